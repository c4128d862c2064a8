// Checks the claim that the antenna does not move. Filters that believe it would lag behind, and blame satellites.
import { norm, type Vector3 } from "../../gnss/frames.js";
import { chiSquareTailQuantile } from "../../stats/chi-square.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import { OUTLIER, plausibleFaults, ratesOf, trimmedFit } from "../snapshot/agreement.js";

/** A fixed antenna's rates can show a speed up to this. */
const LEAST_SPEED_MPS = 0.15;
/** With this many rates to spare, their own scatter is believed, with this margin on its variance. */
const SCATTER = { leastRedundancy: 6, margin: 6 };

/** The variance of a vector's own length, from its packed covariance. */
function varianceAlong([x, y, z]: Vector3, P: readonly number[]): number {
  const form = P[0] * x * x + P[2] * y * y + P[5] * z * z + 2 * (P[1] * x * y + P[3] * x * z + P[4] * y * z);
  return form / (x * x + y * y + z * z);
}

/** The speed on which the epoch's rates agree, if it is too great for an antenna at rest. */
export function speedOfMotionMps(epoch: LinearisedEpoch, falseAlarmProbability: number): number | undefined {
  const used = epoch.used();
  const fit = trimmedFit(ratesOf(used), plausibleFaults(used.length), OUTLIER);
  const speedMps = fit && fit.redundancy > 1 ? norm(fit.step) : 0;
  if (!fit || speedMps < LEAST_SPEED_MPS) return undefined;
  const scatter = (SCATTER.margin * fit.chiSquare) / fit.redundancy;
  const scale = fit.redundancy >= SCATTER.leastRedundancy ? scatter : Math.max(1, scatter);
  const limit = chiSquareTailQuantile(falseAlarmProbability, 3);
  return speedMps ** 2 > limit * scale * varianceAlong(fit.step, fit.covariance) ? speedMps : undefined;
}
