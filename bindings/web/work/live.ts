// A check that the page watches as it runs: of a receiver's bytes, or of a recording replayed at its own pace.
import type { Check, CheckedEpoch } from "../../check/check.js";
import type { Fault } from "../../check/fault.js";
import { totalSeconds } from "../../gnss/time.js";
import { adviceOn, causeText } from "../../report/advice.js";
import { epochNotes } from "../../report/epoch-notes.js";
import { secondsOf } from "../../report/trace/encoder.js";
import type { Order, Outcome, Task } from "../protocol.js";
import { type OpenJob, openJob } from "./job.js";
import { LiveFault, targetsOf } from "./live-fault.js";
import { PortFeed } from "./port-feed.js";
import { liveTiles, Recent } from "./recent.js";
import { record } from "./record.js";
import { reply } from "./replies.js";
import { inPageWords } from "./words.js";

const PICTURE_MS = 250;
/** A status holds until this many epochs are due, and no less than the time below, which a busy machine may need. */
const MISSED_EPOCHS = 2;
const LEAST_GOOD_MS = 1000;
/** The usual interval is the longest of the last few, once the very longest, which may be a gap, is set aside. */
const INTERVALS_KEPT = 5;
/** A replay shows a gap in its recording as a stall, but does not sit through a long one. */
const LONGEST_WAIT_S = 60;
/** As it comes from the factory, a receiver sends only NMEA. */
const FIRST_STEPS = "check the baud rate, and that the receiver sends UBX RAWX and SFRBX, or RTCM 3";

export class LiveRun {
  private readonly recent = new Recent();
  private readonly ports = { rover: new PortFeed("receiver"), base: new PortFeed("base") };
  private readonly intervalsS: number[] = [];
  private lastS = Number.NaN;
  private dueMs = 0;
  private fault: LiveFault | undefined;
  private stopped = false;
  private wake: (() => void) | undefined;
  private hasObserved = false;
  private advice = { cause: null as CheckedEpoch["limitedBy"], text: "" };
  private picture: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly task: Task & { kind: "live" }) {}

  async run(): Promise<Outcome> {
    const { task, ports } = this;
    const hasReceiver = task.subject === "receiver";
    const job = await openJob(
      task,
      (check) => this.take(check),
      hasReceiver ? (from) => ports[from].input() : undefined,
    );
    try {
      const epochs = hasReceiver ? job.epochs : this.untilStopped(job.epochs);
      return await record(task, job, epochs, (epoch) => this.show(epoch, job));
    } finally {
      clearTimeout(this.picture);
    }
  }

  obey(order: Order): void {
    if (this.stopped) return;
    if (order.kind === "bytes") this.ports[order.from].push(order.bytes);
    else if (order.kind === "trouble") this.ports[order.from].trouble = order.text;
    else if (order.kind === "inject") this.inject(order.fault);
    else {
      this.stopped = true;
      for (const port of Object.values(this.ports)) port.close();
      this.wake?.();
    }
  }

  private take(check: Check): void {
    const { fault, speed } = this.task;
    this.fault = new LiveFault(check);
    if (fault) this.inject(fault);
    if (speed) check.pace((time) => this.waitFor(totalSeconds(time), speed));
  }

  private inject(fault: Fault | undefined): void {
    const text = fault ? this.fault?.inject(fault) : this.fault?.stop();
    reply({ kind: "answer", text: text ?? "Not yet: the files are still being opened." });
  }

  private waitFor(timeS: number, speed: number): Promise<void> {
    const waitS = Math.min(LONGEST_WAIT_S, Math.max(0, timeS - this.lastS || 0));
    this.dueMs = Math.max(this.dueMs + (1000 * waitS) / speed, performance.now());
    return new Promise((wake) => {
      this.wake = wake;
      setTimeout(wake, this.stopped ? 0 : this.dueMs - performance.now());
    });
  }

  private async *untilStopped(epochs: AsyncIterable<CheckedEpoch>): AsyncGenerator<CheckedEpoch> {
    for await (const epoch of epochs) {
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

  private detailOf(epoch: CheckedEpoch): string {
    this.hasObserved ||= epoch.satellites.length > 0;
    // The cause of a wide bound has a line of its own.
    const notes = epochNotes({ ...epoch, limitedBy: null } as CheckedEpoch);
    if (epoch.status === "ok") notes.push("every satellite is consistent");
    if (this.ports.base.trouble) notes.push(this.ports.base.trouble);
    if (this.task.subject === "receiver" && !this.hasObserved) notes.push(FIRST_STEPS);
    return inPageWords(notes.join("; "));
  }

  private adviceFor({ limitedBy: cause }: CheckedEpoch, check: Check): string {
    if (cause !== this.advice.cause) {
      const help = cause && adviceOn(cause, "page", check.summary());
      this.advice = { cause, text: cause ? `The bound is limited by ${causeText(cause)}. To narrow it: ${help}.` : "" };
    }
    return this.advice.text;
  }

  private show(epoch: CheckedEpoch, { check, options }: OpenJob): void {
    const { status, claimed, baseAgeS } = epoch;
    const hasBase = options.base !== undefined || baseAgeS !== null;
    reply({
      kind: "status",
      status: claimed?.verdict === "contradicted" && status !== "alert" ? "contradicted" : status,
      detail: this.detailOf(epoch),
      tiles: liveTiles(epoch, { hasBase, hasClaim: options.claimed !== undefined || Boolean(claimed) }),
      advice: this.adviceFor(epoch, check),
      goodForMs: this.goodForMs(epoch),
      satellites: targetsOf(epoch),
      faultNote: this.fault?.follow(epoch) ?? "",
    });
    this.recent.add(epoch);
    this.picture ??= setTimeout(() => {
      this.picture = undefined;
      reply({ kind: "picture", html: this.recent.html(check.summary().operation) });
    }, PICTURE_MS);
  }
}
