// The interface of npm kalman-filter 2.3, on the shared dense filter. A filter holds only its model.
import { sharedSingle } from "../../engine/single.js";
import { quote } from "../../errors.js";
import { combine, type Matrix, matrixOf, multiply, transpose } from "../../stats/matrix.js";
import { checkMatrix, invalid } from "../../stats/shapes.js";
import { identity, inverse } from "./algebra.js";
import { checkDimension, rowCount } from "./checks.js";
import { modelsOf } from "./models.js";
import type {
  Batch,
  CorrectOptions,
  DynamicContext,
  DynamicModel,
  FilterOptions,
  GainOptions,
  KalmanFilterOptions,
  ObservationModel,
  PredictOptions,
} from "./options.js";
import { type Motion, Scratch } from "./scratch.js";
import { type ForwardStep, smoothedMeans } from "./smoother.js";
import type { Observation, ObservationContext } from "./state.js";
import { columnOf, observedValue, State, valuesOf } from "./state.js";

/** Calls a model's function. It must return a matrix, since undefined would be taken for an option left out. */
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

function stateOf(filter: KalmanFilter, scratch: Scratch, index: number | undefined): State {
  return new State({ mean: scratch.mean(), covariance: scratch.covariance(), index }, filter);
}

/** Whether the user has replaced a part of a step. The core would not call it, so the step then runs part by part. */
function hasOwnParts(filter: KalmanFilter): boolean {
  const usual = KalmanFilter.prototype;
  return (
    filter.getValue !== usual.getValue ||
    filter.predictMean !== usual.predictMean ||
    filter.predictMeanWithoutControl !== usual.predictMeanWithoutControl ||
    filter.getPredictedCovariance !== usual.getPredictedCovariance ||
    filter.getGain !== usual.getGain ||
    filter.getPredictedObservation !== usual.getPredictedObservation ||
    filter.getCorrectedCovariance !== usual.getCorrectedCovariance
  );
}

function transitionOf(filter: KalmanFilter, context: DynamicContext): Matrix {
  const { transition, dimension } = filter.dynamic;
  return checkMatrix("dynamic.transition", filter.getValue(transition, context), dimension, dimension);
}

function predictByParts(filter: KalmanFilter, opts: DynamicContext): State {
  const mean = filter.predictMean({ opts, transition: transitionOf(filter, opts) });
  return new State({ mean, covariance: filter.getPredictedCovariance(opts), index: opts.index }, filter);
}

/** What the observation model's functions receive, with H in it. */
function withProjection(filter: KalmanFilter, options: GainOptions): ObservationContext & { stateProjection: Matrix } {
  const n = filter.dynamic.dimension;
  checkMatrix("predicted.covariance", options?.predicted?.covariance, n, n);
  const context = { index: options.predicted.index, ...options } as ObservationContext;
  const H = options.stateProjection ?? filter.getValue(filter.observation.stateProjection, context);
  const m = filter.observation.dimension ?? rowCount(H) ?? 1;
  return { ...context, stateProjection: checkMatrix("observation.stateProjection", H, m, n) };
}

function correctByParts(filter: KalmanFilter, options: CorrectOptions, values: ArrayLike<unknown>): State {
  const { predicted } = options;
  const opts = withProjection(filter, { ...options, observation: columnOf(values) });
  const optimalKalmanGain = checkMatrix("getGain()", filter.getGain(opts), filter.dynamic.dimension, values.length);
  const expected = filter.getPredictedObservation({ opts, stateProjection: opts.stateProjection });
  const innovation = matrixOf(values.length, 1, (i) => observedValue(values, i) - expected[i][0]);
  const mean = combine(predicted.mean, multiply(optimalKalmanGain, innovation));
  const covariance = filter.getCorrectedCovariance({ ...opts, optimalKalmanGain });
  return new State({ mean, covariance, index: predicted.index }, filter);
}

function correctInCore(filter: KalmanFilter, options: CorrectOptions, values: ArrayLike<unknown>): State {
  const { predicted } = options;
  const model = filter.observation;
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
  const scratch = new Scratch(filter.dynamic.dimension, checkDimension("the length of observation", values.length))
    .load("predicted", predicted.mean, predicted.covariance)
    .correct(values, stateProjection, covariance, expected);
  return stateOf(filter, scratch, predicted.index);
}

export class KalmanFilter {
  dynamic: DynamicModel;
  observation: ObservationModel;
  logger: KalmanFilterOptions["logger"];

  constructor(options: KalmanFilterOptions = {}) {
    const { dynamic, observation } = modelsOf(options);
    this.dynamic = dynamic;
    this.observation = observation;
    this.logger = options.logger;
  }

  /** `"ts"` where the host will not compile WASM synchronously. The results are the same. */
  get engine(): "wasm" | "ts" {
    return sharedSingle(1).engine;
  }

  getInitState(): State {
    return new State(this.dynamic.init, this);
  }

  /** x̃ = F x + B u, and P̃ = F P Fᵀ + Q. */
  predict(options: PredictOptions = {}): State {
    const previous = options.previousCorrected ?? this.getInitState();
    const index = indexAfter(previous, options);
    let predicted: State;
    if (hasOwnParts(this)) {
      predicted = predictByParts(this, { ...options, previousCorrected: previous, index } as DynamicContext);
    } else {
      const motion = motionOf(this.dynamic, options, previous, index);
      const scratch = new Scratch(this.dynamic.dimension, 0).load(
        "previousCorrected",
        previous.mean,
        previous.covariance,
      );
      predicted = stateOf(this, scratch.predict(motion), index);
    }
    this.logger?.debug?.("Prediction done", predicted);
    return predicted;
  }

  /** The predicted state, corrected by one observation. */
  correct(options: CorrectOptions): State {
    const predicted = options?.predicted;
    if (!predicted) throw invalid(`predicted must be a State, not ${quote(predicted)}`);
    const values = valuesOf(options.observation, this.observation.dimension);
    const corrected = (hasOwnParts(this) ? correctByParts : correctInCore)(this, options, values);
    this.logger?.debug?.("Correction done", corrected);
    return corrected;
  }

  /** `predict`, then `correct`. */
  filter(options: FilterOptions): State {
    const { stateProjection, covariance, fn, dimension } = this.observation;
    const values = valuesOf(options?.observation, dimension);
    const needsPrediction =
      this.logger ||
      hasOwnParts(this) ||
      this.predict !== KalmanFilter.prototype.predict ||
      this.correct !== KalmanFilter.prototype.correct;
    if (fn || typeof stateProjection === "function" || typeof covariance === "function" || needsPrediction)
      return this.correct(Object.assign({}, options, { predicted: this.predict(options) }));
    // Nothing looks at the predicted state, so it stays in the core.
    const previous = options.previousCorrected ?? this.getInitState();
    const index = indexAfter(previous, options);
    const motion = motionOf(this.dynamic, options, previous, index);
    const scratch = new Scratch(this.dynamic.dimension, values.length)
      .load("previousCorrected", previous.mean, previous.covariance)
      .predict(motion)
      .correct(values, stateProjection, covariance);
    return stateOf(this, scratch, index);
  }

  /** The mean at each observation, as a list. */
  filterAll(given: Iterable<Observation> | Batch): number[][] {
    const { observations, passMode = "forward" }: Batch =
      "observations" in Object(given) ? (given as Batch) : { observations: given as Iterable<Observation> };
    if (typeof observations?.[Symbol.iterator] !== "function")
      throw invalid(`filterAll takes a list of observations, not ${quote(observations)}`);
    if (passMode === "forward-backward")
      return smoothedMeans(forwardPass(this, observations)).map((mean) => mean.flat());
    if (passMode !== "forward")
      throw invalid(`passMode must be "forward" or "forward-backward", not ${quote(passMode)}`);
    const means: number[][] = [];
    let state = this.getInitState();
    for (const observation of observations) {
      state = this.filter({ previousCorrected: state, observation });
      means.push(state.mean.map((row) => row[0]));
    }
    return means;
  }

  /** A matrix of the model, or what its function returns. */
  getValue<C>(value: Matrix | ((context: C) => Matrix), context: C): Matrix {
    return typeof value === "function" ? value(context) : value;
  }

  /** F x, or `dynamic.fn`. */
  predictMeanWithoutControl({ opts, transition }: { opts: DynamicContext; transition: Matrix }): Matrix {
    const { dynamic } = this;
    const n = dynamic.dimension;
    if (dynamic.fn) return checkMatrix("dynamic.fn()", dynamic.fn(opts), n, 1);
    return multiply(transition, checkMatrix("previousCorrected.mean", opts.previousCorrected.mean, n, 1));
  }

  /** F x + B u */
  predictMean(options: { opts: DynamicContext; transition: Matrix }): Matrix {
    const { dynamic } = this;
    const mean = this.predictMeanWithoutControl(options);
    if (!dynamic.constant) return mean;
    const control = typeof dynamic.constant === "function" ? dynamic.constant(options.opts) : dynamic.constant;
    return combine(mean, checkMatrix("dynamic.constant", control, dynamic.dimension, 1));
  }

  /** F P Fᵀ + Q */
  getPredictedCovariance(options: PredictOptions = {}): Matrix {
    const n = this.dynamic.dimension;
    const context = {
      ...options,
      previousCorrected: options.previousCorrected ?? this.getInitState(),
    } as DynamicContext;
    const P = checkMatrix("previousCorrected.covariance", context.previousCorrected.covariance, n, n);
    const F = transitionOf(this, context);
    const Q = checkMatrix("dynamic.covariance", this.getValue(this.dynamic.covariance, context), n, n);
    return combine(multiply(multiply(F, P), transpose(F)), Q);
  }

  /** H x, or `observation.fn`. */
  getPredictedObservation({ opts, stateProjection }: { opts: ObservationContext; stateProjection: Matrix }): Matrix {
    const { observation } = this;
    if (observation.fn)
      return checkMatrix("observation.fn()", observation.fn(opts), stateProjection?.length ?? observation.dimension, 1);
    return multiply(stateProjection, checkMatrix("predicted.mean", opts.predicted.mean, this.dynamic.dimension, 1));
  }

  /** K = P Hᵀ (H P Hᵀ + R)⁻¹ */
  getGain(options: GainOptions): Matrix {
    const context = withProjection(this, options);
    const H = context.stateProjection;
    const P = context.predicted.covariance;
    const R = this.getValue(this.observation.covariance, context);
    checkMatrix("observation.covariance", R, H.length, H.length, true);
    const S = combine(multiply(multiply(H, P), transpose(H)), R);
    return multiply(multiply(P, transpose(H)), inverse("H P Hᵀ + R", S));
  }

  /** (I − K H) P */
  getCorrectedCovariance(options: GainOptions): Matrix {
    const n = this.dynamic.dimension;
    const context = withProjection(this, options);
    const H = context.stateProjection;
    const K = checkMatrix("optimalKalmanGain", options.optimalKalmanGain ?? this.getGain(context), n, H.length);
    return multiply(combine(identity(n), multiply(K, H), -1), context.predicted.covariance);
  }

  /** The corrected covariance, once a step changes it by less than `tolerance` in the Frobenius norm. Throws if none does. */
  asymptoticStateCovariance({ limitIterations = 100, tolerance = 1e-6 } = {}): Matrix {
    let state = this.getInitState();
    const { mean } = state;
    let change = Number.POSITIVE_INFINITY;
    for (let step = 0; step < limitIterations; step++) {
      const predicted = new State({ mean, covariance: this.getPredictedCovariance({ previousCorrected: state }) });
      if (!predicted.covariance.flat().every(Number.isFinite)) break;
      const covariance = this.getCorrectedCovariance({ predicted });
      change = Math.sqrt(
        combine(covariance, state.covariance, -1)
          .flat()
          .reduce((sum, value) => sum + value * value, 0),
      );
      if (step > 0 && change < tolerance) return covariance;
      if (Number.isNaN(change)) break;
      state = new State({ mean, covariance });
    }
    throw invalid(
      `the covariance does not converge within ${limitIterations} steps: its last change is ${change}, and the tolerance ${tolerance}`,
    );
  }

  /** As in the package, the gain of {@link asymptoticStateCovariance} itself, with no prediction in between. */
  asymptoticGain(options: { limitIterations?: number; tolerance?: number } = {}): Matrix {
    const covariance = this.asymptoticStateCovariance(options);
    return this.getGain({ predicted: new State({ mean: covariance.map(() => [0]), covariance }) });
  }
}

function forwardPass(filter: KalmanFilter, observations: Iterable<Observation>): ForwardStep[] {
  let corrected = filter.getInitState();
  return Array.from(observations, (observation) => {
    const previousCorrected = corrected;
    const predicted = filter.predict({ previousCorrected, observation });
    const transition = transitionOf(filter, { previousCorrected, observation, index: predicted.index as number });
    corrected = filter.correct({ predicted, observation });
    return { transition, predicted, corrected };
  });
}
