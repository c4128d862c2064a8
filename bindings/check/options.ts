import type { Vector3 } from "../gnss/frames.js";
import type { MonitorOptions, StationOptions } from "../monitor/options.js";
import type { RecordingOptionsWithBase } from "../receiver/options.js";
import type { Fault } from "./fault.js";
import type { GivenPositions } from "./given-positions.js";

export interface CheckOptions
  extends Omit<MonitorOptions, "station" | "base">,
    Omit<RecordingOptionsWithBase, "claimed"> {
  /** `ecefM: "header"` takes the antenna's position from the observation file. */
  readonly station?: Omit<StationOptions, "ecefM"> & { readonly ecefM: Vector3 | "header" };
  /** A fixed position, the header's, a file with a trajectory, or a function of time. */
  readonly truth?: GivenPositions;
  /** A position to check: `"own"` for the one that the receiver computed, or anything that `truth` takes. */
  readonly claimed?: "own" | GivenPositions;
  /** Faults to add to the measurements, as objects or as text such as `"G05:step:20@5m+2m"`. */
  readonly inject?: readonly (Fault | string)[];
}
