import { DEGREE } from "../../gnss/frames.js";
import type { Tuning } from "../options.js";
import type { LinearisedEpoch } from "./linearised-epoch.js";

/** A satellite in use keeps its place unless another is this much higher, since every change costs a filter. */
const INCUMBENCY_RAD = 15 * DEGREE;

/** Applies the elevation mask, then keeps the highest `maxSatellites`. */
export function selectSatellites(
  epoch: LinearisedEpoch,
  previous: LinearisedEpoch | undefined,
  { maskDeg, maxSatellites }: Tuning,
): void {
  let count = 0;
  for (let i = 0; i < epoch.sights.length; i++) {
    const sight = epoch.sights[i];
    if (sight.use !== "used" && sight.use !== "excluded") continue;
    if (sight.elevationRad < maskDeg * DEGREE) sight.use = "below-mask";
    else if (sight.use === "used") count++;
  }
  if (count > maxSatellites) keepHighest(epoch, previous, maxSatellites);
}

function keepHighest(epoch: LinearisedEpoch, previous: LinearisedEpoch | undefined, maxSatellites: number): void {
  const incumbents = new Set(previous?.used().map((sight) => sight.id));
  const ranked = epoch
    .used()
    .map((sight) => ({ sight, rank: sight.elevationRad + (incumbents.has(sight.id) ? INCUMBENCY_RAD : 0) }))
    .sort((a, b) => b.rank - a.rank);
  for (const { sight } of ranked.slice(maxSatellites)) sight.use = "over-limit";
}
