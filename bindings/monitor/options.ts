import * as v from "valibot";
import type { Engine } from "../engine/engine.js";
import type { EngineName } from "../engine/select.js";
import { isNearEarth, type Vector3 } from "../gnss/frames.js";
import { between, flag, nameOr, oneOf, record, validate, wholeBetween, withDefaults } from "../schema.js";
import { MOTION_MODELS, type MotionModel, type MotionName } from "./motion.js";
import { NOISE_MODELS, type NoiseModel, type NoiseName } from "./noise.js";

export type OperationName = "en-route" | "terminal" | "npa" | "apv1" | "lpv200";

export interface AlertLimits {
  readonly horizontalM?: number;
  readonly verticalM?: number;
}

/** ICAO Annex 10, volume I, table 3.7.2.4-1. These are the alert limits only, and no claim of certification. */
export const OPERATIONS: Readonly<Record<OperationName, AlertLimits>> = {
  "en-route": { horizontalM: 3704 },
  terminal: { horizontalM: 1852 },
  npa: { horizontalM: 556 },
  apv1: { horizontalM: 40, verticalM: 50 },
  lpv200: { horizontalM: 40, verticalM: 35 },
};

export interface DeltaLambdaOptions {
  /** σ_ε, the noise on the computed ranges. Default 0. */
  readonly sigmaM?: number;
  /** The limit on |Δλ|. Default: calibrated by simulation, for each number of degrees of freedom. */
  readonly threshold?: number;
}

/** A reference station. The survey serves detection only: position and protection levels never rest on it. */
export interface StationOptions {
  /** The antenna's surveyed position. */
  readonly ecefM: Vector3;
  /** The survey's standard deviation on each axis. Default 1. */
  readonly sigmaM?: number;
  /** Also run the paper's second set of filters on computed ranges, and decide on Δλ in place of λ. */
  readonly deltaLambda?: DeltaLambdaOptions;
}

/** The options that are plain numbers and flags. docs/api.md lists their defaults. */
export interface Tuning {
  readonly maskDeg: number;
  readonly maskCn0DbHz: number;
  /** The most satellites used at once, up to 64. The highest are taken. */
  readonly maxSatellites: number;
  readonly ignoreHealth: boolean;
  /** For each epoch, shared among all tests. */
  readonly falseAlarmProbability: number;
  /** For each epoch, the accepted chance of an error above a protection level with no alert. */
  readonly integrityRisk: number;
  readonly horizontalRiskShare: number;
  readonly satelliteFaultProbability: number;
  readonly constellationFaultProbability: number;
  /** The length of the innovation window, and of the history from which the bank is rebuilt. */
  readonly windowEpochs: number;
  /** The most satellites excluded in one epoch. Zero turns exclusion off. */
  readonly maxExclusions: number;
  /** Consecutive consistent epochs before an excluded satellite returns. */
  readonly readmissionEpochs: number;
  /** Consecutive consistent epochs that stay `unavailable` after an alert. */
  readonly recoveryEpochs: number;
  /** A longer gap between epochs restarts the bank. */
  readonly maxGapS: number;
}

/** The options that can be stored as JSON. */
export interface ModelOptions extends Partial<Tuning> {
  readonly motion?: MotionName | (Partial<MotionModel> & { readonly preset?: MotionName });
  readonly noise?: NoiseName | (Partial<NoiseModel> & { readonly preset?: NoiseName });
  readonly operation?: OperationName | AlertLimits;
  readonly station?: StationOptions;
}

export interface MonitorOptions extends ModelOptions {
  readonly engine?: EngineName | Engine;
  /** A compiled `core.wasm`, for hosts that forbid compiling bytes at run time. */
  readonly wasmModule?: WebAssembly.Module;
}

export interface Settings extends Tuning {
  readonly motion: MotionModel;
  readonly noise: NoiseModel;
  readonly limits: AlertLimits | undefined;
  readonly station: StationOptions | undefined;
}

const DEFAULTS: Tuning = {
  maskDeg: 10,
  maskCn0DbHz: 25,
  maxSatellites: 32,
  ignoreHealth: false,
  falseAlarmProbability: 1e-5,
  integrityRisk: 1e-7,
  horizontalRiskShare: 0.5,
  satelliteFaultProbability: 1e-5,
  constellationFaultProbability: 0,
  windowEpochs: 10,
  maxExclusions: 8,
  readmissionEpochs: 10,
  recoveryEpochs: 5,
  maxGapS: 120,
};

/** The schema of each key of {@link ModelOptions}. */
export function modelEntries(): v.ObjectEntries {
  const motions = Object.keys(MOTION_MODELS);
  const noises = Object.keys(NOISE_MODELS);
  const ecefM = v.custom<Vector3>(
    (x) => Array.isArray(x) && x.length === 3 && x.every(Number.isFinite) && isNearEarth(x as unknown as Vector3),
    "[x, y, z] in metres from the Earth's centre",
  );
  return {
    maskDeg: between(0, 89),
    maskCn0DbHz: between(0, 60),
    maxSatellites: wholeBetween(5, 64),
    ignoreHealth: flag(),
    falseAlarmProbability: between(1e-15, 0.5),
    integrityRisk: between(1e-12, 0.1),
    horizontalRiskShare: between(0.001, 0.999),
    satelliteFaultProbability: between(1e-12, 0.01),
    constellationFaultProbability: between(0, 0.01),
    windowEpochs: wholeBetween(1, 120),
    maxExclusions: wholeBetween(0, 16),
    readmissionEpochs: wholeBetween(1, 1e6),
    recoveryEpochs: wholeBetween(0, 1e6),
    maxGapS: between(0, 600),
    motion: nameOr(
      motions,
      record({ preset: oneOf(motions), accelerationM2PerS3: between(0, 1e4), wanderM2PerS: between(0, 1e4) }),
    ),
    noise: nameOr(
      noises,
      record({
        preset: oneOf(noises),
        ...Object.fromEntries(Object.keys(NOISE_MODELS.geodetic).map((key) => [key, between(0, 1000)])),
        rangeM: between(0.01, 1000),
        rateMps: between(0.001, 1000),
        correlationTimeS: between(0.001, 1e7),
      }),
    ),
    operation: nameOr(Object.keys(OPERATIONS), record({ horizontalM: between(0, 1e6), verticalM: between(0, 1e6) })),
    station: record(
      {
        ecefM,
        sigmaM: between(0.001, 1000),
        deltaLambda: record({ sigmaM: between(0, 1000), threshold: between(1e-6, 1e12) }),
      },
      ["ecefM"],
    ),
  };
}

function modelOf<Name extends string, Model extends object>(
  presets: Readonly<Record<Name, Model>>,
  fallback: NoInfer<Name>,
  given: NoInfer<Name | (Partial<Model> & { readonly preset?: Name }) | undefined>,
): Model {
  return typeof given === "object"
    ? withDefaults(presets[given.preset ?? fallback], given)
    : presets[given ?? fallback];
}

export function settingsOf(options: MonitorOptions): Settings {
  const engine = v.custom<unknown>(
    (x) => typeof x === "string" || typeof (x as Engine | null)?.createBank === "function",
    '"auto", "wasm", "ts" or an Engine',
  );
  validate(record({ ...modelEntries(), engine, wasmModule: v.unknown() }), options, "options");
  const { operation, station } = options;
  return {
    ...withDefaults(DEFAULTS, options),
    motion: modelOf(MOTION_MODELS, "vehicle", options.motion),
    noise: modelOf(NOISE_MODELS, "geodetic", options.noise),
    limits: typeof operation === "string" ? OPERATIONS[operation] : operation && { ...operation },
    station: station && { ...station, ecefM: [...station.ecefM] },
  };
}
