import { ecefOf, isNearEarth, type Vector3 } from "../../gnss/frames.js";
import type { CyclicTime } from "../messages.js";

/** The messages that carry a receiver's own position, from the coarsest to the finest. */
export const CLAIM_FORMATS = ["GGA", "NAV-PVT", "NAV-HPPOSLLH"] as const;

/** The position that a receiver computed for one epoch. */
export interface ClaimMessage {
  readonly kind: "claim";
  readonly format: (typeof CLAIM_FORMATS)[number];
  readonly time: CyclicTime;
  /** Undefined if the receiver has no fix. */
  readonly ecefM: Vector3 | undefined;
}

/** Undefined for coordinates that no receiver can have. */
export function claimedPoint(latitudeDeg: number, longitudeDeg: number, heightM: number): Vector3 | undefined {
  const ecefM = ecefOf(latitudeDeg, longitudeDeg, heightM);
  return Math.abs(latitudeDeg) <= 90 && Math.abs(longitudeDeg) <= 180 && isNearEarth(ecefM) ? ecefM : undefined;
}
