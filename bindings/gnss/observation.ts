// What a receiver measured, before any orbit or correction is applied. Every format yields these.
import type { GpsTime } from "./time.js";

/** One signal of one satellite. A value that is not known is left out, or undefined. Signs are those of RINEX. */
export interface Signal {
  /** Band and tracking mode, as in RINEX 3.05: `"1C"`, `"2W"`, `"5Q"`. BeiDou's B1I is `"2I"`, and B1C is band 1. */
  readonly code: string;
  /** As measured, with nothing removed. */
  readonly pseudorangeM?: number;
  /** Grows with the range. */
  readonly phaseCycles?: number;
  /** Positive when the satellite approaches. */
  readonly dopplerHz?: number;
  readonly cn0DbHz?: number;
  /** The receiver says that the phase may have slipped since the epoch before. */
  readonly lossOfLock?: boolean;
  /** How long the phase has been tracked without a break, at least. */
  readonly lockTimeS?: number;
  /** The phase may be half a cycle off. The range is still good. */
  readonly halfCycle?: boolean;
  /** The receiver's own standard deviations. */
  readonly pseudorangeSigmaM?: number;
  readonly phaseSigmaCycles?: number;
  readonly dopplerSigmaHz?: number;
}

/** One satellite at one epoch, with all its signals. */
export interface Observation {
  /** Such as `"G05"`. */
  readonly id: string;
  /** For GLONASS, the frequency channel in whose cycles the phases and Dopplers are counted. Default: the orbit's. */
  readonly channel?: number;
  /** @internal The interval over which each range was smoothed with its own carrier, if it was. */
  readonly smoothingS?: number;
  readonly signals: readonly Signal[];
}

/** One epoch as the receiver measured it. */
export interface RawEpoch {
  /** The receiver's own time tag, not rounded. A string is ISO 8601, in GPS time unless it has a zone. */
  readonly time: GpsTime | string;
  readonly satellites: readonly Observation[];
}
