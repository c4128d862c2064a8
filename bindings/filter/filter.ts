// A Kalman filter on a user's own model, with the monitor's tests, exclusion and protection levels.
import { engineOf } from "../engine/select.js";
import { checkCovariance, checkKeys, checkVector, copyOf, invalid } from "../stats/shapes.js";
import { Checker } from "./checker.js";
import { type Prediction, predict } from "./model/prediction.js";
import { reportsOf } from "./model/reading.js";
import {
  type FilterOptions,
  type Motion,
  type Sensor,
  settingsOf,
  type UpdateOptions,
  type Vector,
} from "./options.js";
import type { UpdateResult } from "./result.js";
import { Solution } from "./solution.js";

/** Both calls throw an `IntegrityError`, and change nothing, if their input is malformed. They may come in any order. */
export interface Filter {
  /** The name of the engine that runs. */
  readonly engine: string;
  /** Why `"auto"` did not choose WASM. */
  readonly fallbackReason: string | undefined;
  /** A copy of the estimate after the last call. */
  readonly state: number[];
  /** A copy of its covariance. */
  readonly covariance: number[][];
  /** Carries the estimate one step forward. */
  predict(motion: Motion): void;
  /** Corrects the estimate with the sensors that have reported, and checks them. */
  update(sensors: readonly Sensor[], options?: UpdateOptions): UpdateResult;
}

/** Creating is asynchronous, because it may compile WASM. Predicting and updating are synchronous. */
export async function createFilter(options: FilterOptions): Promise<Filter> {
  const settings = settingsOf(options);
  const stateOf = (name: string, given: Vector): number[] => copyOf(checkVector(name, given, settings.states));
  let estimate: Prediction = {
    state: stateOf("state", options.state),
    covariance: checkCovariance("covariance", options.covariance, settings.states),
    step: undefined,
  };
  let reference = options.deltaLambda && stateOf("deltaLambda.reference", options.deltaLambda.reference);
  const engine = await engineOf(options);
  const checker = new Checker(
    settings,
    await Solution.create(engine, settings, reference !== undefined),
    estimate.covariance,
  );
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
      if (more.reference !== undefined && !reference)
        throw invalid("reference needs a filter that was made with deltaLambda");
      const known = more.reference === undefined ? reference : stateOf("reference", more.reference);
      const result = checker.update(estimate, reportsOf(sensors, estimate.state, known, settings));
      reference = known;
      estimate = { state: result.state.slice(), covariance: result.covariance.map(copyOf), step: undefined };
      return result;
    },
  };
}
