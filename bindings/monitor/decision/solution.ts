// The banks that run on one set of satellites, stepped and tested together.
import { type Engine, packedIndex } from "../../engine/engine.js";
import { UNMONITORED_SHARE } from "../../integrity/tests.js";
import { chiSquareLogTail } from "../../stats/chi-square.js";
import { MOTION_MODELS, POSITION } from "../bank/motion.js";
import { FALSE_ALARM_SHARE } from "../models/carrier/model.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import type { RangeObservation } from "../models/observation.js";
import { bankShape, ReceiverBank } from "../models/receiver-bank.js";
import type { Settings } from "../settings.js";
import { DeltaLambda } from "./delta-lambda.js";
import { Detector, type Finding } from "./detection.js";

/** The failed tests, most significant first. Undefined if the banks could not run. */
export type Findings = readonly Finding[] | undefined;

export class Solution {
  /** The bank that gives the position and the protection levels. It knows nothing of any survey. */
  readonly main: ReceiverBank;
  readonly detector: Detector;
  readonly deltaLambda: DeltaLambda | undefined;
  private readonly banks: readonly ReceiverBank[];
  private readonly detectors: readonly Detector[];
  private readonly settings: Settings;

  private constructor(settings: Settings, main: ReceiverBank, surveyed?: ReceiverBank, deltaLambda?: DeltaLambda) {
    const falseAlarm =
      (settings.falseAlarmProbability * (settings.carrier ? 1 - FALSE_ALARM_SHARE : 1)) / (surveyed ? 2 : 1);
    this.settings = settings;
    this.main = main;
    this.deltaLambda = deltaLambda;
    this.detector = new Detector(main, falseAlarm, deltaLambda);
    this.banks = [main, surveyed, deltaLambda?.shadow].filter((bank) => bank !== undefined);
    this.detectors = surveyed ? [this.detector, new Detector(surveyed, falseAlarm)] : [this.detector];
  }

  static async create(engine: Engine, settings: Settings): Promise<Solution> {
    const shape = bankShape(settings);
    const main = new ReceiverBank(await engine.createBank(shape), settings, { motion: settings.motion });
    if (!settings.station) return new Solution(settings, main);
    const { ecefM, sigmaM = 1, deltaLambda } = settings.station;
    const surveyed = new ReceiverBank(await engine.createBank(shape), settings, {
      motion: MOTION_MODELS.static,
      survey: { ecefM, sigmaM },
    });
    return new Solution(
      settings,
      main,
      surveyed,
      deltaLambda && new DeltaLambda(await engine.createBank(shape), settings, ecefM, deltaLambda),
    );
  }

  /** Undefined also if so many satellites have risen that the hypotheses must be planned again. */
  advance(epoch: LinearisedEpoch): Findings {
    for (let i = 0; i < this.banks.length; i++) if (!this.banks[i].advance(epoch)) return undefined;
    return this.main.hypotheses.unmonitored > UNMONITORED_SHARE * this.settings.integrityRisk
      ? undefined
      : this.test(epoch);
  }

  /** Runs the epochs from a diffuse prior, so that no filter has seen anything but their used satellites. */
  rebuild(epochs: readonly LinearisedEpoch[]): Findings {
    const last = epochs[epochs.length - 1];
    const expected = epochs.flatMap((epoch) => epoch.used());
    this.deltaLambda?.calibrate(last);
    for (const bank of this.banks) {
      bank.restart(expected);
      if (!epochs.every((epoch) => bank.advance(epoch))) return undefined;
    }
    return this.test(last);
  }

  /** The all-in-view filter's variance of one core state. */
  variance(state: number): number {
    return this.main.bank.covariances[packedIndex(state, state)];
  }

  /** The sum of its position's three variances. */
  positionVarianceM2(): number {
    return this.variance(POSITION) + this.variance(POSITION + 1) + this.variance(POSITION + 2);
  }

  /** The worst of a satellite's statistics in any bank, over its threshold. */
  testRatio(observation: RangeObservation): number {
    let ratio = observation.testRatio;
    for (let i = 0; i < this.detectors.length; i++)
      ratio = Math.max(ratio, this.detectors[i].testRatio(observation.id));
    return ratio;
  }

  /** The tests of each satellite's own signals were made before the banks ran, and hold whatever is excluded. */
  private addSignalFindings(observations: readonly RangeObservation[], findings: Finding[]): void {
    for (let i = 0; i < observations.length; i++) {
      const { alarm, use, id } = observations[i];
      const satellite = alarm && use === "used" ? this.main.hypotheses.satellites.get(id) : undefined;
      if (!alarm || !satellite) continue;
      const significance = -chiSquareLogTail(alarm.statistic ** 2, 1);
      findings.push({ alarm, hypothesis: satellite.hypothesis, significance, surveyed: false });
    }
  }

  private test(epoch: LinearisedEpoch): Findings {
    const findings = this.detector.test(epoch.site);
    for (let i = 1; i < this.detectors.length; i++) findings.push(...this.detectors[i].test(epoch.site));
    this.addSignalFindings(epoch.observations, findings);
    if (findings.length === 0) return findings;
    if (findings.some((finding) => !Number.isFinite(finding.alarm.statistic))) return undefined;
    return findings.sort((a, b) => b.significance - a.significance);
  }
}
