// How far each carrier has moved since the last epoch, beyond what the receiver's own motion and clock explain.

import { LeastSquares } from "../../../gnss/least-squares.js";
import { median } from "../../../stats/quantiles.js";
import type { Arc } from "./arc.js";

/** A carrier that stands out by this many deviations has stepped. It is below every alarm's threshold. */
export const STEP_SIGMAS = 4;
/** Four carriers give the motion and the clock, a fifth shows that one has stepped, and a sixth shows which. */
const LEAST_TO_NAME = 6;
/** A carrier with less redundancy than this share cannot be tested. */
const LEAST_REDUNDANCY = 1e-3;
/** Rates show the motion between epochs that are no further apart than this, and this many show the clock. */
const RATES = { longestS: 5, least: 3 };

/** Sets every arc's step beside those that are fitted. Returns the fitted arc that stands out most, if any does. */
function fitMotion(arcs: readonly Arc[]): Arc | undefined {
  const problem = LeastSquares.begin();
  for (let i = 0; i < arcs.length; i++) {
    const { fitted, observation, changeM, changeM2, stepScatter } = arcs[i];
    if (fitted) problem.add(observation, changeM, 1 / (changeM2 * stepScatter.cautious), 0);
  }
  const motion = problem.solve(Number.POSITIVE_INFINITY);
  const predicted = { value: 0, variance: 0 };
  let worst: Arc | undefined;
  let worstSquare = STEP_SIGMAS ** 2;
  for (let i = 0; i < arcs.length; i++) {
    const arc = arcs[i];
    arc.stepM = 0;
    arc.stepM2 = Number.POSITIVE_INFINITY;
    if (!motion) continue;
    problem.predict(motion, arc.observation, 0, predicted);
    const ownM2 = arc.changeM2 * arc.stepScatter.cautious;
    const redundancy = arc.fitted ? 1 - predicted.variance / ownM2 : 1;
    if (!(redundancy > LEAST_REDUNDANCY)) continue;
    arc.stepM = (arc.changeM - predicted.value) / redundancy;
    arc.stepM2 = arc.fitted ? ownM2 / redundancy : ownM2 + predicted.variance;
    if (!arc.fitted || arc.stepM ** 2 <= worstSquare * arc.stepM2) continue;
    worst = arc;
    worstSquare = arc.stepM ** 2 / arc.stepM2;
  }
  return worst;
}

/** From the other carriers. False if they disagree, and are too few to say which has stepped. */
export function measureSteps(arcs: readonly Arc[]): boolean {
  let count = 0;
  for (let i = 0; i < arcs.length; i++) {
    arcs[i].fitted = arcs[i].observation.use === "used";
    if (arcs[i].fitted) count++;
  }
  for (let worst = fitMotion(arcs); worst; worst = fitMotion(arcs)) {
    if (count-- < LEAST_TO_NAME) return false;
    worst.fitted = false;
  }
  return true;
}

/** From each satellite's own Doppler, wherever that is the sharper measure. */
export function measureStepsByRate(arcs: readonly Arc[], dt: number, accelerationM2PerS3: number): void {
  if (dt > RATES.longestS) return;
  // The mean of two rates misses what the acceleration did between them. The clock's median counts as two more rates.
  const varianceM2 = ({ observation, changeM2 }: Arc): number =>
    changeM2 + observation.code.rateM2PerS2 * dt * dt + (accelerationM2PerS3 * dt * dt * dt) / 12;
  if (arcs.every((arc) => arc.stepM2 <= varianceM2(arc))) return;
  const rated = arcs.filter(({ rateChangeM }) => !Number.isNaN(rateChangeM));
  if (rated.length < RATES.least) return;
  const changesM = Float64Array.from(rated, ({ rateChangeM }) => rateChangeM);
  const clockM = median(changesM, rated.length);
  for (const arc of rated) {
    if (arc.stepM2 <= varianceM2(arc)) continue;
    arc.stepM = arc.rateChangeM - clockM;
    arc.stepM2 = varianceM2(arc);
  }
}
