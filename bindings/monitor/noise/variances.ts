// The variances of one satellite's code and rate. They are set here, and nowhere else.
import { FLOAT_ZERO } from "../../float-zero.js";
import { ionosphereObliquity } from "../../gnss/atmosphere.js";
import type { Corrections, Measurement } from "../../gnss/epoch.js";
import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import type { LineOfSight } from "../models/line-of-sight.js";
import { pairOrbitVarianceM2 } from "./orbit-errors.js";
import { multipathFactor, type Noise, orbitVarianceM2, SHADOW, shadowSigmaM, weakness } from "./presets.js";

/** A code has lasting errors of its own, so its range is never taken to be as good as the best orbits are. */
const LEAST_CODE_M = 1.1;
const GLONASS = SYSTEM_LETTERS.indexOf("R");

/** What the variances of all an epoch's satellites depend on. */
export interface Conditions {
  readonly corrections: Corrections;
  readonly noise: Noise;
  /** The strength of a signal that arrives directly. */
  readonly directCn0DbHz: number;
  /** The antenna is known to move at least this fast. */
  readonly leastSpeedMps: number;
}

/** The first signal's ionospheric delay, as a second signal measures it. It includes a delay of the receiver's. */
export interface MeasuredDelay {
  readonly delayM: number;
  /** first + k · (first − second) is free of the ionosphere. Zero if it was measured on other satellites. */
  readonly k: number;
  /** The weight that this epoch's codes have in it. */
  readonly gain: number;
  /** Its error's variance: the part that lasts, and the part that is gone by the next epoch. */
  readonly lastingM2: number;
  readonly whiteM2: number;
  /** The variance of the satellite's own bias between the two signals. */
  readonly biasM2: number;
  /** If it was measured on other satellites, their mean obliquity. */
  readonly obliquity: number;
}

export class CodeVariances {
  whiteM2 = Number.NaN;
  /** The same without what the signal's record adds. */
  modelWhiteM2 = Number.NaN;
  rateM2PerS2 = Number.NaN;
  /** The Gauss-Markov errors. The first is the orbit's and the clock's, and includes the second. */
  lastingM2 = Number.NaN;
  receiverLastingM2 = Number.NaN;
  /** Reflections: in all, and the part under an obstructed sky, which outlasts a signal's weakness. */
  multipathM2 = Number.NaN;
  obstructedM2 = Number.NaN;
  ionosphereM2 = Number.NaN;
  troposphereM2 = Number.NaN;
  /** Its thermal noise's variance, over that at 45 dB-Hz. */
  weakness = Number.NaN;

  /** What the measurement says of itself. A sigma that was not given is zero. */
  readonly cn0DbHz: number | undefined = undefined;
  readonly givenM: number;
  private readonly receiverM: number;
  private readonly receiverMps: number;
  uraM: number | undefined = undefined;
  /** In place of the noise model's. */
  nominalBiasM: number | undefined = undefined;

  /** What the signal's record shows: how far it is below its strength under open sky, a factor on its white variance,
   * and floors on that and on the lasting one. */
  shadowDb = FLOAT_ZERO;
  roughness = 1;
  leastWhiteM2 = FLOAT_ZERO;
  leastLastingM2 = FLOAT_ZERO;
  /** With a second signal, the ionosphere is measured. Without, the other satellites may show that its model is off. */
  measured: MeasuredDelay | undefined = undefined;
  leastIonosphereM2 = FLOAT_ZERO;

  constructor(m: Measurement) {
    this.cn0DbHz = m.cn0DbHz;
    this.uraM = m.uraM;
    this.givenM = m.sigmaM ?? 0;
    this.receiverM = m.receiverSigmaM ?? 0;
    this.receiverMps = m.receiverSigmaMps ?? 0;
  }

  weigh(line: LineOfSight, { noise, corrections, directCn0DbHz }: Conditions): void {
    const { sine } = line;
    const measured = this.measured?.k ? this.measured : undefined;
    const glonass = line.system === GLONASS ? 1 : 0;
    const cn0DbHz = this.cn0DbHz ?? noise.assumedCn0DbHz;
    const weak = this.weakness || weakness(cn0DbHz);
    const shadowM = shadowSigmaM(this.shadowDb);
    const obstructedM =
      noise.multipathCn0M && Math.max(shadowM, noise.multipathCn0M * multipathFactor(directCn0DbHz - cn0DbHz, sine));
    const reflectedM = Math.max(obstructedM, shadowM);
    this.weakness = weak;
    // Each signal has reflections of its own, though they share their longer path.
    this.obstructedM2 = (noise.multipathM ** 2 + obstructedM ** 2) * (measured ? 1 + measured.k ** 2 : 1);
    this.multipathM2 = this.obstructedM2 + reflectedM ** 2 - obstructedM ** 2;
    this.receiverLastingM2 = Math.max(
      this.leastLastingM2,
      (noise.receiverSigmaShare * this.receiverM) ** 2 - obstructedM ** 2,
    );
    const satelliteM2 = measured
      ? Math.max(LEAST_CODE_M ** 2, pairOrbitVarianceM2(line.system, noise, this.uraM)) + measured.biasM2
      : orbitVarianceM2(noise, this.uraM) + glonass * noise.glonassM ** 2;
    this.lastingM2 = Math.max(satelliteM2 + this.receiverLastingM2, this.givenM ** 2 - this.multipathM2);
    this.ionosphereM2 = measured
      ? 0
      : Math.max(ionosphereSigmaM(line, noise, corrections) ** 2, this.leastIonosphereM2);
    this.troposphereM2 = (noise.troposphereM * line.mapping) ** 2;

    const whiteM2 =
      noise.rangeM ** 2 +
      (noise.rangeElevationM / sine) ** 2 +
      noise.rangeCn0M ** 2 * weak +
      (noise.multipathWhiteShare * reflectedM) ** 2 +
      glonass * noise.glonassWhiteM ** 2;
    const whiteM2PerS2 =
      noise.rateMps ** 2 +
      (noise.rateElevationMps / sine) ** 2 +
      noise.rateCn0Mps ** 2 * weak +
      (SHADOW.rateMpsPerM * shadowM) ** 2;
    this.modelWhiteM2 = whiteM2;
    this.whiteM2 = this.givenM ** 2 || Math.max(this.roughness * whiteM2, this.leastWhiteM2, this.receiverM ** 2);
    this.rateM2PerS2 = Math.max(whiteM2PerS2, this.receiverMps ** 2);
  }

  get isShadowed(): boolean {
    return this.shadowDb > SHADOW.leastDb;
  }

  /** Whether the signal's own record shows that the receiver has trouble tracking it. */
  get isStruggling(): boolean {
    return this.isShadowed || this.roughness > 1;
  }

  /** The white variance of the code once any measured delay is taken from it. */
  get correctedWhiteM2(): number {
    const { measured, whiteM2 } = this;
    return measured ? whiteM2 * (1 + 2 * measured.gain * measured.k) + measured.whiteM2 : whiteM2;
  }

  /** All of that code's Gauss-Markov errors. */
  get gaussMarkovM2(): number {
    return this.lastingM2 + this.multipathM2 + this.ionosphereM2 + this.troposphereM2 + (this.measured?.lastingM2 ?? 0);
  }
}

/** Whether the ranges still hold their whole ionospheric delay. */
export function holdsIonosphere({ ionosphere }: Corrections): boolean {
  return ionosphere !== undefined && ionosphere !== "free";
}

/** The error of the ionosphere's model on the first signal. */
export function ionosphereSigmaM(line: LineOfSight, noise: Noise, { ionosphere }: Corrections): number {
  if (typeof ionosphere === "object") return noise.ionosphereShare * line.ionosphereM;
  if (ionosphere === "free") return 0;
  // Ranges that arrive corrected still hold whatever their own model missed.
  const verticalM =
    ionosphere === "unknown" ? noise.unknownIonosphereM : noise.ionosphereShare * noise.assumedIonosphereM;
  return verticalM * line.ionosphereScale * ionosphereObliquity(line.elevationRad);
}
