// The `gnss-integrity` entry: the monitor, on plain objects.
export type { Engine } from "./engine/engine.js";
export type { EngineName } from "./engine/select.js";
export { type ErrorCode, IntegrityError } from "./errors.js";
export type {
  BaseEpoch,
  Corrections,
  Epoch,
  Klobuchar,
  Measurement,
  SignalTracking,
  SkippedSatellite,
} from "./gnss/epoch.js";
export type { Vector3 } from "./gnss/frames.js";
export type { GpsTime } from "./gnss/time.js";
export type { MotionModel, MotionName } from "./monitor/bank/motion.js";
export { createMonitor, type Monitor } from "./monitor/monitor.js";
export type { NoiseModel, NoiseName } from "./monitor/noise/presets.js";
export type {
  AlertLimits,
  DeltaLambdaOptions,
  MonitorOptions,
  OperationName,
  StationOptions,
} from "./monitor/options.js";
export type {
  Alarm,
  ClaimResult,
  EpochResult,
  Limitation,
  Observable,
  SatelliteResult,
  SatelliteUse,
  SolutionKind,
  TestName,
  UnusableResult,
  UsableResult,
} from "./monitor/result.js";
export type { FaultProbability, ThreatsName } from "./monitor/threats.js";
