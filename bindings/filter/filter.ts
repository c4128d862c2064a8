// A Kalman filter on a user's own model, with the monitor's tests, exclusion and protection levels.
import { engineOf } from "../engine/select.js";
import { checkCovariance, checkKeys, checkVector, copyOf, invalid } from "../stats/shapes.js";
import { Checker } from "./checker.js";
import { afterStep, type Prediction, predict } from "./model/prediction.js";
import { reportsOf } from "./model/reading.js";
import { augmentation, marginalisation, type Resize } from "./model/resize.js";
import {
  type FilterOptions,
  type Motion,
  type NewStates,
  type Sensor,
  settingsOf,
  type UpdateOptions,
  type Vector,
} from "./options.js";
import type { UpdateResult } from "./result.js";
import { Solution } from "./solution.js";

/** Each call throws an `IntegrityError`, and changes nothing, if its input is malformed. Calls may come in any order. */
export interface Filter {
  /** `"wasm"`, `"ts"`, or the name of your own. */
  readonly engine: string;
  /** Why `"auto"` did not choose WASM. */
  readonly fallbackReason: string | undefined;
  /** A copy of the estimate after the last call. */
  readonly state: number[];
  /** A copy of its covariance. */
  readonly covariance: number[][];
  predict(motion: Motion): void;
  /** Corrects the estimate with the sensors that have reported, and checks them. */
  update(sensors: readonly Sensor[], options?: UpdateOptions): UpdateResult;
  /** Appends states, up to `maxStates` in all, and returns the index of the first. */
  addStates(states: NewStates): number;
  /** Marginalises the states at these indexes. The others close up, in the same order. */
  removeStates(indexes: number | Vector): void;
}

/** Creating is asynchronous, because it may compile WASM. Predicting and updating are synchronous. */
export async function createFilter(options: FilterOptions): Promise<Filter> {
  const settings = settingsOf(options);
  const stateOf = (name: string, given: Vector, states = options.state.length): number[] =>
    copyOf(checkVector(name, given, states));
  let estimate: Prediction = {
    state: stateOf("state", options.state),
    covariance: checkCovariance("covariance", options.covariance, options.state.length),
    step: undefined,
  };
  let reference = options.deltaLambda && stateOf("deltaLambda.reference", options.deltaLambda.reference);
  const hasReference = reference !== undefined;
  const engine = await engineOf(options);
  const checker = new Checker(settings, await Solution.create(engine, settings, hasReference), estimate.covariance);
  const resize = (call: string, change: Resize): void => {
    estimate = afterStep(call, estimate, change.state, change.step);
    checker.resize(change);
    const known = reference;
    reference = known && change.kept.length === change.state.length ? change.kept.map((s) => known[s]) : undefined;
  };
  return {
    engine: engine.name,
    fallbackReason: engine.fallbackReason,
    get state() {
      return estimate.state.slice();
    },
    get covariance() {
      return estimate.covariance.map(copyOf);
    },
    predict(motion) {
      estimate = predict(estimate, motion);
    },
    update(sensors, more = {}) {
      checkKeys("the options of update", more, ["reference"]);
      if (more.reference !== undefined && !hasReference)
        throw invalid("reference needs a filter that was made with deltaLambda");
      const known =
        more.reference === undefined ? reference : stateOf("reference", more.reference, estimate.state.length);
      if (hasReference && !known)
        throw invalid("the update after addStates needs a reference, with the new states in it");
      const result = checker.update(estimate, reportsOf(sensors, estimate.state, known, settings));
      reference = known;
      estimate = { state: result.state.slice(), covariance: result.covariance.map(copyOf), step: undefined };
      return result;
    },
    addStates(states) {
      const first = estimate.state.length;
      resize("addStates", augmentation(estimate.state, states, settings.maxStates));
      return first;
    },
    removeStates(indexes) {
      resize("removeStates", marginalisation(estimate.state, indexes));
    },
  };
}
