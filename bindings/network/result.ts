import type { Summary } from "../check/summary.js";
import type { NetworkEvent } from "./event.js";

/** Beside these it has the fields of its check's summary, if the check began. */
export interface StationResult extends Partial<Summary> {
  readonly name: string;
  readonly epochs: number;
  /** How many were `ok` or `excluded`. */
  readonly usable: number;
  readonly inputs: readonly string[];
  /** Why it could not be read, or not to its end. */
  readonly error: string | null;
}

export interface NetworkResult {
  readonly version: 1;
  /** Of the test across stations, for each epoch. */
  readonly falseAlarmProbability: number;
  readonly stations: readonly StationResult[];
  readonly events: readonly NetworkEvent[];
}

export function stationResult(
  name: string,
  inputs: readonly string[],
  summary: Summary | undefined,
  error: string | null,
): StationResult {
  const usable = summary ? summary.statuses.ok + summary.statuses.excluded : 0;
  // The first spread puts these keys first.
  return { ...{ name, epochs: 0, usable, error, inputs }, ...summary, name };
}
