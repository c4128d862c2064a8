// `--fail-on-alert`. Files are read to their end, but a receiver has none, so its run ends at the first alert.
import { type CheckedEpoch, isAlert } from "../check/checked-epoch.js";
import type { Inputs } from "./inputs.js";

/** A pipe may carry a recording or a receiver. It is taken for a receiver once it has kept the run waiting for this long. */
const PIPE_PATIENCE_MS = 500;
const POLL_MS = 50;

export class AlertWatch {
  private readonly inputs: Inputs;
  private readonly warn: (message: string) => void;
  private readonly ending = new AbortController();
  private hasAlerted = false;

  constructor(inputs: Inputs, warn: (message: string) => void) {
    this.inputs = inputs;
    this.warn = warn;
  }

  /** Aborted when the run is to end. */
  get end(): AbortSignal {
    return this.ending.signal;
  }

  add(epoch: CheckedEpoch): void {
    if (this.hasAlerted || !isAlert(epoch)) return;
    this.hasAlerted = true;
    process.exitCode = 1;
    const { inputs } = this;
    const end = (): void => {
      this.warn(`--fail-on-alert ends the run, for the alert at ${epoch.time}`);
      this.ending.abort();
      inputs.stop();
    };
    if (inputs.hasReceiver) end();
    else if (inputs.live) {
      const deadlineMs = inputs.waitedMs + PIPE_PATIENCE_MS;
      const timer = setInterval(() => inputs.waitedMs > deadlineMs && end(), POLL_MS);
      inputs.signal.addEventListener("abort", () => clearInterval(timer));
      timer.unref();
    }
  }
}
