// What a user gives to a filter.
import * as v from "valibot";
import type { Engine } from "../engine/engine.js";
import { LARGEST_SHAPE } from "../engine/packed-bank.js";
import { type EngineName, engineSchema, type WasmModule } from "../engine/select.js";
import { DECISION_DEFAULTS, type DecisionTuning, decisionEntries } from "../integrity/tuning.js";
import { between, record, validate, wholeBetween, withDefaults } from "../schema.js";
import { invalid, isList } from "../stats/shapes.js";

export type Vector = ArrayLike<number>;
export type Rows = readonly Vector[];

/** An epoch is one call of `update`. docs/reference/filter.md lists the defaults. */
export interface FilterTuning extends DecisionTuning {
  /** The `faultProbability` of each sensor that gives none. */
  readonly sensorFaultProbability: number;
  /** The epochs that are replayed when a sensor is excluded. What was measured before them is then forgotten. */
  readonly historyEpochs: number;
  /** The most sensors in one update, and in the history. */
  readonly maxSensors: number;
  /** The most values in one update, over all sensors. */
  readonly maxValues: number;
  /** The most states at one time. Default: those of `state`. An update takes as long as if they were all there. */
  readonly maxStates: number;
}

export interface FilterOptions extends Partial<FilterTuning> {
  /** The first estimate: up to 64 states. */
  readonly state: Vector;
  /** Its covariance, which must be positive definite. For one state, a number will do. */
  readonly covariance: number | Rows;
  /** `"auto"`, the default, is WASM where the host allows it, and otherwise the TypeScript twin. */
  readonly engine?: EngineName | Engine;
  /** A compiled `core.wasm`, for hosts that forbid compiling bytes. */
  readonly wasmModule?: WasmModule;
  /** Also run the paper's second set of filters, on values computed from a known state, and test Δλ in place of λ. */
  readonly deltaLambda?: {
    /** The true state. `update` can change it. It serves detection only. */
    readonly reference: Vector;
    /** The limit on |Δλ|. Default: one that keeps `falseAlarmProbability`. */
    readonly threshold?: number;
  };
}

interface MotionNoise {
  /** Q, which may be singular. */
  readonly processNoise: number | Rows;
  /** u. It is added to the new state: as B u if there is a `controlMatrix`, and otherwise as it is. */
  readonly control?: Vector;
  /** B. */
  readonly controlMatrix?: Rows;
}

export interface LinearMotion extends MotionNoise {
  /** F. */
  readonly transition: Rows;
  readonly jacobian?: undefined;
}

export interface ExtendedMotion extends MotionNoise {
  /** f(x), the next state. It is called several times, at and near the estimate. */
  readonly transition: (state: number[]) => Vector;
  /** ∂f/∂x. */
  readonly jacobian: (state: number[]) => Rows;
}

export type Motion = LinearMotion | ExtendedMotion;

interface SensorValues {
  /** The sensor's name. All its values are trusted or excluded together. */
  readonly id: string;
  /** z, as it was measured. */
  readonly value: number | Vector;
  /** R, which must be positive definite. For one value, its variance will do. */
  readonly covariance: number | Rows;
  /** The prior probability of a fault. Zero trusts this report: the bounds then allow for no fault in it. */
  readonly faultProbability?: number;
}

export interface LinearSensor extends SensorValues {
  /** H, with a row for each value. For one value, the row alone will do. */
  readonly observation: Rows | Vector;
  readonly expected?: undefined;
  readonly jacobian?: undefined;
}

export interface ExtendedSensor extends SensorValues {
  /** h(x), what the sensor would report. It is called several times, at and near the estimate. */
  readonly expected: (state: number[]) => number | Vector;
  /** ∂h/∂x, with a row for each value. For one value, the row alone will do. */
  readonly jacobian: (state: number[]) => Rows | Vector;
  readonly observation?: undefined;
}

export type Sensor = LinearSensor | ExtendedSensor;

/** States to append, such as a sensor's bias or a landmark. */
export interface NewStates {
  /** Their first estimate. */
  readonly state: number | Vector;
  /** Of the part of its error that is independent of the present states. It may be singular if there is a `dependence`. */
  readonly covariance: number | Rows;
  /** ∂(new state)/∂x, with a row for each, if `state` was computed from the present estimate. */
  readonly dependence?: Rows;
}

export interface UpdateOptions {
  /** The true state from now on, for a filter that was made with `deltaLambda`. */
  readonly reference?: Vector;
}

export interface Settings extends FilterTuning {
  readonly deltaLambdaThreshold: number | undefined;
}

const DEFAULTS: Omit<FilterTuning, "maxStates"> = {
  ...DECISION_DEFAULTS,
  sensorFaultProbability: 1e-5,
  historyEpochs: 100,
  maxSensors: 32,
  maxValues: 128,
};

export function settingsOf(options: FilterOptions): Settings {
  const entries = {
    state: v.unknown(),
    covariance: v.unknown(),
    ...decisionEntries(),
    sensorFaultProbability: between(0, 1),
    historyEpochs: wholeBetween(1, 10_000),
    maxSensors: wholeBetween(1, 512),
    maxValues: wholeBetween(1, LARGEST_SHAPE.maxRows - LARGEST_SHAPE.coreStates),
    maxStates: wholeBetween(1, LARGEST_SHAPE.coreStates),
    deltaLambda: record({ reference: v.unknown(), threshold: between(1e-6, 1e12) }, ["reference"]),
    engine: engineSchema(),
    wasmModule: v.unknown(),
  };
  validate(record(entries, ["state", "covariance"]), options, "options");
  const { state, covariance: _covariance, deltaLambda, ...tuning } = options;
  if (!isList(state) || state.length < 1 || state.length > LARGEST_SHAPE.coreStates)
    throw invalid(`state must be a list of 1 to ${LARGEST_SHAPE.coreStates} numbers`);
  const settings = withDefaults<FilterTuning>({ ...DEFAULTS, maxStates: state.length }, tuning);
  if (settings.maxStates < state.length)
    throw invalid(`state has ${state.length} numbers, and maxStates is ${settings.maxStates}`);
  return { ...settings, deltaLambdaThreshold: deltaLambda?.threshold };
}
