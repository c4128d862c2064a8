// The last epochs, and a prior from before them that no sensor has touched. A bank is rebuilt from the two.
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

/** One update as a linear model, whose states are offsets from the main filter's prediction. */
export interface Epoch {
  readonly step: Step;
  /** Added after the transition, to move the origin. */
  readonly shift: readonly number[];
  readonly readings: readonly Reading[];
  readonly anchors: readonly Anchor[];
  /** Whether the predicted covariance is too near singular to invert. */
  readonly isSingular: boolean;
  /** If it passed its tests: the main filter's offsets, and each state's largest variance in any filter. */
  passed?: { readonly offsets: readonly number[]; readonly widest: readonly number[] };
}

/** A scalar update of one state, in place. */
function measure(x: number[], P: Matrix, s: number, value: number, variance: number): void {
  const column = P[s].slice();
  const total = column[s] + variance;
  const innovation = value - x[s];
  for (let i = 0; i < x.length; i++) {
    x[i] += (column[i] / total) * innovation;
    // In its own row and column the difference would cancel, so they are scaled.
    for (let j = 0; j <= i; j++)
      P[i][j] = P[j][i] = i === s || j === s ? P[i][j] * (variance / total) : P[i][j] - (column[i] / total) * column[j];
  }
}

export class History {
  epochs: Epoch[] = [];
  /** Offsets from the origin of the epoch before the first. */
  prior: Estimate;

  constructor(covariance: Matrix) {
    this.prior = { state: covariance.map(() => 0), covariance };
  }

  /** The sensors that some epoch uses. */
  usedIds(): Set<string> {
    const ids = new Set<string>();
    for (const { readings } of this.epochs) for (const { id, used } of readings) if (used) ids.add(id);
    return ids;
  }

  /** Carries the prior over all but the last `count` epochs, whose readings are forgotten. */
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

function carried(prior: Estimate, { step, shift, anchors, passed }: Epoch): Estimate {
  const state = step.transition.map((row, s) => dot(row, prior.state) + shift[s]);
  const covariance = propagate(step.transition, prior.covariance, step.processNoise);
  for (const anchor of anchors) measure(state, covariance, anchor.state, 0, anchor.variance);
  // The main filter passed its tests, so even with a fault in it, its error is a hundredth of this σ.
  for (let s = 0; passed && s < state.length; s++) {
    const limit = PRIOR_RATIO * passed.widest[s];
    if (limit > 0 && covariance[s][s] > limit) measure(state, covariance, s, passed.offsets[s], limit);
  }
  return { state, covariance };
}
