import { DEGREE } from "../../gnss/frames.js";
import type { Tuning } from "../options.js";
import type { Frame } from "./linearised-epoch.js";

/** A satellite in use keeps its place unless another is this much higher, since every change costs a filter. */
const INCUMBENCY_RAD = 15 * DEGREE;

/** Applies the elevation mask, then keeps the highest `maxSatellites`. */
export function selectSatellites(frame: Frame, previous: Frame | undefined, { maskDeg, maxSatellites }: Tuning): void {
  let count = 0;
  for (let i = 0; i < frame.sightings.length; i++) {
    const sighting = frame.sightings[i];
    if (sighting.use !== "used" && sighting.use !== "excluded") continue;
    if (sighting.elevationRad < maskDeg * DEGREE) sighting.use = "below-mask";
    else if (sighting.use === "used") count++;
  }
  if (count > maxSatellites) keepHighest(frame, previous, maxSatellites);
}

function keepHighest(frame: Frame, previous: Frame | undefined, maxSatellites: number): void {
  const incumbents = new Set(previous?.used().map((sighting) => sighting.id));
  const ranked = frame
    .used()
    .map((sighting) => ({ sighting, rank: sighting.elevationRad + (incumbents.has(sighting.id) ? INCUMBENCY_RAD : 0) }))
    .sort((a, b) => b.rank - a.rank);
  for (const { sighting } of ranked.slice(maxSatellites)) sighting.use = "over-limit";
}
