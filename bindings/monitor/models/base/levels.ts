// Protection levels for any position x. Under hypothesis k, filter k is free of the fault, and so are its integers:
//
//     level = max over k of (|x − x_k| + m_k)        Σ p_k · (P(filter k's error > m_k) + P(a wrong integer in k)) ≤ risk
//
// The margins m_k follow from the covariances alone, so the bound holds whether or not any test has noticed a fault.
import { normalTail } from "../../../stats/normal.js";
import type { ProtectionLevels } from "../../decision/levels.js";
import type { LocalEstimate } from "./carrier-changes.js";

/** The shares of the risk for wrong integers in the all-in-view filter, and in all the others together. */
const INTEGER_SHARE = { allInView: 0.25, others: 0.25 };
/** A position this uncertain leans on the diffuse priors. It bounds nothing. */
const UNBOUNDED_SIGMA_M = 30;
const TOLERANCE = 1e-3;

/** One filter's position, and what it rests on. */
export interface FilterPosition extends LocalEstimate {
  /** Of its hypothesis. That of the all-in-view filter is 1. */
  readonly prior: number;
  /** That any integer which it has fixed is wrong, if its hypothesis holds. */
  readonly wrongProbability: number;
}

/** The probability of a wrong integer that the all-in-view filter may take, and that each other may. */
export function integerAllowances(risk: number, faultProbability: number): { allInView: number; others: number } {
  const others = Math.min(0.01, (INTEGER_SHARE.others * risk) / faultProbability);
  return { allInView: INTEGER_SHARE.allInView * risk, others };
}

/** Along the major axis of the error ellipse. */
export function horizontalSigmaM({ covarianceM2: [ee, en, nn] }: LocalEstimate): number {
  return Math.sqrt((ee + nn) / 2 + Math.sqrt(((ee - nn) / 2) ** 2 + en * en));
}

interface Term {
  readonly prior: number;
  readonly sigmaM: number;
  readonly separationM: number;
}

/** No error ellipse has a heavier tail than the circle on its major axis. */
function radialTail(z: number): number {
  return Math.exp(-0.5 * z * z);
}

function twoSidedTail(z: number): number {
  return 2 * normalTail(z);
}

/** The margins are m_k = L − half the σ of separation k, which makes the filters' usual terms about equal. */
function level(terms: readonly Term[], risk: number, tail: (z: number) => number): number {
  const usualM = terms.map(({ sigmaM }) => Math.sqrt(Math.max(0, sigmaM ** 2 - terms[0].sigmaM ** 2)) / 2);
  const excess = (marginM: number): number => {
    let sum = 0;
    for (let k = 0; k < terms.length; k++)
      sum += terms[k].prior * tail(Math.max(0, marginM - usualM[k]) / terms[k].sigmaM);
    return Math.log(sum / risk);
  };
  // A tail is under exp(−z²/2), so this is enough. The logarithm is near a parabola, which gives each next step.
  let high = 0;
  let sigmaM = 0;
  for (let k = 0; k < terms.length; k++) {
    const z = Math.sqrt(2 * Math.log(Math.max(1, (terms.length * terms[k].prior) / risk)));
    if (usualM[k] + z * terms[k].sigmaM <= high) continue;
    sigmaM = terms[k].sigmaM;
    high = usualM[k] + z * sigmaM;
  }
  let low = 0;
  for (let marginM = high, turn = 0; turn < 8 && high - low > TOLERANCE * high; turn++) {
    const logRatio = excess(marginM);
    if (logRatio <= 0) high = marginM;
    else low = marginM;
    if (logRatio <= 0 && logRatio > -0.1) break;
    marginM += ((logRatio + 0.05) * sigmaM * sigmaM) / marginM;
    if (!(marginM > low && marginM < high)) marginM = (low + high) / 2;
  }
  return high + Math.max(...terms.map(({ separationM }, k) => separationM - usualM[k]));
}

/**
 * Of the first position, which is the all-in-view filter's. Undefined if too much of the risk goes to filters that
 * bound nothing.
 */
export function levelsOf(
  positions: readonly FilterPosition[],
  risk: number,
  horizontalShare: number,
): ProtectionLevels | undefined {
  const horizontal: Term[] = [];
  const vertical: Term[] = [];
  const [east, north, up] = positions[0].offsetM;
  let left = risk;
  for (const position of positions) {
    const { prior, offsetM, covarianceM2, wrongProbability } = position;
    const sigmaM = horizontalSigmaM(position);
    const upSigmaM = Math.sqrt(covarianceM2[5]);
    const isBounded = Math.max(sigmaM, upSigmaM) < UNBOUNDED_SIGMA_M;
    left -= isBounded ? prior * wrongProbability : prior;
    if (!isBounded) continue;
    horizontal.push({ prior, sigmaM, separationM: Math.sqrt((offsetM[0] - east) ** 2 + (offsetM[1] - north) ** 2) });
    vertical.push({ prior, sigmaM: upSigmaM, separationM: Math.abs(offsetM[2] - up) });
  }
  if (!(left > 0.1 * risk)) return undefined;
  const hplM = level(horizontal, left * horizontalShare, radialTail);
  const vplM = level(vertical, left * (1 - horizontalShare), twoSidedTail);
  return Number.isFinite(hplM + vplM) ? { hplM, vplM } : undefined;
}
