// The three tests, and the protection levels that rest on the second.
import { packedIndex } from "../../engine/engine.js";
import type { InnovationWindow } from "../../filter/decision/innovation-window.js";
import { protectionLevel } from "../../filter/decision/protection.js";
import { Thresholds } from "../../filter/decision/thresholds.js";
import type { Site } from "../../gnss/frames.js";
import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import { chiSquareLogTail } from "../../stats/chi-square.js";
import type { Hypothesis } from "../model/bank-layout.js";
import { isConstellation, systemOf, UNMONITORED_SHARE } from "../model/hypotheses.js";
import type { LinearisedEpoch } from "../model/linearised-epoch.js";
import { CORE_STATES } from "../model/motion.js";
import type { ReceiverBank } from "../model/receiver-bank.js";
import type { Tuning } from "../options.js";
import type { Alarm, TestName } from "../result.js";
import type { DeltaLambda } from "./delta-lambda.js";

/** A position this uncertain leans on the diffuse priors, which are centred on unchecked data. It bounds nothing. */
const UNBOUNDED_SIGMA_M = 200;
/** Added to ΔP, as a share of P, so that rounding cannot trip a test whose true variance is zero. */
const ROUNDING_SHARE = 1e-6;
/** The level that covers a constellation reaches this many standard deviations beyond the solution without it. */
const DOUBT_SIGMAS = 3;
/** Receivers smooth their measurements, so "white" noise may last. Epochs this far apart are taken as independent. */
const INDEPENDENT_S = 30;
/** What such noise adds to λ and to a separation, as a share. Found by simulation with a correlation time of 25 s. */
const CORRELATED_EXCESS = { lambda: 0.8, separation: 0.12 };
const TRIANGLE = packedIndex(CORE_STATES, 0);

/** A failed test, with what is needed to act on it. */
export interface Finding {
  readonly alarm: Alarm;
  readonly hypothesis: Hypothesis;
  /** −ln of the probability of so large a statistic. */
  readonly significance: number;
  /** Whether it rests on a station's survey. */
  readonly surveyed: boolean;
}

export interface ProtectionLevels {
  readonly hplM: number;
  readonly vplM: number;
}

function suspectOf(hypothesis: Hypothesis): string {
  const system = systemOf(hypothesis.mask);
  return hypothesis.track?.id ?? (system === undefined ? "several" : SYSTEM_LETTERS[system]);
}

export class Detector {
  private readonly source: ReceiverBank;
  private readonly falseAlarm: number;
  private readonly deltaLambda: DeltaLambda | undefined;
  private readonly byCount: Thresholds[] = [];
  /** How many epochs in a row may share their noise, and what that does to the limit on λ. */
  private alike = 1;
  private lambdaFactor = 1;
  private findings: Finding[] = [];
  /** For east, north and up: each filter's σ, and its separation threshold. */
  private readonly sigmasM: Float64Array[];
  private readonly offsetsM: Float64Array[];
  /** For each axis, the level that covers the constellations in doubt. */
  private readonly doubtM = [0, 0, 0];
  private readonly weights: Float64Array;
  /** For each filter, the worst of its statistics over its threshold. */
  private readonly ratios: Float64Array;

  constructor(source: ReceiverBank, falseAlarm: number, deltaLambda?: DeltaLambda) {
    const perFilter = (): Float64Array => new Float64Array(source.bank.shape.maxFilters);
    this.source = source;
    this.falseAlarm = falseAlarm;
    this.deltaLambda = deltaLambda;
    this.sigmasM = [perFilter(), perFilter(), perFilter()];
    this.offsetsM = [perFilter(), perFilter(), perFilter()];
    this.weights = perFilter();
    this.ratios = perFilter();
  }

  /** The worst of a satellite's statistics in the last test, over its threshold. */
  testRatio(id: string): number {
    const track = this.source.layout.tracks.get(id);
    return track ? this.ratios[track.filter] : 0;
  }

  /** The limit on a filter's λ, or on its |Δλ|. */
  lambdaThreshold(filter: number): number {
    const degrees = this.source.bank.degreesOfFreedom[filter];
    const thresholds = this.thresholds();
    if (!this.deltaLambda) return this.lambdaFactor * thresholds.lambda(degrees);
    return this.deltaLambda.threshold(thresholds.lambdaProbability, degrees, this.lambdaFactor);
  }

  /** Every test that the last step failed. */
  test(site: Site): Finding[] {
    const { bank, layout } = this.source;
    const thresholds = this.thresholds();
    const { intervalS } = this.source;
    this.alike = intervalS > 0 ? Math.max(1, INDEPENDENT_S / intervalS) : 1;
    const shared = 1 - 1 / this.alike;
    this.lambdaFactor = 1 + CORRELATED_EXCESS.lambda * shared;
    const separationFactor = 1 + CORRELATED_EXCESS.separation * shared;
    this.findings = [];
    this.ratios.fill(0, 0, bank.filterCount);
    for (let axis = 0; axis < 3; axis++)
      this.testSeparation(site, axis, separationFactor * thresholds.separation[axis]);
    for (let filter = 1; filter < bank.filterCount; filter++) {
      const hypothesis = layout.hypotheses[filter];
      const { track } = hypothesis;
      const lambda = bank.lambda[filter];
      const statistic = this.deltaLambda ? Math.abs(this.deltaLambda.of(lambda, hypothesis)) : lambda;
      const threshold = this.lambdaThreshold(filter);
      if (this.exceeds(filter, statistic, threshold)) {
        this.fail(
          hypothesis,
          this.deltaLambda ? "delta-lambda" : "lambda",
          statistic,
          threshold,
          statistic,
          bank.degreesOfFreedom[filter],
        );
      }
      if (!track || track.row < 0) continue;
      this.testInnovation(filter, track.row, track.range, thresholds);
      if (track.hasRate) this.testInnovation(filter, track.row + 1, track.rate, thresholds);
    }
    return this.findings;
  }

  /**
   * Valid once {@link test} has passed. Undefined if the faults that cannot be bounded are too likely.
   * @param share Of the risk that is left after those faults, the share that this solution may use.
   */
  protectionLevels(
    { integrityRisk, horizontalRiskShare }: Tuning,
    share: number,
    epoch: LinearisedEpoch,
  ): ProtectionLevels | undefined {
    const { hypotheses, unmonitored } = this.source.layout;
    const { weights, sigmasM, offsetsM } = this;
    const count = hypotheses.length;
    let unbounded = unmonitored;
    for (let filter = 0; filter < count; filter++) {
      const bounded = Math.max(sigmasM[0][filter], sigmasM[1][filter], sigmasM[2][filter]) < UNBOUNDED_SIGMA_M;
      weights[filter] = !bounded ? 0 : filter === 0 ? 2 : hypotheses[filter].prior;
      if (!bounded) unbounded += hypotheses[filter].prior;
    }
    if (unbounded > UNMONITORED_SHARE * integrityRisk) return undefined;
    const risk = share * (integrityRisk - unbounded);
    const biasSigmas = epoch.nominalBiasSigmas();
    const level = (axis: number, axisShare: number): number => {
      const sigmas = sigmasM[axis];
      const offsets =
        biasSigmas > 0 ? offsetsM[axis].map((offsetM, k) => offsetM + biasSigmas * sigmas[k]) : offsetsM[axis];
      const levelM = protectionLevel({ count, weights, offsetsM: offsets, sigmasM: sigmas }, risk * axisShare);
      return Math.max(levelM, this.doubtM[axis]);
    };
    const hplM = Math.sqrt(level(0, horizontalRiskShare / 2) ** 2 + level(1, horizontalRiskShare / 2) ** 2);
    const vplM = level(2, 1 - horizontalRiskShare) + epoch.verticalBiasM();
    return Number.isFinite(hplM + vplM) ? { hplM, vplM } : undefined;
  }

  private thresholds(): Thresholds {
    const count = Math.max(1, this.source.bank.filterCount - 1);
    this.byCount[count] ??= new Thresholds(this.falseAlarm, count);
    return this.byCount[count];
  }

  private exceeds(filter: number, statistic: number, threshold: number): boolean {
    if (statistic > this.ratios[filter] * threshold) this.ratios[filter] = statistic / threshold;
    return !(statistic <= threshold);
  }

  private fail(
    hypothesis: Hypothesis,
    test: TestName,
    statistic: number,
    threshold: number,
    chiSquare: number,
    degrees: number,
  ): void {
    this.findings.push({
      alarm: { suspect: suspectOf(hypothesis), test, statistic, threshold },
      hypothesis,
      significance: -chiSquareLogTail(chiSquare, degrees),
      surveyed: this.source.role.survey !== undefined,
    });
  }

  /** |b| > K σ_ss, with σ_ss² = ΔP on the axis. */
  private testSeparation(site: Site, axis: number, factor: number): void {
    const { estimates: x, covariances: P, filterCount } = this.source.bank;
    const a = site.axes[axis][0];
    const b = site.axes[axis][1];
    const c = site.axes[axis][2];
    const sigmas = this.sigmasM[axis];
    const offsets = this.offsetsM[axis];
    const { hypotheses } = this.source.layout;
    let mainVariance = 0;
    this.doubtM[axis] = 0;
    for (let filter = 0, p = 0, s = 0; filter < filterCount; filter++, p += TRIANGLE, s += CORE_STATES) {
      const variance =
        a * a * P[p] +
        b * b * P[p + 2] +
        c * c * P[p + 5] +
        2 * (a * b * P[p + 1] + a * c * P[p + 3] + b * c * P[p + 4]);
      sigmas[filter] = Math.sqrt(variance);
      if (filter === 0) {
        mainVariance = variance;
        continue;
      }
      const sigma = Math.sqrt(Math.max(variance - mainVariance, 0) + ROUNDING_SHARE * variance);
      const separation = Math.abs(a * (x[s] - x[0]) + b * (x[s + 1] - x[1]) + c * (x[s + 2] - x[2]));
      offsets[filter] = factor * sigma;
      if (isConstellation(hypotheses[filter].mask)) {
        // A constellation may be wrong by too little to fail its test. Whatever its prior, the level grows with the doubt.
        const doubtM = Math.min(
          separation + DOUBT_SIGMAS * sigmas[filter],
          DOUBT_SIGMAS * (separation / sigma) ** 2 * sigmas[0],
        );
        this.doubtM[axis] = Math.max(this.doubtM[axis], doubtM);
      }
      if (this.exceeds(filter, separation, offsets[filter])) {
        this.fail(hypotheses[filter], "separation", separation, offsets[filter], (separation / sigma) ** 2, 1);
      }
    }
  }

  private testInnovation(filter: number, row: number, window: InnovationWindow, thresholds: Thresholds): void {
    const hypothesis = this.source.layout.hypotheses[filter];
    const w = Math.abs(this.source.bank.innovations[row]);
    if (this.exceeds(filter, w, thresholds.innovation))
      this.fail(hypothesis, "innovation", w, thresholds.innovation, w * w, 1);
    const sum = window.sum(this.alike);
    const limit = thresholds.window(window.count);
    if (this.exceeds(filter, sum, limit)) this.fail(hypothesis, "innovation-window", sum, limit, sum, window.count);
  }
}
