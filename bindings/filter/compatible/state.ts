import { quote } from "../../errors.js";
import { combine, invert, type Matrix, multiply, transpose } from "../../stats/matrix.js";
import { checkMatrix, invalid, isList } from "../../stats/shapes.js";
import { notSupported, refuseMethods, UNSUPPORTED } from "./unsupported.js";

/** One value for each row: a number, a list or a column. Null counts as zero; give it a huge variance. */
export type Observation = number | readonly (number | null)[] | readonly (readonly (number | null)[])[];

/** Keys of your own pass from a call to the model's functions. */
// biome-ignore lint/suspicious/noExplicitAny: the package has no types, so its users read these keys unchecked.
export type OwnKeys = Record<string, any>;

/** What the functions of an observation model receive. */
export interface ObservationContext extends OwnKeys {
  /** The state that is being corrected. */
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

export function columnOf(values: ArrayLike<unknown>): Matrix {
  const column = new Array(values.length);
  for (let i = 0; i < values.length; i++) column[i] = Array.isArray(values[i]) ? values[i] : [values[i]];
  return column;
}

/** An estimate: a plain value, which no filter keeps or changes. */
export class State {
  /** A column. */
  mean: Matrix;
  /** Of the mean. */
  covariance: Matrix;
  /** The number of the step, if the first state had one. */
  index: number | undefined;

  static {
    refuseMethods(State.prototype, "State", UNSUPPORTED.stateMethods);
    refuseMethods(State, "State", UNSUPPORTED.stateStatics);
  }

  constructor({ mean, covariance, index }: { mean: Matrix; covariance: Matrix; index?: number }) {
    this.mean = mean;
    this.covariance = covariance;
    this.index = index;
  }

  /** √(νᵀ (H P Hᵀ)⁻¹ ν) with ν = z − H x, over the rows in `obsIndexes` or all. As in the package, R is not counted. */
  mahalanobis(options: {
    kf: { observation: { dimension?: number; stateProjection: Matrix | ((context: ObservationContext) => Matrix) } };
    observation: Observation;
    obsIndexes?: readonly number[];
  }): number {
    if (!options?.kf) throw notSupported("State.mahalanobis without { kf, observation }");
    const { stateProjection, dimension } = options.kf.observation;
    const z = columnOf(valuesOf(options.observation, dimension));
    const context: ObservationContext = { predicted: this, observation: z, index: this.index as number };
    const projection = typeof stateProjection === "function" ? stateProjection(context) : stateProjection;
    checkMatrix("observation.stateProjection", projection, z.length, this.mean.length);
    const rows = options.obsIndexes ?? z.map((_, i) => i);
    if (rows.length === 0 || rows.some((i) => !z[i]))
      throw invalid(`obsIndexes must list rows from 0 to ${z.length - 1}, not ${quote(rows)}`);
    const H = rows.map((i) => projection[i]);
    const weight = invert(multiply(multiply(H, this.covariance), transpose(H)));
    if (!weight) throw invalid("State.mahalanobis: H P Hᵀ cannot be inverted");
    const chosen = checkMatrix(
      "observation",
      rows.map((i) => z[i]),
      rows.length,
      1,
    );
    const innovation = combine(chosen, multiply(H, this.mean), -1);
    return Math.sqrt(multiply(multiply(transpose(innovation), weight), innovation)[0][0]);
  }
}
