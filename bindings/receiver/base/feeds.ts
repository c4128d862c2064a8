// How a recording's base is read alongside its rover: on demand from files, or as it comes from a live input.
import { messageOf } from "../../errors.js";
import { Patient, TIMED_OUT } from "../../formats/container/patient.js";
import { badFile } from "../../formats/limits.js";
import type { Warnings } from "../../formats/warnings.js";
import { DAY_S, type GpsTime, secondsBetween } from "../../gnss/time.js";
import { SAME_EPOCH_S, type SourceEpoch } from "../epochs/source-epoch.js";
import { type BaseStation, MOST_AGE_S } from "./base-station.js";

type OpenEpochs = () => Promise<AsyncIterable<SourceEpoch>>;

export interface BaseFeed {
  /** Called before the rover is read, since the base may bring the orbits and the week. */
  start(): void;
  /** Gives the station the epochs that are due by a time of the rover's. */
  reach(time: GpsTime): Promise<void>;
  /** The rover has ended. Throws if the base was of no use to it. */
  check(): void;
  close(): Promise<void>;
}

/** Reading this far past the rover shows up a few epochs in a row whose tags are wrong. */
const EPOCHS_AHEAD = 5;

export class FileFeed implements BaseFeed {
  private readonly station: BaseStation;
  private readonly open: OpenEpochs;
  private epochs: AsyncIterator<SourceEpoch> | undefined = undefined;
  private readonly epochsAhead: number;
  private ended = false;
  private mismatch: string | undefined = undefined;

  constructor(station: BaseStation, open: OpenEpochs, asLive: boolean) {
    this.station = station;
    this.open = open;
    this.epochsAhead = asLive ? 1 : EPOCHS_AHEAD;
  }

  start(): void {}

  async reach(time: GpsTime): Promise<void> {
    const { station } = this;
    const { queue } = station;
    this.epochs ??= (await this.open())[Symbol.asyncIterator]();
    for (station.advanceTo(time); !this.ended && queue.length < this.epochsAhead; station.advanceTo(time)) {
      const next = await this.epochs.next();
      if (next.done) this.ended = true;
      else station.add(next.value);
    }
    if (station.hasPaired) return;
    this.mismatch = station.mismatchAt(time);
    const isHopeless = !queue.first || secondsBetween(time, queue.first.time) > DAY_S;
    const isServed = station.time && secondsBetween(station.time, time) <= MOST_AGE_S;
    if (this.mismatch && isHopeless && !isServed) throw badFile(station.name, this.mismatch);
  }

  check(): void {
    const { station } = this;
    if (!station.hasPaired)
      throw badFile(station.name, this.mismatch ?? "none of the base's epochs is of the rover's time");
    station.checkUse();
  }

  async close(): Promise<void> {
    await this.epochs?.return?.();
  }
}

/** How long a rover that is read faster than the clock waits for its base: one from a file, and one that is replayed. */
const PATIENCE_MS = { file: 2000, live: 200 };
/** A live base that is far ahead of a live rover is held back this long, before its oldest epochs are passed over. */
const HOLD_MS = 2000;

/** A rover that keeps the clock's pace never waits for this base. */
export class LiveFeed implements BaseFeed {
  private readonly station: BaseStation;
  private readonly open: OpenEpochs;
  private readonly isRoverLive: boolean;
  private readonly warnings: Warnings;
  /** Ends the wait of whichever side is waiting. They never both are. */
  private wake = (): void => undefined;
  private ended = false;
  private failure: { readonly error: unknown } | undefined = undefined;
  private newest: GpsTime | undefined = undefined;
  /** The rover's last epoch, and when the wait for it ended. */
  private last: { readonly time: GpsTime; readonly ms: number } | undefined = undefined;
  /** A wait has failed, so there is none until the base has caught up. */
  private isBehind = false;
  private isOverflowing = false;

  constructor(station: BaseStation, open: OpenEpochs, isRoverLive: boolean, warnings: Warnings) {
    this.station = station;
    this.open = open;
    this.isRoverLive = isRoverLive;
    this.warnings = warnings;
  }

  start(): void {
    this.pump()
      .catch((error) => {
        // A rover that has had a base goes on without it.
        if (this.newest) this.warnings.add("the base has stopped", messageOf(error));
        else this.failure = { error };
      })
      .finally(() => {
        this.ended = true;
        this.wake();
      });
  }

  async reach(time: GpsTime): Promise<void> {
    const { station, last } = this;
    const isReplayed = last !== undefined && performance.now() - last.ms < 500 * secondsBetween(last.time, time);
    station.advanceTo(time);
    if (!station.queue.isFull) this.wake();
    if (this.lagS(time) <= SAME_EPOCH_S) this.isBehind = false;
    else if (!this.isBehind && (isReplayed || !this.isRoverLive)) this.isBehind = !(await this.catchUp(time));
    this.last = { time, ms: performance.now() };
    if (this.failure) throw this.failure.error;
    station.warnIfUnpaired(time);
  }

  check(): void {
    if (!this.newest) this.warnings.add(this.station.name, "the base gave no observations");
  }

  /** It does not wait, since a silent input would never answer. */
  async close(): Promise<void> {
    this.ended = true;
    this.wake();
  }

  private lagS(time: GpsTime): number {
    return this.newest ? secondsBetween(this.newest, time) : Number.POSITIVE_INFINITY;
  }

  /** Waits for as long as the base, too, comes faster than the clock. Returns whether it has reached the time. */
  private async catchUp(time: GpsTime): Promise<boolean> {
    const startMs = performance.now();
    let from = this.newest;
    while (!this.ended && this.lagS(time) > SAME_EPOCH_S) {
      from ??= this.newest;
      const patienceMs = PATIENCE_MS[this.isRoverLive ? "live" : "file"];
      const gainedS = from && this.newest ? secondsBetween(from, this.newest) : 0;
      const leftMs = Math.min(patienceMs, startMs + patienceMs + 500 * gainedS - performance.now());
      if (leftMs <= 0 || !(await this.sleep(leftMs))) return false;
      this.station.advanceTo(time);
    }
    return true;
  }

  /** Returns whether it was woken. */
  private async sleep(ms: number): Promise<boolean> {
    const woken = new Promise<IteratorResult<undefined>>((resolve) => {
      this.wake = () => resolve({ done: true, value: undefined });
    });
    return (await new Patient({ [Symbol.asyncIterator]: () => ({ next: () => woken }) }).next(ms)) !== TIMED_OUT;
  }

  private async pump(): Promise<void> {
    const { station } = this;
    for await (const epoch of await this.open()) {
      if (!station.queue.isFull) this.isOverflowing = false;
      else if (!this.isOverflowing && !this.ended)
        this.isOverflowing = !(await this.sleep(this.isRoverLive ? HOLD_MS : Number.POSITIVE_INFINITY));
      if (this.ended) return;
      station.add(epoch);
      this.newest = epoch.time;
      this.wake();
    }
  }
}
