// A line of sight in carrier mode. Until it is smoothed it is the code's; then its range is the carrier plus an ambiguity.
import type { Measurement } from "../../../gnss/epoch.js";
import { isBeidou3, L1_HZ, SYSTEM_LETTERS } from "../../../gnss/systems.js";
import { clockOf } from "../../bank/clocks.js";
import type { Alarm } from "../../result.js";
import { LineOfSight, type Surroundings } from "../line-of-sight.js";
import { bandOf, CARRIER_M, carrierOrbitVarianceM2, signalBiasVarianceM2, stepVarianceM2 } from "./error-model.js";

const BEIDOU = SYSTEM_LETTERS.indexOf("C");

/** What an arc makes of one epoch. Variances are shares of one code's, so that they hold under any noise model. */
export interface Smoothing {
  /** Added to the carrier. */
  readonly offsetM: number;
  /** The variance of that offset's error, and the part of it that is new. */
  readonly share: number;
  readonly driveShare: number;
  /** What the rest of that error was multiplied by, over `intervalS`. Zero if the ambiguity begins here. */
  readonly decay: number;
  readonly intervalS: number;
  /** A slow error, where the code has drawn away from the carrier. */
  readonly lagM2: number;
}

export class CarrierSight extends LineOfSight {
  /** How many carriers are in use: 0, 1 or 2. */
  readonly signals: number;
  readonly frequencyHz: number;
  /** These two are zero without a second signal. first + k · (first − second) is free of the ionosphere. */
  readonly frequency2Hz: number;
  readonly k: number;
  readonly lossOfLock: boolean;
  /** The first signal as it was given, and its carrier less the second's. */
  readonly codeM: number;
  readonly carrierM: number;
  readonly geometryFreeM: number;
  /** Each signal's code less its divergence-free carrier. Without a fault or a slip, they are constant. */
  gapM = Number.NaN;
  readonly gap2M: number;
  /** The residual of the carrier, or of the two combined. It starts anywhere. */
  carrierResidualM = Number.NaN;
  /** The white variances of that, and of one code. */
  carrierM2 = Number.NaN;
  codeM2 = Number.NaN;
  /** What is added to the carrier's where one of the two was missing, and has been predicted. */
  bridgeM2 = 0;
  /** The slow errors: of the orbit and the clock, of reflections, and of the ionosphere. */
  orbitM2 = Number.NaN;
  localM2 = Number.NaN;
  ionosphereM2 = Number.NaN;
  /** The troposphere's slant delay over that at the zenith. */
  mapping = Number.NaN;
  smoothing: Smoothing | undefined = undefined;
  /** The worst of the tests of its own signals, over the threshold, and the alarm if one has failed. */
  testRatio = 0;
  alarm: Alarm | undefined = undefined;
  private readonly band: number;
  private readonly orbitStepM: number;
  private readonly uraM: number | undefined;
  private smoothedByM = 0;

  /** @param mostSignals How many of the carriers may be used. */
  constructor(m: Measurement, mostSignals: number) {
    super(m);
    const { pseudorangeM, carrierM = Number.NaN, pseudorange2M = Number.NaN, carrier2M = Number.NaN } = m;
    this.signals = Math.min(mostSignals, Number.isNaN(carrierM) ? 0 : Number.isNaN(pseudorange2M + carrier2M) ? 1 : 2);
    const dual = this.signals === 2;
    this.frequencyHz = m.frequencyHz ?? L1_HZ;
    this.frequency2Hz = dual ? (m.frequency2Hz as number) : 0;
    this.band = dual ? bandOf(this.frequency2Hz) : 0;
    this.k = dual ? 1 / ((this.frequencyHz / this.frequency2Hz) ** 2 - 1) : 0;
    this.lossOfLock = m.lossOfLock === true;
    this.codeM = pseudorangeM;
    this.carrierM = carrierM;
    this.geometryFreeM = dual ? carrierM - carrier2M : 0;
    this.gap2M = dual ? pseudorange2M - carrier2M - 2 * (1 + this.k) * this.geometryFreeM : 0;
    this.orbitStepM = m.orbitStepM ?? 0;
    this.uraM = m.uraM;
  }

  override get codeResidualM(): number {
    return this.rangeResidualM - this.smoothedByM;
  }

  /** Below the mask, the troposphere and reflections can do more to a carrier than the model allows. */
  get isJudged(): boolean {
    return this.use === "used" || this.use === "excluded";
  }

  /** What the combination multiplies a white variance by. */
  get amplification(): number {
    return (1 + this.k) * (1 + this.k) + this.k * this.k;
  }

  /** The variance of the ambiguity's error, and the part of it that is new in this epoch. */
  get ambiguityM2(): number {
    return (this.smoothing?.share ?? 0) * this.amplification * this.codeM2;
  }

  get ambiguityDriveM2(): number {
    return (this.smoothing?.driveShare ?? 0) * this.amplification * this.codeM2;
  }

  /** What this epoch's change of ephemeris adds to the orbit's error. */
  get orbitStepM2(): number {
    return stepVarianceM2(this.orbitStepM, this.orbitM2);
  }

  /** The Melbourne-Wübbena combination is this weighted mean of the two signals' gaps. On one signal, it is its gap. */
  wideLane(firstM: number, secondM: number): number {
    return (this.frequencyHz * firstM + this.frequency2Hz * secondM) / (this.frequencyHz + this.frequency2Hz);
  }

  override look(epoch: Surroundings, zenithM: number): void {
    super.look(epoch, zenithM);
    const { ionosphereDelayM, k } = this;
    // The ionosphere advances a carrier as much as it delays a code. Two carriers measure it; one relies on the model.
    const delayM = k === 0 ? ionosphereDelayM : k * this.geometryFreeM;
    this.gapM = this.codeM - this.carrierM - 2 * delayM;
    this.carrierResidualM = this.rangeResidualM + ionosphereDelayM - this.gapM - delayM;
    this.smoothedByM = 0;
    if (this.smoothing) this.smoothResidual(this.smoothing);
  }

  override weigh(epoch: Surroundings): void {
    super.weigh(epoch);
    const { noise, corrections } = epoch;
    const biasM2 = signalBiasVarianceM2(this.id, this.system, this.band, noise);
    this.orbitM2 = carrierOrbitVarianceM2(this.system, noise, this.uraM) + biasM2;
    // Code alone keeps the whole of code mode's slow error.
    const localM2 =
      this.signals === 0 ? this.declaredM2 - this.orbitM2 : Math.max(this.reflectionsM2, this.givenM2 - this.orbitM2);
    this.localM2 = Math.max(0, localM2);
    this.ionosphereM2 = this.k === 0 ? this.ionosphereSigmaM(noise, corrections) ** 2 : 0;
    this.mapping = this.troposphereMapping();
    this.codeM2 = this.rangeVarianceM2;
    this.carrierM2 = this.amplification * CARRIER_M ** 2 * (1 + this.mapping * this.mapping) + this.bridgeM2;
    if (this.smoothing) this.smoothVariances(this.smoothing, epoch);
  }

  smooth(smoothing: Smoothing, epoch: Surroundings): void {
    this.smoothing = smoothing;
    this.clock = clockOf(this.system, this.band, this.system === BEIDOU && !isBeidou3(this.id));
    this.smoothResidual(smoothing);
    this.smoothVariances(smoothing, epoch);
  }

  private smoothResidual({ offsetM }: Smoothing): void {
    this.smoothedByM = this.carrierResidualM + offsetM - this.rangeResidualM;
    this.rangeResidualM += this.smoothedByM;
  }

  /** As a fit of this epoch alone should take them. The bank keeps the parts apart. */
  private smoothVariances({ lagM2 }: Smoothing, { noise }: Surroundings): void {
    this.localM2 += lagM2;
    this.rangeVarianceM2 = this.carrierM2 + this.ambiguityM2;
    this.declaredM2 = this.orbitM2 + this.localM2;
    this.atmosphereM2 = this.ionosphereM2 + (noise.troposphereM * this.mapping) ** 2;
  }
}
