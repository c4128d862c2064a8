// Fault detection by solution separation, in east, north and up, and with constellations among the suspects.
import { packedIndex } from "../../engine/engine.js";
import type { Site } from "../../gnss/frames.js";
import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import { BankTests } from "../../integrity/tests.js";
import type { FaultHypothesis } from "../bank/hypotheses.js";
import { CORE_STATES } from "../bank/motion.js";
import { systemOf } from "../bank/priors.js";
import type { ReceiverBank } from "../models/receiver-bank.js";
import type { Alarm } from "../result.js";
import type { DeltaLambda } from "./delta-lambda.js";

/** East, north and up. Half of the separation test's false alarms are horizontal. */
const AXIS_SHARES = [0.25, 0.25, 0.5];
/** Receivers smooth their measurements, so "white" noise may last. Epochs this far apart are taken as independent. */
const INDEPENDENT_S = 30;
/** What such noise adds to λ and to a separation, as a share. Found by simulation with a correlation time of 25 s. */
const CORRELATED_EXCESS = { lambda: 0.8, separation: 0.12 };
/** Unless a satellite in use misses its shared filter by this many σ, one that has set is the likelier suspect. */
const SUSPECT_SIGMAS = 2.5;
const TRIANGLE = packedIndex(CORE_STATES, 0);

/** A failed test, with what is needed to act on it. */
export interface Finding {
  readonly alarm: Alarm;
  readonly hypothesis: FaultHypothesis;
  /** −ln of the probability of so large a statistic. */
  readonly significance: number;
  /** Whether it rests on a station's survey. */
  readonly surveyed: boolean;
}

/** Choosing the worst of n satellites makes a large λ up to n times as likely, and a χ² tail falls as e^(−λ/2). */
function choiceMargin({ satellites: { length } }: FaultHypothesis): number {
  return length > 1 ? 2 * Math.log(length) : 0;
}

type Blame = Pick<Alarm, "suspect" | "observable">;

export class Detector {
  readonly source: ReceiverBank;
  readonly tests: BankTests;
  /** For each filter, the limit on its λ, or on its |Δλ|, in the last test. */
  readonly lambdaThresholds: Float64Array;
  /** For each filter, the weight of its term in the last levels. */
  readonly weights: Float64Array;
  private readonly deltaLambda: DeltaLambda | undefined;

  constructor(source: ReceiverBank, falseAlarm: number, deltaLambda?: DeltaLambda) {
    this.source = source;
    this.deltaLambda = deltaLambda;
    this.tests = new BankTests(source.bank, falseAlarm, AXIS_SHARES);
    this.lambdaThresholds = new Float64Array(source.bank.shape.maxFilters);
    this.weights = new Float64Array(source.bank.shape.maxFilters);
  }

  /** The worst of a satellite's statistics in the last test, over its threshold. */
  testRatio(id: string): number {
    const satellite = this.source.hypotheses.satellites.get(id);
    return satellite ? this.tests.ratios[satellite.hypothesis.filter] : 0;
  }

  /** Every test that the last step failed. */
  test(site: Site): Finding[] {
    const { tests, deltaLambda } = this;
    const { bank, keyed, hypotheses, usedRows, intervalS } = this.source;
    // How many epochs in a row may share their noise.
    const alike = intervalS > 0 ? Math.max(1, INDEPENDENT_S / intervalS) : 1;
    const shared = 1 - 1 / alike;
    const lambdaFactor = 1 + CORRELATED_EXCESS.lambda * shared;
    // Only satellites have innovations: a range and a rate each.
    const thresholds = tests.begin(2 * hypotheses.satellites.size, 1 + CORRELATED_EXCESS.separation * shared, alike);
    for (let axis = 0; axis < 3; axis++) this.testSeparation(site, axis);
    for (let filter = 1; filter < bank.filterCount; filter++) {
      const lambda = bank.lambda[filter];
      const statistic = deltaLambda ? Math.abs(deltaLambda.of(lambda, keyed.hypotheses[filter])) : lambda;
      const degrees = bank.degreesOfFreedom[filter];
      const threshold = deltaLambda
        ? deltaLambda.threshold(thresholds.lambdaProbability, degrees, lambdaFactor)
        : lambdaFactor * (thresholds.lambda(degrees) + choiceMargin(keyed.hypotheses[filter]));
      this.lambdaThresholds[filter] = threshold;
      tests.lambda(filter, deltaLambda ? "delta-lambda" : "lambda", statistic, threshold);
    }
    const { failures } = tests;
    // A filter's λ and separations point to its hypothesis, and a row's innovations to one observable.
    const blamed: Blame[] = [];
    while (blamed.length < failures.length)
      blamed.push({ suspect: this.suspectOf(keyed.hypotheses[failures[blamed.length].filter]) });
    for (let i = 0; i < usedRows.length; i++) {
      const { satellite, observation, row } = usedRows[i];
      tests.innovation(satellite.hypothesis.filter, row, satellite.innovations.range);
      while (blamed.length < failures.length) blamed.push({ suspect: satellite.id, observable: "range" });
      if (observation.hasRate) tests.innovation(satellite.hypothesis.filter, row + 1, satellite.innovations.rate);
      while (blamed.length < failures.length) blamed.push({ suspect: satellite.id, observable: "rate" });
    }
    return failures.length > 0 ? this.findingsOf(blamed) : [];
  }

  private findingsOf(blamed: readonly Blame[]): Finding[] {
    const { keyed, role } = this.source;
    return this.tests.failures.map(({ filter, test, statistic, threshold, significance }, i) => {
      // A search makes thousands of these, and spreading `blamed[i]` would take a quarter of its time.
      const { suspect, observable } = blamed[i];
      const alarm = observable
        ? { suspect, observable, test, statistic, threshold }
        : { suspect, test, statistic, threshold };
      return { alarm, hypothesis: keyed.hypotheses[filter], significance, surveyed: role.survey !== undefined };
    });
  }

  /** Of the satellites that share a filter, the suspect is the one whose range misses that filter by most. */
  private suspectOf({ mask, satellites, filter }: FaultHypothesis): string {
    const system = systemOf(mask);
    if (satellites.length < 2)
      return satellites.at(0)?.id ?? (system === undefined ? "several" : SYSTEM_LETTERS[system]);
    const { source } = this;
    const clocksM = source.clocks.estimatesM(filter);
    const misses = satellites.map((satellite) => {
      const o = source.usedRows.find((rows) => rows.satellite === satellite)?.observation;
      if (!o) return SUSPECT_SIGMAS;
      return Math.abs(source.misclosureM(o, filter) - clocksM[o.clock]) / Math.sqrt(o.whiteM2 + o.gaussMarkovM2) || 0;
    });
    return satellites[misses.indexOf(Math.max(...misses))].id;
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
}
