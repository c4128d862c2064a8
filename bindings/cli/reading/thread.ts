// Reads long files on a second core, while the first runs the monitor. The results are the same either way.
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { CheckOptions } from "../../check/check.js";
import type { RemoteRecording } from "../../check/facts.js";
import { engineOf } from "../../engine/select.js";
import { IntegrityError } from "../../errors.js";
import type { TimedEpoch } from "../../gnss/epoch.js";
import type { Inputs } from "../inputs.js";
import { onSignal, signalled } from "../signals.js";
import { Unpacker } from "./packing.js";
import type { Batch, Job, Progress } from "./protocol.js";

/** Less than this is read sooner than a thread can start and warm up. Pairing with a base adds to the work. */
const LEAST_BYTES = { alone: 3e6, withBase: 2e6 };
/** V8 lets a heap grow in proportion to its limit, so a modest one keeps the thread small. */
const LIMITS = { maxYoungGenerationSizeMb: 12, maxOldGenerationSizeMb: 1000, codeRangeSizeMb: 16 };

class Batches {
  private readonly worker: Worker;
  private readonly waiting = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  private readonly arrived: Batch[] = [];
  private failure: Error | undefined;
  private wake = (): void => undefined;

  constructor(
    paths: readonly string[],
    basePaths: readonly string[] | undefined,
    { onWarning: _onWarning, truth: _truth, base, claimed, engine, ...options }: CheckOptions,
  ) {
    const workerData: Job = {
      paths,
      base: basePaths && { paths: basePaths, positionM: base?.positionM },
      options: { ...options, claimed: claimed === "own" ? claimed : undefined },
      engine: typeof engine === "string" ? engine : undefined,
      waiting: this.waiting,
    };
    const script = new URL("./reading-worker.cjs", import.meta.url);
    this.worker = new Worker(script, { workerData, resourceLimits: LIMITS, execArgv: [] });
    this.worker.on("error", (error) => {
      this.failure = error;
      this.wake();
    });
    // Its last batch has arrived by now, and is taken before this failure is.
    this.worker.on("exit", () => {
      this.failure ??= new Error("The thread that reads the files stopped before their end.");
      this.wake();
    });
    this.worker.on("message", (batch: Batch) => {
      this.arrived.push(batch);
      this.wake();
    });
    onSignal(() => this.wake());
    // The thread keeps the process alive only while a batch is awaited.
    this.worker.unref();
  }

  async next(): Promise<Batch> {
    for (;;) {
      signalled.throwIfAborted();
      const batch = this.arrived.shift();
      if (batch) {
        Atomics.sub(this.waiting, 0, 1);
        Atomics.notify(this.waiting, 0);
        return batch;
      }
      if (this.failure) throw this.failure;
      this.worker.ref();
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
      this.worker.unref();
    }
  }
}

function throwIfFailed({ end }: Batch): void {
  if (typeof end === "object") throw end.code ? new IntegrityError(end.code, end.message) : new Error(end.message);
}

/** Undefined if a thread is not worth starting, or cannot start. @param inputs With all the paths opened, and none read. */
export async function openInThread(
  paths: readonly string[],
  basePaths: readonly string[] | undefined,
  inputs: Inputs,
  options: CheckOptions,
): Promise<RemoteRecording | undefined> {
  const isShort = inputs.bytes < (basePaths ? LEAST_BYTES.withBase : LEAST_BYTES.alone);
  if (inputs.live || paths.includes("-") || basePaths?.includes("-") || isShort || availableParallelism() < 2)
    return undefined;
  let batches: Batches;
  let batch: Batch;
  try {
    batches = new Batches(paths, basePaths, options);
    // This thread has nothing else to do until the orbits are read. Any failure comes again when the monitor is made.
    engineOf(options).catch(() => undefined);
    batch = await batches.next();
  } catch {
    signalled.throwIfAborted();
    return undefined;
  }
  const unpacker = new Unpacker();
  let progress: Progress;
  const take = (): void => {
    for (const warning of batch.warnings) options.onWarning?.(warning);
    progress = batch.progress ?? progress;
    inputs.bytesRead = progress?.bytes ?? 0;
    unpacker.open(batch.epochs);
  };
  take();
  throwIfFailed(batch);
  async function* epochs(): AsyncGenerator<TimedEpoch> {
    while (!batch.end) {
      batch = await batches.next();
      take();
      for (let i = 0; i < batch.epochs.count; i++) yield unpacker.next() as TimedEpoch;
    }
    throwIfFailed(batch);
  }
  return {
    name: (batch.progress as Progress).name,
    get headerEcefM() {
      return progress.headerEcefM;
    },
    epochs: epochs(),
    notes: () => progress.notes,
    facts: () => progress.facts,
  };
}
