/**
 * The error of a measurement: white noise, plus one slow Gauss-Markov error for each satellite. Variances add.
 * Every length and speed is a standard deviation.
 */
export interface NoiseModel {
  /** White range noise: a constant part, a part divided by sin(elevation), and a part at 45 dB-Hz that grows as C/N0 falls. */
  readonly rangeM: number;
  readonly rangeElevationM: number;
  readonly rangeCn0M: number;
  /** The same three parts of the rate's white noise. */
  readonly rateMps: number;
  readonly rateElevationMps: number;
  readonly rateCn0Mps: number;
  /** Taken where a measurement has no C/N0. */
  readonly assumedCn0DbHz: number;
  readonly correlationTimeS: number;
  /** Slow orbit and clock error: `uraShare` of the variance of the broadcast URA up to `uraNominalM`, and all of any excess. */
  readonly uraShare: number;
  readonly uraNominalM: number;
  /** Slow error of GLONASS alone, whose receiver biases differ by frequency channel. */
  readonly glonassM: number;
  /** White range noise of GLONASS alone, whose code has half the chip rate and whose short ephemerides join badly. */
  readonly glonassWhiteM: number;
  /** Slow error as a share of the modelled ionospheric delay. */
  readonly ionosphereShare: number;
  /**
   * The ionosphere's error is partly common to all satellites. That part leaves almost no residual and moves the height,
   * so this share of the model's daily peak vertical delay is added to the VPL, as a nominal bias.
   */
  readonly ionosphereBiasShare: number;
  /** Slow vertical ionospheric error when there are no coefficients. */
  readonly unknownIonosphereM: number;
  /** Slow tropospheric error at the zenith. */
  readonly troposphereM: number;
  /** Slow error from reflections. */
  readonly multipathM: number;
  /** Random walk of the clock offset between two constellations. */
  readonly offsetWalkM2PerS: number;
}

const GEODETIC: NoiseModel = {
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
  unknownIonosphereM: 6,
  troposphereM: 0.12,
  multipathM: 0,
  offsetWalkM2PerS: 1e-4,
};

export type NoiseName = "geodetic" | "consumer" | "urban";

export const NOISE_MODELS: Readonly<Record<NoiseName, NoiseModel>> = {
  geodetic: GEODETIC,
  consumer: { ...GEODETIC, rangeCn0M: 1.5, rateCn0Mps: 0.05 },
  urban: { ...GEODETIC, rangeM: 5, rangeCn0M: 2, rateMps: 0.5, rateCn0Mps: 0.15, multipathM: 16, correlationTimeS: 60 },
};

/** The factor by which thermal noise variance exceeds that at 45 dB-Hz. */
export function weakness(cn0DbHz: number): number {
  return Math.exp(((45 - cn0DbHz) * Math.LN10) / 10);
}

export function orbitVarianceM2({ uraShare, uraNominalM }: NoiseModel, uraM = uraNominalM): number {
  const nominal = Math.min(uraM, uraNominalM);
  const excess = uraM - nominal;
  return uraShare * nominal * nominal + excess * excess;
}
