// The variances of one satellite's code and rate under a noise model.
import { ionosphereObliquity } from "../../gnss/atmosphere.js";
import type { Corrections, Measurement } from "../../gnss/epoch.js";
import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import type { LineOfSight } from "../models/line-of-sight.js";
import { multipathFactor, type Noise, orbitVarianceM2, weakness } from "./presets.js";

const GLONASS = SYSTEM_LETTERS.indexOf("R");

/** What the variances of all an epoch's satellites depend on. */
export interface Conditions {
  readonly corrections: Corrections;
  readonly noise: Noise;
  /** The strength of a signal that arrives directly. */
  readonly directCn0DbHz: number;
}

export class CodeVariances {
  whiteM2 = Number.NaN;
  rateM2PerS2 = Number.NaN;
  /** The Gauss-Markov errors. The first is all but the atmosphere's, and includes the second. */
  lastingM2 = Number.NaN;
  multipathM2 = Number.NaN;
  ionosphereM2 = Number.NaN;
  troposphereM2 = Number.NaN;
  /** What the measurement says of itself. A sigma that was not given is zero. */
  readonly cn0DbHz: number | undefined;
  readonly uraM: number | undefined;
  readonly givenM: number;
  private readonly receiverM: number;
  private readonly receiverMps: number;

  constructor(m: Measurement) {
    this.cn0DbHz = m.cn0DbHz;
    this.uraM = m.uraM;
    this.givenM = m.sigmaM ?? 0;
    this.receiverM = m.receiverSigmaM ?? 0;
    this.receiverMps = m.receiverSigmaMps ?? 0;
  }

  weigh(line: LineOfSight, { noise, corrections, directCn0DbHz }: Conditions): void {
    const { sine } = line;
    const glonass = line.system === GLONASS ? 1 : 0;
    const cn0DbHz = this.cn0DbHz ?? noise.assumedCn0DbHz;
    const weak = noise.rangeCn0M + noise.rateCn0Mps > 0 ? weakness(cn0DbHz) : 0;
    const reflectedM = noise.multipathCn0M && noise.multipathCn0M * multipathFactor(directCn0DbHz - cn0DbHz, sine);
    this.multipathM2 = noise.multipathM ** 2 + Math.max(reflectedM, noise.receiverSigmaShare * this.receiverM) ** 2;
    const satelliteM2 = orbitVarianceM2(noise, this.uraM) + glonass * noise.glonassM ** 2;
    this.lastingM2 = Math.max(satelliteM2 + this.multipathM2, this.givenM ** 2);
    this.ionosphereM2 = ionosphereSigmaM(line, noise, corrections) ** 2;
    this.troposphereM2 = (noise.troposphereM * line.mapping) ** 2;

    const whiteM2 =
      noise.rangeM ** 2 +
      (noise.rangeElevationM / sine) ** 2 +
      noise.rangeCn0M ** 2 * weak +
      (noise.multipathWhiteShare * reflectedM) ** 2 +
      glonass * noise.glonassWhiteM ** 2;
    const whiteM2PerS2 = noise.rateMps ** 2 + (noise.rateElevationMps / sine) ** 2 + noise.rateCn0Mps ** 2 * weak;
    this.whiteM2 = this.givenM ** 2 || Math.max(whiteM2, this.receiverM ** 2);
    this.rateM2PerS2 = Math.max(whiteM2PerS2, this.receiverMps ** 2);
  }
}

function ionosphereSigmaM(line: LineOfSight, noise: Noise, { ionosphere }: Corrections): number {
  if (typeof ionosphere === "object") return noise.ionosphereShare * line.ionosphereM;
  if (ionosphere === "free") return 0;
  // Ranges that arrive corrected still hold whatever their own model missed.
  const verticalM =
    ionosphere === "unknown" ? noise.unknownIonosphereM : noise.ionosphereShare * noise.assumedIonosphereM;
  return verticalM * line.ionosphereScale * ionosphereObliquity(line.elevationRad);
}
