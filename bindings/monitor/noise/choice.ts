// Finds the tightest noise model that the data support. It widens at once, and tightens only on evidence.
//
// The evidence is three small fits of each epoch alone: its ranges, their changes since the epoch before, and its rates.
// So only one bank runs, whatever the number of models.
import { secondsBetween, totalSeconds } from "../../gnss/time.js";
import { chiSquareTail, chiSquareTailQuantile } from "../../stats/chi-square.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import type { RangeObservation } from "../models/observation.js";
import { changesOf, rangesOf, ratesOf, type Sample, splitsOf, trimmedFit } from "../snapshot/agreement.js";
import type { Noise } from "./presets.js";

/** A satellite whose absence takes this much from a χ² is a fault, and says nothing about the noise of the rest. */
const OUTLIER = 16;
/** A fit as bad as this is unlikely enough to refute a model. */
const REFUTING_PROBABILITY = 1e-5;
/** A fit that is worse than this does not count in a model's favour. */
const SUPPORTING_PROBABILITY = 0.01;
/** Limits on the variance of recent white noise, over the model's: to earn a place, and to keep it. */
const EARNING_POWER = 1.25;
const KEEPING_POWER = 1.8;
/** The degrees of freedom over which that variance is averaged. */
const POWER_MEMORY = 150;
/** What a model must show to be believed. Reflections can agree by chance for seconds, the longer the fewer they are. */
const EARNING = { epochs: 5, seconds: 10, redundancySeconds: 150 };
/**
 * Until it has been refuted, one epoch that fits the tightest model is evidence enough: with this much redundancy and
 * at most one outlier, or with less and none, if the widest model would so seldom agree as well by chance.
 */
const CONVINCING = { redundancy: 9, leastRedundancy: 5, chance: 1e-4 };
/** It is never enough where two signals from this high have lost this much. */
const SHADOWED = { sine: 0.4, lossDb: 12 };
/** A refuted model is not believed again for this long, and an outlier counts against a model for as long. */
const MEMORY_S = 60;
/** Each time that a model fails after it was believed, it waits twice as long, up to this. As long without one forgives. */
const LONGEST_BAR_S = 960;

/** More faults than this at once are a sign of the wrong model. */
export function plausibleFaults(satellites: number): number {
  return Math.max(2, Math.floor(satellites / 6));
}

/** Under open sky, signals from well above the horizon are all strong. */
function isObstructed({ observations, directCn0DbHz }: LinearisedEpoch): boolean {
  const { sine, lossDb } = SHADOWED;
  return (
    observations.filter(({ up, code: { cn0DbHz = directCn0DbHz } }) => up > sine && cn0DbHz < directCn0DbHz - lossDb)
      .length > 1
  );
}

interface ChiSquare {
  readonly chiSquare: number;
  readonly redundancy: number;
  readonly dropped: readonly string[];
}

const limits = new Map<number, number[]>();

function isWithin({ chiSquare, redundancy }: ChiSquare, probability: number): boolean {
  if (chiSquare <= redundancy || redundancy === 0) return true;
  const known = limits.get(probability) ?? [];
  limits.set(probability, known);
  known[redundancy] ??= chiSquareTailQuantile(probability, redundancy);
  return chiSquare <= known[redundancy];
}

/** What is left once a few satellites, or one constellation that agrees with itself, are taken for faulty. */
function chiSquareOf(sample: Sample, faults: number): ChiSquare {
  const fit = trimmedFit(sample, faults, OUTLIER);
  if (!fit) return { chiSquare: 0, redundancy: 0, dropped: [] };
  if (fit.dropped.length === 0 && isWithin(fit, SUPPORTING_PROBABILITY)) return fit;
  // A split leaves less to check, so it must leave enough, and fit well.
  const cost = fit.chiSquare + OUTLIER * fit.dropped.length;
  const split = splitsOf(sample, 0, OUTLIER).find(
    ({ chiSquare, redundancy }) => redundancy >= 3 && chiSquare <= 1.5 * redundancy && chiSquare + OUTLIER < cost,
  );
  return split ?? fit;
}

/** A running estimate of a variance, over the model's. */
class Power {
  private chiSquare = 0;
  private redundancy = 0;

  add({ chiSquare, redundancy }: ChiSquare): void {
    const kept = Math.max(0, 1 - redundancy / POWER_MEMORY);
    this.chiSquare = kept * this.chiSquare + chiSquare;
    this.redundancy = kept * this.redundancy + redundancy;
  }

  /** What it could be, at the most. */
  get ceiling(): number {
    return (2 * this.chiSquare + 5) / this.redundancy;
  }

  exceeds(limit: number, sigmas: number): boolean {
    return this.chiSquare > limit * this.redundancy + sigmas * Math.sqrt(2 * this.redundancy);
  }
}

/** What one epoch says of one model. */
interface Trial {
  readonly ranges: ChiSquare;
  readonly changes: ChiSquare;
  readonly rates: ChiSquare;
  /** How many faults are plausible. */
  readonly faults: number;
  readonly nowS: number;
  readonly dt: number;
}

function fits({ ranges, changes, rates }: Trial, probability: number): boolean {
  return isWithin(ranges, probability) && isWithin(changes, probability) && isWithin(rates, probability);
}

/** The case for one model, since it was last refuted. */
class Evidence {
  believed = false;
  /** When each recent outlier was last one. Faults stay with their satellites, and reflections move about. */
  readonly outliers = new Map<string, number>();
  private readonly changes = new Power();
  private readonly rates = new Power();
  private epochs = 0;
  private seconds = 0;
  private redundancySeconds = 0;
  private readonly barredUntilS: number;
  /** How long the model is barred if it fails again soon. */
  private readonly nextBarS: number;

  constructor(barredUntilS = Number.NEGATIVE_INFINITY, nextBarS = MEMORY_S) {
    this.barredUntilS = barredUntilS;
    this.nextBarS = nextBarS;
  }

  /** The case starts again. */
  refuted(nowS: number): Evidence {
    const barS = nowS - this.barredUntilS > LONGEST_BAR_S ? MEMORY_S : this.nextBarS;
    return this.believed
      ? new Evidence(nowS + barS, Math.min(2 * barS, LONGEST_BAR_S))
      : new Evidence(Math.max(this.barredUntilS, nowS + MEMORY_S), barS);
  }

  get isUntried(): boolean {
    return !this.believed && this.barredUntilS === Number.NEGATIVE_INFINITY;
  }

  /** The filters average white noise away, so a lasting error must not pass for white noise that is not there. */
  get whiteShare(): number {
    return Math.min(1, this.changes.ceiling);
  }

  /** False if the epoch refutes the model. @param rank Wider models are easier to fit by chance, so they need more. */
  add(trial: Trial, rank: number): boolean {
    const { ranges, changes, rates, nowS, dt } = trial;
    const { outliers } = this;
    this.changes.add(changes);
    this.rates.add(rates);
    if (outliers.size + ranges.dropped.length + changes.dropped.length + rates.dropped.length > 0) {
      const known = outliers.size;
      for (const { dropped } of [ranges, changes, rates]) for (const id of dropped) outliers.set(id, nowS);
      if (outliers.size > known) this.epochs = 0;
      for (const [id, timeS] of outliers) if (nowS - timeS >= MEMORY_S) outliers.delete(id);
    }
    const noisy = this.changes.exceeds(KEEPING_POWER, 3) || this.rates.exceeds(KEEPING_POWER, 3);
    if (noisy || outliers.size > trial.faults || !fits(trial, REFUTING_PROBABILITY)) return false;
    if (this.believed || ranges.redundancy === 0 || !fits(trial, SUPPORTING_PROBABILITY)) return true;
    this.epochs++;
    this.seconds += dt;
    this.redundancySeconds += dt * ranges.redundancy;
    this.believed =
      nowS >= this.barredUntilS &&
      this.epochs >= EARNING.epochs &&
      this.seconds >= EARNING.seconds &&
      this.redundancySeconds >= (1 + rank) * EARNING.redundancySeconds &&
      !this.changes.exceeds(EARNING_POWER, 0) &&
      !this.rates.exceeds(EARNING_POWER, 0);
    return true;
  }
}

export class NoiseChoice {
  /** Tightest first. The last needs no evidence. */
  private readonly models: readonly Noise[];
  private readonly maxGapS: number;
  private evidence: Evidence[] = [];
  private previous: LinearisedEpoch | undefined;
  private intervalS = Number.POSITIVE_INFINITY;

  constructor(models: readonly Noise[], maxGapS: number) {
    this.models = models;
    this.maxGapS = maxGapS;
  }

  get model(): Noise {
    const { evidence, models } = this;
    for (let i = 0; i < evidence.length; i++) if (evidence[i].believed) return models[i];
    return models[models.length - 1];
  }

  isWiderThan(other: Noise): boolean {
    return this.models.indexOf(this.model) > this.models.indexOf(other);
  }

  get canWiden(): boolean {
    return this.model !== this.models[this.models.length - 1];
  }

  /** Whether any satellite has lately stood out under the model in force. */
  get hasOutliers(): boolean {
    return this.evidence.some(({ believed, outliers }) => believed && outliers.size > 0);
  }

  /** Weighs an epoch whose satellites have been chosen. Leaves it under whichever model was tried last. */
  observe(epoch: LinearisedEpoch, used: readonly RangeObservation[]): void {
    const { models } = this;
    if (models.length === 1) return;
    const nowS = totalSeconds(epoch.time);
    const sinceS = this.previous ? secondsBetween(this.previous.time, epoch.time) : Number.POSITIVE_INFINITY;
    // After a break in the data, the receiver may be anywhere.
    const fresh = !this.previous || sinceS > Math.max(this.maxGapS, 3 * this.intervalS);
    if (fresh) this.evidence = models.slice(1).map(() => new Evidence());
    const dt = fresh ? 0 : sinceS;
    const earlier = (dt <= this.maxGapS && !fresh && this.previous?.used()) || [];
    const faults = plausibleFaults(used.length);
    const inForce = models.indexOf(this.model);
    for (let i = 0; i < this.evidence.length; i++) {
      epoch.weigh(models[i]);
      const ranges = chiSquareOf(rangesOf(used, this.evidence[i].whiteShare), faults);
      const changes = chiSquareOf(changesOf(used, earlier, -2 * Math.expm1(-dt / models[i].correlationTimeS)), faults);
      const rates = chiSquareOf(ratesOf(used), faults);
      const trial = { ranges, changes, rates, faults, nowS, dt };
      // When a tighter model has just failed, outliers under this one too are more of the same, and no faults.
      if (!this.evidence[i].add(trial, i) || (i > inForce && this.evidence[i].outliers.size > 0)) {
        this.evidence[i] = this.evidence[i].refuted(nowS);
        continue;
      }
      if (i === 0 && this.evidence[0].isUntried) this.evidence[0].believed = this.convinces(trial, epoch, used);
      if (!this.evidence[i].believed) continue;
      // What fits one model fits the wider ones no worse.
      for (let k = i + 1; k < this.evidence.length; k++) this.evidence[k].add(trial, k);
      break;
    }
    this.previous = epoch;
    this.intervalS = sinceS;
  }

  private convinces(trial: Trial, epoch: LinearisedEpoch, used: readonly RangeObservation[]): boolean {
    const outliers = this.evidence[0].outliers.size;
    const { redundancy } = trial.ranges;
    if (outliers > 1 || redundancy < CONVINCING.leastRedundancy || !fits(trial, SUPPORTING_PROBABILITY)) return false;
    if (isObstructed(epoch)) return false;
    if (redundancy >= CONVINCING.redundancy) return true;
    epoch.weigh(this.models[this.models.length - 1]);
    const widest = chiSquareOf(rangesOf(used), 0);
    return outliers === 0 && 1 - chiSquareTail(widest.chiSquare, widest.redundancy || 1) < CONVINCING.chance;
  }

  /** The filters could not make the epoch fit the model in force. */
  widen(epoch: LinearisedEpoch): void {
    const index = this.models.indexOf(this.model);
    this.evidence[index] = this.evidence[index].refuted(totalSeconds(epoch.time));
  }
}
