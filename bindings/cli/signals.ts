// The first signal ends the input, so that a run still closes its output and writes its report. A later one ends the process.
import { setMaxListeners } from "node:events";
import { IntegrityError } from "../errors.js";

const SIGNALS = { SIGHUP: 1, SIGINT: 2, SIGTERM: 15 } as const;
/** A launcher such as npx passes on a Ctrl-C that this process has also had. */
const SAME_SIGNAL_MS = 1000;

/** A signal has ended a run before the end of its files. */
export class Interruption extends IntegrityError {
  /** As a shell gives it. */
  readonly exitCode: number;

  constructor(signal: keyof typeof SIGNALS) {
    super("invalid-file", `stopped by ${signal} before the end of the input`);
    this.exitCode = 128 + SIGNALS[signal];
  }
}

const controller = new AbortController();
/** Aborted by the first signal that is caught, with an `Interruption` as its reason. */
export const signalled: AbortSignal = controller.signal;
setMaxListeners(0, signalled);

/** Calls `action` at the first signal, or at once if that has come. Returns a function that cancels the call. */
export function onSignal(action: () => void): () => void {
  if (signalled.aborted) action();
  else signalled.addEventListener("abort", action);
  return () => signalled.removeEventListener("abort", action);
}

export function catchSignals(): void {
  let firstMs: number | undefined;
  for (const name of Object.keys(SIGNALS) as (keyof typeof SIGNALS)[]) {
    process.on(name, () => {
      firstMs ??= performance.now();
      controller.abort(new Interruption(name));
      if (performance.now() - firstMs > SAME_SIGNAL_MS) process.removeAllListeners(name).kill(process.pid, name);
    });
  }
}
