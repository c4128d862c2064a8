// The interface of npm kalman-filter 2.3, on the shared dense filter. A filter holds only its model.
import { sharedSingle } from "../../engine/single.js";
import { quote } from "../../errors.js";
import type { Matrix } from "../../stats/matrix.js";
import { invalid } from "../../stats/shapes.js";
import { checkDimension, modelsOf } from "./models.js";
import type {
  CorrectOptions,
  DynamicContext,
  DynamicModel,
  FilterOptions,
  KalmanFilterOptions,
  ObservationModel,
  PredictOptions,
} from "./options.js";
import { type Motion, Scratch } from "./scratch.js";
import type { Observation, ObservationContext } from "./state.js";
import { columnOf, State, valuesOf } from "./state.js";
import { notSupported, refuseMethods, UNSUPPORTED } from "./unsupported.js";

/** What the model's function returns, which must be something: nothing would pass for a model without it. */
function call<C>(name: string, model: object, fn: (context: C) => Matrix, context: C): Matrix {
  const matrix = fn.call(model, context);
  if (!matrix) throw invalid(`${name} must return a matrix, not ${quote(matrix)}`);
  return matrix;
}

function motionOf(dynamic: DynamicModel, options: PredictOptions, previousCorrected: State, index?: number): Motion {
  const { transition, covariance, constant, fn } = dynamic;
  if (!fn && typeof transition !== "function" && typeof covariance !== "function" && typeof constant !== "function")
    return { transition, covariance, moved: undefined, constant };
  const context = Object.assign({}, options, { previousCorrected, index }) as DynamicContext;
  return {
    transition: typeof transition === "function" ? transition(context) : transition,
    moved: fn && call("dynamic.fn", dynamic, fn, context),
    constant: typeof constant === "function" ? call("dynamic.constant", dynamic, constant, context) : constant,
    covariance: typeof covariance === "function" ? covariance(context) : covariance,
  };
}

function indexAfter({ index: previous }: State, { index }: PredictOptions): number | undefined {
  return typeof index === "number" ? index : typeof previous === "number" ? previous + 1 : undefined;
}

function stateOf(scratch: Scratch, index: number | undefined): State {
  return new State({ mean: scratch.mean(), covariance: scratch.covariance(), index });
}

export class KalmanFilter {
  /** How the state moves. */
  dynamic: DynamicModel;
  /** What is measured. */
  observation: ObservationModel;
  /** As it was given. */
  logger: KalmanFilterOptions["logger"];

  static {
    refuseMethods(KalmanFilter.prototype, "KalmanFilter", UNSUPPORTED.filterMethods);
  }

  constructor(options: KalmanFilterOptions = {}) {
    // The package's own steps would call these, and ours would silently not.
    const overridden = UNSUPPORTED.filterMethods.find(
      (name) => Reflect.get(this, name) !== Reflect.get(KalmanFilter.prototype, name),
    );
    if (overridden) throw notSupported(`overriding KalmanFilter.${overridden}`);
    const { dynamic, observation } = modelsOf(options);
    this.dynamic = dynamic;
    this.observation = observation;
    this.logger = options.logger;
  }

  /** `"ts"` where the host will not compile WASM synchronously. The results are the same. */
  get engine(): "wasm" | "ts" {
    return sharedSingle(1).engine;
  }

  /** The model's `init`, as a state. */
  getInitState(): State {
    return new State(this.dynamic.init);
  }

  /** x̃ = F x + B u, and P̃ = F P Fᵀ + Q. */
  predict(options: PredictOptions = {}): State {
    const previous = options.previousCorrected ?? this.getInitState();
    const index = indexAfter(previous, options);
    const motion = motionOf(this.dynamic, options, previous, index);
    const scratch = new Scratch(this.dynamic.dimension, 0).load(
      "previousCorrected",
      previous.mean,
      previous.covariance,
    );
    const predicted = stateOf(scratch.predict(motion), index);
    this.logger?.debug?.("Prediction done", predicted);
    return predicted;
  }

  /** The predicted state, corrected by one observation. */
  correct(options: CorrectOptions): State {
    const predicted = options?.predicted;
    if (!predicted) throw invalid(`predicted must be a State, not ${quote(predicted)}`);
    const model = this.observation;
    const values = valuesOf(options.observation, model.dimension);
    let { stateProjection, covariance } = model;
    let expected: Matrix | undefined;
    if (model.fn || typeof stateProjection === "function" || typeof covariance === "function") {
      const context = Object.assign({ index: predicted.index }, options, {
        observation: columnOf(values),
      }) as ObservationContext;
      if (typeof stateProjection === "function") stateProjection = stateProjection(context);
      if (typeof covariance === "function") covariance = covariance(Object.assign({ stateProjection }, context));
      expected = model.fn && call("observation.fn", model, model.fn, context);
    }
    const scratch = new Scratch(this.dynamic.dimension, checkDimension("the length of observation", values.length))
      .load("predicted", predicted.mean, predicted.covariance)
      .correct(values, stateProjection, covariance, expected);
    const corrected = stateOf(scratch, predicted.index);
    this.logger?.debug?.("Correction done", corrected);
    return corrected;
  }

  /** `predict`, then `correct`. */
  filter(options: FilterOptions): State {
    const { stateProjection, covariance, fn, dimension } = this.observation;
    const values = valuesOf(options?.observation, dimension);
    const isWatched =
      this.logger || this.predict !== KalmanFilter.prototype.predict || this.correct !== KalmanFilter.prototype.correct;
    if (fn || typeof stateProjection === "function" || typeof covariance === "function" || isWatched)
      return this.correct(Object.assign({}, options, { predicted: this.predict(options) }));
    // Nothing looks at the predicted state, so it stays in the core.
    const previous = options.previousCorrected ?? this.getInitState();
    const index = indexAfter(previous, options);
    const motion = motionOf(this.dynamic, options, previous, index);
    const scratch = new Scratch(this.dynamic.dimension, values.length)
      .load("previousCorrected", previous.mean, previous.covariance)
      .predict(motion)
      .correct(values, stateProjection, covariance);
    return stateOf(scratch, index);
  }

  /** The mean after each observation, as a list. */
  filterAll(observations: Iterable<Observation>): number[][] {
    if (typeof observations?.[Symbol.iterator] !== "function") {
      if (Object(observations).observations) throw notSupported("filterAll({ observations, passMode })");
      throw invalid(`filterAll takes a list of observations, not ${quote(observations)}`);
    }
    const means: number[][] = [];
    let state = this.getInitState();
    for (const observation of observations) {
      state = this.filter({ previousCorrected: state, observation });
      means.push(state.mean.map((row) => row[0]));
    }
    return means;
  }
}
