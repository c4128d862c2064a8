// The test across stations: is the mean of their steps on a satellite more than noise could give?
import { normalTailQuantile } from "../stats/normal.js";
import { quantileOf } from "../stats/quantiles.js";
import type { RangeStep } from "./steps.js";

/** What a sound satellite's range may change by at all stations together, unseen in any of their pasts. */
export const COMMON_M2 = 0.05 ** 2;
/** A large network could prove smaller steps, which sound satellites' clocks do make. */
const LEAST_STEP_M = 0.5;
/** The median of the satellites' χ² is 0.45 in a usual epoch. Beyond this it widens every variance. */
const USUAL_MEDIAN = 1;
/** The correlation between stations is learned over so many samples: of one satellite, and of all. */
const MEMORY = { satellite: 30, network: 600 };

export interface Detection {
  readonly satellite: string;
  readonly stepM: number;
  readonly sigmas: number;
}

/** The mean correlation between two stations' standardised steps. */
class Correlation {
  private products: number;
  private squares = 1;
  private readonly kept: number;

  /** @param first Its value until it is taught, which counts as one sample. */
  constructor(memory: number, first: number) {
    this.products = first;
    this.kept = 1 - 1 / memory;
  }

  get value(): number {
    return Math.max(0, this.products / this.squares);
  }

  add(meanProduct: number, meanSquare: number): void {
    this.products = this.kept * this.products + meanProduct;
    this.squares = this.kept * this.squares + meanSquare;
  }
}

/** Sums over stations, each with the weight w = 1/σ². */
class WeightedSteps {
  count = 0;
  weight = 0;
  private stepM = 0;
  private wanderM2 = 0;
  private roots = 0;
  private scores = 0;
  private squares = 0;

  get meanM(): number {
    return this.stepM / this.weight;
  }

  /** @param sign -1 takes it out again. */
  add({ stepM, ownM2, wanderM2 }: RangeStep, sign = 1): void {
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
  sigmas(correlation: number): number {
    const { weight } = this;
    const ownM2 = (1 - correlation) / weight + correlation * (((1 + correlation) * this.roots) / weight) ** 2;
    return this.meanM / Math.sqrt(ownM2 + this.wanderM2 / weight + COMMON_M2);
  }

  /** One wild epoch counts no more than one of 2σ. */
  teach(correlation: Correlation): void {
    const { count, scores, squares } = this;
    const scale = Math.min(1, (4 * count) / squares);
    correlation.add((scale * (scores * scores - squares)) / (count * (count - 1)), (scale * squares) / count);
  }
}

export class StepTest {
  private readonly falseAlarmProbability: number;
  private readonly overall = new Correlation(MEMORY.network, 1);
  private readonly correlations = new Map<string, Correlation>();
  private readonly thresholds: number[] = [];

  /** @param falseAlarmProbability For each epoch, shared among its satellites. */
  constructor(falseAlarmProbability: number) {
    this.falseAlarmProbability = falseAlarmProbability;
  }

  /** Only the strongest is returned, since a step on one satellite leaks into the others' until it is held. */
  run(bySatellite: ReadonlyMap<string, readonly RangeStep[]>): Detection | undefined {
    const count = Math.max(1, bySatellite.size);
    this.thresholds[count] ??= normalTailQuantile(this.falseAlarmProbability / (2 * count));
    const overall = this.overall.value;
    let strongest: Detection | undefined;
    const chiSquares: number[] = [];
    for (const [satellite, steps] of bySatellite) {
      const sums = new WeightedSteps();
      for (const step of steps) if (step.isTestable) sums.add(step);
      if (sums.count < 2) continue;
      const own = this.correlations.get(satellite) ?? new Correlation(MEMORY.satellite, 0);
      this.correlations.set(satellite, own);
      const limit = strongest?.sigmas ?? this.thresholds[count];
      const correlation = Math.max(overall, own.value);
      chiSquares.push(sums.sigmas(correlation) ** 2);
      const sigmas = Math.abs(sums.meanM) < LEAST_STEP_M ? 0 : leastSigmas(sums, steps, correlation, limit);
      if (sigmas > limit) strongest = { satellite, stepM: sums.meanM, sigmas };
      sums.teach(own);
      sums.teach(this.overall);
    }
    if (!strongest) return undefined;
    // If most satellites step at once, as when the ionosphere's model changes, none of them is at fault.
    const scatter = Math.max(1, quantileOf(chiSquares, 0.5) / USUAL_MEDIAN);
    return strongest.sigmas > this.thresholds[count] * Math.sqrt(scatter) ? strongest : undefined;
  }
}

/** The test must fail without any one of the stations too, so that no single station's fault can fail it. */
function leastSigmas(sums: WeightedSteps, steps: readonly RangeStep[], correlation: number, limit: number): number {
  const sign = Math.sign(sums.meanM);
  let least = sign * sums.sigmas(correlation);
  for (const step of steps) {
    if (!(least > limit)) break;
    if (!step.isTestable) continue;
    sums.add(step, -1);
    least = Math.min(least, sign * sums.sigmas(correlation));
    sums.add(step);
  }
  return least;
}
