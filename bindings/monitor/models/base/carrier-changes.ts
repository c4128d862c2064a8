// Time-differenced carriers. They find cycle slips, and carry a position on from the bank's last epoch.
//
//     φ₁ − φ₀ + g₀·x₀ = g₁·x₁ + the change of the family's clock

import { dot, type Vector3 } from "../../../gnss/frames.js";
import { type Fit, LeastSquares, type UnitVector } from "../../../gnss/least-squares.js";
import type { Difference, DifferencedEpoch, SignalDifference } from "./differences.js";
import type { ErrorModel } from "./error-model.js";

/** Keeps the fit defined when the carriers do not determine a position. */
const PRIOR_WEIGHT = 1e-6;
/** A change with less redundancy than this share cannot be tested. */
const LEAST_REDUNDANCY = 1e-3;

/** A new ambiguity costs little, so a carrier is given one on far less evidence than an alarm needs. */
const SLIP_SIGMAS = 4;

/** A position in east, north and up from its epoch's site, and its covariance as `[ee, en, nn, eu, nu, uu]`. */
export interface LocalEstimate {
  readonly offsetM: Vector3;
  readonly covarianceM2: readonly number[];
}

/** Its unit vector is the later gradient, reversed. */
export interface CarrierChange extends UnitVector {
  readonly satellite: Difference;
  readonly signal: SignalDifference;
  readonly before: SignalDifference;
  readonly gradientBefore: Vector3;
  readonly changeM: number;
  readonly varianceM2: number;
  /** Numbers the families from zero. */
  readonly family: number;
}

export interface Misfit {
  readonly change: CarrierChange;
  /** Against the fit of the others. */
  readonly jumpM: number;
  readonly sigmaM: number;
}

export function traceOf(covarianceM2: readonly number[]): number {
  return covarianceM2[0] + covarianceM2[2] + covarianceM2[5];
}

/** @param start The position at `before`. Its error counts as far as the satellites have moved since. */
export function changesBetween(
  before: DifferencedEpoch,
  start: LocalEstimate,
  now: DifferencedEpoch,
  model: ErrorModel,
): CarrierChange[] {
  const earlier = new Map<string, Difference>();
  for (const satellite of before.satellites) earlier.set(satellite.id, satellite);
  const agesS = [before.ageS, now.ageS];
  const families: string[] = [];
  const changes: CarrierChange[] = [];
  for (const satellite of now.satellites) {
    const old = earlier.get(satellite.id);
    for (let slot = 0; old && slot < satellite.signals.length; slot++) {
      const signal = satellite.signals[slot];
      const oldSignal = old.signals[slot];
      const changeM = oldSignal?.lock === signal.lock ? signal.carrierM - oldSignal.carrierM : Number.NaN;
      if (Number.isNaN(changeM)) continue;
      if (!families.includes(signal.family)) families.push(signal.family);
      let turn = 0;
      for (let axis = 0; axis < 3; axis++) turn += (satellite.gradient[axis] - old.gradient[axis]) ** 2;
      const varianceM2 =
        model.carrierWhiteM(satellite, signal) ** 2 +
        model.carrierWhiteM(old, oldSignal) ** 2 +
        model.carrierChangeM2(satellite, signal, now.timeS - before.timeS, agesS) +
        turn * traceOf(start.covarianceM2);
      const family = families.indexOf(signal.family);
      const { 0: east, 1: north, 2: up } = satellite.gradient;
      changes.push({
        ux: -east,
        uy: -north,
        uz: -up,
        satellite,
        signal,
        before: oldSignal,
        gradientBefore: old.gradient,
        changeM,
        varianceM2,
        family,
      });
    }
  }
  return changes;
}

function observedM({ changeM, gradientBefore }: CarrierChange, startM: Vector3): number {
  return changeM + dot(gradientBefore, startM);
}

function problemOf(changes: readonly CarrierChange[], startM: Vector3): LeastSquares {
  const problem = LeastSquares.begin();
  for (let i = 0; i < changes.length; i++)
    problem.add(changes[i], observedM(changes[i], startM), 1 / changes[i].varianceM2, changes[i].family);
  return problem;
}

/** Its step is the later position, from that epoch's site. */
export function fitChanges(changes: readonly CarrierChange[], startM: Vector3): Fit | undefined {
  return problemOf(changes, startM).solve(Number.POSITIVE_INFINITY, PRIOR_WEIGHT);
}

export interface Screening {
  readonly kept: readonly CarrierChange[];
  /** Of those that were kept and could be tested. */
  readonly misfits: readonly Misfit[];
  readonly jumped: readonly Misfit[];
  readonly fit: Fit;
}

/**
 * Takes out the worst change, by Baarda's w-test, until all the rest are within their limit. Undefined if some have
 * jumped, and too few are left to say which.
 */
export function screen(changes: readonly CarrierChange[], startM: Vector3): Screening | undefined {
  const kept = [...changes];
  const jumped: Misfit[] = [];
  const fitted = { value: Number.NaN, variance: Number.NaN };
  for (;;) {
    const problem = problemOf(kept, startM);
    const fit = problem.solve(Number.POSITIVE_INFINITY, PRIOR_WEIGHT);
    if (!fit) return undefined;
    const misfits: Misfit[] = [];
    let worst: Misfit | undefined;
    let largest = SLIP_SIGMAS;
    for (const change of kept) {
      problem.predict(fit, change, change.family, fitted);
      const share = 1 - fitted.variance / change.varianceM2;
      if (!(share > LEAST_REDUNDANCY)) continue;
      const jumpM = (observedM(change, startM) - fitted.value) / share;
      const misfit = { change, jumpM, sigmaM: Math.sqrt(change.varianceM2 / share) };
      misfits.push(misfit);
      if (Math.abs(jumpM) <= largest * misfit.sigmaM) continue;
      worst = misfit;
      largest = Math.abs(jumpM) / misfit.sigmaM;
    }
    if (!worst) return { kept, misfits, jumped, fit };
    if (fit.redundancy < 2 || 2 * jumped.length > kept.length) return undefined;
    jumped.push(worst);
    kept.splice(kept.indexOf(worst.change), 1);
  }
}
