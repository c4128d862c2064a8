// Fault detection on a bank's last step, by χ² (λ), solution separation and innovations (Baarda's w-test), and the
// protection levels that rest on solution separation. It knows nothing of the model.
import type { Bank } from "../engine/engine.js";
import { chiSquareLogTail } from "../stats/chi-square.js";
import type { TestName } from "./alarm.js";
import type { InnovationWindow } from "./innovation-window.js";
import { protectionLevel } from "./protection.js";
import { Thresholds } from "./thresholds.js";

/** Added to ΔP, as a share of P, so that rounding cannot trip a test whose true variance is zero. */
const ROUNDING_SHARE = 1e-6;
/** The share of the integrity risk that faults without a filter may take. */
export const UNMONITORED_SHARE = 0.9;

/** A level from measured separations allows for this many σ_ss, and grows only where a separation is larger. */
const USUAL_SEPARATION_SIGMAS = 2;

export interface Failure {
  readonly filter: number;
  readonly test: TestName;
  readonly statistic: number;
  readonly threshold: number;
  /** −ln of the probability of so large a statistic. */
  readonly significance: number;
}

export class BankTests {
  /** Since {@link begin}. */
  failures: Failure[] = [];
  /** For each filter, the worst of its statistics over its threshold. */
  readonly ratios: Float64Array;
  /** For each axis, each filter's σ. */
  readonly sigmas: readonly Float64Array[];
  /** For each axis, each filter's separation threshold. */
  private readonly offsets: readonly Float64Array[];
  /** For each axis, the size of each filter's separation; and each filter's variance on the axis that is next to be tested. */
  readonly separations: readonly Float64Array[];
  readonly variances: Float64Array;
  private readonly usual: { weights: Float64Array; offsetsM: Float64Array };
  private readonly bank: Bank;
  private readonly falseAlarm: number;
  private readonly axisShares: readonly number[];
  /** By the number of hypotheses, and then of rows. */
  private readonly known: Thresholds[][] = [];
  private limits: Thresholds;
  private separationFactor = 1;
  private alike = 1;

  /** @param axisShares Each axis's part of the separation test's false alarms. */
  constructor(bank: Bank, falseAlarm: number, axisShares: readonly number[]) {
    // One buffer for all, since each buffer is a call to the system's allocator.
    const { maxFilters } = bank.shape;
    const all = new Float64Array((3 * axisShares.length + 4) * maxFilters);
    let taken = 0;
    const perFilter = (): Float64Array => all.subarray(taken * maxFilters, ++taken * maxFilters);
    this.bank = bank;
    this.falseAlarm = falseAlarm;
    this.axisShares = axisShares;
    this.sigmas = axisShares.map(perFilter);
    this.offsets = axisShares.map(perFilter);
    this.separations = axisShares.map(perFilter);
    this.usual = { weights: perFilter(), offsetsM: perFilter() };
    this.variances = perFilter();
    this.ratios = perFilter();
    this.limits = this.thresholds(1);
  }

  /** For the bank's hypotheses as they are now, and this many tested rows. */
  thresholds(rows: number): Thresholds {
    const hypotheses = Math.max(1, this.bank.filterCount - 1);
    this.known[hypotheses] ??= [];
    this.known[hypotheses][rows] ??= new Thresholds(this.falseAlarm, hypotheses, this.axisShares, Math.max(1, rows));
    return this.known[hypotheses][rows];
  }

  /**
   * The last two allow for noise that lasts longer than an epoch.
   * @param separationFactor Widens the separation thresholds, and with them the levels.
   * @param alike How many innovations in a row may share their noise.
   */
  begin(rows: number, separationFactor = 1, alike = 1): Thresholds {
    this.separationFactor = separationFactor;
    this.alike = alike;
    this.failures = [];
    this.ratios.fill(0, 0, this.bank.filterCount);
    this.limits = this.thresholds(rows);
    return this.limits;
  }

  /** Solution separation: |b| > K σ_ss, with σ_ss² = ΔP on the axis. The caller first fills the axis's `separations` and `variances`. */
  separation(axis: number): void {
    const { variances, ratios } = this;
    const separations = this.separations[axis];
    const sigmas = this.sigmas[axis];
    const offsets = this.offsets[axis];
    const factor = this.separationFactor * this.limits.separation[axis];
    sigmas[0] = Math.sqrt(variances[0]);
    for (let filter = 1; filter < this.bank.filterCount; filter++) {
      const variance = variances[filter];
      const threshold = factor * Math.sqrt(Math.max(variance - variances[0], 0) + ROUNDING_SHARE * variance);
      const separation = separations[filter];
      sigmas[filter] = Math.sqrt(variance);
      offsets[filter] = threshold;
      if (separation > ratios[filter] * threshold) ratios[filter] = separation / threshold;
      if (!(separation <= threshold))
        this.fail(filter, "separation", separation, threshold, this.separationSigmas(axis, filter) ** 2, 1);
    }
  }

  /** |b| / σ_ss */
  separationSigmas(axis: number, filter: number): number {
    const factor = this.separationFactor * this.limits.separation[axis];
    return (factor * this.separations[axis][filter]) / this.offsets[axis][filter];
  }

  lambda(filter: number, test: "lambda" | "delta-lambda", statistic: number, threshold: number): void {
    if (this.exceeds(filter, statistic, threshold))
      this.fail(filter, test, statistic, threshold, statistic, this.bank.degreesOfFreedom[filter]);
  }

  /** One row that `filter` leaves out, alone and over its window. */
  innovation(filter: number, row: number, window: InnovationWindow): void {
    const { limits } = this;
    const w = Math.abs(this.bank.innovations[row]);
    if (this.exceeds(filter, w, limits.innovation)) this.fail(filter, "innovation", w, limits.innovation, w * w, 1);
    const sum = window.sum(this.alike);
    const limit = limits.window(window.count);
    if (this.exceeds(filter, sum, limit)) this.fail(filter, "innovation-window", sum, limit, sum, window.count);
  }

  /**
   * The protection level on one axis. Valid once every test has passed.
   * @param weights 2 for the all-in-view filter, and each other's prior.
   * @param biasOf The size of a filter's error when its hypothesis holds, beyond its σ.
   */
  level(axis: number, weights: ArrayLike<number>, risk: number, biasOf?: (filter: number) => number): number {
    const count = this.bank.filterCount;
    const plain = this.offsets[axis];
    const offsets = biasOf ? Array.from({ length: count }, (_, filter) => plain[filter] + biasOf(filter)) : plain;
    return protectionLevel({ count, weights, offsetsM: offsets, sigmasM: this.sigmas[axis] }, risk);
  }

  /**
   * A level from the separations b as they were measured, rather than from their thresholds. Under hypothesis k the
   * error is at most |b_k| + |filter k's own error|, so max(|b_k| + m_k) is exceeded with a probability of at most
   * Σ 2 p_k Q(m_k / σ_k). The margins m_k = L − 2σ_ss make that sum the risk, and owe nothing to the data.
   */
  measuredLevel(axis: number, priors: ArrayLike<number>, risk: number): number {
    const count = this.bank.filterCount;
    const { weights, offsetsM } = this.usual;
    const share = USUAL_SEPARATION_SIGMAS / (this.separationFactor * this.limits.separation[axis]);
    let excess = 0;
    weights[0] = priors[0];
    for (let filter = 1; filter < count; filter++) {
      weights[filter] = 2 * priors[filter];
      offsetsM[filter] = share * this.offsets[axis][filter];
      if (priors[filter] > 0) excess = Math.max(excess, this.separations[axis][filter] - offsetsM[filter]);
    }
    return protectionLevel({ count, weights, offsetsM, sigmasM: this.sigmas[axis] }, risk) + excess;
  }

  private exceeds(filter: number, statistic: number, threshold: number): boolean {
    if (statistic > this.ratios[filter] * threshold) this.ratios[filter] = statistic / threshold;
    return !(statistic <= threshold);
  }

  private fail(
    filter: number,
    test: TestName,
    statistic: number,
    threshold: number,
    chiSquare: number,
    degrees: number,
  ): void {
    this.failures.push({ filter, test, statistic, threshold, significance: -chiSquareLogTail(chiSquare, degrees) });
  }
}
