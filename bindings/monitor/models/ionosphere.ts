// Measures each satellite's ionospheric delay from its two codes, smoothed by its two carriers.
//
// The range stays the first code, less this delay. So it keeps one code's white noise, where the ionosphere-free
// combination would have three times as much. A satellite with no second signal takes the model's delay, and what the
// others of its system exceed the model by.

import { FLOAT_ZERO } from "../../float-zero.js";
import { ionosphereObliquity } from "../../gnss/atmosphere.js";
import type { Measurement } from "../../gnss/epoch.js";
import { DEGREE } from "../../gnss/frames.js";
import { L1_HZ } from "../../gnss/systems.js";
import { totalSeconds } from "../../gnss/time.js";
import { MAX_EPOCH_SATELLITES } from "../../gnss/validate.js";
import { quantileOf } from "../../stats/quantiles.js";
import { MOST_CLOCKS } from "../bank/clocks.js";
import { signalBiasVarianceM2 } from "../noise/orbit-errors.js";
import { holdsIonosphere, ionosphereSigmaM, type MeasuredDelay } from "../noise/variances.js";
import type { Tuning } from "../options.js";
import { DelayFilter } from "./delay-filter.js";
import type { LinearisedEpoch } from "./linearised-epoch.js";
import type { RangeObservation } from "./observation.js";
import { Pairing } from "./pairing.js";

/** A measured delay is used unless its error exceeds the model's and this together, as a storm would escape the model. */
const WORTH_M = 2;
/** A delay that is in use stays so until its variance is this many times that. */
const KEEPING_FACTOR = 2;
/** A delay this many σ from those of the other satellites comes from a bad second signal. */
const IMPLAUSIBLE_SIGMAS = 5;
/** The model's error on one frequency is at least this many times the spread that the measured delays show. */
const SPREAD_MARGIN = 2;
/** If an implausible delay is real after all, the first signal errs by it. Its variance allows for this much of it. */
const MOST_DOUBT_M = 3;
/** A rising satellite's delay is followed from this far below the mask, so that it has settled by then. */
const HEAD_START_RAD = 2 * DEGREE;
/** What the broadcast group delays leave of a satellite's bias between two signals. */
const PAIR_BIAS_M2 = 0.5;
const FORGET_AFTER_S = 600;

export class Ionosphere {
  private readonly filters = new Map<string, DelayFilter>();
  private readonly maskCn0DbHz: number;
  private readonly maskRad: number;
  private readonly pairing = new Pairing();
  /** For each pair's clock: the weighted mean of what its delays exceed the model by, the sum of the weights, and the mean obliquity. */
  private readonly offsetsM = new Float64Array(MOST_CLOCKS).fill(Number.NaN);
  private readonly weights = new Float64Array(MOST_CLOCKS);
  private readonly obliquities = new Float64Array(MOST_CLOCKS);
  private readonly sumsM = new Float64Array(MOST_CLOCKS);
  /** The standard deviation of that excess among satellites, beyond its noise. A storm shows in it. */
  private spreadM = FLOAT_ZERO;
  /** For each observation of the last epoch: its filter, and the clock of its pair if that delay is worth using, or −1. */
  private readonly current: (DelayFilter | undefined)[] = [];
  private readonly clocks = new Int32Array(MAX_EPOCH_SATELLITES);
  private hasPairs = false;

  constructor({ maskCn0DbHz, maskDeg }: Tuning) {
    this.maskRad = maskDeg * DEGREE;
    this.maskCn0DbHz = maskCn0DbHz;
  }

  /** Takes an epoch that has been placed and weighed. */
  follow(epoch: LinearisedEpoch, measurements: readonly Measurement[]): void {
    const { filters } = this;
    const nowS = totalSeconds(epoch.time);
    const isMeasurable = holdsIonosphere(epoch.corrections);
    const lowestRad = this.maskRad - HEAD_START_RAD;
    let hasNewPair = false;
    this.hasPairs = false;
    for (let i = 0; i < epoch.observations.length; i++) {
      const o = epoch.observations[i];
      this.current[i] = undefined;
      if (!isMeasurable || o.elevationRad < lowestRad) continue;
      const m = measurements[i];
      let filter = filters.size > 0 ? filters.get(o.id) : undefined;
      if (m.pseudorange2M !== undefined && !filter?.isOf(m.frequencyHz ?? L1_HZ, m.frequency2Hz)) {
        filter = new DelayFilter(o, m);
        filters.set(o.id, filter);
      }
      if (!filter?.update(o, m, epoch.noise, nowS, this.maskCn0DbHz)) continue;
      this.hasPairs = true;
      this.current[i] = filter;
      hasNewPair ||= Number.isNaN(this.offsetsM[filter.clock]);
    }
    if (filters.size > 2 * measurements.length) this.forget(nowS);
    if (hasNewPair) this.begin(epoch.observations);
    if (this.hasPairs) this.compare(epoch);
    else this.spreadM = 0;
  }

  /** Notes which delays the epoch's ranges took, and which second signals failed the carrier model's sharper test. */
  settle({ observations, time }: LinearisedEpoch): void {
    this.pairing.settle();
    for (let i = 0; this.hasPairs && i < observations.length; i++) {
      const filter = this.current[i];
      if (!filter) continue;
      filter.isUsed = observations[i].isDual;
      if (observations[i].isSecondFaulty) filter.distrust(totalSeconds(time));
    }
  }

  /** Gives the same epoch's ranges their measured delays, wherever those are the better choice under its noise model. */
  correct(epoch: LinearisedEpoch): void {
    if (!this.hasPairs) return;
    const { observations } = epoch;
    const { current, clocks, pairing } = this;
    const leastM2 = (SPREAD_MARGIN * this.spreadM) ** 2;
    for (let i = 0; i < observations.length; i++) {
      const filter = current[i];
      const isWorth = filter && !filter.isImplausible && this.isWorthUsing(observations[i], filter, epoch, leastM2);
      clocks[i] = isWorth ? filter.clock : -1;
    }
    pairing.choose(observations, clocks);
    for (let i = 0; i < observations.length; i++) {
      const o = observations[i];
      const main = pairing.mainClocks[o.system];
      const doubtM = current[i]?.isImplausible ? MOST_DOUBT_M * ionosphereObliquity(o.elevationRad) : 0;
      // The spread understates the error of a satellite that is lower than those which showed it.
      const lower =
        main < 0 || leastM2 === 0
          ? 1
          : (ionosphereObliquity(o.elevationRad) * this.weights[main]) / this.obliquities[main];
      o.code.leastIonosphereM2 = Math.max(leastM2 * Math.max(1, lower * lower), doubtM * doubtM);
      if (pairing.has(clocks[i])) o.measure(current[i]?.measured(), clocks[i], epoch);
      else if (main >= 0) o.measure(this.borrowed(o, main), main, epoch);
      else o.measure(undefined, undefined, epoch);
    }
  }

  private forget(nowS: number): void {
    for (const [id, { timeS }] of this.filters) if (nowS - timeS > FORGET_AFTER_S) this.filters.delete(id);
  }

  private borrowed({ ionosphereM }: RangeObservation, clock: number): MeasuredDelay {
    const lastingM2 = 1 / this.weights[clock];
    const obliquity = this.obliquities[clock] * lastingM2;
    return { delayM: ionosphereM + this.offsetsM[clock], k: 0, gain: 0, lastingM2, whiteM2: 0, biasM2: 0, obliquity };
  }

  private isWorthUsing(
    o: RangeObservation,
    { clock, k, lastingM2, biasM2, isUsed, missM }: DelayFilter,
    epoch: LinearisedEpoch,
    leastM2: number,
  ): boolean {
    const reflectionsM2 = (o.code.obstructedM2 * k * k) / (o.isDual ? 1 + k * k : 1);
    const modelM2 = Math.max(
      ionosphereSigmaM(o, epoch.noise, epoch.corrections) ** 2,
      leastM2,
      missM * missM - lastingM2 - biasM2,
    );
    // A further pair costs a clock, and the system's main pair shows a storm already.
    const main = this.pairing.mainClocks[o.system];
    const singleM2 =
      modelM2 + signalBiasVarianceM2(o, 0, epoch.noise, Number.NaN) + (main < 0 || main === clock ? WORTH_M ** 2 : 0);
    return lastingM2 + biasM2 + reflectionsM2 < (isUsed ? KEEPING_FACTOR : 1) * singleM2;
  }

  /** Holds each delay against the model and the other satellites', which shows a storm and a bad second signal. */
  private compare(epoch: LinearisedEpoch): void {
    const { observations, noise, corrections } = epoch;
    const { offsetsM, sumsM, weights, obliquities, current } = this;
    let sumM2 = 0;
    let seen = 0;
    let sumOfWeights = 0;
    sumsM.fill(0);
    weights.fill(0);
    obliquities.fill(0);
    for (let i = 0; i < observations.length; i++) {
      const filter = current[i];
      const o = observations[i];
      if (!filter) continue;
      const { delayM, lastingM2, biasM2 } = filter;
      seen |= 1 << filter.clock;
      const missM = delayM - o.ionosphereM - offsetsM[filter.clock];
      const noiseM2 = lastingM2 + biasM2 + PAIR_BIAS_M2;
      const modelM = ionosphereSigmaM(o, noise, corrections);
      const limitM = IMPLAUSIBLE_SIGMAS * Math.sqrt(noiseM2 + modelM * modelM + this.spreadM ** 2);
      filter.missM = missM;
      filter.isImplausible = Math.abs(missM) > limitM;
      if (filter.isImplausible) o.dropSecondSignal(Math.abs(missM), limitM, "innovation");
      if (o.use !== "used") continue;
      const clippedM = Math.max(-limitM / 2, Math.min(limitM / 2, missM));
      sumsM[filter.clock] += clippedM / noiseM2;
      obliquities[filter.clock] += ionosphereObliquity(o.elevationRad) / noiseM2;
      weights[filter.clock] += 1 / noiseM2;
      sumM2 += (clippedM * clippedM - noiseM2) / noiseM2 ** 2;
      sumOfWeights += 1 / noiseM2 ** 2;
    }
    for (let clock = 0; clock < MOST_CLOCKS; clock++) {
      if (weights[clock] > 0) offsetsM[clock] += sumsM[clock] / weights[clock];
      else if (!((seen >> clock) & 1)) offsetsM[clock] = Number.NaN;
    }
    this.spreadM = sumM2 > 0 ? Math.sqrt(sumM2 / sumOfWeights) : 0;
  }

  /** Medians give a new pair its offset, and the spread a start that one bad signal cannot move. */
  private begin(observations: readonly RangeObservation[]): void {
    const { offsetsM } = this;
    const excesses = observations.flatMap(({ ionosphereM }, i) => {
      const filter = this.current[i];
      return filter ? { clock: filter.clock, excessM: filter.delayM - ionosphereM } : [];
    });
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
