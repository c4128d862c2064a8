// The test across stations: is the mean of their steps on a satellite more than noise could give?
import { normalTailQuantile } from "../stats/normal.js";
import type { RangeStep } from "./steps.js";

/** What a sound satellite's range may change by at all stations together, unseen in any of their pasts. */
export const COMMON_M2 = 0.25 ** 2;
/** The correlation between stations is learned over so many samples: of one satellite, and of all. */
const MEMORY = { satellite: 30, network: 600 };

export interface Detection {
  readonly satellite: string;
  readonly stepM: number;
  readonly sigmas: number;
}

/** The mean correlation between two stations' standardised steps. It starts from 1. */
class Correlation {
  private products = 1;
  private squares = 1;
  private readonly kept: number;

  constructor(memory: number) {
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

  /** With a correlation ρ between stations, the mean's variance is (1 − ρ)/Σw + ρ·(Σ√w/Σw)², and what is common. */
  sigmas(correlation: number): number {
    const { weight } = this;
    const ownM2 = (1 - correlation) / weight + correlation * (this.roots / weight) ** 2;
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
  private readonly overall = new Correlation(MEMORY.network);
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
    for (const [satellite, steps] of bySatellite) {
      const sums = new WeightedSteps();
      for (const step of steps) if (step.isTestable) sums.add(step);
      if (sums.count < 2) continue;
      const own = this.correlations.get(satellite) ?? new Correlation(MEMORY.satellite);
      this.correlations.set(satellite, own);
      const limit = strongest?.sigmas ?? this.thresholds[count];
      const sigmas = leastSigmas(sums, steps, Math.max(overall, own.value), limit);
      if (sigmas > limit) strongest = { satellite, stepM: sums.meanM, sigmas };
      sums.teach(own);
      sums.teach(this.overall);
    }
    return strongest;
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
