// What one epoch says alone: its linearisation point, so that no prior position is needed.
import { displace, isNearEarth, norm } from "../../gnss/frames.js";
import { type Fit, LeastSquares } from "../../gnss/least-squares.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import type { RangeObservation } from "../models/observation.js";
import { fitOf, rangesOf } from "./agreement.js";

/** This far from the truth, linearisation errs by 5 mm/s on a rate and 4 cm on a low satellite's troposphere. */
const NEAR_ENOUGH_M = 25;
/** A residual this large would drag the point away. It is left to the filters to judge. */
const GROSS_M = 300;
const WEAK_PDOP = 50;
const DEGENERATE_PDOP = 1000;
const MAX_ITERATIONS = 12;
const MAX_GROSS = 8;

export function clockCount(observations: readonly RangeObservation[]): number {
  let seen = 0;
  let count = 0;
  for (let i = 0; i < observations.length; i++) {
    const bit = 1 << observations[i].clock;
    if (!(seen & bit)) count++;
    seen |= bit;
  }
  return count;
}

/** One Gauss-Newton step with equal weights, so that the covariance holds the dilution of precision. */
function solve(observations: readonly RangeObservation[], oneClock: boolean, worstPdop: number): Fit | undefined {
  const problem = LeastSquares.begin();
  for (let i = 0; i < observations.length; i++)
    problem.add(observations[i], observations[i].rangeResidualM, 1, oneClock ? 0 : observations[i].clock);
  return problem.solve(worstPdop * worstPdop);
}

/** Each system has its own clock, unless that leaves too little geometry and one clock for all is the better guess. */
export function unweightedFit(observations: readonly RangeObservation[]): Fit | undefined {
  return solve(observations, false, WEAK_PDOP) ?? solve(observations, true, DEGENERATE_PDOP);
}

/** Whether these satellites determine a position. */
export function hasGeometry(observations: readonly RangeObservation[]): boolean {
  return unweightedFit(observations) !== undefined;
}

/** Every pair of the satellites, by how well the rest fit without it, best first. */
export function pairsByChiSquare(observations: readonly RangeObservation[]): (readonly [string, string])[] {
  return observations
    .flatMap((a, i) =>
      observations.slice(0, i).map((b) => ({
        ids: [a.id, b.id] as const,
        chiSquare: fitOf(rangesOf(observations.filter((s) => s !== a && s !== b)))?.chiSquare ?? Number.MAX_VALUE,
      })),
    )
    .sort((a, b) => a.chiSquare - b.chiSquare)
    .map(({ ids }) => ids);
}

function converge(epoch: LinearisedEpoch, observations: readonly RangeObservation[]): Fit | undefined {
  let last: Fit | undefined;
  for (let i = 0; i < MAX_ITERATIONS; i++) {
    const next = unweightedFit(observations);
    if (!next) break;
    if (norm(next.step) < NEAR_ENOUGH_M) return next;
    last = next;
    epoch.moveTo(displace(epoch.site.ecefM, next.step));
  }
  return last && { ...last, worstChiSquare: Number.POSITIVE_INFINITY };
}

/** The fit of the satellites in use, if it shows that the epoch need not be moved. */
export function fitInPlace(epoch: LinearisedEpoch): Fit | undefined {
  const fit = unweightedFit(epoch.used());
  const isNear = fit && fit.redundancy > 0 && norm(fit.step) < NEAR_ENOUGH_M && fit.worstChiSquare < GROSS_M * GROSS_M;
  return isNear && isNearEarth(epoch.site.ecefM) ? fit : undefined;
}

/** Moves the epoch to the least-squares position of the satellites given. */
export function locate(
  epoch: LinearisedEpoch,
  candidates: readonly RangeObservation[],
): "found" | "degenerate" | "impossible" {
  const start = epoch.site.ecefM;
  let observations = candidates;
  for (let dropped = 0; ; dropped++) {
    const fit = converge(epoch, observations);
    if (!fit) return "degenerate";
    const found = Number.isFinite(fit.worstChiSquare) && isNearEarth(epoch.site.ecefM);
    if (fit.worstChiSquare < GROSS_M * GROSS_M || observations.length < 6 || dropped === MAX_GROSS)
      return found ? "found" : "impossible";
    observations = observations.filter((_, i) => i !== fit.worst);
    if (!found) epoch.moveTo(start);
  }
}
