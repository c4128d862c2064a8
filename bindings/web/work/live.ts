// A check that the page watches as it runs: of a receiver's bytes, or of a recording replayed at its own pace.
import type { Check, CheckedEpoch } from "../../check/check.js";
import type { Fault } from "../../check/fault.js";
import { messageOf } from "../../errors.js";
import type { InputFile } from "../../formats/container/bytes.js";
import { outcomeText } from "../../report/summary.js";
import { secondsOf } from "../../report/trace/encoder.js";
import type { Order, Outcome, Task } from "../protocol.js";
import { openJob } from "./job.js";
import { liveTiles, Recent } from "./recent.js";
import { record } from "./record.js";
import { reply } from "./replies.js";

const PICTURE_MS = 250;
/** A status holds until this many epochs are due, and no less than the time below, which a busy machine may need. */
const MISSED_EPOCHS = 2;
const LEAST_GOOD_MS = 1000;
/** The usual interval is the longest of the last few, once the very longest, which may be a gap, is set aside. */
const INTERVALS_KEPT = 5;
/** A replay shows a gap in its recording as a stall, but does not sit through a long one. */
const LONGEST_WAIT_S = 60;
/** As it comes from the factory, a receiver sends only NMEA. */
const FIRST_STEPS = ". Check the baud rate, and that the receiver sends UBX RAWX and SFRBX, or RTCM 3";

export class LiveRun {
  private readonly task: Task & { kind: "live" };
  private readonly recent = new Recent();
  private readonly intervalsS: number[] = [];
  private lastS = Number.NaN;
  private check: Check | undefined;
  private feed: ReadableStreamDefaultController<Uint8Array> | undefined;
  private readonly early: Uint8Array[] = [];
  private trouble: string | undefined;
  private stopped = false;
  private wake: (() => void) | undefined;
  private endFault: (() => void) | undefined;
  /** Why the last fault was not injected. */
  private refusal = "";
  private hasObserved = false;
  private picture: ReturnType<typeof setTimeout> | undefined;

  constructor(task: Task & { kind: "live" }) {
    this.task = task;
  }

  async run(): Promise<Outcome> {
    const { task } = this;
    const job = await openJob(task, task.receiver ? () => this.receiver() : undefined);
    this.check = job.check;
    try {
      return await record(task, job, task.receiver ? job.epochs : this.paced(job.epochs), (epoch) => this.show(epoch));
    } finally {
      clearTimeout(this.picture);
    }
  }

  obey(order: Order): void {
    if (this.stopped) return;
    if (order.kind === "trouble") this.trouble = order.text;
    else if (order.kind === "inject") this.inject(order.fault);
    else if (order.kind === "bytes") {
      this.trouble = undefined;
      if (this.feed) this.feed.enqueue(order.bytes);
      else this.early.push(order.bytes);
    } else {
      this.stopped = true;
      this.feed?.close();
      this.wake?.();
    }
  }

  /** Bytes that came while the files were being sorted go first. */
  private receiver(): InputFile {
    const data = new ReadableStream<Uint8Array>({
      start: (feed) => {
        this.feed = feed;
        for (const bytes of this.early.splice(0)) feed.enqueue(bytes);
        if (this.stopped) feed.close();
      },
      cancel: () => {
        this.feed = undefined;
      },
    });
    return { name: "serial port", data, live: true, trouble: () => this.trouble };
  }

  private inject(fault: Fault | undefined): void {
    this.endFault?.();
    [this.endFault, this.refusal] = [undefined, ""];
    try {
      this.endFault = fault && this.check?.inject(fault);
    } catch (error) {
      this.refusal = `Not injected: ${messageOf(error)}.`;
    }
  }

  private async *paced(epochs: AsyncIterable<CheckedEpoch>): AsyncGenerator<CheckedEpoch> {
    let dueMs = performance.now();
    for await (const epoch of epochs) {
      const waitS = Math.min(LONGEST_WAIT_S, Math.max(0, secondsOf(epoch.time) - this.lastS || 0));
      dueMs = Math.max(dueMs + (1000 * waitS) / (this.task.speed ?? 1), performance.now());
      await new Promise<void>((wake) => {
        this.wake = wake;
        setTimeout(wake, dueMs - performance.now());
      });
      yield epoch;
      if (this.stopped) return;
    }
  }

  private goodForMs({ time, satellites }: CheckedEpoch): number | undefined {
    const { intervalsS } = this;
    const timeS = secondsOf(time);
    // A result without satellites tells of a silence, and nothing of the rate.
    if (satellites.length > 0 && timeS > this.lastS && intervalsS.push(timeS - this.lastS) > INTERVALS_KEPT)
      intervalsS.shift();
    this.lastS = timeS;
    const usualS = intervalsS.toSorted((a, b) => b - a)[intervalsS.length > 2 ? 1 : 0];
    return usualS && Math.max(LEAST_GOOD_MS, (1000 * MISSED_EPOCHS * usualS) / (this.task.speed ?? 1));
  }

  private show(epoch: CheckedEpoch): void {
    const outcome = this.endFault && this.check?.summary().faults.at(-1);
    this.hasObserved ||= epoch.satellites.length > 0;
    let advice = epoch.limitsMet === false && epoch.hplM ? "; the bounds exceed the alert limits" : "";
    if (this.task.receiver && !this.hasObserved) advice = FIRST_STEPS;
    reply({
      kind: "status",
      status: epoch.status,
      detail: `${epoch.reason ?? "every satellite is consistent"}${advice}`,
      tiles: liveTiles(epoch),
      goodForMs: this.goodForMs(epoch),
      satellites: epoch.satellites.flatMap(({ id, state }) => (state === "used" || state === "excluded" ? [id] : [])),
      faultNote: outcome?.from ? `Injected ${outcomeText(outcome)}.` : this.refusal,
    });
    this.recent.add(epoch);
    this.picture ??= setTimeout(() => {
      this.picture = undefined;
      reply({ kind: "picture", html: this.recent.html(this.check?.summary().operation ?? null) });
    }, PICTURE_MS);
  }
}
