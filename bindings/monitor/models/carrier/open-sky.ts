import type { LinearisedEpoch } from "../linearised-epoch.js";
import type { CarrierSight } from "./observation.js";

/** An ambiguity is well known once its variance is this share of one epoch's, which takes some minutes of lock. */
const KNOWN_SHARE = 0.25;
/** The share of the weight that such ranges must carry. */
const LEAST_WEIGHT = 0.75;

/**
 * Whether the position rests on the errors that have been measured against precise orbits: on two frequencies, long in
 * lock, and with no reflections. Elsewhere the model is less sure, and the levels keep the margin of the thresholds.
 */
export function restsOnOrbits({ sights, noise }: LinearisedEpoch): boolean {
  if (noise.name !== "geodetic" || noise.nominalBiasM > 0) return false;
  let all = 0;
  let known = 0;
  for (let i = 0; i < sights.length; i++) {
    const { use, signals, smoothing, declaredM2, atmosphereM2, rangeVarianceM2 } = sights[i] as CarrierSight;
    if (use !== "used") continue;
    const weight = 1 / (declaredM2 + atmosphereM2 + rangeVarianceM2);
    all += weight;
    if (signals === 2 && smoothing && smoothing.share <= KNOWN_SHARE) known += weight;
  }
  return known >= LEAST_WEIGHT * all;
}
