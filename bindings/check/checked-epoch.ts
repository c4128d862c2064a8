import { displace, norm, siteAt, toLocal, type Vector3 } from "../gnss/frames.js";
import type { EpochResult } from "../monitor/result.js";

/** The position's error. These fields are present only when a truth is given, and null where there is none to compare. */
export interface TruthFields {
  readonly truthEcefM?: Vector3 | null;
  readonly horizontalErrorM?: number | null;
  /** Positive when the position is too high. */
  readonly verticalErrorM?: number | null;
  /** Usable, yet with an error above a protection level. */
  readonly misleading?: boolean | null;
}

export interface RunFields {
  /**
   * Only in a run with injected faults: the satellites, as `G05` or `base:G05`, on which one acts in this epoch, or
   * which are still left out because of one.
   */
  readonly injected?: readonly string[];
  /** GPS time less UTC. Only after a leap second that the input announced and the built-in table lacks. */
  readonly leapSeconds?: number;
}

export type CheckedEpoch = EpochResult & TruthFields & RunFields;

/** A fault that could not be removed, or a claimed position that the data contradict. */
export function isAlert({ status, claimed }: Pick<EpochResult, "status" | "claimed">): boolean {
  return status === "alert" || claimed?.verdict === "contradicted";
}

export function claimDistanceM({ claimed, ecefM }: EpochResult): number | undefined {
  return claimed && ecefM ? norm(displace(claimed.ecefM, ecefM, -1)) : undefined;
}

/** East, north and up, at the first position. */
export function offsetEnuM(fromEcefM: Vector3, toEcefM: Vector3): Vector3 {
  return toLocal(siteAt(fromEcefM), displace(toEcefM, fromEcefM, -1));
}

export function compare(result: EpochResult, trueEcefM: Vector3 | undefined): TruthFields {
  if (!trueEcefM || !result.ecefM)
    return { truthEcefM: trueEcefM ?? null, horizontalErrorM: null, verticalErrorM: null, misleading: null };
  const [east, north, verticalErrorM] = offsetEnuM(trueEcefM, result.ecefM);
  const horizontalErrorM = Math.sqrt(east * east + north * north);
  const misleading = result.hplM !== null && (horizontalErrorM > result.hplM || Math.abs(verticalErrorM) > result.vplM);
  return { truthEcefM: trueEcefM, horizontalErrorM, verticalErrorM, misleading };
}
