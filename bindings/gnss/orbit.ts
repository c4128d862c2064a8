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
  /** The broadcast range accuracy, widened where the record is old. */
  uraAt(elapsedS: number): number | undefined;
  /** The clock polynomial alone, which is enough to find the time of transmission. */
  clockAt(elapsedS: number): number;
  /** The group delay of a second signal's band, less that of L1, E1 or B1I. NaN if the record does not serve that band. */
  secondDelayS(band: string): number;
  /** The standard deviation of the part of that delay which the record does not give. */
  secondDelaySigmaM(band: string): number;
  stateAt(elapsedS: number): SatelliteState;
}
