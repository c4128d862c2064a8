// Each signal's own evidence: its strength against what this antenna gives under open sky, its lock time, and its code
// against its carrier. All three can only widen the signal's model.
import { FLOAT_ZERO } from "../../float-zero.js";
import { ionosphereFreeFactor } from "../../gnss/bands.js";
import type { Measurement } from "../../gnss/epoch.js";
import { L1_HZ } from "../../gnss/systems.js";
import { MAX_EPOCH_SATELLITES } from "../../gnss/validate.js";
import { median } from "../../stats/quantiles.js";
import type { RangeObservation } from "../models/observation.js";
import { SHADOW } from "./presets.js";

/** An antenna loses at most this much from the zenith to the horizon, and a satellite is at most this far below the best. */
const ANTENNA = { slopeDb: 15, belowBestDb: 3 };
/**
 * A satellite that was never seen under open sky may just be a weak one. Where this share of the sky is hidden and it is
 * this far in shadow even so, it loses the benefit of that doubt.
 */
const UNKNOWN = { hiddenShare: 0.15, leastDb: 3, addedDb: 1.5 };
/** BeiDou-2's satellites, most of them twice as high as the rest, are this much weaker still. */
const BEIDOU_2_DB = 4;
/** How fast the best strength is forgotten, and a shadow once it has passed. */
const FADING_DB_PER_S = { best: 1 / 60, shadow: 3 };
/** A signal's usual strength, and its code less its carrier, are averaged over this long and this many epochs. */
const MEAN = { timeS: 100, epochs: 5 };
/** A code that has just found its lock has this many times its variance, fading over this long. */
const FRESH_LOCK = { factor: 3, timeS: 10 };
/** A code that grows rough on its own may be at fault, so it widens its variance by this factor at the most. */
const MOST_ROUGHNESS = 4;
/** A signal from above this that stops has been hidden, and has not set. It counts as hidden for this long. */
const LOST = { sine: 0.26, timeS: 90 };

/** Signals count from 10° up. Under open sky at most this share of them is above 40°, give or take so many times √n. */
const LOWEST_SINE = 0.17;
const HIGH = { sine: 0.643, share: 0.45, sigmas: 0.75 };
/** A receiver whose codes scatter more also has lasting errors: this many times that variance, up to a limit. */
const LASTING = { factor: 2, mostM2: 2 };

const LEAST_FOR_CLOCK = 4;

class Signal {
  readonly id: string;
  /** Its strength under open sky, as it would be at the zenith. */
  usualDbHz = Number.NaN;
  shadowDb = FLOAT_ZERO;
  lockedS = Number.POSITIVE_INFINITY;
  /** Its code less its carrier, and the mean of that. */
  apartM = Number.NaN;
  meanM = Number.NaN;
  /** The mean square of its code about its carrier. */
  scatterM2 = FLOAT_ZERO;
  /** The same with the misses since the last one on the other side, and the last miss. */
  pendingM2 = FLOAT_ZERO;
  missM = Number.NaN;
  seenS = Number.NaN;
  frequency2Hz = Number.NaN;
  sine = FLOAT_ZERO;

  constructor(id: string) {
    this.id = id;
  }
}

function lossDb(sine: number): number {
  return ANTENNA.slopeDb * (1 - sine) * Math.sqrt(1 - sine);
}

/** The ionosphere draws the two apart, so it is taken out: by a second carrier, or else by its model. */
function codeMinusCarrierM(m: Measurement, modelM: number): number {
  const { pseudorangeM, carrierM = Number.NaN, carrier2M, frequencyHz = L1_HZ, frequency2Hz = Number.NaN } = m;
  const delayM =
    carrier2M === undefined ? modelM : ionosphereFreeFactor(frequencyHz, frequency2Hz) * (carrierM - carrier2M);
  return pseudorangeM - carrierM - 2 * delayM;
}

/** The mean of the three strongest, since one satellite may transmit more than the rest. */
function bestDbHz(observations: readonly RangeObservation[]): number {
  let first = 0;
  let second = 0;
  let third = 0;
  for (let i = 0; i < observations.length; i++) {
    const cn0DbHz = observations[i].code.cn0DbHz ?? 0;
    third = Math.max(third, Math.min(second, cn0DbHz));
    second = Math.max(second, Math.min(first, cn0DbHz));
    first = Math.max(first, cn0DbHz);
  }
  return (first + second + third) / 3;
}

export class Signals {
  /** Of the last epoch: the share of the signals that are shadowed, or were lately lost. */
  hiddenShare = FLOAT_ZERO;
  /** The share that an open sky would have had near the horizon, and that is not there. */
  missingShare = FLOAT_ZERO;
  /** By how much the codes scatter about their carriers more than a survey receiver's do, as a variance at 45 dB-Hz. */
  excessM2 = FLOAT_ZERO;
  private readonly signals = new Map<string, Signal>();
  /** For each observation of the last epoch. */
  private readonly current: Signal[] = [];
  private bestDbHz = FLOAT_ZERO;
  private readonly scratch = new Float64Array(MAX_EPOCH_SATELLITES);

  /** Gives each observation what its record shows. It must be weighed afterwards. */
  recall(
    observations: readonly RangeObservation[],
    measurements: readonly Measurement[],
    nowS: number,
    dt: number,
  ): void {
    this.bestDbHz = Math.max(bestDbHz(observations), this.bestDbHz - FADING_DB_PER_S.best * dt);
    const leastDbHz = this.bestDbHz - ANTENNA.belowBestDb;
    let counted = 0;
    let hidden = 0;
    let high = 0;
    for (let i = 0; i < observations.length; i++) {
      const o = observations[i];
      const signal = this.signalOf(o.id);
      this.current[i] = signal;
      const { code } = o;
      const sinceS = nowS - signal.seenS;
      const expectedDbHz =
        Math.max(signal.usualDbHz || 0, leastDbHz - (o.isBeidou2 ? BEIDOU_2_DB : 0)) - lossDb(o.sine);
      const shadowDb = code.cn0DbHz === undefined ? 0 : expectedDbHz - code.cn0DbHz;
      signal.shadowDb = Math.max(shadowDb, signal.shadowDb - FADING_DB_PER_S.shadow * (sinceS || 0));
      // The flag also stands for a change of the second signal, which says nothing of this code.
      const { lossOfLock = false, frequency2Hz = FLOAT_ZERO } = measurements[i];
      const isRegained = (lossOfLock && frequency2Hz === signal.frequency2Hz) || !(sinceS < 1.5 * dt);
      signal.frequency2Hz = frequency2Hz;
      signal.lockedS = isRegained && dt > 0 ? 0 : signal.lockedS + dt;
      signal.seenS = nowS;
      signal.sine = o.sine;
      code.shadowDb = signal.shadowDb;
      code.roughness = 1 + (FRESH_LOCK.factor - 1) * Math.max(0, 1 - signal.lockedS / FRESH_LOCK.timeS);
      code.leastWhiteM2 = signal.scatterM2;
      code.leastLastingM2 = Math.min(LASTING.mostM2, LASTING.factor * this.excessM2);
      if (o.sine < LOWEST_SINE) continue;
      counted++;
      if (o.sine > HIGH.sine) high++;
      if (shadowDb > SHADOW.hiddenDb) hidden++;
    }
    const lost = this.signals.size > observations.length ? this.countLost(nowS) : 0;
    const missing = Math.max(0, high / HIGH.share - counted - HIGH.sigmas * Math.sqrt(counted));
    this.hiddenShare = (hidden + lost) / (counted + lost);
    this.missingShare = missing / (counted + missing);
    if (this.hiddenShare + this.missingShare <= UNKNOWN.hiddenShare) return;
    for (let i = 0; i < observations.length; i++) {
      const { code } = observations[i];
      if (Number.isNaN(this.current[i].usualDbHz) && code.shadowDb > UNKNOWN.leastDb) code.shadowDb += UNKNOWN.addedDb;
    }
  }

  /** Learns from the same epoch, once it has been decided. A satellite that is not trusted teaches nothing. */
  learn(
    observations: readonly RangeObservation[],
    measurements: readonly Measurement[],
    dt: number,
    isOpen: boolean,
    heldM2: number,
  ): void {
    const gain = Math.min(dt / MEAN.timeS, 1 / MEAN.epochs);
    const clockM = this.measureMisses(observations, measurements);
    let excessM2 = 0;
    let count = 0;
    for (let i = 0; i < observations.length; i++) {
      const { code, use, sine } = observations[i];
      const signal = this.current[i];
      if (isOpen && code.cn0DbHz !== undefined && code.shadowDb < SHADOW.leastDb) {
        const zenithDbHz = code.cn0DbHz + lossDb(sine);
        signal.usualDbHz = signal.usualDbHz + gain * (zenithDbHz - signal.usualDbHz) || zenithDbHz;
      }
      const missM = signal.apartM - signal.meanM - clockM;
      const mostM2 = MOST_ROUGHNESS * code.modelWhiteM2;
      // A larger miss is a slip or a fault, and no noise.
      if (use !== "used" || signal.lockedS === 0 || !(missM * missM < 4 * mostM2)) signal.meanM = signal.apartM;
      else {
        signal.meanM += clockM + gain * missM;
        signal.pendingM2 = Math.min(mostM2, signal.pendingM2 + gain * (missM * missM - signal.pendingM2));
        // Noise comes back to its carrier. A code that drifts away does not, and must not widen its own test.
        if (missM * signal.missM < 0 || signal.pendingM2 < signal.scatterM2) signal.scatterM2 = signal.pendingM2;
        signal.missM = missM;
      }
      if (use !== "used" || signal.scatterM2 === 0) continue;
      excessM2 += (signal.scatterM2 - code.modelWhiteM2) / code.weakness + heldM2;
      count++;
    }
    this.excessM2 = Math.max(0, excessM2 / count) || 0;
  }

  /** Returns how far all the codes have moved against their carriers, as a receiver may count them on different clocks. */
  private measureMisses(observations: readonly RangeObservation[], measurements: readonly Measurement[]): number {
    let count = 0;
    for (let i = 0; i < observations.length; i++) {
      const signal = this.current[i];
      signal.apartM = codeMinusCarrierM(measurements[i], observations[i].ionosphereM);
      const missM = signal.apartM - signal.meanM;
      if (observations[i].use === "used" && !Number.isNaN(missM)) this.scratch[count++] = missM;
    }
    return count >= LEAST_FOR_CLOCK ? median(this.scratch, count) : 0;
  }

  private signalOf(id: string): Signal {
    const known = this.signals.get(id);
    if (known) return known;
    const signal = new Signal(id);
    this.signals.set(id, signal);
    return signal;
  }

  private countLost(nowS: number): number {
    let lost = 0;
    for (const { id, seenS, sine } of this.signals.values()) {
      if (nowS - seenS > 10 * MEAN.timeS) this.signals.delete(id);
      else if (seenS < nowS && nowS - seenS <= LOST.timeS && sine > LOST.sine) lost++;
    }
    return lost;
  }
}
