// The check of a position that someone else computed.
import { displace, siteAt, toLocal, type Vector3 } from "../../../gnss/frames.js";
import type { ClaimResult, EpochResult } from "../../result.js";

/** A sound RTK fix has errors of its own, which our levels may be too small to hold. They contradict nothing. */
const CLAIM_NOISE_M = { horizontal: 0.03, vertical: 0.05 };

/**
 * The truth lies within the result's levels of its position. So a claim is no further from the truth than that plus its
 * own distance, and one that lies outside the levels is not the truth, both at the integrity risk.
 */
export function judgeClaim(claimedEcefM: Vector3, result: EpochResult): ClaimResult {
  const ecefM: Vector3 = [claimedEcefM[0], claimedEcefM[1], claimedEcefM[2]];
  if (result.hplM === null) return { ecefM, hplM: null, vplM: null, verdict: "unchecked" };
  const [east, north, up] = toLocal(siteAt(result.ecefM), displace(ecefM, result.ecefM, -1));
  const horizontalM = Math.hypot(east, north);
  const verticalM = Math.abs(up);
  const isOutside =
    horizontalM > result.hplM + CLAIM_NOISE_M.horizontal || verticalM > result.vplM + CLAIM_NOISE_M.vertical;
  return {
    ecefM,
    hplM: result.hplM + horizontalM,
    vplM: result.vplM + verticalM,
    verdict: isOutside ? "contradicted" : "consistent",
  };
}
