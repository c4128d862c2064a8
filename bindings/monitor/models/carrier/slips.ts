// Tells a slip from a fault. Three things can move, and each leaves its own mark:
//
//                          carrier, beside the other satellites     code, beside its own carrier
//     a slip                               d                                     −d
//     the satellite's clock                d                                      0
//     the code alone                       0                                      d
import { LIGHT_MPS } from "../../../gnss/frames.js";
import type { Observable, TestName } from "../../result.js";
import type { Arc, Doubt } from "./arc.js";
import { STEP_SIGMAS } from "./steps.js";

/** Slips are commoner than faults, so a fault must fit better by this much, as a χ²: odds of twenty to one. */
const ODDS = 6;
/** A smaller step is never called a fault. Multipath can make one, and it is well within the error of an orbit. */
export const LEAST_FAULT_M = 0.3;
/** How long the code may take to show whether it shared a step. */
const LONGEST_DOUBT_S = 150;
/** A code that has strayed is back once it is within this many deviations, and is believed again after this long. */
const STRAY = { sigmas: 3, longestS: 600 };

/** The second code alone is at fault if the first has moved by less than this share of what it has. */
const SECOND_ALONE_SHARE = 0.25;

/** A test of one satellite that has failed, and its statistic in standard deviations. */
export interface Failure {
  readonly arc: Arc;
  readonly test: TestName;
  readonly observable: Observable;
  readonly sigmas: number;
}

/** As a χ², how much worse than no slip at all the likeliest whole cycles fit the step and the two carriers' difference. */
function wholeCycleChiSquare({ observation, stepM, stepM2, geometryFree }: Arc): number {
  const { missM, sigmaM, isRough } = geometryFree;
  if (observation.signals === 1 || observation.bridgeM2 > 0 || isRough) return 0;
  const wavelengthM = LIGHT_MPS / observation.frequencyHz;
  const wavelength2M = LIGHT_MPS / observation.frequency2Hz;
  let least = Number.POSITIVE_INFINITY;
  for (let offset = -3; offset <= 3; offset++) {
    const slipM = (Math.round(stepM / wavelengthM) + offset) * wavelengthM;
    const shownM = slipM - Math.round((slipM - missM) / wavelength2M) * wavelength2M;
    least = Math.min(least, ((missM - shownM) / sigmaM) ** 2 + (stepM - slipM - observation.k * shownM) ** 2 / stepM2);
  }
  // A carrier can also slip by a part of a cycle, so this alone never makes a fault.
  return Math.min(ODDS, least - (missM / sigmaM) ** 2);
}

/** The variance of the Melbourne-Wübbena combination, as a share of one code's. */
function wideLaneShare({ observation }: Arc): number {
  return observation.wideLane(1, 0) ** 2 + observation.wideLane(0, 1) ** 2;
}

/** Weighs the code since a step, of which the ambiguity has taken the mean. Ends the doubt if it can. */
export function weighDoubt(arc: Arc, doubt: Doubt, nowS: number): Failure | undefined {
  const { stepM, stepM2, chiSquare, sinceS } = doubt;
  const { smoother, observation } = arc;
  const missM = smoother.wideLaneM(observation) - doubt.wideLaneM;
  const missM2 = wideLaneShare(arc) * arc.codeScatter.likely * (arc.missM2 - observation.code.whiteM2 + doubt.meanM2);
  const evidence = (stepM + missM) ** 2 / (stepM2 + missM2) + chiSquare - (missM * missM) / missM2;
  if (Math.abs(evidence) > ODDS || nowS - sinceS >= LONGEST_DOUBT_S) arc.doubt = undefined;
  return evidence > ODDS
    ? { arc, test: "carrier-step", observable: "carrier", sigmas: Math.abs(stepM) / Math.sqrt(stepM2) }
    : undefined;
}

/** Tests each signal's code, and both at once. Holds the code out of the ambiguity while it fails. */
function judgeCode(arc: Arc, nowS: number, limit: number): Failure | undefined {
  const { smoother, observation, stepM, stepM2, strayedS, missM2: modelM2 } = arc;
  const firstM = smoother.missM(observation);
  const secondM = observation.signals === 2 ? smoother.miss2M(observation) : 0;
  const bothM = observation.wideLane(firstM, secondM);
  const worstM = Math.abs(firstM) > Math.abs(secondM) ? firstM : secondM;
  const square = Math.max(worstM * worstM, (bothM * bothM) / wideLaneShare(arc)) / modelM2;
  const sigmas = Math.sqrt(square / arc.codeScatter.cautious);
  const wasStray = !Number.isNaN(strayedS);
  if (observation.use === "used" && !wasStray)
    arc.codeScatter.add((firstM ** 2 + secondM ** 2) / (observation.signals * modelM2));
  arc.strayedS = Number.NaN;
  observation.testRatio = sigmas / limit;
  if (sigmas <= (wasStray ? STRAY.sigmas : limit)) return undefined;
  // Only a carrier that is known to be sound can convict the code, and only of a signal at its full strength.
  const convicted = wasStray
    ? observation.use === "excluded" && nowS - strayedS < STRAY.longestS
    : observation.use === "used" &&
      !observation.code.isShadowed &&
      ((stepM + worstM) ** 2 - stepM * stepM) / stepM2 > ODDS;
  arc.continues = convicted;
  if (!convicted) return undefined;
  arc.strayedS = wasStray ? strayedS : nowS;
  const isSecondAlone = Math.abs(firstM) < SECOND_ALONE_SHARE * Math.abs(secondM);
  return { arc, test: "code-carrier", observable: isSecondAlone ? "second-signal" : "range", sigmas };
}

/**
 * Decides whether an arc continues. After any step it begins again, which is right whatever the cause, and a step that
 * may be a fault is left as a doubt.
 * @param limit The deviations at which a test fails.
 */
export function judge(arc: Arc, nowS: number, limit: number): Failure | undefined {
  const { smoother, observation, stepM, stepM2, stepScatter } = arc;
  const square = (stepM * stepM) / stepM2;
  const modelSquare = square * stepScatter.cautious;
  if (observation.use === "used" && stepM2 < Number.POSITIVE_INFINITY) stepScatter.add(modelSquare);
  const large = Math.abs(stepM) > LEAST_FAULT_M;
  // The filters' own tests take the model's variance, so they never see what is left to them here.
  if (square <= STEP_SIGMAS ** 2 || (!large && modelSquare <= STEP_SIGMAS ** 2)) return judgeCode(arc, nowS, limit);
  arc.continues = false;
  if (!large || square <= limit * limit || !observation.isJudged || !arc.before?.isJudged) return undefined;
  // A signal that changes to a reflection steps as a failing clock does.
  if (observation.code.isShadowed || arc.before.code.isShadowed) return undefined;
  const wideLaneM = smoother.wideLaneM(observation);
  arc.doubt = { sinceS: nowS, stepM, stepM2, chiSquare: wholeCycleChiSquare(arc), wideLaneM, meanM2: smoother.meanM2 };
  return undefined;
}
