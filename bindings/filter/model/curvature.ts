// How far a user's function is from its tangent. The protection levels allow for it; the estimate is the plain extended filter's.
import { dot, type Matrix } from "../../stats/matrix.js";

/** The estimate's own error is allowed for at this many standard deviations. */
const REACH_SIGMAS = 3;

/** g(x) ≈ value + jacobian · (x − point) */
export interface Tangent {
  readonly point: readonly number[];
  readonly value: ArrayLike<number>;
  readonly jacobian: Matrix;
}

/** Undefined where the function throws or is not finite: the user did not ask for it there. */
export function departure(
  fn: (state: number[]) => number | ArrayLike<number>,
  { point, value, jacobian }: Tangent,
  state: readonly number[],
): number[] | undefined {
  try {
    const found = fn(state.slice());
    const step = state.map((x, s) => x - point[s]);
    const error = jacobian.map((row, i) => (typeof found === "number" ? found : found[i]) - value[i] - dot(row, step));
    return error.every(Number.isFinite) ? error : undefined;
  } catch {
    return undefined;
  }
}

/** The estimate, and then a point along each axis of its error. `root` is the Cholesky factor of its covariance. */
export function probesOf(state: readonly number[], root: Matrix): (readonly number[])[] {
  return [state, ...state.map((_, axis) => state.map((x, s) => x + REACH_SIGMAS * root[s][axis]))];
}

/** The departure at the estimate, plus what each other probe adds to it. */
export function allowance(
  fn: (state: number[]) => number | ArrayLike<number>,
  tangent: Tangent,
  probes: readonly (readonly number[])[],
): number[] | undefined {
  const centre = departure(fn, tangent, probes[0]);
  if (!centre) return undefined;
  const total = centre.slice();
  for (let k = 1; k < probes.length; k++) {
    const error = departure(fn, tangent, probes[k]) ?? centre;
    for (let i = 0; i < total.length; i++) total[i] += error[i] - centre[i];
  }
  return total;
}
