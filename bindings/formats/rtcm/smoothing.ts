// A sender may smooth its ranges with the carrier, and says so in each message (RTCM 10403.1, DF007, DF008, table 3.4-4).
import type { Observation } from "../../gnss/observation.js";
import type { Payload } from "./payload.js";

/** The longest interval of each class. The last two, "over 8 minutes" and "unlimited", have none, so theirs are assumed. */
const INTERVALS_S = [0, 30, 60, 120, 240, 480, 960, 1920];

/** Reads the two fields. Gives 0 for divergence-free smoothing, which leaves no lag behind the ionosphere. */
export function readSmoothing(payload: Payload): number {
  const isDivergenceFree = payload.unsigned(1) === 1;
  const intervalS = INTERVALS_S[payload.unsigned(3)];
  return isDivergenceFree ? 0 : intervalS;
}

export function smoothed(satellites: Observation[], smoothingS: number): Observation[] {
  return smoothingS === 0 ? satellites : satellites.map((satellite) => ({ ...satellite, smoothingS }));
}
