// From the constructor's short forms and named models to matrices.
import { IntegrityError, quote } from "../../errors.js";
import { type Matrix, matrixOf } from "../../stats/matrix.js";
import { checkMatrix, invalid } from "../../stats/shapes.js";
import { checkDimension, columnCount, expand, rowCount } from "./checks.js";
import {
  composition,
  type DynamicBuilder,
  fadingSpeed,
  kinematic,
  timedSpeed,
  unknownState,
  withGaps,
} from "./dynamics.js";
import type {
  DynamicModel,
  DynamicOptions,
  KalmanFilterOptions,
  ObservationModel,
  ObservationOptions,
} from "./options.js";
import { sensor, sensorLocalVariance, sensorProjected } from "./sensors.js";

type ObservationBuilder = (observation: ObservationOptions) => ObservationOptions;

const dynamics = new Map<string, DynamicBuilder>([
  ["constant-position", kinematic(1)],
  ["constant-speed", kinematic(2)],
  ["constant-acceleration", kinematic(3)],
  ["constant-position-with-null", withGaps(1)],
  ["constant-speed-with-null", withGaps(2)],
  ["constant-speed-dynamic", timedSpeed],
  ["shortterm-constant-speed", fadingSpeed],
  [
    "composition",
    (options, observation) => composition(options, (part) => completeDynamic(buildDynamic(part, observation))),
  ],
]);
const observations = new Map<string, ObservationBuilder>([
  ["sensor", sensor],
  ["sensor-local-variance", sensorLocalVariance],
  ["sensor-projected", sensorProjected],
]);

/** Makes `dynamic: { name }` stand for what `build` returns. */
export function registerDynamic(name: string, build: DynamicBuilder): void {
  dynamics.set(name, build);
}

/** Makes `observation: { name }` stand for what `build` returns. */
export function registerObservation(name: string, build: ObservationBuilder): void {
  observations.set(name, build);
}

function builderOf<T>(kind: string, builders: ReadonlyMap<string, T>, name = ""): T {
  const builder = builders.get(name);
  if (builder) return builder;
  const names = [...builders.keys()].join(", ");
  throw new IntegrityError("invalid-option", `${kind}.name must be one of ${names}, not ${quote(name)}`);
}

/** What the model named `dynamic.name` makes of these options. */
export function buildDynamic(dynamic: DynamicOptions, observation: ObservationOptions): DynamicOptions {
  return builderOf("dynamic", dynamics, dynamic?.name)(dynamic, observation ?? {});
}

/** What the model named `observation.name` makes of these options. */
export function buildObservation(observation: ObservationOptions): ObservationOptions {
  return builderOf("observation", observations, observation?.name)(observation);
}

/** @param projected The columns of H, if it is a matrix. */
function completeDynamic(options: DynamicOptions, projected?: number): DynamicModel {
  const n = checkDimension(
    "dynamic.dimension",
    options.dimension ?? rowCount(options.transition) ?? projected ?? rowCount(options.init?.mean),
  );
  const init = options.init ?? unknownState(n);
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
  if (observation.name !== undefined) observation = buildObservation(observation);
  let given: DynamicOptions = longForm(options.dynamic, "constant-position");
  if (given.name !== undefined) given = buildDynamic(given, observation);
  const dynamic = completeDynamic(given, columnCount(observation.stateProjection));
  return { dynamic, observation: completeObservation(observation, dynamic.dimension) };
}
