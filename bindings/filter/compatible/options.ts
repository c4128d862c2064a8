// The shapes that npm kalman-filter takes. Vectors are columns, as there.
import type { Matrix } from "../../stats/matrix.js";
import type { Square } from "./checks.js";
import type { Observation, ObservationContext, OwnKeys, State } from "./state.js";

/** What the functions of a dynamic model receive. */
export interface DynamicContext extends OwnKeys {
  /** The state from which the step starts. */
  readonly previousCorrected: State;
  /** Of the step being predicted. Undefined only if `init` has no `index`. */
  readonly index: number;
}

export interface DynamicOptions extends OwnKeys {
  /** A built-in model such as `constant-speed`, or a name that you registered. */
  name?: string;
  /** The number of states. */
  dimension?: number;
  /** Of a named model. Default 1. */
  timeStep?: number;
  /** F, or the Jacobian of `fn`. */
  transition?: Square | ((context: DynamicContext) => Matrix);
  /** Q. */
  covariance?: Square | ((context: DynamicContext) => Matrix);
  /** B u: a column that is added to the predicted mean. */
  constant?: Matrix | ((context: DynamicContext) => Matrix);
  /** The predicted mean as a column, in place of F x. */
  fn?: (context: DynamicContext) => Matrix;
  /** The first state. Default: zeros, with variances of 10⁶, at index −1. */
  init?: { mean: Matrix; covariance: Square; index?: number };
}

export interface ObservationOptions extends OwnKeys {
  /** A built-in model such as `sensor`, or a name that you registered. */
  name?: string;
  /** The number of values in an observation. */
  dimension?: number;
  /** Of the `sensor` model: the values of one sensor. Default 1. */
  sensorDimension?: number;
  /** Of the `sensor` model: how many there are, all alike. Default 1. */
  nSensors?: number;
  /** Of the `sensor` model: the covariance of each. Default 1. */
  sensorCovariance?: Square;
  /** H, or the Jacobian of `fn`. */
  stateProjection?: Square | ((context: ObservationContext) => Matrix);
  /** The leading columns of H. The rest are zero. */
  observedProjection?: Matrix;
  /** R. */
  covariance?: Square | ((context: ObservationContext) => Matrix);
  /** The expected observation as a column, in place of H x. */
  fn?: (context: ObservationContext) => Matrix;
}

export interface KalmanFilterOptions {
  /** A name stands for `{ name }`. Default `constant-position`. */
  dynamic?: string | DynamicOptions;
  /** A number stands for one sensor with that many values. Default 1. */
  observation?: number | string | ObservationOptions;
  /** Its `debug` is given each predicted and corrected state. */
  logger?: { debug?(message: string, state: State): void };
}

/** A dynamic model with every default filled in. Each step reads it afresh, so it may be changed. */
export interface DynamicModel extends DynamicOptions {
  dimension: number;
  transition: Matrix | ((context: DynamicContext) => Matrix);
  covariance: Matrix | ((context: DynamicContext) => Matrix);
  init: { mean: Matrix; covariance: Matrix; index?: number };
}

/** The same for an observation model. Without a `dimension`, each observation has its own length. */
export interface ObservationModel extends ObservationOptions {
  stateProjection: Matrix | ((context: ObservationContext) => Matrix);
  covariance: Matrix | ((context: ObservationContext) => Matrix);
}

export interface PredictOptions extends OwnKeys {
  /** Default: the model's `init`. */
  previousCorrected?: State | null;
  /** Default: one more than that of `previousCorrected`. */
  index?: number;
}

export interface CorrectOptions extends OwnKeys {
  predicted: State;
  observation: Observation;
}

export interface GainOptions extends OwnKeys {
  predicted: State;
  /** H. Default: the model's. */
  stateProjection?: Matrix;
  /** K, for `getCorrectedCovariance`. Default: that of `getGain`. */
  optimalKalmanGain?: Matrix;
}

export interface Batch {
  observations: Iterable<Observation>;
  /** `forward`, the default, filters. `forward-backward` smooths: each mean then rests on every observation. */
  passMode?: "forward" | "forward-backward";
}

export interface FilterOptions extends PredictOptions {
  observation: Observation;
}
