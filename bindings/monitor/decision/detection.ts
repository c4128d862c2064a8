// The bank's tests and levels on the receiver model: in east, north and up, and with constellations among the suspects.
import { packedIndex } from "../../engine/engine.js";
import type { Site } from "../../gnss/frames.js";
import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import { BankTests, UNMONITORED_SHARE } from "../../integrity/tests.js";
import type { Hypothesis } from "../bank/hypotheses.js";
import { CORE_STATES } from "../bank/motion.js";
import { isConstellation, systemOf } from "../bank/priors.js";
import { restsOnOrbits } from "../models/carrier/open-sky.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import type { ReceiverBank } from "../models/receiver-bank.js";
import type { Tuning } from "../options.js";
import type { Alarm } from "../result.js";
import type { DeltaLambda } from "./delta-lambda.js";

/** A position this uncertain leans on the diffuse priors, which are centred on unchecked data. It bounds nothing. */
const UNBOUNDED_SIGMA_M = 200;
/** East, north and up. Half of the separation test's false alarms are horizontal. */
const AXIS_SHARES = [0.25, 0.25, 0.5];
/** The level that covers a constellation reaches this many standard deviations beyond the solution without it. */
export const DOUBT_SIGMAS = 3;
/** Short of that, it is this many σ for each z² by which the constellation pulls the position. */
const DOUBT_GROWTH = 4;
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
  private readonly deltaLambda: DeltaLambda | undefined;
  private readonly tests: BankTests;
  /** For each filter, the limit on its λ, or on its |Δλ|, in the last test. */
  readonly lambdaThresholds: Float64Array;
  /** For each axis, the level that covers the constellations in doubt. */
  private readonly doubtM = new Float64Array(3);
  private readonly weights: Float64Array;

  constructor(source: ReceiverBank, falseAlarm: number, deltaLambda?: DeltaLambda) {
    this.source = source;
    this.deltaLambda = deltaLambda;
    this.tests = new BankTests(source.bank, falseAlarm, AXIS_SHARES);
    this.lambdaThresholds = new Float64Array(source.bank.shape.maxFilters);
    this.weights = new Float64Array(source.bank.shape.maxFilters);
  }

  /** The worst of a satellite's statistics in the last test, over its threshold. */
  testRatio(id: string): number {
    const track = this.source.layout.tracks.get(id);
    return track ? this.tests.ratios[track.filter] : 0;
  }

  /** Every test that the last step failed. */
  test(site: Site): Finding[] {
    const { tests, deltaLambda } = this;
    const { bank, layout, intervalS, role } = this.source;
    // How many epochs in a row may share their noise.
    const alike = intervalS > 0 ? Math.max(1, INDEPENDENT_S / intervalS) : 1;
    const shared = 1 - 1 / alike;
    const lambdaFactor = 1 + CORRELATED_EXCESS.lambda * shared;
    // Only satellites have innovations: a range and a rate each.
    const thresholds = tests.begin(2 * layout.tracks.size, 1 + CORRELATED_EXCESS.separation * shared, alike);
    for (let axis = 0; axis < 3; axis++) this.testSeparation(site, axis);
    this.doubtM.fill(0);
    for (let filter = 1; filter < bank.filterCount; filter++) {
      const hypothesis = layout.hypotheses[filter];
      const { track } = hypothesis;
      const lambda = bank.lambda[filter];
      const statistic = deltaLambda ? Math.abs(deltaLambda.of(lambda, hypothesis)) : lambda;
      const degrees = bank.degreesOfFreedom[filter];
      const threshold = deltaLambda
        ? deltaLambda.threshold(thresholds.lambdaProbability, degrees, lambdaFactor)
        : lambdaFactor * thresholds.lambda(degrees);
      this.lambdaThresholds[filter] = threshold;
      tests.lambda(filter, deltaLambda ? "delta-lambda" : "lambda", statistic, threshold);
      if (isConstellation(hypothesis.mask)) this.doubt(filter);
      if (!track || track.row < 0) continue;
      tests.innovation(filter, track.row, track.range);
      if (track.hasRate) tests.innovation(filter, track.row + 1, track.rate);
    }
    return tests.failures.map(({ filter, test, statistic, threshold, significance }) => {
      const hypothesis = layout.hypotheses[filter];
      const alarm = { suspect: suspectOf(hypothesis), test, statistic, threshold };
      return { alarm, hypothesis, significance, surveyed: role.survey !== undefined };
    });
  }

  /**
   * Valid once {@link test} has passed. Undefined if the faults that cannot be bounded are too likely.
   * @param share Of the risk that is left after those faults, the share that this solution may use.
   */
  protectionLevels(
    { integrityRisk, horizontalRiskShare, carrier }: Tuning,
    share: number,
    epoch: LinearisedEpoch,
  ): ProtectionLevels | undefined {
    const { hypotheses, unmonitored } = this.source.layout;
    const { weights, tests } = this;
    const sigmasM = tests.sigmas;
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
    const measured = carrier && restsOnOrbits(epoch);
    const level = (axis: number, axisShare: number): number => {
      if (measured) return Math.max(tests.measuredLevel(axis, weights, risk * axisShare), this.doubtM[axis]);
      const biasOf = biasSigmas > 0 ? (filter: number) => biasSigmas * sigmasM[axis][filter] : undefined;
      return Math.max(tests.level(axis, weights, risk * axisShare, biasOf), this.doubtM[axis]);
    };
    const hplM = Math.sqrt(level(0, horizontalRiskShare / 2) ** 2 + level(1, horizontalRiskShare / 2) ** 2);
    const vplM = level(2, 1 - horizontalRiskShare) + epoch.verticalBiasM();
    return Number.isFinite(hplM + vplM) ? { hplM, vplM } : undefined;
  }

  private testSeparation(site: Site, axis: number): void {
    const { estimates: x, covariances: P, filterCount } = this.source.bank;
    const a = site.axes[axis][0];
    const b = site.axes[axis][1];
    const c = site.axes[axis][2];
    const { tests } = this;
    const { variances } = tests;
    const separations = tests.separations[axis];
    for (let filter = 0, p = 0, s = 0; filter < filterCount; filter++, p += TRIANGLE, s += CORE_STATES) {
      variances[filter] =
        a * a * P[p] +
        b * b * P[p + 2] +
        c * c * P[p + 5] +
        2 * (a * b * P[p + 1] + a * c * P[p + 3] + b * c * P[p + 4]);
      separations[filter] = Math.abs(a * (x[s] - x[0]) + b * (x[s + 1] - x[1]) + c * (x[s + 2] - x[2]));
    }
    tests.separation(axis);
  }

  /** A constellation may be wrong by too little to fail its test. Whatever its prior, the level grows with the doubt. */
  private doubt(filter: number): void {
    const { tests, doubtM } = this;
    for (let axis = 0; axis < 3; axis++) {
      const sigmas = tests.sigmas[axis];
      const coveringM = tests.separations[axis][filter] + DOUBT_SIGMAS * sigmas[filter];
      const growingM = DOUBT_GROWTH * tests.separationSigmas(axis, filter) ** 2 * sigmas[0];
      doubtM[axis] = Math.max(doubtM[axis], Math.min(coveringM, growingM));
    }
  }
}
