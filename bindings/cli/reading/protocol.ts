// What passes between the command and the thread that reads its files.
import type { InputFacts } from "../../check/facts.js";
import type { ErrorCode } from "../../errors.js";
import type { Vector3 } from "../../gnss/frames.js";
import type { RecordingOptions } from "../../receiver/options.js";
import type { ReadingNotes } from "../../receiver/recording.js";
import type { Pack } from "./packing.js";

export interface Job {
  readonly paths: readonly string[];
  readonly base: { readonly paths: readonly string[]; readonly positionM: Vector3 | undefined } | undefined;
  readonly options: Omit<RecordingOptions, "onWarning">;
  readonly engine: string | undefined;
  /** One shared element: how many batches have been sent and not yet taken. */
  readonly waiting: Int32Array;
}

/** The recording, as far as it has been read. */
export interface Progress {
  readonly name: string;
  readonly headerEcefM: Vector3 | undefined;
  readonly notes: ReadingNotes;
  readonly facts: InputFacts;
  readonly bytes: number;
}

/** The first has no epochs, and says that the files are open. */
export interface Batch {
  readonly epochs: Pack;
  /** Those that have first occurred since the batch before. */
  readonly warnings: readonly string[];
  /** Absent if the files could not be opened. */
  readonly progress: Progress | undefined;
  /** What follows the epochs, if not another batch. A failure with no code is the program's own. */
  readonly end?: "done" | { readonly code: ErrorCode | undefined; readonly message: string };
}
