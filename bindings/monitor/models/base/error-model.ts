// The errors of single differences: a white part and a first-order Gauss-Markov part of each, and the atmosphere.
import { letterOf } from "../../../gnss/systems.js";
import { type Difference, type DifferencedEpoch, isBeidouGeostationary, type SignalDifference } from "./differences.js";

/** Each is multiplied by √(1 + 1 / sin² elevation), and by the root of the signal's weakness. */
const CODE = { whiteM: 0.2, lastingM: 0.1 };
const CARRIER = { whiteM: 0.0018, lastingM: 0.003 };

export const CORRELATION_S = { code: 100, carrier: 300, drift: 300, ionosphere: 900, troposphere: 1800 };

/** Beyond this the atmosphere is too uncertain for integers. */
export const LONGEST_FIXED_M = 30_000;

/** Vertical delays for each metre of baseline. Only integers on two bands test the smaller value. */
const IONOSPHERE = { measured: 1e-6, unmeasured: 4e-6, common: 6e-6, tilt: 6e-6, mostM: 10 };
const TROPOSPHERE = { perM: 2e-6, perHeightM: 4e-5, mostM: 0.15 };
/** Fewer satellites with two carriers than this say too little about the ionosphere. */
const LEAST_WITH_TWO_BANDS = 5;
/** An orbit's error of 2 m over its height, and the solid Earth's tide. */
const GEOMETRY_PER_M = 1.5e-7;

/** What does not cancel between the instants of rover and base: the satellite's clock, and the ionosphere's trend. */
const CLOCK_WALK_M2_PER_S = 0.003 ** 2;
const GLONASS_WALK_FACTOR = 4;
const DRIFT_MPS = 0.0015;

/**
 * Constant errors of a code: GLONASS's by channel, a satellite's between its open and encrypted codes, and the multipath
 * of satellites that stand still or nearly so, as most of BeiDou-2's do.
 */
const CODE_BIAS_M = { glonass: 2, mixed: 0.6, geostationary: 0.8, beidou2: 0.4 };

/** The models to try in turn when the carriers disagree: factors on their own errors, and on the ionosphere. */
const STEPS = [
  { carrier: 1, ionosphere: 1 },
  { carrier: 1.3, ionosphere: 3 },
  { carrier: 1.8, ionosphere: 8 },
  { carrier: 2.7, ionosphere: 20 },
  { carrier: 5, ionosphere: 40 },
  { carrier: 10, ionosphere: 80 },
];
export const WIDEST_STEP = STEPS.length - 1;

export interface NoiseScale {
  /** The factor on the codes' standard deviations. */
  readonly code: number;
  /** A further factor on them, while there are too few epochs to tell their size. */
  readonly caution: number;
  /** The factor on the carriers' white noise. */
  readonly jitter: number;
  /** From 0 to {@link WIDEST_STEP}. */
  readonly step: number;
}

function spread({ sine }: Difference, { weakness }: { readonly weakness: number }): number {
  return Math.sqrt((1 + 1 / (sine * sine)) * weakness);
}

function hasTwoCarriers({ signals }: Difference): boolean {
  return signals.length > 1 && !Number.isNaN(signals[0].carrierM + signals[1].carrierM);
}

/** The standard deviations for one epoch. */
export class ErrorModel {
  /** Vertical, on L1: each satellite's own, and the part that all share. */
  readonly ionosphereM: number;
  readonly commonIonosphereM: number;
  /** In a storm: a part that grows towards the east or the north, and so looks much like a move of the rover. */
  readonly tiltIonosphereM: number;
  /** Whether every filter allows for that part. Otherwise only the storm's own does. */
  readonly isStormy: boolean;
  readonly troposphereM: number;
  private readonly geometryM: number;
  private readonly code: number;
  private readonly jitter: number;
  private readonly carrier: number;

  constructor(
    { baselineM, heightAboveBaseM, satellites }: DifferencedEpoch,
    { code, caution, jitter, step }: NoiseScale,
  ) {
    const { carrier, ionosphere } = STEPS[step];
    const isMeasured = satellites.filter(hasTwoCarriers).length >= LEAST_WITH_TWO_BANDS;
    const least = isMeasured && baselineM <= LONGEST_FIXED_M ? 0 : IONOSPHERE.unmeasured;
    const gradient = Math.max(IONOSPHERE.measured * ionosphere, least);
    this.ionosphereM = Math.min(IONOSPHERE.mostM, gradient * baselineM);
    this.commonIonosphereM = Math.min(IONOSPHERE.mostM, Math.max(gradient, IONOSPHERE.common) * baselineM);
    this.tiltIonosphereM = Math.min(IONOSPHERE.mostM, Math.max(gradient, IONOSPHERE.tilt) * baselineM);
    this.isStormy = step > 0 || baselineM > LONGEST_FIXED_M;
    const { perM, perHeightM, mostM } = TROPOSPHERE;
    this.troposphereM = Math.min(mostM, Math.hypot(perM * baselineM, perHeightM * heightAboveBaseM));
    this.geometryM = GEOMETRY_PER_M * baselineM;
    this.code = code * caution;
    this.jitter = Math.max(jitter, carrier);
    this.carrier = carrier;
  }

  /** The lasting error of a strong carrier from the zenith. */
  get leastCarrierM(): number {
    return this.carrier * CARRIER.lastingM * Math.SQRT2;
  }

  codeWhiteM(satellite: Difference): number {
    return Math.max(this.code * CODE.whiteM * spread(satellite, satellite.code), satellite.receiverSigmaM);
  }

  codeLastingM(satellite: Difference): number {
    return (CODE.lastingM / CODE.whiteM) * this.codeWhiteM(satellite);
  }

  codeBiasM({ id, code }: Difference): number {
    if (letterOf(id) === "R") return CODE_BIAS_M.glonass;
    if (isBeidouGeostationary(id)) return CODE_BIAS_M.geostationary;
    if (code.isBeidou2) return CODE_BIAS_M.beidou2;
    return code.mixedShare * CODE_BIAS_M.mixed;
  }

  carrierWhiteM(satellite: Difference, signal: SignalDifference): number {
    return this.jitter * CARRIER.whiteM * spread(satellite, signal);
  }

  carrierLastingM(satellite: Difference, signal: SignalDifference): number {
    return this.carrier * CARRIER.lastingM * spread(satellite, signal) + this.geometryM;
  }

  /** The whole variance of a code. */
  codeM2(satellite: Difference): number {
    const ownM2 = this.codeWhiteM(satellite) ** 2 + this.codeLastingM(satellite) ** 2 + this.codeBiasM(satellite) ** 2;
    return ownM2 + this.atmosphereM2(satellite, satellite.code.dispersion);
  }

  /** The same of a carrier, when rover and base measure at one instant. */
  carrierM2(satellite: Difference, signal: SignalDifference): number {
    const ownM2 = this.carrierWhiteM(satellite, signal) ** 2 + this.carrierLastingM(satellite, signal) ** 2;
    return ownM2 + this.atmosphereM2(satellite, signal.dispersion);
  }

  /** What is left of it between satellites, of which the part that all share is the delay beyond the zenith's. */
  private atmosphereM2({ obliquity, mapping }: Difference, dispersion: number): number {
    const ionosphereM2 = (obliquity * this.ionosphereM) ** 2 + ((obliquity - 1) * this.commonIonosphereM) ** 2;
    return dispersion ** 2 * ionosphereM2 + ((mapping - 1) * this.troposphereM) ** 2;
  }

  /** Twice the true variance on two bands, which covers its being the same on both. */
  clockWalkM2({ id, signals }: Difference, ageS: number): number {
    return signals.length * (letterOf(id) === "R" ? GLONASS_WALK_FACTOR : 1) * CLOCK_WALK_M2_PER_S * Math.abs(ageS);
  }

  driftMps({ obliquity }: Difference, { dispersion }: SignalDifference): number {
    return this.jitter * DRIFT_MPS * obliquity * dispersion;
  }

  /** The variance of what a carrier's lasting errors change by in `elapsedS`, and of the base's two ages. */
  carrierChangeM2(satellite: Difference, signal: SignalDifference, elapsedS: number, agesS: readonly number[]): number {
    const share = (correlationS: number): number => Math.min(2, (2 * elapsedS) / correlationS);
    const slant = satellite.obliquity * signal.dispersion;
    const sharedM2 =
      slant ** 2 * (this.ionosphereM ** 2 + this.commonIonosphereM ** 2) * share(CORRELATION_S.ionosphere) +
      (satellite.mapping * this.troposphereM) ** 2 * share(CORRELATION_S.troposphere) +
      (this.driftMps(satellite, signal) * (agesS[1] - agesS[0])) ** 2;
    return (
      this.carrierLastingM(satellite, signal) ** 2 * share(CORRELATION_S.carrier) +
      satellite.signals.length * sharedM2 +
      this.clockWalkM2(satellite, Math.abs(agesS[0]) + Math.abs(agesS[1]))
    );
  }
}
