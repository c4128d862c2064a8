// Time-differenced carriers. They find cycle slips, and carry a position on from the bank's last epoch.
//
//     φ₁ − φ₀ + g₀·x₀ = g₁·x₁ + the change of the family's clock
import { dot, type Vector3 } from "../../../gnss/frames.js";
import { invert } from "../../../stats/matrix.js";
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

export interface CarrierChange {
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
      changes.push({ satellite, signal, before: oldSignal, gradientBefore: old.gradient, changeM, varianceM2, family });
    }
  }
  return changes;
}

/** Weighted least squares for the later position, with each family's clock eliminated. */
export class ChangeFit implements LocalEstimate {
  readonly offsetM: Vector3;
  readonly covarianceM2: readonly number[];
  readonly redundancy: number;
  private readonly startM: Vector3;
  /** For each family: the sum of the weights, and the weighted means of the gradient and of the left-hand side. */
  private readonly means: number[][] = [];

  constructor(changes: readonly CarrierChange[], startM: Vector3) {
    this.startM = startM;
    let families = 0;
    for (const change of changes) {
      if (!this.means[change.family]) families++;
      this.means[change.family] ??= [0, 0, 0, 0, 0];
      const mean = this.means[change.family];
      mean[0] += 1 / change.varianceM2;
      const share = 1 / (change.varianceM2 * mean[0]);
      for (let axis = 0; axis < 3; axis++) mean[1 + axis] += share * (change.satellite.gradient[axis] - mean[1 + axis]);
      mean[4] += share * (this.observedM(change) - mean[4]);
    }
    const normal = [
      [PRIOR_WEIGHT, 0, 0],
      [0, PRIOR_WEIGHT, 0],
      [0, 0, PRIOR_WEIGHT],
    ];
    const right: [number, number, number] = [0, 0, 0];
    for (const change of changes) {
      const g = this.centred(change);
      const centredM = this.observedM(change) - this.means[change.family][4];
      for (let i = 0; i < 3; i++) {
        const weighted = g[i] / change.varianceM2;
        right[i] += weighted * centredM;
        for (let j = 0; j < 3; j++) normal[i][j] += weighted * g[j];
      }
    }
    const C = (invert(normal) ?? normal.map((row) => row.map(() => Number.NaN))) as unknown as Vector3[];
    this.offsetM = [dot(C[0], right), dot(C[1], right), dot(C[2], right)];
    this.covarianceM2 = [C[0][0], C[1][0], C[1][1], C[2][0], C[2][1], C[2][2]];
    this.redundancy = changes.length - families - 3;
  }

  /** Baarda's w-test. Undefined if the change cannot be tested. */
  misfit(change: CarrierChange): Misfit | undefined {
    const mean = this.means[change.family];
    const g = this.centred(change);
    const C = this.covarianceM2;
    const residualM = this.observedM(change) - mean[4] - dot(g, this.offsetM);
    const explainedM2 =
      1 / mean[0] +
      g[0] * (g[0] * C[0] + 2 * g[1] * C[1] + 2 * g[2] * C[3]) +
      g[1] * (g[1] * C[2] + 2 * g[2] * C[4]) +
      g[2] * g[2] * C[5];
    const share = 1 - explainedM2 / change.varianceM2;
    if (!(share > LEAST_REDUNDANCY)) return undefined;
    return { change, jumpM: residualM / share, sigmaM: Math.sqrt(change.varianceM2 / share) };
  }

  private observedM({ changeM, gradientBefore }: CarrierChange): number {
    return changeM + dot(gradientBefore, this.startM);
  }

  private centred({ satellite: { gradient }, family }: CarrierChange): Vector3 {
    const mean = this.means[family];
    return [gradient[0] - mean[1], gradient[1] - mean[2], gradient[2] - mean[3]];
  }
}

export interface Screening {
  readonly kept: readonly CarrierChange[];
  readonly jumped: readonly Misfit[];
  readonly fit: ChangeFit;
}

/**
 * Takes out the worst change until all the rest are within their limit. Undefined if some have
 * jumped, and too few are left to say which.
 */
export function screen(changes: readonly CarrierChange[], startM: Vector3): Screening | undefined {
  const kept = [...changes];
  const jumped: Misfit[] = [];
  for (;;) {
    const fit = new ChangeFit(kept, startM);
    let worst: Misfit | undefined;
    let largest = SLIP_SIGMAS;
    for (let i = 0; i < kept.length; i++) {
      const misfit = fit.misfit(kept[i]);
      if (!misfit || Math.abs(misfit.jumpM) <= largest * misfit.sigmaM) continue;
      worst = misfit;
      largest = Math.abs(misfit.jumpM) / misfit.sigmaM;
    }
    if (!worst) return { kept, jumped, fit };
    if (fit.redundancy < 2 || 2 * jumped.length > kept.length) return undefined;
    jumped.push(worst);
    kept.splice(kept.indexOf(worst.change), 1);
  }
}
