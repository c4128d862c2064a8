// Adding and removing states. Each is a linear step whose transition is not square, so the sub-filters and a replay
// take it as they take any motion.
import { quote } from "../../errors.js";
import { matrixOf } from "../../stats/matrix.js";
import { checkCovariance, checkKeys, checkMatrix, checkVector, copyOf, invalid, isList } from "../../stats/shapes.js";
import type { NewStates, Vector } from "../options.js";
import type { Step } from "./prediction.js";

export interface Resize {
  readonly step: Step;
  /** The estimate after the step. */
  readonly state: number[];
  /** The former index of each state that stays. They come first, in this order. */
  readonly kept: readonly number[];
}

/** F = [I; J],  Q = diag(0, C),  with J the dependence and C the covariance. */
export function augmentation(state: readonly number[], added: NewStates, maxStates: number): Resize {
  checkKeys("addStates", added, ["state", "covariance", "dependence"]);
  const given = typeof added.state === "number" ? [added.state] : added.state;
  const values = copyOf(checkVector("addStates: state", given, (isList(given) && given.length) || 1));
  const n = state.length;
  const size = n + values.length;
  if (size > maxStates)
    throw invalid(`addStates would make ${size} states, and the filter's maxStates option is ${maxStates}`);
  const isDependent = added.dependence !== undefined;
  const J = isDependent ? checkMatrix("addStates: dependence", added.dependence, values.length, n) : undefined;
  const C = checkCovariance("addStates: covariance", added.covariance, values.length, isDependent);
  return {
    step: {
      transition: matrixOf(size, n, (i, j) => (i < n ? Number(i === j) : (J?.[i - n][j] ?? 0))),
      processNoise: matrixOf(size, size, (i, j) => (i < n || j < n ? 0 : C[i - n][j - n])),
      curvature: undefined,
    },
    state: [...state, ...values],
    kept: [...state.keys()],
  };
}

/** F is the rows of I that stay, and Q = 0. */
export function marginalisation(state: readonly number[], indexes: number | Vector): Resize {
  const n = state.length;
  const removed = new Set<number>();
  for (const index of isList(indexes) ? copyOf(indexes) : [indexes]) {
    if (!(Number.isInteger(index) && index >= 0 && index < n))
      throw invalid(`removeStates takes indexes from 0 to ${n - 1}, not ${quote(index)}`);
    if (removed.has(index)) throw invalid(`removeStates has the index ${index} twice`);
    removed.add(index);
  }
  const kept = [...state.keys()].filter((s) => !removed.has(s));
  if (kept.length === 0) throw invalid("removeStates must leave at least one state");
  return {
    step: {
      transition: matrixOf(kept.length, n, (i, j) => Number(kept[i] === j)),
      processNoise: matrixOf(kept.length, kept.length, () => 0),
      curvature: undefined,
    },
    state: kept.map((s) => state[s]),
    kept,
  };
}
