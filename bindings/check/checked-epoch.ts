import { displace, siteAt, toLocal, type Vector3 } from "../gnss/frames.js";
import type { EpochResult } from "../monitor/result.js";

/** The position's error. These fields are present only when a truth is given, and null where there is none to compare. */
export interface TruthFields {
  /** Where the antenna really was. */
  readonly truthEcefM?: Vector3 | null;
  /** The distance from it on the ground. */
  readonly horizontalErrorM?: number | null;
  /** Positive when the position is too high. */
  readonly verticalErrorM?: number | null;
  /** Usable, yet with an error above a protection level. */
  readonly misleading?: boolean | null;
}

export type CheckedEpoch = EpochResult & TruthFields;

export function compare(result: EpochResult, trueEcefM: Vector3 | undefined): TruthFields {
  if (!trueEcefM || !result.ecefM)
    return { truthEcefM: trueEcefM ?? null, horizontalErrorM: null, verticalErrorM: null, misleading: null };
  const [east, north, verticalErrorM] = toLocal(siteAt(trueEcefM), displace(result.ecefM, trueEcefM, -1));
  const horizontalErrorM = Math.sqrt(east * east + north * north);
  const misleading = result.hplM !== null && (horizontalErrorM > result.hplM || Math.abs(verticalErrorM) > result.vplM);
  return { truthEcefM: trueEcefM, horizontalErrorM, verticalErrorM, misleading };
}
