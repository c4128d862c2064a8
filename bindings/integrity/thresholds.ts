import { chiSquareTailQuantile } from "../stats/chi-square.js";
import { normalTailQuantile } from "../stats/normal.js";

/** K = Q⁻¹(P_fa / 2N) for a two-sided test on one axis, repeated for N hypotheses. */
export function separationFactor(axisFalseAlarm: number, hypotheses: number): number {
  return normalTailQuantile(axisFalseAlarm / (2 * hypotheses));
}

/** A χ² quantile, which is kept in `known` by its degrees of freedom. A list with gaps would be slow to read. */
function quantileIn(known: number[], probability: number, degrees: number): number {
  while (known.length <= degrees) known.push(Number.NaN);
  if (Number.isNaN(known[degrees])) known[degrees] = chiSquareTailQuantile(probability, degrees);
  return known[degrees];
}

/** The thresholds for one number of hypotheses. The three tests get a third of the false-alarm probability each. */
export class Thresholds {
  /** K for each axis. */
  readonly separation: readonly number[];
  /** The false-alarm probability of one λ test. */
  readonly lambdaProbability: number;
  /** The limit on |w|. */
  readonly innovation: number;
  private readonly innovationProbability: number;
  private readonly lambdas = [Number.NaN];
  private readonly windows = [Number.NaN];

  /**
   * @param axisShares Each axis's part of the separation test's share.
   * @param rows The measurements whose innovations are tested.
   */
  constructor(falseAlarm: number, hypotheses: number, axisShares: readonly number[], rows: number) {
    const share = falseAlarm / 3;
    this.separation = axisShares.map((axisShare) => separationFactor(share * axisShare, hypotheses));
    this.lambdaProbability = share / hypotheses;
    // Each row is tested alone and over the window.
    this.innovationProbability = share / (2 * rows);
    this.innovation = normalTailQuantile(this.innovationProbability / 2);
  }

  lambda(degrees: number): number {
    return quantileIn(this.lambdas, this.lambdaProbability, degrees);
  }

  window(degrees: number): number {
    return quantileIn(this.windows, this.innovationProbability, degrees);
  }
}
