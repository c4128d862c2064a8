import { ecefOf, isNearEarth, type Vector3 } from "../../gnss/frames.js";
import { badFile } from "../limits.js";

export interface TruthPoint {
  /** Seconds of GPS time since 1980-01-06. */
  readonly timeS: number;
  readonly ecefM: Vector3;
}

export function onEarth(ecefM: Vector3, place: string): Vector3 {
  if (!isNearEarth(ecefM)) throw badFile(place, "this position is not near the Earth");
  return ecefM;
}

export function geodeticPoint([latitudeDeg, longitudeDeg, heightM]: readonly number[], place: string): Vector3 {
  if (Math.abs(latitudeDeg) > 90) throw badFile(place, `latitude must be within ±90°, not ${latitudeDeg}`);
  if (Math.abs(longitudeDeg) > 360) throw badFile(place, `longitude must be within ±360°, not ${longitudeDeg}`);
  return onEarth(ecefOf(latitudeDeg, longitudeDeg, heightM), place);
}

/** Three numbers that are x, y and z if they are large enough, and otherwise latitude, longitude and height. */
export function eitherPoint([a, b, c]: readonly number[], place: string): Vector3 {
  return isNearEarth([a, b, c]) ? [a, b, c] : geodeticPoint([a, b, c], place);
}
