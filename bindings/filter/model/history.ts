// The last epochs, and a prior from before them that only trusted sensors have touched. A bank is rebuilt from the two.
import { dot, type Matrix, propagate } from "../../stats/matrix.js";
import type { Estimate, Step } from "./prediction.js";
import type { Reading } from "./reading.js";

/** With no sensor the prior grows without limit, so its variances are held to this multiple of the widest sub-filter's. */
const PRIOR_RATIO = 1e6;
/** The factor on every variance of a prior that the sensors rule out. */
const WIDENING = 1e6;

/** A weak measurement of one state at the epoch's origin. It only keeps a variance within what arithmetic can carry. */
export interface Anchor {
  readonly state: number;
  readonly variance: number;
}

/** One update as a linear model, whose states are offsets from the all-in-view filter's prediction. */
export interface Epoch {
  readonly step: Step;
  /** Added after the transition, to move the origin. */
  readonly shift: readonly number[];
  readonly readings: readonly Reading[];
  readonly anchors: readonly Anchor[];
  /** Whether the predicted covariance is too near singular to invert. */
  readonly isSingular: boolean;
  /** If it passed its tests: the all-in-view filter's offsets, and each state's largest variance in any filter. */
  passed?: { readonly offsets: readonly number[]; readonly widest: readonly number[] };
}

/** A scalar update, in place. Joseph's form keeps P positive where the prior is far wider than the measurement. */
function measure(x: number[], P: Matrix, h: readonly number[], value: number, variance: number): void {
  const Ph = P.map((row) => dot(row, h));
  const total = dot(h, Ph) + variance;
  const K = Ph.map((element) => element / total);
  const innovation = value - dot(h, x);
  for (let i = 0; i < x.length; i++) {
    x[i] += K[i] * innovation;
    // A = (I − K h) P, and then P = A (I − K h)ᵀ + K r Kᵀ
    const row = P[i];
    for (let j = 0; j < x.length; j++) row[j] -= K[i] * Ph[j];
    const rest = K[i] * variance - dot(row, h);
    for (let j = 0; j < x.length; j++) row[j] += rest * K[j];
  }
  for (let i = 0; i < x.length; i++) for (let j = 0; j < i; j++) P[i][j] = P[j][i] = (P[i][j] + P[j][i]) / 2;
}

export class History {
  epochs: Epoch[] = [];
  /** Offsets from the origin of the epoch before the first. */
  prior: Estimate;

  constructor(covariance: Matrix) {
    this.prior = { state: covariance.map(() => 0), covariance };
  }

  usedIds(): Set<string> {
    const ids = new Set<string>();
    for (const { readings } of this.epochs) for (const { id, used } of readings) if (used) ids.add(id);
    return ids;
  }

  /** Carries the prior over all but the last `count` epochs, whose readings are forgotten unless they are trusted. */
  keep(count: number): void {
    while (this.epochs.length > count) this.prior = carried(this.prior, this.epochs.shift() as Epoch);
  }

  /** The last epoch alone. `wide` gives it a prior that rules out next to nothing. */
  lastAlone(wide: boolean): History {
    const alone = new History([]);
    alone.epochs = this.epochs.slice();
    alone.prior = this.prior;
    alone.keep(1);
    if (!wide) return alone;
    const widen = (matrix: Matrix): Matrix =>
      matrix.map((row, i) => row.map((value, j) => (i === j ? WIDENING * value : 0)));
    alone.prior = { state: alone.prior.state, covariance: widen(alone.prior.covariance) };
    return alone;
  }
}

function carried(prior: Estimate, { step, shift, readings, anchors, passed }: Epoch): Estimate {
  const state = step.transition.map((row, s) => dot(row, prior.state) + shift[s]);
  const covariance = propagate(step.transition, prior.covariance, step.processNoise);
  const axis = (s: number): number[] => state.map((_, i) => Number(i === s));
  for (const anchor of anchors) measure(state, covariance, axis(anchor.state), 0, anchor.variance);
  // A nonlinear reading is left out, since the prior has no place for the error of its linearisation.
  for (const reading of passed ? readings : []) {
    if (reading.prior > 0 || !reading.used || !reading.isLinear) continue;
    for (const [i, row] of reading.rows.entries()) measure(state, covariance, row, reading.residuals[i], 1);
  }
  // The all-in-view filter passed its tests, so even with a fault in it, its error is a hundredth of this σ.
  for (let s = 0; passed && s < state.length; s++) {
    const limit = PRIOR_RATIO * passed.widest[s];
    if (limit > 0 && covariance[s][s] > limit) measure(state, covariance, axis(s), passed.offsets[s], limit);
  }
  return { state, covariance };
}
