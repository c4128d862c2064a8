import type { EpochResult } from "../monitor/result.js";

/** What a dashboard shows of one epoch. */
export interface StationState extends Pick<EpochResult, "time" | "status" | "hplM" | "vplM" | "excluded"> {
  /** Zero if the epoch was due and never came. */
  readonly satellitesTracked: number;
  readonly satellitesUsed: number;
  readonly alarms: number;
}

export function stateOf({ time, status, hplM, vplM, excluded, satellites, alarms }: EpochResult): StationState {
  let satellitesUsed = 0;
  for (const { state } of satellites) if (state === "used") satellitesUsed++;
  const satellitesTracked = satellites.length;
  return { time, status, hplM, vplM, excluded, satellitesTracked, satellitesUsed, alarms: alarms.length };
}
