import { ecefOf, isNearEarth, type Vector3 } from "../../gnss/frames.js";

/** Undefined for coordinates that no receiver can have. */
export function claimedPoint(latitudeDeg: number, longitudeDeg: number, heightM: number): Vector3 | undefined {
  const ecefM = ecefOf(latitudeDeg, longitudeDeg, heightM);
  return Math.abs(latitudeDeg) <= 90 && Math.abs(longitudeDeg) <= 180 && isNearEarth(ecefM) ? ecefM : undefined;
}
