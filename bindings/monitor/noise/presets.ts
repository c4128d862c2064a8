import { withDefaults } from "../../schema.js";

/**
 * The error of a measurement: white noise, plus one slow Gauss-Markov error for each satellite. Variances add.
 * Every length and speed is a standard deviation.
 */
export interface NoiseModel {
  /** White range noise: the constant part. */
  readonly rangeM: number;
  /** White range noise that is divided by sin(elevation). */
  readonly rangeElevationM: number;
  /** White range noise at 45 dB-Hz. Its variance grows tenfold for each 10 dB less. */
  readonly rangeCn0M: number;
  /** White rate noise: the constant part. */
  readonly rateMps: number;
  /** White rate noise that is divided by sin(elevation). */
  readonly rateElevationMps: number;
  /** White rate noise at 45 dB-Hz. It grows as the range's does. */
  readonly rateCn0Mps: number;
  /** Taken where a measurement has no C/N0. */
  readonly assumedCn0DbHz: number;
  /** Of the Gauss-Markov error. */
  readonly correlationTimeS: number;
  /** Slow orbit and clock error: `uraShare` of the variance of the broadcast URA up to `uraNominalM`, and all of any excess. */
  readonly uraShare: number;
  /** The broadcast URA above which all the excess counts. */
  readonly uraNominalM: number;
  /** Gauss-Markov error of GLONASS alone, whose receiver biases differ by frequency channel. */
  readonly glonassM: number;
  /** White range noise of GLONASS alone, whose code has half the chip rate and whose short ephemerides join badly. */
  readonly glonassWhiteM: number;
  /** Gauss-Markov error as a share of the modelled ionospheric delay. */
  readonly ionosphereShare: number;
  /**
   * The ionosphere's error is partly common to all satellites. That part leaves almost no residual and moves the height,
   * so this share of the model's daily peak vertical delay is added to the VPL, as a nominal bias.
   */
  readonly ionosphereBiasShare: number;
  /** On one frequency, the levels allow for this much more vertical delay than the model has, times that share. */
  readonly ionosphereStormM?: number;
  /** Slow vertical ionospheric error when there are no coefficients. */
  readonly unknownIonosphereM: number;
  /** The vertical delay that is assumed where the model's is not known: the two shares above are then taken of this. */
  readonly assumedIonosphereM?: number;
  /** Slow tropospheric error at the zenith. */
  readonly troposphereM: number;
  /** Gauss-Markov error from multipath. */
  readonly multipathM: number;
  /** Further Gauss-Markov error from multipath, on the strongest signals in view. It grows as a signal falls below them. */
  readonly multipathCn0M?: number;
  /** The white noise that goes with that error, as a share of it. */
  readonly multipathWhiteShare?: number;
  /** The correlation time of multipath while the antenna moves. At rest it is `correlationTimeS`. */
  readonly multipathTimeS?: number;
  /** The share of a receiver's own sigma that is a floor on the Gauss-Markov error. All of it is a floor on the white noise. */
  readonly receiverSigmaShare?: number;
  /** A bias that any range may have with no fault. Its worst effect on the position is added to the levels. */
  readonly nominalBiasM?: number;
  /** Random walk of the clock offset between two constellations. */
  readonly offsetWalkM2PerS: number;
}

export type NoiseName = "geodetic" | "consumer" | "urban";

/** A model with every value, and the preset on which it rests. */
export interface Noise extends Required<NoiseModel> {
  readonly name: NoiseName;
}

const GEODETIC: Required<NoiseModel> = {
  rangeM: 0.3,
  rangeElevationM: 0.3,
  rangeCn0M: 0,
  rateMps: 0.03,
  rateElevationMps: 0.03,
  rateCn0Mps: 0,
  assumedCn0DbHz: 35,
  correlationTimeS: 3600,
  uraShare: 0.5,
  uraNominalM: 2.4,
  glonassM: 3,
  glonassWhiteM: 1,
  ionosphereShare: 0.3,
  ionosphereBiasShare: 1,
  ionosphereStormM: 8,
  unknownIonosphereM: 6,
  assumedIonosphereM: 10,
  troposphereM: 0.12,
  multipathM: 0,
  multipathCn0M: 0,
  multipathWhiteShare: 0,
  multipathTimeS: 3600,
  receiverSigmaShare: 0.5,
  nominalBiasM: 0,
  offsetWalkM2PerS: 1e-4,
};

/** Tightest first. */
export const NOISE_MODELS: Readonly<Record<NoiseName, Required<NoiseModel>>> = {
  geodetic: GEODETIC,
  consumer: { ...GEODETIC, rangeCn0M: 1.5, rateCn0Mps: 0.05 },
  urban: {
    ...GEODETIC,
    rangeM: 2,
    rangeCn0M: 1.5,
    rateMps: 0.5,
    rateCn0Mps: 0.25,
    multipathM: 3,
    multipathCn0M: 4,
    multipathWhiteShare: 1,
    multipathTimeS: 60,
  },
};

/** A model with some values replaced. All that are made here have one layout, so V8 compiles their readers only once. */
export function noiseWith(model: Noise, values: Partial<Noise>): Noise {
  const blank = Object.fromEntries(Object.keys(GEODETIC).map((key) => [key, Number.NaN]));
  return Object.assign(blank, withDefaults(model, values));
}

/** What `"auto"` starts from, under an open sky and an obstructed one. It adds the noise that it measures. */
export const AUTO_MODELS: readonly Noise[] = [
  { ...GEODETIC, name: "geodetic", multipathTimeS: 60 },
  { ...NOISE_MODELS.urban, name: "urban", multipathM: 2, multipathCn0M: 2.7, rateMps: 0.3, rateCn0Mps: 0.1 },
];

/** A tracking loop is about a second slow, so faster epochs bring no fresh noise to average away. */
export const FRESH_NOISE_S = 1;

/** How long a code's fast multipath lasts. Faster epochs than this do not average it away any sooner. */
export const MULTIPATH_TIME_S = 25;

/** A signal this far below its strength under open sky may be a reflection, and this far below, it counts as hidden. */
export const SHADOW = { leastDb: 4, hiddenDb: 6, metresPerDb: 1.5, mostM: 20, rateMpsPerM: 0.03 };

/** How late such a signal may be. */
export function shadowSigmaM(shadowDb: number): number {
  return shadowDb > SHADOW.leastDb ? Math.min(SHADOW.mostM, SHADOW.metresPerDb * (shadowDb - SHADOW.leastDb)) : 0;
}

/** A reflection changes once the antenna has moved about this far. */
const MULTIPATH_PATH_M = 120;

export function multipathTimeS({ correlationTimeS, multipathTimeS }: Noise, speedMps: number): number {
  return Math.min(correlationTimeS, Math.max(multipathTimeS, MULTIPATH_PATH_M / speedMps));
}

/** The factor by which thermal noise variance exceeds that at 45 dB-Hz. */
export function weakness(cn0DbHz: number): number {
  return Math.exp(((45 - cn0DbHz) * Math.LN10) / 10);
}

/** A direct signal is taken to be this far below the strongest in view, and within these limits. Antennas differ. */
const DIRECT = { belowStrongestDb: 3, leastDbHz: 38, mostDbHz: 48 };
/** Reflections grow tenfold for this loss of strength, up to a limit, since a path cannot be much longer than the street. */
const MULTIPATH = { tenfoldDb: 15, mostFactor: 12, leastSine: 0.25 };

export function directCn0DbHz(strongestDbHz: number): number {
  return Math.min(DIRECT.mostDbHz, Math.max(DIRECT.leastDbHz, strongestDbHz - DIRECT.belowStrongestDb));
}

/** How many times `multipathCn0M` a signal's reflections are, from its loss against a direct one and its elevation. */
export function multipathFactor(lossDb: number, sine: number): number {
  const { tenfoldDb, mostFactor, leastSine } = MULTIPATH;
  const factor = Math.exp((Math.max(0, lossDb) * Math.LN10) / tenfoldDb);
  return Math.min(mostFactor, factor) / Math.sqrt(Math.max(sine, leastSine));
}

/** A URA above the nominal one is a warning, and its excess variance counts in full. */
export function orbitVarianceM2({ uraShare, uraNominalM }: NoiseModel, uraM = uraNominalM): number {
  const nominal = Math.min(uraM, uraNominalM);
  return uraM * uraM - (1 - uraShare) * nominal * nominal;
}
