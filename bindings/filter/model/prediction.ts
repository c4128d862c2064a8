// The estimate since the last update, and all the motion since then as one linear step.
import { cholesky, diagonalMatrix, dot, type Matrix, matrixOf, multiply, propagate } from "../../stats/matrix.js";
import { checkCovariance, checkKeys, checkMatrix, checkVector, copyOf, invalid, isList } from "../../stats/shapes.js";
import type { Motion } from "../options.js";
import { allowance, probesOf } from "./curvature.js";

const KEYS = ["transition", "jacobian", "processNoise", "control", "controlMatrix"];

export interface Estimate {
  readonly state: readonly number[];
  readonly covariance: Matrix;
}

export interface Step {
  /** Not square if states were added or removed. */
  readonly transition: Matrix;
  readonly processNoise: Matrix;
  /** The allowance for a transition that is a function. */
  readonly curvature: readonly number[] | undefined;
}

export interface Prediction extends Estimate {
  /** Undefined until the first `predict` after an update. */
  readonly step: Step | undefined;
}

export function standstill(states: number): Step {
  const zeros = matrixOf(states, states, () => 0);
  return { transition: diagonalMatrix(new Array(states).fill(1)), processNoise: zeros, curvature: undefined };
}

/** B u */
function inputOf({ control, controlMatrix }: Motion, n: number): ArrayLike<number> | undefined {
  if (controlMatrix === undefined)
    return control === undefined ? undefined : checkVector("predict: control", control, n);
  if (!isList(control)) throw invalid("predict: controlMatrix needs a control, which is a list of numbers");
  const u = checkVector("predict: control", control, control.length);
  return checkMatrix("predict: controlMatrix", controlMatrix, n, u.length).map((row) => dot(row, u));
}

function move({ state, covariance }: Estimate, motion: Motion): { next: number[]; F: Matrix; curvature?: number[] } {
  const n = state.length;
  const { transition, jacobian } = motion;
  if (typeof transition !== "function") {
    if (jacobian !== undefined) throw invalid("predict: jacobian goes only with a transition that is a function");
    const F = checkMatrix("predict: transition", transition, n, n).map(copyOf);
    return { next: F.map((row) => dot(row, state)), F };
  }
  if (typeof jacobian !== "function")
    throw invalid("predict: a transition that is a function needs a jacobian function");
  const next = copyOf(checkVector("predict: transition()", transition(state.slice()), n));
  const F = checkMatrix("predict: jacobian()", jacobian(state.slice()), n, n).map(copyOf);
  const probes = probesOf(state, cholesky(covariance));
  return { next, F, curvature: allowance(transition, { point: state, value: next, jacobian: F }, probes) };
}

/** x̃ = f(x) + B u,  P̃ = F P Fᵀ + Q */
export function predict(before: Prediction, motion: Motion): Prediction {
  checkKeys("predict", motion, KEYS);
  const n = before.state.length;
  const Q = checkCovariance("predict: processNoise", motion.processNoise, n, true);
  const input = inputOf(motion, n);
  const { next, F, curvature } = move(before, motion);
  const state = input ? next.map((x, s) => x + input[s]) : next;
  return afterStep("predict", before, state, { transition: F, processNoise: Q, curvature });
}

/** The prediction once `latest` has taken the estimate to `state`. `call` opens an error's message. */
export function afterStep(call: string, before: Prediction, state: number[], latest: Step): Prediction {
  const { transition: F, processNoise: Q, curvature } = latest;
  const covariance = propagate(F, before.covariance, Q);
  if (!state.every((x, s) => Number.isFinite(x + covariance[s][s]))) throw invalid(`${call}: the estimate overflows`);
  const earlier = before.step;
  if (!earlier) return { state, covariance, step: latest };
  const carried = earlier.curvature;
  const step = {
    transition: multiply(F, earlier.transition),
    processNoise: propagate(F, earlier.processNoise, Q),
    curvature: carried ? F.map((row, s) => dot(row, carried) + (curvature?.[s] ?? 0)) : curvature,
  };
  return { state, covariance, step };
}
