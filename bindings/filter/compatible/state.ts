import { quote } from "../../errors.js";
import { combine, type Matrix, matrixOf, multiply, transpose } from "../../stats/matrix.js";
import { checkMatrix, invalid, isList } from "../../stats/shapes.js";
import { block, inverse } from "./algebra.js";
import { checkIndexes, rowCount } from "./checks.js";
import { checkCovariance } from "./covariance.js";

/** One value for each row: a number, a list or a column. Null counts as zero; give it a huge variance. */
export type Observation = number | readonly (number | null)[] | readonly (readonly (number | null)[])[];

/** Keys of your own pass from a call to the model's functions. */
// biome-ignore lint/suspicious/noExplicitAny: the package has no types, so its users read these keys unchecked.
export type OwnKeys = Record<string, any>;

/** What the functions of an observation model receive. */
export interface ObservationContext extends OwnKeys {
  readonly predicted: State;
  /** A column, in which a null is still null. */
  readonly observation: Matrix;
  /** That of `predicted`. */
  readonly index: number;
}

/** The values of an observation, each a number or a row of one. */
export function valuesOf(observation: Observation, dimension: number | undefined): ArrayLike<unknown> {
  const values = typeof observation === "number" ? [observation] : observation;
  if (isList(values) && values.length > 0 && values.length === (dimension ?? values.length)) return values;
  const found = isList(values) ? `of ${values.length}` : quote(values);
  throw invalid(`observation must be a list of ${dimension ?? "one or more"} numbers, not ${found}`);
}

/** Null counts as zero. */
export function observedValue(values: ArrayLike<unknown>, i: number): number {
  const item = values[i];
  const value = typeof item === "number" ? item : Array.isArray(item) && item.length === 1 ? item[0] : item;
  if (!Number.isFinite(value) && value !== null)
    throw invalid(`observation[${i}] must be a finite number or null, not ${String(value)}`);
  return value ?? 0;
}

export function columnOf(values: ArrayLike<unknown>): Matrix {
  const column = new Array(values.length);
  for (let i = 0; i < values.length; i++) column[i] = Array.isArray(values[i]) ? values[i] : [values[i]];
  return column;
}

/** What a distance needs of a `KalmanFilter`. */
export interface Observer {
  observation: { dimension?: number; stateProjection: Matrix | ((context: ObservationContext) => Matrix) };
}

export interface DistanceOptions {
  kf: Observer;
  observation: Observation;
  /** The rows of the observation that count. Default: all. */
  obsIndexes?: readonly number[];
}

export interface DetailedMahalanobis {
  /** The mean less the point, as a column. */
  diff: Matrix;
  covarianceInvert: Matrix;
  value: number;
}

export interface CheckOptions {
  dimension?: number | null;
  /** Opens the error's message. */
  title?: string | null;
  /** Also require the covariance to be positive semi-definite. */
  eigen?: boolean;
}

/** dᵀ W d, for a column d. */
function quadratic(d: Matrix, W: Matrix): number {
  return multiply(multiply(transpose(d), W), d)[0][0];
}

/** The rows of H that count. */
function projectionOf(predicted: State, { kf, obsIndexes }: Omit<DistanceOptions, "observation">, z?: Matrix): Matrix {
  if (!kf?.observation) throw invalid(`kf must be a KalmanFilter, not ${quote(kf)}`);
  const { stateProjection } = kf.observation;
  const context = { predicted, observation: z, index: predicted.index } as ObservationContext;
  const H = typeof stateProjection === "function" ? stateProjection(context) : stateProjection;
  checkMatrix("observation.stateProjection", H, z?.length ?? rowCount(H) ?? 1, predicted.mean.length);
  return obsIndexes ? checkIndexes("obsIndexes", obsIndexes, H.length).map((i) => H[i]) : H;
}

/** An estimate: a plain value, which no filter keeps or changes. */
export class State {
  /** A column. */
  mean: Matrix;
  covariance: Matrix;
  /** The number of the step, if the first state had one. */
  index: number | undefined;
  readonly #madeBy: Observer | undefined;

  /** @param madeBy The filter whose observations `mahalanobis` takes when it is given no other. */
  constructor(
    { mean, covariance, index }: { mean: Matrix; covariance: Matrix; index?: number | undefined },
    madeBy?: Observer,
  ) {
    this.mean = mean;
    this.covariance = covariance;
    this.index = index;
    this.#madeBy = madeBy;
  }

  /** Throws unless it is a `State` with a column for its mean, and a covariance to match. */
  static check(state: State, { dimension, title, eigen }: CheckOptions = {}): void {
    const name = title ?? "state";
    if (!(state instanceof State)) throw invalid(`${name} must be a State, not ${quote(state)}`);
    const n = dimension ?? rowCount(state.mean) ?? 1;
    checkMatrix(`${name}.mean`, state.mean, n, 1);
    checkMatrix(`${name}.covariance`, state.covariance, n, n);
    checkCovariance({ covariance: state.covariance, eigen }, `${name}.covariance`);
  }

  /** The state M x, with the covariance M P Mᵀ. */
  static matMul({ state, matrix }: { state: State; matrix: Matrix }): State {
    checkMatrix("matrix", matrix, rowCount(matrix) || 1, state.mean.length);
    const covariance = multiply(multiply(matrix, state.covariance), transpose(matrix));
    return new State({ mean: multiply(matrix, state.mean), covariance, index: state.index });
  }

  check(options?: CheckOptions): void {
    State.check(this, options);
  }

  /** The marginal of the states at `indexes`. */
  subState(indexes: readonly number[]): State {
    const mean = checkIndexes("subState", indexes, this.mean.length).map((i) => this.mean[i]);
    return new State({ mean, covariance: block(this.covariance, indexes), index: this.index });
  }

  /** √(dᵀ P⁻¹ d), with d the mean less `point`, which is a column. */
  rawDetailedMahalanobis(point: Matrix): DetailedMahalanobis {
    this.check();
    const diff = combine(this.mean, checkMatrix("point", point, this.mean.length, 1), -1);
    const covarianceInvert = inverse("the covariance in a Mahalanobis distance", this.covariance);
    const value = Math.sqrt(quadratic(diff, covarianceInvert));
    if (Number.isNaN(value)) throw invalid("the covariance in a Mahalanobis distance is not positive");
    return { diff, covarianceInvert, value };
  }

  /** From H x to an observation, under the covariance H P Hᵀ. As in the package, R is not counted. */
  detailedMahalanobis(given: DistanceOptions | Observation): DetailedMahalanobis {
    const isBare = typeof given === "number" || isList(given);
    const options = { kf: this.#madeBy, ...(isBare ? { observation: given } : given) } as DistanceOptions;
    const values = valuesOf(options.observation, options.kf?.observation?.dimension);
    const matrix = projectionOf(this, options, columnOf(values));
    const point = matrixOf(matrix.length, 1, (i) => observedValue(values, options.obsIndexes?.[i] ?? i));
    return State.matMul({ state: this, matrix }).rawDetailedMahalanobis(point);
  }

  /** The `value` of {@link detailedMahalanobis}. */
  mahalanobis(options: DistanceOptions | Observation): number {
    return this.detailedMahalanobis(options).value;
  }

  /** dᵀ ((P₁ + P₂) / 2)⁻¹ d. As in the package, that is 8 times the distance's first term, without its second. */
  bhattacharyya(other: State): number {
    const n = this.mean.length;
    const diff = combine(this.mean, checkMatrix("the other mean", other?.mean, n, 1), -1);
    const P = checkMatrix("the other covariance", other.covariance, n, n);
    const average = matrixOf(n, n, (i, j) => (this.covariance[i][j] + P[i][j]) / 2);
    return quadratic(diff, inverse("the mean of the two covariances", average));
  }

  /** {@link bhattacharyya} between what the two states would give as observations. */
  obsBhattacharyya(options: { kf: Observer; state: State; obsIndexes?: readonly number[] }): number {
    const matrix = projectionOf(this, options);
    return State.matMul({ state: this, matrix }).bhattacharyya(State.matMul({ state: options.state, matrix }));
  }
}
