import type { CheckedEpoch } from "../../check/check.js";
import { faultAlarms } from "../../check/fault-alarms.js";
import { MOST_SATELLITES } from "./encoder.js";

/** Over weeks a satellite crosses much of the sky. Its oldest points then give way. */
const MOST_POINTS = 600;

export interface SkyPoint {
  readonly azimuthDeg: number;
  readonly elevationDeg: number;
  readonly excluded: boolean;
}

export interface SkyTrack {
  /** One point for each cell of sky that it crossed, of 2° in azimuth by 1° in elevation. */
  readonly points: Map<number, SkyPoint>;
  last: SkyPoint;
  suspected: boolean;
}

/** The satellites that were used or excluded, by id. */
export type Sky = Map<string, SkyTrack>;

export function addToSky(sky: Sky, epoch: CheckedEpoch): Sky {
  const alarms = faultAlarms(epoch);
  for (const { id, state, azimuthDeg, elevationDeg } of epoch.satellites) {
    if ((state !== "used" && state !== "excluded") || azimuthDeg === null || elevationDeg === null) continue;
    if (!sky.has(id) && sky.size === MOST_SATELLITES) continue;
    const last = { azimuthDeg, elevationDeg, excluded: state === "excluded" };
    const track = sky.get(id) ?? { points: new Map<number, SkyPoint>(), last, suspected: false };
    sky.set(id, track);
    track.last = last;
    track.points.set(2 * (1000 * Math.round(azimuthDeg / 2) + Math.round(elevationDeg)) + Number(last.excluded), last);
    if (track.points.size > MOST_POINTS) track.points.delete(track.points.keys().next().value ?? 0);
    track.suspected ||= last.excluded || alarms.some(({ suspect }) => suspect === id);
  }
  return sky;
}
