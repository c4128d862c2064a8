import type { Vector3 } from "./frames.js";

export interface SatelliteState {
  readonly positionM: Vector3;
  readonly velocityMps: Vector3;
  /** The clock's offset for the signal in use, with relativity and group delay. */
  readonly clockS: number;
  readonly clockRate: number;
}

/** One broadcast ephemeris, ready to evaluate. Times are seconds of GPS time after `referenceS`. */
export interface Orbit {
  /** Seconds since 1980-01-06, GPS time. */
  readonly referenceS: number;
  readonly healthy: boolean;
  readonly frequencyHz: number;
  /** Only for BeiDou: whether the record is of its second generation. */
  readonly beidou2: boolean | undefined;
  /** The broadcast range accuracy, widened where the record is old. */
  uraAt(elapsedS: number): number | undefined;
  /** The clock polynomial alone, which is enough to find the time of transmission. */
  clockAt(elapsedS: number): number;
  /** The group delay of a second signal, such as `"5Q"`, less that of L1, E1 or B1I. NaN if the record lacks that band. */
  secondDelayS(code: string): number;
  /** The standard deviation of the part of that delay which the record does not give. */
  secondDelaySigmaM(code: string): number;
  stateAt(elapsedS: number): SatelliteState;
}
