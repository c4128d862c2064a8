// The `gnss-integrity/files` entry: recordings, from bytes to results.
export type { InputFile } from "./formats/bytes.js";
export { type Check, type CheckedEpoch, type CheckOptions, checkFiles } from "./recording/check.js";
export { readConfig } from "./recording/config.js";
export { checkDemo } from "./recording/demo.js";
export type { IntegrityEvent } from "./recording/events.js";
export type { Fault } from "./recording/fault.js";
export { openRecording, type Recording, type RecordingOptions } from "./recording/recording.js";
export type { Summary } from "./recording/summary.js";
