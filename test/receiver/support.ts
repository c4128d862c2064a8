import { openRecording } from "../../bindings/receiver/recording.js";
import { collect } from "../support/run.js";

/** Files are `{ name, data }` in a list, or an object of contents by name. */
export const filesOf = (files) =>
  Array.isArray(files) ? files : Object.entries(files).map(([name, data]) => ({ name, data }));

/** A recording's epochs, with no monitor. */
export async function read(files, options = {}) {
  const recording = await openRecording(filesOf(files), options);
  const epochs = await collect(recording.epochs);
  const notes = recording.notes();
  return { recording, epochs, notes, warnings: notes.warnings.map(({ message }) => message).join("\n") };
}

export async function* streamOf(pieces) {
  yield* pieces;
}

export const liveOf = (name, pieces) => ({ name, live: true, data: streamOf(pieces) });
