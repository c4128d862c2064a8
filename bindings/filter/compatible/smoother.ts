// The fixed-interval smoother of Rauch, Tung and Striebel (1965).
import { combine, type Matrix, multiply, transpose } from "../../stats/matrix.js";
import { inverse } from "./algebra.js";
import type { State } from "./state.js";

export interface ForwardStep {
  /** F of the step that led to `predicted`. */
  readonly transition: Matrix;
  readonly predicted: State;
  readonly corrected: State;
}

/** The mean at each step, given every observation. */
export function smoothedMeans(steps: readonly ForwardStep[]): Matrix[] {
  const means = steps.map(({ corrected }) => corrected.mean);
  for (let k = steps.length - 2; k >= 0; k--) {
    const { transition, predicted } = steps[k + 1];
    // x_k += P_k Fᵀ P̃⁻¹ (x_{k+1} − x̃). A state that is known exactly has no difference to pass back, whatever its pivot.
    const invertible = predicted.covariance.map((row, i) => row.map((value, j) => value || Number(i === j)));
    const weight = inverse(`the predicted covariance of observation ${k + 1}`, invertible);
    const pull = multiply(transpose(transition), multiply(weight, combine(means[k + 1], predicted.mean, -1)));
    means[k] = combine(means[k], multiply(steps[k].corrected.covariance, pull));
  }
  return means;
}
