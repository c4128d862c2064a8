// The test across stations: is the mean of their steps on a satellite more than noise could give?
import { normalTailQuantile } from "../stats/normal.js";
import { quantileOf } from "../stats/quantiles.js";
import { LASTING_EPOCHS, type RangeStep } from "./steps.js";

/** What a sound satellite's range may change by at all stations together, unseen in any of their pasts. */
export const COMMON_M2 = 0.05 ** 2;
/** A large network could prove smaller steps, which sound satellites' clocks do make. */
const LEAST_STEP_M = 0.5;
/** The median of the satellites' χ² is 0.45 in a usual epoch. Beyond this it widens every variance. */
const USUAL_MEDIAN = 1;
/** The steps' variance and correlation are learned over so many samples: of one satellite, and of all. */
const MEMORY = { satellite: 30, network: 600 };

/** Which of a range's steps is tested. */
export interface Window {
  readonly epochs: number;
  /** Its variance over that of one epoch's step, if the noise is white. */
  readonly leastVariance: number;
  read(step: RangeStep): number;
}

export const WINDOWS: readonly Window[] = [
  { epochs: 1, leastVariance: 1, read: (step) => step.stepM },
  { epochs: LASTING_EPOCHS, leastVariance: 0.34, read: (step) => step.lastingM },
];

export interface Detection {
  readonly satellite: string;
  readonly stepM: number;
  readonly epochs: number;
}

/** One epoch's mean product of two stations' standardised steps, and their mean square. */
type Moments = readonly [product: number, square: number];

/** The variance of the stations' standardised steps, and the mean correlation between two of them. */
class Scatter {
  private products: number;
  private squares = 1;
  private samples = 1;
  private readonly kept: number;

  /** @param correlation It counts as one sample. */
  constructor(memory: number, correlation: number) {
    this.products = correlation;
    this.kept = 1 - 1 / memory;
  }

  get correlation(): number {
    return Math.max(0, this.products / this.squares);
  }

  get variance(): number {
    return this.squares / this.samples;
  }

  add([product, square]: Moments): void {
    this.products = this.kept * this.products + product;
    this.squares = this.kept * this.squares + square;
    this.samples = this.kept * this.samples + 1;
  }
}

/** Sums over stations, each with the weight w = 1/σ². */
class WeightedSteps {
  count = 0;
  private weight = 0;
  private stepM = 0;
  private wanderM2 = 0;
  private roots = 0;
  private scores = 0;
  private squares = 0;

  get meanM(): number {
    return this.stepM / this.weight;
  }

  /** One wild epoch counts no more than one of 2σ. */
  get moments(): Moments {
    const { count, scores, squares } = this;
    const scale = Math.min(1, (4 * count) / squares);
    return [(scale * (scores * scores - squares)) / (count * (count - 1)), (scale * squares) / count];
  }

  /** @param sign -1 takes it out again. */
  add(stepM: number, { ownM2, wanderM2 }: RangeStep, sign: number): void {
    const weight = sign / ownM2;
    const root = sign / Math.sqrt(ownM2);
    this.count += sign;
    this.weight += weight;
    this.stepM += weight * stepM;
    this.wanderM2 += weight * wanderM2;
    this.roots += root;
    this.scores += root * stepM;
    this.squares += weight * stepM * stepM;
  }

  /**
   * With a correlation ρ between stations, the mean's variance is (1 − ρ)/Σw + ρ·(Σ√w/Σw)², and what is common. Averaging does
   * not thin the heavy tails of the correlated part, so its σ is overbounded by a factor of 1 + ρ.
   */
  sigmas(correlation: number, variance: number): number {
    const { weight } = this;
    const ownM2 = (1 - correlation) / weight + correlation * (((1 + correlation) * this.roots) / weight) ** 2;
    return this.meanM / Math.sqrt(variance * ownM2 + this.wanderM2 / weight + COMMON_M2);
  }
}

export class StepTest {
  private readonly window: Window;
  private readonly falseAlarmProbability: number;
  private readonly overall = new Scatter(MEMORY.network, 1);
  /** A sample waits until it has left the window, or a step would widen the variance against which it is tested. */
  private readonly satellites = new Map<string, { readonly scatter: Scatter; readonly waiting: Moments[] }>();
  private readonly thresholds: number[] = [];

  /** @param falseAlarmProbability For each epoch, shared among its satellites. */
  constructor(window: Window, falseAlarmProbability: number) {
    this.window = window;
    this.falseAlarmProbability = falseAlarmProbability;
  }

  /** Only the strongest is returned, since a step on one satellite leaks into the others' until it is held. */
  run(bySatellite: ReadonlyMap<string, readonly RangeStep[]>): Detection | undefined {
    const { window } = this;
    const count = Math.max(1, bySatellite.size);
    this.thresholds[count] ??= normalTailQuantile(this.falseAlarmProbability / (2 * count));
    const { correlation: overallCorrelation, variance: overallVariance } = this.overall;
    const chiSquares: number[] = [];
    let strongest: Detection | undefined;
    let limit = this.thresholds[count];
    for (const [satellite, steps] of bySatellite) {
      const sums = new WeightedSteps();
      for (const step of steps) this.add(sums, step, 1);
      if (sums.count < 2) continue;
      const own = this.satellites.get(satellite) ?? { scatter: new Scatter(MEMORY.satellite, 0), waiting: [] };
      this.satellites.set(satellite, own);
      const correlation = Math.max(overallCorrelation, own.scatter.correlation);
      const variance = Math.max(window.leastVariance, overallVariance, own.scatter.variance);
      const sigmas = sums.sigmas(correlation, variance);
      chiSquares.push(sigmas * sigmas);
      if (Math.abs(sigmas) > limit && Math.abs(sums.meanM) >= LEAST_STEP_M) {
        const least = this.leastSigmas(sums, steps, correlation, variance);
        if (least > limit) [strongest, limit] = [{ satellite, stepM: sums.meanM, epochs: window.epochs }, least];
      }
      if (own.waiting.push(sums.moments) < window.epochs) continue;
      const moments = own.waiting.shift() as Moments;
      own.scatter.add(moments);
      this.overall.add(moments);
    }
    if (!strongest) return undefined;
    // If most satellites step at once, as when the ionosphere's model changes, none of them is at fault.
    return limit > this.thresholds[count] * Math.sqrt(quantileOf(chiSquares, 0.5) / USUAL_MEDIAN)
      ? strongest
      : undefined;
  }

  /** Returns whether the step counts. */
  private add(sums: WeightedSteps, step: RangeStep, sign: number): boolean {
    const stepM = step.isTestable ? this.window.read(step) : Number.NaN;
    if (Number.isNaN(stepM)) return false;
    sums.add(stepM, step, sign);
    return true;
  }

  /** The test must fail without any one of the stations too, so that no single station's fault can fail it. */
  private leastSigmas(sums: WeightedSteps, steps: readonly RangeStep[], correlation: number, variance: number): number {
    const sign = Math.sign(sums.meanM);
    let least = sign * sums.sigmas(correlation, variance);
    for (const step of steps) {
      if (!this.add(sums, step, -1)) continue;
      least = Math.min(least, sign * sums.sigmas(correlation, variance));
      this.add(sums, step, 1);
    }
    return least;
  }
}
