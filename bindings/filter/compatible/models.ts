// From the constructor's short forms and named models to matrices.
import { IntegrityError, quote } from "../../errors.js";
import { diagonalMatrix, type Matrix, matrixOf } from "../../stats/matrix.js";
import { checkMatrix, invalid } from "../../stats/shapes.js";
import type {
  DynamicModel,
  DynamicOptions,
  KalmanFilterOptions,
  ObservationModel,
  ObservationOptions,
  Square,
} from "./options.js";
import { notSupported, UNSUPPORTED } from "./unsupported.js";

type DynamicBuilder = (dynamic: DynamicOptions, observation: ObservationOptions) => DynamicOptions;
type ObservationBuilder = (observation: ObservationOptions) => ObservationOptions;

const LARGEST_DIMENSION = 1024;
const UNKNOWN_VARIANCE = 1e6;

export function checkDimension(name: string, value: unknown): number {
  if (Number.isInteger(value) && (value as number) >= 1 && (value as number) <= LARGEST_DIMENSION)
    return value as number;
  throw invalid(`${name} must be a whole number from 1 to ${LARGEST_DIMENSION}, not ${quote(value)}`);
}

function rowCount(value: unknown): number | undefined {
  return Array.isArray(value) ? value.length : undefined;
}

function columnCount(value: unknown): number | undefined {
  return Array.isArray(value) ? (rowCount(value[0]) ?? value.length) : undefined;
}

/** A function stays as it is, and so does a whole matrix, which its owner may go on changing. */
function expand<F>(name: string, value: Square | F | undefined, rows?: number, columns = rows): Matrix | F {
  if (typeof value === "function") return value;
  const list =
    typeof value === "number" ? new Array(checkDimension(`the dimension of ${name}`, rows)).fill(value) : value;
  const matrix = Array.isArray(list) && typeof list[0] === "number" ? diagonalMatrix(list) : list;
  // An infinite variance is one way to say that a value is missing.
  return checkMatrix(name, matrix, rows ?? 1, columns ?? 1, name === "observation.covariance");
}

function sensor(options: ObservationOptions): ObservationOptions {
  const size = checkDimension("observation.sensorDimension", options.sensorDimension || 1);
  const dimension = size * checkDimension("observation.nSensors", options.nSensors || 1);
  checkDimension("observation.dimension", dimension);
  const name = "observation.sensorCovariance";
  const block = checkMatrix(name, expand(name, options.sensorCovariance || 1, size), size, size);
  return {
    ...options,
    dimension,
    observedProjection: matrixOf(dimension, size, (i, j) => Number(i % size === j)),
    covariance: matrixOf(dimension, dimension, (i, j) =>
      Math.floor(i / size) === Math.floor(j / size) ? block[i % size][j % size] : 0,
    ),
  };
}

/** Positions first, then their speeds, then their accelerations, up to `orders` in all. */
function kinematic(orders: number): DynamicBuilder {
  return (options, { stateProjection, observedProjection, dimension: observed }) => {
    const implied = orders === 1 ? observed : orders * (columnCount(observedProjection) ?? observed ?? Number.NaN);
    const stated = orders === 1 || typeof stateProjection === "function" ? options.dimension : undefined;
    const dimension = checkDimension(
      "dynamic.dimension",
      stated ?? columnCount(stateProjection) ?? implied ?? columnCount(observedProjection),
    );
    const axes = dimension / orders;
    if (!Number.isInteger(axes))
      throw invalid(`${options.name} needs a multiple of ${orders} states, not ${dimension}`);
    const dt = options.timeStep || 1;
    const terms = [1, dt, 0.5 * dt ** 2];
    return {
      ...options,
      dimension,
      transition: matrixOf(dimension, dimension, (i, j) => terms[(j - i) / axes] ?? 0),
      covariance: options.covariance || Array.from({ length: dimension }, (_, i) => dt ** (2 * Math.floor(i / axes))),
    };
  };
}

const dynamics = new Map<string, DynamicBuilder>(
  ["constant-position", "constant-speed", "constant-acceleration"].map((name, i) => [name, kinematic(i + 1)]),
);
const observations = new Map<string, ObservationBuilder>([["sensor", sensor]]);

/** Makes `dynamic: { name }` stand for what `build` returns. */
export function registerDynamic(name: string, build: DynamicBuilder): void {
  dynamics.set(name, build);
}

/** Makes `observation: { name }` stand for what `build` returns. */
export function registerObservation(name: string, build: ObservationBuilder): void {
  observations.set(name, build);
}

function builderOf<T>(kind: string, builders: ReadonlyMap<string, T>, name: string): T {
  const builder = builders.get(name);
  if (builder) return builder;
  if (UNSUPPORTED.models.some((model) => model === name)) throw notSupported(`the model ${name}`);
  const names = [...builders.keys()].join(", ");
  throw new IntegrityError("invalid-option", `${kind}.name must be one of ${names}, not ${quote(name)}`);
}

function completeDynamic(options: DynamicOptions): DynamicModel {
  const n = checkDimension("dynamic.dimension", options.dimension ?? rowCount(options.transition));
  const { init = { mean: matrixOf(n, 1, () => 0), covariance: UNKNOWN_VARIANCE, index: -1 } } = options;
  return {
    ...options,
    dimension: n,
    transition: expand("dynamic.transition", options.transition, n),
    covariance: expand("dynamic.covariance", options.covariance, n),
    init: {
      ...init,
      mean: checkMatrix("dynamic.init.mean", init.mean, n, 1),
      covariance: expand<never>("dynamic.init.covariance", init.covariance, n),
    },
  };
}

function completeObservation(options: ObservationOptions, n: number): ObservationModel {
  const { stateProjection, observedProjection, covariance = 1 } = options;
  if (stateProjection && observedProjection)
    throw invalid("observation takes stateProjection or observedProjection, which a named sensor sets, but not both");
  const m = options.dimension ?? rowCount(stateProjection ?? observedProjection) ?? rowCount(covariance);
  if (m !== undefined || typeof stateProjection !== "function") checkDimension("observation.dimension", m);
  const padded = (rows: number): Matrix => {
    const columns = columnCount(observedProjection) ?? rows;
    if (columns > n) throw invalid(`the observation covers ${columns} states, but dynamic.dimension is ${n}`);
    const lead = observedProjection && checkMatrix("observation.observedProjection", observedProjection, rows, columns);
    return matrixOf(rows, n, (i, j) => (lead ? (lead[i][j] ?? 0) : Number(i === j)));
  };
  return {
    ...options,
    dimension: m,
    stateProjection: expand("observation.stateProjection", stateProjection ?? padded(m ?? 0), m, n),
    covariance: expand("observation.covariance", covariance, m),
  };
}

export function modelsOf(options: KalmanFilterOptions): { dynamic: DynamicModel; observation: ObservationModel } {
  const longForm = <T>(value: T | string | number | undefined, name: string): T | { name: string } =>
    typeof value === "object" && value !== null ? value : { name: typeof value === "string" ? value : name };
  let observation: ObservationOptions =
    typeof options.observation === "number"
      ? { name: "sensor", sensorDimension: options.observation }
      : longForm(options.observation, "sensor");
  if (observation.name !== undefined)
    observation = builderOf("observation", observations, observation.name)(observation);
  let given: DynamicOptions = longForm(options.dynamic, "constant-position");
  if (given.name !== undefined) given = builderOf("dynamic", dynamics, given.name)(given, observation);
  const dynamic = completeDynamic(given);
  return { dynamic, observation: completeObservation(observation, dynamic.dimension) };
}
