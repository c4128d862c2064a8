// The banks that run on one set of satellites, stepped and tested together.
import { type Engine, packedIndex } from "../../engine/engine.js";
import { UNMONITORED_SHARE } from "../../filter/decision/tests.js";
import { bankShape } from "../model/bank-layout.js";
import type { LinearisedEpoch } from "../model/linearised-epoch.js";
import { MOTION_MODELS } from "../model/motion.js";
import { ReceiverBank } from "../model/receiver-bank.js";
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
    const falseAlarm = settings.falseAlarmProbability / (surveyed ? 2 : 1);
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
    if (!this.banks.every((bank) => bank.advance(epoch))) return undefined;
    return this.main.layout.unmonitored > UNMONITORED_SHARE * this.settings.integrityRisk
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

  /** The main filter's variance of one core state. */
  variance(state: number): number {
    return this.main.bank.covariances[packedIndex(state, state)];
  }

  /** The worst of a satellite's statistics in any bank, over its threshold. */
  testRatio(id: string): number {
    let ratio = 0;
    for (let i = 0; i < this.detectors.length; i++) ratio = Math.max(ratio, this.detectors[i].testRatio(id));
    return ratio;
  }

  private test(epoch: LinearisedEpoch): Findings {
    const findings = this.detectors.flatMap((detector) => detector.test(epoch.site));
    if (findings.some((finding) => !Number.isFinite(finding.alarm.statistic))) return undefined;
    return findings.sort((a, b) => b.significance - a.significance);
  }
}
