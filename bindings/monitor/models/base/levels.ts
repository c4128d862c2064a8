// Protection levels for any position x. Under hypothesis k, filter k is free of the fault, and so are its integers:
//
//     level = max over k of (|x − x_k| + K_k σ_k)        Σ p_k · (P(error > K_k σ_k) + P(a wrong integer in k)) ≤ risk
//
// The risk is dealt out before the data are seen, so the bound holds whether or not any test has noticed a fault.
import { normalTailQuantile } from "../../../stats/normal.js";
import type { Hypothesis } from "../../bank/keyed-bank.js";
import type { ProtectionLevels } from "../../decision/levels.js";
import type { LocalEstimate } from "./carrier-changes.js";

/** The share of the risk for all solutions after an exclusion, and the factor on it for each further satellite. */
const EXCLUSION = { share: 0.5, decay: 0.25 };
/** Of the all-in-view filter and the storm's, which fix least easily. The others share the rest equally. */
const FIRST_SHARES = [0.4, 0.3];
/** Of each filter's risk. The rest is for the tails of its error. */
const INTEGER_SHARE = 0.4;
const MOST_WRONG_INTEGER = 0.01;
/** A position this uncertain leans on the diffuse priors. It bounds nothing. */
const UNBOUNDED_SIGMA_M = 30;

/** How often a filter may fail while its hypothesis holds. */
export interface Allowance {
  readonly wrongInteger: number;
  readonly tail: number;
}

/** How many σ a filter's error stays within. */
export interface Margins {
  readonly horizontal: number;
  readonly vertical: number;
}

export interface FilterPosition extends LocalEstimate {
  /** Undefined for a hypothesis so unlikely that its share of the risk covers it outright. */
  readonly margins: Margins | undefined;
}

/**
 * What was excluded is a choice made on the data, so the shares of all possible choices add up to 1. Exclusions get far
 * more than they do for a single receiver, since a small share can cost the fix.
 */
export function exclusionShare(used: number, excluded: number): number {
  let share = excluded === 0 ? 1 - EXCLUSION.share : (EXCLUSION.share * (1 - EXCLUSION.decay)) / EXCLUSION.decay;
  for (let k = 1; k <= excluded; k++) share *= (EXCLUSION.decay * k) / (used + k);
  return share;
}

export function allowanceOf(
  risk: number,
  { filter, prior }: Pick<Hypothesis, "filter" | "prior">,
  filters: number,
): Allowance {
  const others = (1 - FIRST_SHARES[0] - FIRST_SHARES[1]) / (filters - 2);
  const own = (risk * (FIRST_SHARES[filter] ?? others)) / prior;
  const wrongInteger = Math.min(MOST_WRONG_INTEGER, INTEGER_SHARE * own);
  return { wrongInteger, tail: own >= 1 ? Number.POSITIVE_INFINITY : own - wrongInteger };
}

/** No error ellipse has a heavier tail than the circle on its major axis, whose tail is exp(−K²/2). */
export function marginsOf(tail: number, horizontalShare: number): Margins | undefined {
  if (tail >= 1) return undefined;
  return {
    horizontal: Math.sqrt(-2 * Math.log(horizontalShare * tail)),
    vertical: normalTailQuantile(((1 - horizontalShare) * tail) / 2),
  };
}

/** Of the first position, which is the all-in-view filter's. Undefined if a filter bounds nothing. */
export function levelsOf(positions: readonly FilterPosition[]): ProtectionLevels | undefined {
  const [east, north, up] = positions[0].offsetM;
  let hplM = 0;
  let vplM = 0;
  for (const { margins, offsetM, covarianceM2 } of positions) {
    if (!margins) continue;
    const [ee, en, nn, , , uu] = covarianceM2;
    const majorM2 = (ee + nn) / 2 + Math.sqrt(((ee - nn) / 2) ** 2 + en * en);
    if (!(Math.max(majorM2, uu) < UNBOUNDED_SIGMA_M ** 2)) return undefined;
    const apartM = Math.sqrt((offsetM[0] - east) ** 2 + (offsetM[1] - north) ** 2);
    hplM = Math.max(hplM, apartM + margins.horizontal * Math.sqrt(majorM2));
    vplM = Math.max(vplM, Math.abs(offsetM[2] - up) + margins.vertical * Math.sqrt(uu));
  }
  return Number.isFinite(hplM + vplM) ? { hplM, vplM } : undefined;
}
