// One satellite's slant ionospheric delay: a scalar Kalman filter on the difference of its codes, which the difference of
// its carriers carries from epoch to epoch.
import { FLOAT_ZERO } from "../../float-zero.js";
import { ionosphereFreeFactor } from "../../gnss/bands.js";
import type { Measurement } from "../../gnss/epoch.js";
import { L1_HZ } from "../../gnss/systems.js";
import { bandOf, clockOf } from "../bank/clocks.js";
import { signalBiasVarianceM2 } from "../noise/orbit-errors.js";
import { MULTIPATH_TIME_S, type Noise, weakness } from "../noise/presets.js";
import type { MeasuredDelay } from "../noise/variances.js";
import type { RangeObservation } from "./observation.js";

/** The delay's random walk about what the carriers say of it, and about what the model says. */
const WALK_M2_PER_S = { locked: 2e-5, unlocked: 5e-3 };
/** Carriers have slipped if the delay leaves its trend by this and this much a second, or moves faster than any storm. */
const SLIP = { leastM: 0.25, mps: 0.02, stormMps: 0.15 };
/** Codes that miss the delay by this many σ are passed over. */
const STRAY_SIGMAS = 5;
/** Without sound codes, the delay is carried on for this long. Then it begins again. */
const COAST_S = 90;
/** A second code that failed another test is left out for this long. */
const DISTRUST_S = 300;
/** GPS's encrypted L2 signal is reported up to 20 dB below its real quality. It is taken to be no further below L1 than this. */
const SEMI_CODELESS = { leastHz: 1227e6, mostHz: 1228e6, belowFirstDb: 6 };

export class DelayFilter {
  readonly clock: number;
  readonly k: number;
  /** See {@link MeasuredDelay}. They are valid while {@link update} returns true. */
  delayM = Number.NaN;
  lastingM2 = Number.NaN;
  biasM2 = Number.NaN;
  private gain = Number.NaN;
  /** How far it is from what the model and the other satellites say, and whether that is too far. */
  missM = FLOAT_ZERO;
  isImplausible = false;
  /** Whether the last epoch's range took it. */
  isUsed = false;
  timeS = Number.NaN;
  private readonly frequencyHz: number;
  private readonly frequency2Hz: number;
  /** Over many epochs of this interval, multipath averages down as a white noise would that is so many times as large. */
  private intervalS = Number.NaN;
  private lasting = 1;
  /** The delay's variance if the codes' noise were white, and that of one epoch's codes. */
  private whiteM2 = Number.NaN;
  private codesM2 = Number.NaN;
  /** Of the last epoch: the delay by the carriers, which starts anywhere, and by the model. */
  private byCarriersM = Number.NaN;
  private byModelM = Number.NaN;
  private trendMps = Number.NaN;
  private measuredS = Number.NEGATIVE_INFINITY;
  private distrustedS = Number.NEGATIVE_INFINITY;

  constructor(o: RangeObservation, { frequencyHz = L1_HZ, frequency2Hz = Number.NaN }: Measurement) {
    this.frequencyHz = frequencyHz;
    this.frequency2Hz = frequency2Hz;
    this.k = ionosphereFreeFactor(frequencyHz, frequency2Hz);
    this.clock = clockOf(o.system, bandOf(frequency2Hz), o.isBeidou2);
  }

  isOf(frequencyHz: number, frequency2Hz: number | undefined): boolean {
    return frequencyHz === this.frequencyHz && frequency2Hz === this.frequency2Hz;
  }

  distrust(nowS: number): void {
    this.distrustedS = nowS;
    this.measuredS = Number.NEGATIVE_INFINITY;
  }

  /** Whether there is a delay to use. */
  update(o: RangeObservation, m: Measurement, noise: Noise, nowS: number, maskCn0DbHz: number): boolean {
    const { k } = this;
    const dt = nowS - this.timeS;
    if (dt !== this.intervalS) this.lasting = 1 / Math.tanh(dt / (2 * MULTIPATH_TIME_S)) || 1;
    this.intervalS = dt;
    const isKnown = nowS - this.measuredS <= COAST_S;
    this.predict(o, m, dt);
    this.timeS = nowS;
    let gain = 0;
    const cn0DbHz = this.secondCn0DbHz(m);
    if (m.pseudorange2M !== undefined && (cn0DbHz < maskCn0DbHz || nowS - this.distrustedS < DISTRUST_S))
      o.dropSecondSignal();
    else if (m.pseudorange2M !== undefined) {
      const weaker = (noise.rangeCn0M > 0 && Math.max(0, weakness(cn0DbHz) - o.code.weakness)) || 0;
      const codesM2 =
        k * k * (2 * o.code.whiteM2 + o.code.multipathM2 - o.code.obstructedM2 + noise.rangeCn0M ** 2 * weaker);
      const byCodesM = k * (m.pseudorange2M - m.pseudorangeM);
      const missM = Math.abs(byCodesM - this.delayM);
      const limitM = STRAY_SIGMAS * Math.sqrt(codesM2 + this.varianceM2());
      if (isKnown && missM > limitM) o.dropSecondSignal(missM, limitM);
      else {
        gain = isKnown ? this.whiteM2 / (this.whiteM2 + codesM2) : 1;
        this.delayM = isKnown ? this.delayM + gain * (byCodesM - this.delayM) : byCodesM;
        this.whiteM2 = gain * codesM2;
        this.codesM2 = isKnown ? this.codesM2 + gain * (codesM2 - this.codesM2) : codesM2;
        this.biasM2 = signalBiasVarianceM2(o, bandOf(this.frequency2Hz), noise, k * (m.delaySigma2M ?? Number.NaN));
        this.measuredS = nowS;
      }
    }
    this.gain = gain;
    this.lastingM2 = this.varianceM2();
    return isKnown || gain > 0;
  }

  measured(): MeasuredDelay {
    const { delayM, k, gain, lastingM2, biasM2 } = this;
    return {
      delayM,
      k,
      gain,
      lastingM2,
      whiteM2: gain < 1 ? gain * this.codesM2 * (1 - 1 / this.lasting) : 0,
      biasM2,
      obliquity: 0,
    };
  }

  private predict(o: RangeObservation, m: Measurement, dt: number): void {
    const isPair = m.frequency2Hz === this.frequency2Hz;
    const byCarriersM = isPair ? this.k * ((m.carrierM ?? Number.NaN) - (m.carrier2M ?? Number.NaN)) : Number.NaN;
    const changeM = byCarriersM - this.byCarriersM;
    const hasTrend = !Number.isNaN(this.trendMps);
    const missM = Math.abs(changeM - (hasTrend ? this.trendMps * dt : 0));
    const isLocked = !m.lossOfLock && missM < SLIP.leastM + (hasTrend ? SLIP.mps : SLIP.stormMps) * dt;
    this.trendMps = isLocked ? changeM / dt : Number.NaN;
    this.delayM += isLocked ? changeM : o.ionosphereM - this.byModelM;
    this.whiteM2 += ((isLocked ? WALK_M2_PER_S.locked : WALK_M2_PER_S.unlocked) * dt) / this.lasting;
    this.byCarriersM = byCarriersM;
    this.byModelM = o.ionosphereM;
  }

  /** A mean of codes whose errors last is never worse than one of them. */
  private varianceM2(): number {
    const { whiteM2, codesM2, lasting } = this;
    return (whiteM2 * lasting) / (1 + Math.min(1, whiteM2 / codesM2) * (lasting - 1));
  }

  /** NaN if it is not known. */
  private secondCn0DbHz({ id, cn0DbHz = Number.NaN, cn0DbHz2 = Number.NaN }: Measurement): number {
    const { leastHz, mostHz, belowFirstDb } = SEMI_CODELESS;
    const mayBeSemiCodeless = id[0] === "G" && this.frequency2Hz > leastHz && this.frequency2Hz < mostHz;
    return mayBeSemiCodeless ? Math.max(cn0DbHz2, cn0DbHz - belowFirstDb) : cn0DbHz2;
  }
}
