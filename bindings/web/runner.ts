// Runs one job's tasks, one at a time in a worker, and holds the job's result while another job is on screen.
import { Refusal } from "./controls/fields.js";
import type { Order, Outcome, Reply, Task } from "./protocol.js";
import { render, reveal, type Standing } from "./view.js";

export interface RunnerOptions {
  /** Whether the last result stays when a later task fails. A verdict must not stand beside files that it is not of. */
  readonly keepsResult?: boolean;
  readonly onReply?: (reply: Reply) => void;
}

const WORKER_FAILED = "The page could not do its computing. It may be out of memory, or its server may have stopped.";

export class Runner {
  private static onScreen: Runner | undefined;
  /** A worker that has finished a task. Its code is compiled and warm, so the next task starts at once. */
  private static spare: Worker | undefined;
  private standing: Standing = { state: "idle" };
  private worker: Worker | undefined;
  private again: (() => void) | undefined;
  private isFollowed = false;

  constructor(private readonly options: RunnerOptions = {}) {}

  get state(): Standing["state"] {
    return this.standing.state;
  }

  get outcome(): Outcome | undefined {
    return this.standing.outcome;
  }

  putOnScreen(): void {
    Runner.onScreen = this;
    this.isFollowed = false;
    this.update(this.standing);
  }

  /**
   * Replaces the task that is running.
   * @param taskOf Reads the controls, and may throw a `Refusal`.
   * @param follow Whether to bring the progress and the result into view. A user who is still at a control stays there.
   */
  start(taskOf: () => Task, follow: boolean): void {
    this.isFollowed = follow;
    let task: Task;
    try {
      task = taskOf();
    } catch (error) {
      this.refuse(error, follow);
      return;
    }
    this.worker?.terminate();
    this.again = task.kind === "live" ? undefined : () => this.start(taskOf, true);
    const worker = Runner.spare ?? new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
    Runner.spare = undefined;
    this.worker = worker;
    worker.onerror = () => worker === this.worker && this.receive({ kind: "failed", message: WORKER_FAILED });
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (worker !== this.worker) return;
      // A live task leaves timers and open streams behind.
      if ((data.kind === "done" || data.kind === "failed") && task.kind !== "live" && !Runner.spare)
        [Runner.spare, this.worker] = [worker, undefined];
      this.receive(data);
    };
    worker.postMessage(task);
    const cancel = (): void => this.end({ state: "cancelled", message: "Cancelled.", again: this.again });
    this.update({ state: task.kind === "live" ? "live" : "running", outcome: this.outcome, cancel });
    if (task.kind !== "live") this.follow();
  }

  order(order: Order): void {
    this.worker?.postMessage(order);
  }

  /** Shows a `Refusal`. Any other error is a bug, and is thrown again. */
  refuse(error: unknown, follow = true): void {
    if (!(error instanceof Refusal)) throw error;
    // A chooser that was left open may be dismissed after a live run has begun, and must not end that.
    if (this.state === "live") return;
    this.isFollowed = follow;
    this.end({ state: "failed", error: error.message });
  }

  /** Shows a result that was made earlier, or none. */
  show(outcome: Outcome | undefined, follow = false): void {
    this.isFollowed = follow;
    this.standing = { state: "idle" };
    this.end(outcome ? doneWith(outcome) : this.standing);
  }

  private receive(reply: Reply): void {
    if (reply.kind === "progress") this.update({ ...this.standing, done: reply.done });
    else if (reply.kind === "failed") this.end({ state: "failed", error: reply.message, again: this.again });
    else if (reply.kind === "done") this.end(reply.outcome ? doneWith(reply.outcome) : { state: "idle" });
    this.options.onReply?.(reply);
  }

  private end(standing: Standing): void {
    this.worker?.terminate();
    this.worker = undefined;
    const earlier = !standing.outcome && this.options.keepsResult ? this.outcome : undefined;
    const message = `${standing.message ?? ""} The result below is from an earlier run.`.trim();
    this.update(earlier ? { ...standing, outcome: earlier, message } : standing);
    this.follow();
  }

  private update(standing: Standing): void {
    this.standing = standing;
    if (Runner.onScreen === this) render(standing);
  }

  private follow(): void {
    if (Runner.onScreen === this && this.isFollowed) reveal();
  }
}

function doneWith(outcome: Outcome): Standing {
  return { state: "done", outcome, message: outcome.engineNote, error: outcome.problem };
}
