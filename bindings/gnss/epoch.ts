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

/** One satellite at one epoch. Its clock error and group delay are already removed from the range and the rate. */
export interface Measurement {
  /** Such as `"G05"`. A leading G, E, C, R, J, I or S before a digit names the constellation. */
  readonly id: string;
  /** Earth-fixed, at the time of transmission. */
  readonly positionM: Vector3;
  /** Required with `rangeRateMps`. */
  readonly velocityMps?: Vector3;
  /** Distance + receiver clock, and whatever the epoch's `corrections` name. */
  readonly pseudorangeM: number;
  /** Positive when the range grows. */
  readonly rangeRateMps?: number;
  /** For the mask and the noise model. */
  readonly cn0DbHz?: number;
  /**
   * Your own standard deviation of the range. It replaces the white noise, and is a floor on the Gauss-Markov error.
   */
  readonly sigmaM?: number;
  /** The receiver's own standard deviation of the range. It widens the noise model, and never narrows it. */
  readonly receiverSigmaM?: number;
  /** The same for the rate. */
  readonly receiverSigmaMps?: number;
  /** Broadcast range accuracy. */
  readonly uraM?: number;
  /** Scales the ionospheric delay. Default: GPS L1. */
  readonly frequencyHz?: number;
  /** True for BeiDou's second generation, whose ranges have a receiver delay of their own. Default: by its number. */
  readonly beidou2?: boolean;
  /** False if the satellite declares itself unusable. */
  readonly healthy?: boolean;
  /**
   * The same signal's carrier phase times its wavelength, with the satellite's clock removed as from the range. It grows
   * with the range, and may start anywhere. Without the option `carrier`, it only informs the noise model.
   */
  readonly carrierM?: number;
  /** The range of a second signal, with that signal's own group delay removed. */
  readonly pseudorange2M?: number;
  /** That signal's carrier, in the manner of `carrierM`. */
  readonly carrier2M?: number;
  /** Required with either of them. */
  readonly frequency2Hz?: number;
  readonly cn0DbHz2?: number;
  /** The standard deviation of any group delay that is still in `pseudorange2M`, because it is not broadcast. */
  readonly delaySigma2M?: number;
  /** True if a carrier may have slipped, or is of another signal, since the epoch before. */
  readonly lossOfLock?: boolean;
  /** In the first epoch with a new ephemeris: about how far the change moves the range. If you cannot tell, give 2. */
  readonly orbitStepM?: number;
  /** With a base: of the first signal, then of the second if there is one. */
  readonly tracking?: readonly SignalTracking[];
}

/** Broadcast coefficients of the Klobuchar model, in seconds and semicircles. */
export interface Klobuchar {
  /** The four coefficients of the delay's amplitude. */
  readonly alpha: readonly number[];
  /** The four coefficients of its period. */
  readonly beta: readonly number[];
  /** BeiDou's variant of the model has its own geometry. Default: `"gps"`. */
  readonly variant?: "gps" | "beidou";
}

/** The effects that are still in the ranges. They depend on where the receiver is, so the monitor removes them. */
export interface Corrections {
  /** The Earth turns while the signal travels. */
  readonly earthRotation?: boolean;
  readonly troposphere?: boolean;
  /**
   * Coefficients, or `"unknown"`, which widens the error model. Left out, the ranges are taken to be corrected by some
   * model, and keep an allowance for its error. `"free"` says that they hold no ionosphere at all.
   */
  readonly ionosphere?: Klobuchar | "unknown" | "free";
}

/** A tracked satellite that has no measurement to give. It is only passed through to the result. */
export interface SkippedSatellite {
  /** Such as `"G05"`. */
  readonly id: string;
  readonly state: "no-range" | "no-ephemeris";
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
  readonly satellites: readonly Measurement[];
}

export interface Epoch {
  /** A string is ISO 8601, in GPS time unless it has a zone. */
  readonly time: GpsTime | string;
  /** Up to 200 measurements, each with an id of its own. */
  readonly satellites: readonly Measurement[];
  /** Default: none, so that range = distance + receiver clock. */
  readonly corrections?: Corrections;
  readonly skipped?: readonly SkippedSatellite[];
  /** It counts only with the option `base`. */
  readonly base?: BaseEpoch;
  /** A position that someone else computed for this epoch, to be checked. */
  readonly claimedEcefM?: Vector3;
}

/** An epoch as the readers and simulators make it. */
export interface TimedEpoch extends Epoch {
  readonly time: GpsTime;
}
