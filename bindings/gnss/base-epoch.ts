// What a base station measured, as it reaches the monitor with one of the rover's epochs.
import type { Measurement } from "./epoch.js";
import type { Vector3 } from "./frames.js";
import type { GpsTime } from "./time.js";

/** How a receiver tracked one signal. Integers need it; without it, both receivers are taken to track alike. */
export interface SignalTracking {
  /** Band and tracking mode, as in RINEX 3: `"1C"`, `"2W"`. Two modes on one band may be a quarter cycle apart. */
  readonly code: string;
  readonly cn0DbHz?: number;
  /** The carrier may be half a cycle off, so its ambiguity is no integer. */
  readonly halfCycle?: boolean;
  /** This carrier alone may have slipped. Default: the measurement's `lossOfLock`, which stands for both. */
  readonly lossOfLock?: boolean;
}

/** A measurement of the rover or the base. Its carriers are the receiver's own cycles times the wavelength. */
export interface TrackedMeasurement extends Measurement {
  /** Of the first signal, then of the second if there is one. */
  readonly tracking?: readonly SignalTracking[];
}

/**
 * The base's newest epoch. It may be given again with later epochs of the rover, until a newer one arrives.
 *
 * Each satellite must be measured with the ephemeris that the rover's measurement has, so that its errors cancel.
 * A loss of lock counts since the base epoch that was given before, and so covers any that were passed over.
 */
export interface BaseEpoch {
  /** The base's own time tag. A string is ISO 8601, in GPS time unless it has a zone. */
  readonly time: GpsTime | string;
  /** The antenna's position. Default: the option `base.positionM`, which also overrides it. */
  readonly positionM?: Vector3;
  /** Names the station. When it or the position changes, the ambiguities start again. */
  readonly id?: string;
  readonly satellites: readonly TrackedMeasurement[];
}
