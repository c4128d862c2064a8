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
  for (let i = 0; i < epoch.observations.length; i++) {
    const observation = epoch.observations[i];
    if (observation.use !== "used" && observation.use !== "excluded") continue;
    if (observation.elevationRad < maskDeg * DEGREE) observation.use = "below-mask";
    else if (observation.use === "used") count++;
  }
  if (count > maxSatellites) keepHighest(epoch, previous, maxSatellites);
}

function keepHighest(epoch: LinearisedEpoch, previous: LinearisedEpoch | undefined, maxSatellites: number): void {
  const incumbents = new Set(previous?.used().map((observation) => observation.id));
  const ranked = epoch
    .used()
    .map((observation) => ({
      observation,
      rank: observation.elevationRad + (incumbents.has(observation.id) ? INCUMBENCY_RAD : 0),
    }))
    .sort((a, b) => b.rank - a.rank);
  for (const { observation } of ranked.slice(maxSatellites)) observation.use = "over-limit";
}
