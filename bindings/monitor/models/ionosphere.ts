// Measures each satellite's ionospheric delay from its two codes, smoothed by its two carriers.
//
// The range stays the first code, less this delay. So it keeps one code's white noise, where the ionosphere-free
// combination would have three times as much.
import { ionosphereObliquity } from "../../gnss/atmosphere.js";
import type { Measurement } from "../../gnss/epoch.js";
import { DEGREE } from "../../gnss/frames.js";
import type { Tuning } from "../options.js";
import { L1_HZ } from "../../gnss/systems.js";
import { totalSeconds } from "../../gnss/time.js";
import { quantileOf } from "../../stats/quantiles.js";
import { isOfPair, MOST_CLOCKS } from "../bank/clocks.js";
import { signalBiasVarianceM2 } from "../noise/orbit-errors.js";
import { ionosphereSigmaM } from "../noise/variances.js";
import { DelayFilter } from "./delay-filter.js";
import type { LinearisedEpoch } from "./linearised-epoch.js";
import type { RangeObservation } from "./observation.js";

/** A measured delay is used unless its error exceeds the model's and this much vertical delay together. */
const WORTH_VERTICAL_M = 2;
/** A delay that is in use stays so until its variance is this many times that. */
const KEEPING_FACTOR = 2;
/** A delay this many σ from those of the other satellites comes from a bad second signal. */
const IMPLAUSIBLE_SIGMAS = 5;
/** The model's error on one frequency is at least this many times the spread that the measured delays show. */
const SPREAD_MARGIN = 2;
/** If an implausible delay is real after all, the first signal errs by it. Its variance allows for this much of it. */
const MOST_DOUBT_M = 3;
/** Each pair of signals costs a clock. They are used only if they leave this many ranges to spare, or as many as before. */
const LEAST_REDUNDANCY = 2;
/** A rising satellite's delay is followed from this far below the mask, so that it has settled by then. */
const HEAD_START_RAD = 2 * DEGREE;
/** A pair of signals comes into use with this many satellites, and stays while it has two. */
const LEAST_OF_PAIR = 3;
const FORGET_AFTER_S = 600;

export class Ionosphere {
  private readonly filters = new Map<string, DelayFilter>();
  private readonly maskCn0DbHz: number;
  private readonly maskRad: number;
  /** For each pair's clock: what its delays exceed the model by, and how many of its satellites can be measured. */
  private readonly offsetsM = new Float64Array(MOST_CLOCKS).fill(Number.NaN);
  private readonly sumsM = new Float64Array(MOST_CLOCKS);
  private readonly counts = new Int32Array(MOST_CLOCKS);
  /** The standard deviation of that excess among satellites, beyond its noise. A storm shows in it. */
  private spreadM = 0;
  private current: (DelayFilter | undefined)[] = [];
  private hasPairs = false;
  /** The clocks of the last epoch's ranges, as bits. */
  private pairsInUse = 0;

  constructor({ maskCn0DbHz, maskDeg }: Tuning) {
    this.maskRad = maskDeg * DEGREE;
    this.maskCn0DbHz = maskCn0DbHz;
  }

  /** Takes an epoch that has been placed and weighed. */
  follow(epoch: LinearisedEpoch, measurements: readonly Measurement[]): void {
    const { filters } = this;
    const nowS = totalSeconds(epoch.time);
    const isMeasurable = epoch.corrections.ionosphere !== "free" && epoch.corrections.ionosphere !== undefined;
    const lowestRad = this.maskRad - HEAD_START_RAD;
    this.hasPairs = false;
    this.current = epoch.observations.map((o, i) => {
      if (o.elevationRad < lowestRad) return undefined;
      const m = measurements[i];
      let filter = isMeasurable && filters.size > 0 ? filters.get(o.id) : undefined;
      if (isMeasurable && m.pseudorange2M !== undefined && !filter?.isOf(m.frequencyHz ?? L1_HZ, m.frequency2Hz)) {
        filter = new DelayFilter(o, m);
        filters.set(o.id, filter);
      }
      if (!filter?.update(o, m, epoch.noise, nowS, this.maskCn0DbHz)) return undefined;
      this.hasPairs = true;
      return filter;
    });
    if (filters.size > 2 * measurements.length)
      for (const [id, { timeS }] of filters) if (nowS - timeS > FORGET_AFTER_S) filters.delete(id);
    if (this.hasPairs) this.compare(epoch);
    else this.spreadM = 0;
  }

  /** Notes which delays the epoch's ranges took, and which second signals failed the carrier model's sharper test. */
  settle({ observations, time }: LinearisedEpoch): void {
    this.pairsInUse = 0;
    for (let i = 0; this.hasPairs && i < observations.length; i++) {
      const filter = this.current[i];
      if (!filter) continue;
      filter.isUsed = isOfPair(observations[i].clock);
      this.pairsInUse |= 1 << observations[i].clock;
      if (observations[i].isSecondFaulty) filter.distrust(totalSeconds(time));
    }
  }

  /** Gives the same epoch's ranges their measured delays, wherever those are the better choice under its noise model. */
  correct(epoch: LinearisedEpoch): void {
    if (!this.hasPairs) return;
    const { observations } = epoch;
    const { counts, current } = this;
    const leastM2 = (SPREAD_MARGIN * this.spreadM) ** 2;
    counts.fill(0);
    const chosen = observations.map((o, i) => {
      const filter = current[i];
      if (!filter || filter.isImplausible || !this.isWorthUsing(o, filter, epoch, leastM2)) return undefined;
      if (o.use === "used") counts[filter.clock]++;
      return filter;
    });
    const isPaired = (i: number): boolean => chosen[i] !== undefined && counts[chosen[i].clock] >= ((this.pairsInUse >> chosen[i].clock) & 1 ? 2 : LEAST_OF_PAIR);
    let [used, single, paired] = [0, 0, 0];
    for (let i = 0; i < observations.length; i++) {
      if (observations[i].use !== "used") continue;
      used++;
      single |= 1 << observations[i].system;
      paired |= 1 << (isPaired(i) ? (chosen[i] as DelayFilter).clock : observations[i].system);
    }
    const mayPair = bitCount(paired) <= Math.max(bitCount(single), used - 3 - LEAST_REDUNDANCY);
    for (let i = 0; i < observations.length; i++) {
      const o = observations[i];
      const filter = mayPair && isPaired(i) ? chosen[i] : undefined;
      const doubtM = current[i]?.isImplausible ? MOST_DOUBT_M * ionosphereObliquity(o.elevationRad) : 0;
      o.code.leastIonosphereM2 = Math.max(leastM2, doubtM * doubtM);
      o.measure(filter?.measured(), filter?.clock, epoch);
    }
  }

  private isWorthUsing(
    o: RangeObservation,
    { k, lastingM2, biasM2, isUsed }: DelayFilter,
    epoch: LinearisedEpoch,
    leastM2: number,
  ): boolean {
    const reflectionsM2 = (o.code.obstructedM2 * k * k) / (o.code.measured ? 1 + k * k : 1);
    const modelM2 = Math.max(ionosphereSigmaM(o, epoch.noise, epoch.corrections) ** 2, leastM2);
    const singleM2 =
      modelM2 +
      signalBiasVarianceM2(o, 0, epoch.noise, Number.NaN) +
      (WORTH_VERTICAL_M * ionosphereObliquity(o.elevationRad)) ** 2;
    return lastingM2 + biasM2 + reflectionsM2 < (isUsed ? KEEPING_FACTOR : 1) * singleM2;
  }

  /** Holds each delay against the model and the other satellites', which shows a storm and a bad second signal. */
  private compare(epoch: LinearisedEpoch): void {
    const { observations, noise, corrections } = epoch;
    const { offsetsM, sumsM, counts, current } = this;
    if (current.some((filter) => filter && Number.isNaN(offsetsM[filter.clock]))) this.begin(observations);
    let sumM2 = 0;
    let seen = 0;
    sumsM.fill(0);
    counts.fill(0);
    for (let i = 0; i < observations.length; i++) {
      const filter = current[i];
      const o = observations[i];
      if (!filter) continue;
      const { delayM, lastingM2, biasM2 } = filter;
      seen |= 1 << filter.clock;
      const missM = delayM - o.ionosphereM - offsetsM[filter.clock];
      const noiseM2 = lastingM2 + biasM2 + 1;
      const modelM = ionosphereSigmaM(o, noise, corrections);
      const limitM = IMPLAUSIBLE_SIGMAS * Math.sqrt(noiseM2 + modelM * modelM + this.spreadM ** 2);
      filter.isImplausible = Math.abs(missM) > limitM;
      if (filter.isImplausible) o.dropSecondSignal(Math.abs(missM), limitM, "innovation");
      if (o.use !== "used") continue;
      const clippedM = Math.max(-limitM / 2, Math.min(limitM / 2, missM));
      sumsM[filter.clock] += clippedM;
      counts[filter.clock]++;
      sumM2 += clippedM * clippedM - noiseM2;
    }
    let count = 0;
    for (let clock = 0; clock < MOST_CLOCKS; clock++) {
      if (counts[clock] > 0) offsetsM[clock] += sumsM[clock] / counts[clock];
      else if (!((seen >> clock) & 1)) offsetsM[clock] = Number.NaN;
      count += Math.max(0, counts[clock] - 1);
    }
    this.spreadM = count > 0 ? Math.sqrt(Math.max(0, sumM2) / count) : 0;
  }

  /** Medians give a new pair its offset, and the spread a start that one bad signal cannot move. */
  private begin(observations: readonly RangeObservation[]): void {
    const { offsetsM } = this;
    const excesses = this.current.flatMap((filter, i) =>
      filter ? { clock: filter.clock, excessM: filter.delayM - observations[i].ionosphereM } : [],
    );
    const isFirst = offsetsM.every(Number.isNaN);
    for (const { clock } of excesses) {
      if (!Number.isNaN(offsetsM[clock])) continue;
      offsetsM[clock] = quantileOf(
        excesses.flatMap((e) => (e.clock === clock ? e.excessM : [])),
        0.5,
      );
    }
    if (isFirst)
      this.spreadM = quantileOf(
        excesses.map(({ clock, excessM }) => Math.abs(excessM - offsetsM[clock])),
        0.5,
      );
  }
}

function bitCount(bits: number): number {
  return bits === 0 ? 0 : 1 + bitCount(bits & (bits - 1));
}
