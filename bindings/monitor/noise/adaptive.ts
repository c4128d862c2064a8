// `noise: "auto"`. The rates' noise, the ranges' noise and the sky are judged apart, each by a least-squares fit of one
// epoch: its rates, its ranges' changes since the epoch before, and its ranges. So only one bank runs.
import { FLOAT_ZERO } from "../../float-zero.js";
import type { Measurement } from "../../gnss/epoch.js";
import { secondsBetween, totalSeconds } from "../../gnss/time.js";
import { chiSquareTail } from "../../stats/chi-square.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import type { RangeObservation } from "../models/observation.js";
import {
  agreementOf,
  changesOf,
  isWithin,
  plausibleFaults,
  REFUTING_PROBABILITY,
  rangesOf,
  ratesOf,
} from "../snapshot/agreement.js";
import { ExcessVariance } from "./excess.js";
import { type Noise, noiseWith } from "./presets.js";
import { Signals } from "./signals.js";
import { Sky } from "./sky.js";

/** The variance of a cheap receiver's rates grows by this share for each unit of a signal's weakness. */
const RATE_WEAKNESS_SHARE = 0.5;
/** Above the first `rangeCn0M` the model is called `consumer`. Above the second, the noise comes from reflections. */
const RANGE_CN0_M = { consumer: 0.3, most: 3 };
/** A model is replaced once a variance has grown by the first factor, or fallen by the second. */
const REPLACING = { grown: 1.1, fallen: 0.7 };
/** After a break in the data of this many intervals and this long, the receiver may be anywhere. */
const BREAK = { intervals: 3, leastS: 5 };

function followed(held: number, value: number, floor: number): number {
  const ratio = (value + floor) / (held + floor);
  return ratio > REPLACING.grown || ratio < REPLACING.fallen ? value : held;
}

function rateShape({ code }: RangeObservation): number {
  return 1 + RATE_WEAKNESS_SHARE * code.weakness;
}

function changeShape({ code }: RangeObservation): number {
  return 2 * code.weakness;
}

export class AdaptiveNoise {
  /** The model that an epoch is judged under. */
  open: Noise;
  private obstructed: Noise;
  private readonly floors: readonly [open: Noise, obstructed: Noise];
  private readonly maxGapS: number;
  private readonly signals = new Signals();
  private readonly rates = new ExcessVariance();
  private readonly ranges = new ExcessVariance();
  /** The excess variances that the two models hold. */
  private held = { rateM2PerS2: FLOAT_ZERO, rangeM2: FLOAT_ZERO };
  private rateOutliers: readonly string[] = [];
  private sky = new Sky();
  private previous: LinearisedEpoch | undefined = undefined;
  private intervalS = Number.POSITIVE_INFINITY;
  private dt = 0;

  constructor(open: Noise, obstructed: Noise, maxGapS: number) {
    this.floors = [open, obstructed];
    this.open = open;
    this.obstructed = obstructed;
    this.maxGapS = maxGapS;
  }

  get model(): Noise {
    return this.sky.isOpen ? this.open : this.obstructed;
  }

  get isOpen(): boolean {
    return this.sky.isOpen;
  }

  /** Whether any satellite has lately stood out under the open sky. */
  get hasOutliers(): boolean {
    return this.sky.outliers.size > 0;
  }

  /** Begins an epoch whose satellites have been chosen, and which has yet to be weighed. */
  recall(epoch: LinearisedEpoch, measurements: readonly Measurement[]): void {
    const sinceS = this.previous ? secondsBetween(this.previous.time, epoch.time) : 0;
    if (sinceS > Math.max(BREAK.leastS, BREAK.intervals * this.intervalS)) {
      this.sky = new Sky();
      this.previous = undefined;
    }
    this.dt = this.previous ? sinceS : 0;
    this.intervalS = sinceS || Number.POSITIVE_INFINITY;
    this.signals.recall(epoch.observations, measurements, totalSeconds(epoch.time), sinceS);
  }

  /** Takes that epoch, weighed under {@link open}. It may be left under either model. */
  judge(epoch: LinearisedEpoch): void {
    const { dt, held } = this;
    const used = epoch.used();
    const faults = plausibleFaults(used.length);
    const rates = ratesOf(used);
    const rated = agreementOf(rates, faults);
    this.rates.add(rates, rated, rateShape, held.rateM2PerS2, false);
    this.dropJolts(used, rated.dropped);
    const earlier = (dt <= this.maxGapS && this.previous?.used()) || [];
    const changes = changesOf(used, earlier, -2 * Math.expm1(-dt / this.open.correlationTimeS));
    const changed = agreementOf(changes, faults);
    const hasRisen = !isWithin(changed, REFUTING_PROBABILITY);
    this.ranges.add(changes, changed, changeShape, held.rangeM2, hasRisen);
    this.remodel();
    epoch.weigh(this.open);

    // The filters average white noise away, so a lasting error must not pass for white noise that is not there.
    const ranges = agreementOf(rangesOf(used, this.ranges.ceiling), faults);
    const evidence = {
      nowS: totalSeconds(epoch.time),
      dt,
      satellites: used.length,
      hiddenShare: this.signals.hiddenShare,
      missingShare: this.signals.missingShare,
      ranges,
      outliers: hasRisen || changed.dropped.length === 0 ? ranges.dropped : [...ranges.dropped, ...changed.dropped],
      hasDirectOutlier:
        ranges.dropped.length > 0 && used.some(({ id, code }) => ranges.dropped.includes(id) && !code.isStruggling),
      isTooNoisy: this.ranges.degrees > 0 ? this.ranges.value > RANGE_CN0_M.most ** 2 : undefined,
    };
    this.sky.weigh(evidence, () => {
      epoch.weigh(this.obstructed);
      const widest = agreementOf(rangesOf(used.filter(({ id }) => !ranges.dropped.includes(id))), 0);
      return 1 - chiSquareTail(widest.chiSquare, widest.redundancy || 1);
    });
    epoch.isSkyUnproven = this.sky.isUnproven;
    this.previous = epoch;
  }

  /** The filters could not make the epoch fit an open sky. */
  close(epoch: LinearisedEpoch): void {
    this.sky.close(totalSeconds(epoch.time));
  }

  /** Ends the epoch. */
  learn(epoch: LinearisedEpoch, measurements: readonly Measurement[]): void {
    this.signals.learn(epoch.observations, measurements, this.dt, this.sky.isOpen, epoch.noise.rangeCn0M ** 2);
  }

  /**
   * A noisy receiver's rates have single jolts, and a failed test would cost the bank its memory. So they are dropped
   * here, and only a rate that stands out again is left to the tests.
   */
  private dropJolts(used: readonly RangeObservation[], outliers: readonly string[]): void {
    if (outliers.length > 0 && this.held.rateM2PerS2 > 0)
      for (const o of used) if (outliers.includes(o.id) && !this.rateOutliers.includes(o.id)) o.dropRate();
    this.rateOutliers = outliers;
  }

  private remodel(): void {
    const { held, floors } = this;
    const rateM2PerS2 = followed(held.rateM2PerS2, this.rates.value, floors[0].rateMps ** 2);
    const measuredM2 = Math.min(RANGE_CN0_M.most ** 2, Math.max(this.ranges.value, this.signals.excessM2));
    const rangeM2 = followed(held.rangeM2, measuredM2, floors[0].rangeM ** 2 / 4);
    if (rateM2PerS2 === held.rateM2PerS2 && rangeM2 === held.rangeM2) return;
    this.held = { rateM2PerS2, rangeM2 };
    [this.open, this.obstructed] = floors.map((floor) =>
      noiseWith(floor, {
        name: floor.name === "geodetic" && rangeM2 > RANGE_CN0_M.consumer ** 2 ? "consumer" : floor.name,
        rangeCn0M: Math.max(floor.rangeCn0M, Math.sqrt(rangeM2)),
        rateMps: Math.sqrt(floor.rateMps ** 2 + rateM2PerS2),
        rateCn0Mps: Math.sqrt(floor.rateCn0Mps ** 2 + RATE_WEAKNESS_SHARE * rateM2PerS2),
      }),
    );
  }
}
