// The banks that run on one set of sensors, stepped and tested together.
import type { Engine } from "../engine/engine.js";
import type { Alarm } from "../integrity/alarm.js";
import { BankTests, type Failure } from "../integrity/tests.js";
import type { Thresholds } from "../integrity/thresholds.js";
import type { Epoch, History } from "./model/history.js";
import { bankShape, SensorBank, type Track } from "./model/sensor-bank.js";
import type { Settings } from "./options.js";

/** The failed tests, most significant first. Undefined if the banks could not run. */
export type Alarms = Alarm[] | undefined;

/** So loose that it fails every sensor with a statistic worth ranking. */
const RANKING_FALSE_ALARM = 0.9;

export class Solution {
  readonly main: SensorBank;
  readonly tests: BankTests;
  /** The paper's second set of filters. */
  private readonly shadow: SensorBank | undefined;
  private readonly ranking: BankTests;
  private readonly curvature: SensorBank;
  /** The last epoch that the curvature bank ran on the same sensors as the main one. */
  private curvedUpTo: Epoch | undefined;
  private readonly settings: Settings;
  private thresholds: Thresholds;

  private constructor(settings: Settings, main: SensorBank, curvature: SensorBank, shadow?: SensorBank) {
    const { maxStates: states, falseAlarmProbability } = settings;
    this.settings = settings;
    this.main = main;
    this.curvature = curvature;
    this.shadow = shadow;
    const axisShares = new Array(states).fill(1 / states);
    this.tests = new BankTests(main.bank, falseAlarmProbability, axisShares);
    this.ranking = new BankTests(main.bank, RANKING_FALSE_ALARM, axisShares);
    this.thresholds = this.tests.begin(0);
  }

  static async create(engine: Engine, settings: Settings, hasReference: boolean): Promise<Solution> {
    const shape = bankShape(settings);
    return new Solution(
      settings,
      new SensorBank(await engine.createBank(shape), settings, "measured"),
      new SensorBank(await engine.createBank(shape), settings, "curvature"),
      hasReference ? new SensorBank(await engine.createBank(shape), settings, "computed") : undefined,
    );
  }

  advance(epoch: Epoch): Alarms {
    return this.main.advance(epoch) && (this.shadow?.advance(epoch) ?? true) ? this.test(epoch) : undefined;
  }

  rebuild(history: History): Alarms {
    this.curvedUpTo = undefined;
    const ran = this.main.rebuild(history) && (this.shadow?.rebuild(history) ?? true);
    return ran ? this.test(history.epochs[history.epochs.length - 1]) : undefined;
  }

  /** For each sensor that stands out, even if it passed its tests: −ln of the probability of its worst statistic. */
  suspicions(epoch: Epoch): Map<string, number> {
    this.run(this.ranking, epoch);
    return new Map(
      this.named(this.ranking)
        .map(({ suspect, significance }) => [suspect, significance] as const)
        .reverse(),
    );
  }

  /** The all-in-view filter's offsets from the epoch's origin. */
  offsets(): number[] {
    return Array.from({ length: this.main.states }, (_, s) => this.main.offset(0, s));
  }

  /** Δλ = λ − λ̃, if there is a reference state. */
  deltaLambda(track: Track): number | undefined {
    return this.shadow && this.main.bank.lambda[track.filter] - this.shadowLambda(track);
  }

  /**
   * The limit on λ or on |Δλ|. The two banks' separations differ only by measurement noise, whose own λ is under the χ²
   * limit T. So without a fault, |Δλ| ≤ T + 2 √(T λ̃).
   */
  lambdaThreshold(track: Track, thresholds = this.thresholds): number {
    const limit = thresholds.lambda(this.main.bank.degreesOfFreedom[track.filter]);
    if (!this.shadow || limit === Number.POSITIVE_INFINITY) return limit;
    return this.settings.deltaLambdaThreshold ?? limit + 2 * Math.sqrt(limit * this.shadowLambda(track));
  }

  /** Brings the curvature bank up to the history's last epoch. False if it broke down. */
  followCurvature(history: History): boolean {
    const { epochs } = history;
    const last = epochs[epochs.length - 1];
    const follows = this.curvedUpTo !== undefined && this.curvedUpTo === epochs.at(-2);
    const ran = (follows && this.curvature.advance(last)) || this.curvature.rebuild(history);
    this.curvedUpTo = ran ? last : undefined;
    return ran;
  }

  /** A level for each state, which share the risk equally. Valid once the tests have passed. */
  levels(risk: number): number[] {
    const { states } = this.main;
    const weights = [2];
    const curvatureFilters = [0];
    for (const { id, filter, prior } of this.main.tracks.values()) {
      weights[filter] = prior;
      curvatureFilters[filter] = this.curvature.tracks.get(id)?.filter ?? 0;
    }
    const levels: number[] = [];
    for (let s = 0; s < states; s++) {
      const biasOf =
        this.curvedUpTo && ((filter: number) => Math.abs(this.curvature.offset(curvatureFilters[filter], s)));
      const isExact = !(this.main.covariance(0, s) > 0);
      levels.push(isExact ? (biasOf?.(0) ?? 0) : this.tests.level(s, weights, risk / states, biasOf));
    }
    return levels;
  }

  private shadowLambda({ id }: Track): number {
    const track = this.shadow?.tracks.get(id);
    return track && this.shadow ? this.shadow.bank.lambda[track.filter] : 0;
  }

  private test(epoch: Epoch): Alarms {
    this.thresholds = this.run(this.tests, epoch);
    if (this.tests.failures.some(({ statistic, threshold }) => Number.isNaN(statistic + threshold))) return undefined;
    return this.named(this.tests).map(({ suspect, test, statistic, threshold }) => ({
      suspect,
      test,
      statistic,
      threshold,
    }));
  }

  /** Most significant first. */
  private named({ failures }: BankTests): (Failure & { suspect: string })[] {
    if (failures.length === 0) return [];
    const ids = new Map([...this.main.tracks.values()].map(({ filter, id }) => [filter, id]));
    return failures
      .map((failure) => ({ ...failure, suspect: ids.get(failure.filter) as string }))
      .sort((a, b) => b.significance - a.significance);
  }

  private run(tests: BankTests, { readings }: Epoch): Thresholds {
    const { main } = this;
    const thresholds = tests.begin(readings.reduce((sum, { used, rows }) => sum + (used ? rows.length : 0), 0));
    for (let s = 0; s < main.states; s++) {
      // A state that is known exactly has nothing to test.
      if (main.covariance(0, s) === 0) continue;
      for (let f = 0; f < main.bank.filterCount; f++) {
        tests.separations[s][f] = Math.abs(main.offset(f, s) - main.offset(0, s));
        tests.variances[f] = main.covariance(f, s);
      }
      tests.separation(s);
    }
    for (const track of main.tracks.values()) {
      const delta = this.deltaLambda(track);
      const limit = this.lambdaThreshold(track, thresholds);
      if (delta === undefined) tests.lambda(track.filter, "lambda", main.bank.lambda[track.filter], limit);
      else tests.lambda(track.filter, "delta-lambda", Math.abs(delta), limit);
    }
    for (const { id, used, rows } of readings) {
      const track = main.tracks.get(id);
      for (let i = 0; used && track && i < rows.length; i++)
        tests.innovation(track.filter, (main.firstRows.get(id) as number) + i, track.windows[i]);
    }
    return thresholds;
  }
}
