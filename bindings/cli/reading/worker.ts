// The thread that reads a check's files, and keeps a little ahead of the monitor.
import { parentPort, workerData } from "node:worker_threads";
import { factsOfInputs } from "../../check/facts.js";
import { IntegrityError } from "../../errors.js";
import { InputRecording } from "../../receiver/recording.js";
import { spareTheCompiler } from "../compiler.js";
import { Inputs } from "../inputs.js";
import { Packer } from "./packing.js";
import type { Batch, Job } from "./protocol.js";

const BATCH_EPOCHS = 32;
const MOST_WAITING = 4;

async function read({ paths, base, options, engine, waiting }: Job): Promise<void> {
  const inputs = new Inputs();
  const packer = new Packer();
  const warnings: string[] = [];
  let recording: InputRecording | undefined;
  const send = (end?: Batch["end"]): void => {
    const progress = recording && {
      name: recording.name,
      headerEcefM: recording.headerEcefM,
      notes: recording.notes(),
      facts: factsOfInputs(recording),
      bytes: inputs.bytesRead,
    };
    const batch: Batch = { epochs: packer.take(), warnings: warnings.splice(0), progress, end };
    Atomics.add(waiting, 0, 1);
    parentPort?.postMessage(batch, [batch.epochs.tags.buffer, batch.epochs.numbers.buffer]);
    while (!end && Atomics.wait(waiting, 0, MOST_WAITING) !== "not-equal");
  };
  try {
    const files = paths.map((path) => inputs.open(path));
    const baseInput = base && { files: base.paths.map((path) => inputs.open(path)), positionM: base.positionM };
    spareTheCompiler(engine, inputs.bytes);
    recording = await InputRecording.open(files, {
      ...options,
      base: baseInput,
      onWarning: (message) => warnings.push(message),
    });
    send();
    // The first batches are small, so that the monitor can begin.
    let batchEpochs = 1;
    for await (const epoch of recording.epochs) {
      if (packer.add(epoch) < batchEpochs) continue;
      send();
      batchEpochs = Math.min(batchEpochs + 1, BATCH_EPOCHS);
    }
    send("done");
  } catch (error) {
    const known = error instanceof IntegrityError;
    send({ code: known ? error.code : undefined, message: known ? error.message : String((error as Error)?.stack) });
  }
}

read(workerData);
