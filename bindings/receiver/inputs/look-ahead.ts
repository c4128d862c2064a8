// A receiver's log brings each orbit some time after the first epoch that needs it, and a stream of several files may
// bring an epoch's systems, or its hours, in any order. So files are read ahead.
import { Patient, TIMED_OUT } from "../../formats/container/patient.js";
import { type GpsTime, secondsBetween } from "../../gnss/time.js";
import { type Join, joined, Sequence } from "../epochs/merge.js";
import { type Placed, SAME_TAG_S } from "../epochs/source-epoch.js";

/** GPS sends its ionosphere model once in 12.5 minutes. */
export const AHEAD_S = 900;
/** Limits the epochs held to some 25 MB. An epoch itself counts as one satellite. */
const MOST_SATELLITES = 50_000;
/** A pipe that pauses for this long, or runs at less than this many times the clock's pace, is taken to be live. */
const LIVE = { pauseMs: 150, pace: 10 };

interface Held extends Placed {
  readonly satellites: readonly unknown[];
}

export interface Reach<T> {
  /** Reading goes on until the epochs that are held span this long. */
  readonly aheadS: number;
  /** Each epoch is passed on as it comes. */
  readonly eager: boolean;
  /** It becomes eager, for good, if the input shows itself to be live. */
  readonly mayPause: boolean;
  readonly join: Join<T>;
  /** Whether an epoch that comes late may be moved to its place in time. Otherwise time steps back there. */
  sorts(epoch: T): boolean;
}

export class LookAhead<T extends Held> {
  eager: boolean;
  private readonly source: Patient<T>;
  private readonly reach: Reach<T>;
  private readonly held: T[] = [];
  /** From here on, the epochs held are in order of time. */
  private orderedFrom = 0;
  private given: GpsTime | undefined = undefined;
  private satellites = 0;
  private ended = false;
  private failure: { readonly error: unknown } | undefined = undefined;

  constructor(epochs: AsyncIterable<T>, reach: Reach<T>) {
    this.source = new Patient(epochs);
    this.reach = reach;
    this.eager = reach.eager;
  }

  /** The epoch after the one that was given last, if it has been read. */
  get following(): T | undefined {
    return this.held[0];
  }

  /** Reads as far ahead as is allowed, or until that is `enough`. */
  async fill(enough?: (spanS: number) => boolean): Promise<void> {
    const { held, reach } = this;
    let firstMs: number | undefined;
    while (!this.ended && this.satellites < MOST_SATELLITES) {
      const spanS = held.length > 0 ? Math.abs(secondsBetween(held[0].time, held[held.length - 1].time)) : 0;
      const isTimed = reach.mayPause && !enough && held.length > 0;
      if (isTimed) {
        firstMs ??= performance.now();
        const takenMs = performance.now() - firstMs;
        this.eager ||= takenMs > 2 * LIVE.pauseMs && LIVE.pace * takenMs > 1000 * spanS;
      }
      if (spanS >= reach.aheadS || (enough ? enough(spanS) : this.eager && held.length > 0)) return;
      try {
        const next = await this.source.next(isTimed ? LIVE.pauseMs : undefined);
        if (next === TIMED_OUT) this.eager = true;
        else if (next.done) this.ended = true;
        else this.add(next.value);
      } catch (error) {
        // The epochs read before the error are given first.
        if (held.length === 0) throw error;
        [this.failure, this.ended] = [{ error }, true];
      }
    }
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<T> {
    const sequence = new Sequence();
    try {
      for (await this.fill(); this.held.length > 0; await this.fill()) {
        const epoch = this.held.shift() as T;
        this.satellites -= 1 + epoch.satellites.length;
        this.orderedFrom = Math.max(0, this.orderedFrom - 1);
        this.given = epoch.time;
        if (sequence.admits(epoch)) yield epoch;
      }
      if (this.failure) throw this.failure.error;
    } finally {
      await this.source.close();
    }
  }

  private add(epoch: T): void {
    const { held } = this;
    const index = this.indexOf(epoch.time);
    const known = held[index];
    if (known && secondsBetween(epoch.time, known.time) <= SAME_TAG_S) {
      held[index] = joined(known, epoch, this.reach.join);
      this.satellites += held[index].satellites.length - known.satellites.length;
      return;
    }
    this.satellites += 1 + epoch.satellites.length;
    if (!known) held.push(epoch);
    else if (this.reach.sorts(epoch) && this.hasRoom(index, epoch.time)) held.splice(index, 0, epoch);
    else this.orderedFrom = held.push(epoch) - 1;
  }

  /** The index of the first ordered epoch at or after a time. */
  private indexOf(time: GpsTime): number {
    let low = this.orderedFrom;
    for (let high = this.held.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (secondsBetween(this.held[middle].time, time) > SAME_TAG_S) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** A late epoch is inserted only into a gap, so that a simulator's second run through the same time stays apart from the first. */
  private hasRoom(index: number, time: GpsTime): boolean {
    const { held } = this;
    const before = index > 0 ? held[index - 1].time : this.given;
    if (!before) return true;
    const [after, next] = [held[index].time, held[index + 1]?.time];
    const isGap = next !== undefined && secondsBetween(before, after) > 1.5 * secondsBetween(after, next);
    return isGap && secondsBetween(before, time) > SAME_TAG_S;
  }
}
