import type { Engine } from "../engine/engine.js";
import type { EngineName, WasmModule } from "../engine/select.js";
import type { Vector3 } from "../gnss/frames.js";
import type { DecisionTuning } from "../integrity/tuning.js";
import type { MotionModel, MotionName } from "./bank/motion.js";
import type { IntegritySupportMessage } from "./ism.js";
import type { NoiseModel, NoiseName } from "./noise/presets.js";
import type { FaultProbability, ThreatsName } from "./threats.js";

export type OperationName = "en-route" | "terminal" | "npa" | "apv1" | "lpv200";

export interface AlertLimits {
  /** The largest HPL that will do. Default: any. */
  readonly horizontalM?: number;
  /** The largest VPL that will do. Default: any. */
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

/** The options that are plain numbers and flags. docs/reference/api.md lists their defaults. */
export interface Tuning extends DecisionTuning {
  /** The lowest elevation used. */
  readonly maskDeg: number;
  /** The weakest signal used. */
  readonly maskCn0DbHz: number;
  /** The most satellites used at once, up to 64. The highest are taken. */
  readonly maxSatellites: number;
  /** The most filters for faults of single satellites. Past this, satellites share filters. Default 32, and 14 past 40 satellites. */
  readonly maxFilters: number;
  /** Also use satellites that declare themselves unhealthy. */
  readonly ignoreHealth: boolean;
  /** Use carrier phase, and a second frequency, wherever a satellite has them. */
  readonly carrier: boolean;
  /** The share of the integrity risk that goes to the HPL. The rest goes to the VPL. */
  readonly horizontalRiskShare: number;
  /** The length of the innovation window, and of the history from which the bank is rebuilt. */
  readonly windowEpochs: number;
  /** An excluded satellite returns once it has been consistent for `readmissionEpochs` in a row, and for this long. */
  readonly readmissionS: number;
  /** A longer gap between epochs restarts the bank. */
  readonly maxGapS: number;
}

/** The options that can be stored as JSON. */
export interface ModelOptions extends Partial<Tuning> {
  /** How the antenna may move: a preset, or values on top of one. Default `"vehicle"`. */
  readonly motion?: MotionName | (Partial<MotionModel> & { readonly preset?: MotionName });
  /** How noisy the receiver and its surroundings are. `"auto"` measures them. */
  readonly noise?: NoiseName | "auto" | (Partial<NoiseModel> & { readonly preset?: NoiseName | "auto" });
  /** Which faults the protection levels cover. Default `"satellites"`, or `"araim"` with an `ism`. */
  readonly threats?: ThreatsName;
  /** An integrity support message. Its values replace those of `threats`. */
  readonly ism?: IntegritySupportMessage;
  /** The prior of each satellite. Default: that of `threats`. */
  readonly satelliteFaultProbability?: FaultProbability;
  /** The prior of each whole constellation. Default: that of `threats`. */
  readonly constellationFaultProbability?: FaultProbability;
  /** The alert limits that `limitsMet` is judged by: one of ICAO's, or your own. */
  readonly operation?: OperationName | AlertLimits;
  /** For an antenna at a surveyed position, which sharpens detection. */
  readonly station?: StationOptions;
  /** Use the base station's observations that come with each epoch. `positionM` replaces the position that it states. */
  readonly base?: { readonly positionM?: Vector3 };
}

export interface MonitorOptions extends ModelOptions {
  /** `"auto"`, the default, is WASM where the host allows it, and otherwise the TypeScript twin. */
  readonly engine?: EngineName | Engine;
  /** A compiled `core.wasm`, for hosts that forbid compiling bytes at run time. */
  readonly wasmModule?: WasmModule;
  /** Called once for each kind of warning, such as a misspelt key. The monitor's default is `console.warn`. */
  readonly onWarning?: (message: string) => void;
}
