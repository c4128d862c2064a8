// The `gnss-integrity/files` entry: recordings, from bytes to results.

export { type Check, type CheckedEpoch, type CheckOptions, checkFiles } from "./check/check.js";
export { readConfig } from "./check/config.js";
export { checkDemo } from "./check/demo.js";
export type { IntegrityEvent } from "./check/events.js";
export type { Fault } from "./check/fault.js";
export type { Summary } from "./check/summary.js";
export type { InputFile } from "./formats/container/bytes.js";
export type { RecordingOptions } from "./receiver/options.js";
export { openRecording, type Recording } from "./receiver/recording.js";
