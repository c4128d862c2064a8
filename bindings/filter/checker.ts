// Fault detection and exclusion for one update, in order: step, test, exclude, bound. The input has been checked, so nothing here throws.

import { type Alarm, describeAlarm } from "../integrity/alarm.js";
import { isConsistent, Quarantine } from "../integrity/quarantine.js";
import { Recovery } from "../integrity/recovery.js";
import { namedIn } from "../integrity/search.js";
import { UNMONITORED_SHARE } from "../integrity/tests.js";
import { cholesky, dot, type Matrix } from "../stats/matrix.js";
import { copyOf } from "../stats/shapes.js";
import { Attendance, describeSensors, resultOf, type Verdict } from "./describe.js";
import { Blindness } from "./model/blindness.js";
import { probesOf } from "./model/curvature.js";
import { type Epoch, History } from "./model/history.js";
import { type Estimate, type Prediction, standstill } from "./model/prediction.js";
import type { Report } from "./model/reading.js";
import type { Resize } from "./model/resize.js";
import type { Track } from "./model/sensor-bank.js";
import type { Settings } from "./options.js";
import type { SensorResult, UpdateResult } from "./result.js";
import type { Alarms, Solution } from "./solution.js";
import { readmissionTestOf, SensorTrials } from "./trials.js";

/** A state with less than this share of its variance to itself, given the states before it, makes a covariance singular. */
const SINGULAR_SHARE = 1e-7;

function unavailable(reason: string): Verdict {
  return { status: "unavailable", reason };
}

/** What became of an epoch's tests. */
interface Resolution {
  readonly alarms: readonly Alarm[];
  /** Whether the banks have run the epoch, and give the estimate. */
  readonly isSolved: boolean;
  /** If the fault stays: the verdict, and the sensors as they were when they failed. */
  readonly failure?: Verdict;
  readonly sensors?: SensorResult[];
}

const PASSED: Resolution = { alarms: [], isSolved: true };
const BROKEN: Verdict = { status: "unavailable", reason: "the filters broke down numerically" };

/** The probability of two or more faults at once among independent sensors. */
function severalFaults(tracks: Iterable<Track>): number {
  let [none, one, several] = [1, 0, 0];
  for (const { prior } of tracks) {
    several += one * prior;
    one += (none - one) * prior;
    none *= 1 - prior;
  }
  return several;
}

/** Everything that a filter remembers between updates. */
export class Checker {
  private readonly settings: Settings;
  private readonly solution: Solution;
  private readonly quarantine: Quarantine<string>;
  private readonly recovery: Recovery;
  private readonly blindness: Blindness;
  private readonly attendance = new Attendance();
  private history: History;
  /** The last estimate, less the origin of its epoch. */
  private offsets: number[];
  /** Whether the banks stand at the history's last epoch. */
  private isRunning = false;
  /** Whether the model has ever had a function in it. */
  private isCurved = false;
  /** Epochs still to pass before another alert counts as a first one again. */
  private unsettled = 0;
  private now = 0;
  private lastSolved = 0;

  constructor(settings: Settings, solution: Solution, covariance: Matrix) {
    this.settings = settings;
    this.solution = solution;
    this.quarantine = new Quarantine({ readmissionEpochs: settings.readmissionEpochs, readmissionS: 0 });
    this.recovery = new Recovery(settings.recoveryEpochs, this.quarantine);
    this.blindness = new Blindness(covariance.length);
    this.history = new History(covariance);
    this.offsets = covariance.map(() => 0);
  }

  /** The banks learn of the change from the next update's step. */
  resize(change: Resize): void {
    this.blindness.resize(change);
  }

  update(prediction: Prediction, reports: readonly Report[]): UpdateResult {
    const { solution, quarantine } = this;
    const epoch = this.begin(prediction, reports);
    const silent = this.attendance.silent(epoch.readings, this.now);
    const first = (this.isRunning ? solution.advance(epoch) : undefined) ?? this.rebuild();
    const { alarms, failure, sensors, isSolved } =
      first?.length === 0 ? PASSED : this.resolve(epoch, first, reports, prediction.state, silent);
    this.isRunning = isSolved;
    if (isSolved) this.lastSolved = this.now;
    this.offsets = isSolved ? solution.offsets() : prediction.state.map(() => 0);
    const state = prediction.state.map((x, s) => x + this.offsets[s]);
    const covariance = isSolved ? solution.main.allInViewCovariance() : prediction.covariance.map(copyOf);
    const doubt = isSolved ? this.accept(epoch, reports, { state, covariance }) : undefined;
    const verdict = failure ?? doubt ?? this.bound(epoch);
    quarantine.count(this.now, (key) => {
      const reading = epoch.readings.find(({ id }) => id === key);
      return reading && !failure && isConsistent(readmissionTestOf(solution, quarantine, reading));
    });
    // A sensor that has gone can still be found out, and is then listed once more.
    for (const { suspect } of alarms)
      if (!silent.includes(suspect) && !epoch.readings.some(({ id }) => id === suspect)) silent.push(suspect);
    return resultOf(
      verdict,
      { state, covariance },
      alarms.slice(),
      sensors ?? describeSensors(epoch.readings, silent, solution, quarantine),
    );
  }

  /** Deals with an epoch that failed a test, or broke the filters down. */
  private resolve(
    epoch: Epoch,
    first: Alarms,
    reports: readonly Report[],
    origin: readonly number[],
    silent: readonly string[],
  ): Resolution {
    const { solution, quarantine, settings } = this;
    this.makeRoom();
    const trials = new SensorTrials(solution, this.history, reports, origin, quarantine);
    const alarms = trials.straighten(first);
    if (alarms?.length === 0) return PASSED;
    const sensors = describeSensors(epoch.readings, silent, alarms && solution, quarantine);
    if (!alarms) return { alarms: [], sensors, failure: BROKEN, isSolved: this.recover(epoch, trials, silent) };
    const outcome = trials.search(alarms, settings.maxExclusions, this.recovery.state === "hold-off");
    if (outcome && "suspects" in outcome) {
      for (const { key } of outcome.suspects) quarantine.add(key, this.now);
      this.recovery.onInterruption();
      return { alarms: outcome.suspects.map(({ alarm }) => alarm), isSolved: true };
    }
    const alert = (problem: string, isSolved: boolean): Resolution => {
      const reason = `${problem}; most suspect is ${alarms[0].suspect} (${describeAlarm(alarms[0])})`;
      return { alarms: [alarms[0]], sensors, failure: { status: "alert", reason }, isSolved };
    };
    // One of two sensors is faulty. Both stay in the filters, so that later updates can tell which.
    if (outcome && trials.solve()) return alert(`the data cannot tell ${outcome.rivals.join(" from ")}`, true);
    const isJump = namedIn(alarms).length > 2 && trials.agreeAlone();
    let problem = "a fault that no exclusion removes";
    if (isJump) problem = "the sensors agree with each other, but not with the prediction";
    else if (trials.trusted.has(alarms[0].suspect)) problem = "a trusted sensor disagrees with the estimate";
    return alert(problem, this.recover(epoch, trials, silent));
  }

  private begin({ covariance, step = standstill(covariance.length) }: Prediction, reports: readonly Report[]): Epoch {
    this.quarantine.release(++this.now);
    const readings = reports.map(({ reading }) => reading);
    for (const reading of readings) reading.used = !this.quarantine.holds(reading.id);
    const epoch = {
      step,
      // The origin moves to the prediction, so the last estimate's offsets must come out as zero.
      shift: step.transition.map((row) => -dot(row, this.offsets)),
      readings,
      anchors: this.blindness.anchors,
      isSingular: cholesky(covariance).some((row, s) => !(row[s] ** 2 > SINGULAR_SHARE * covariance[s][s])),
    };
    this.history.keep(this.settings.historyEpochs);
    this.history.epochs.push(epoch);
    return epoch;
  }

  /** Forgets the oldest epochs, until the history has no more sensors than the bank has filters. */
  private makeRoom(): void {
    const { history } = this;
    while (history.usedIds().size > this.settings.maxSensors) history.keep(history.epochs.length - 1);
  }

  private rebuild(): Alarms {
    this.makeRoom();
    return this.solution.rebuild(this.history);
  }

  /**
   * After a failure that no exclusion removes. The first time, only this update is dropped, since it may be an outlier.
   * After that nothing stored is trusted, and the filters start again from this update. False if they cannot.
   */
  private recover(epoch: Epoch, trials: SensorTrials, silent: readonly string[]): boolean {
    const { history } = this;
    const isFirst = this.unsettled === 0 && history.epochs.length > 1;
    this.unsettled = Math.max(this.settings.recoveryEpochs, this.settings.windowEpochs);
    if (isFirst) this.recovery.onAlert();
    else this.recovery.onFailure({ hadHistory: history.epochs.length > 2 });
    // A lone sensor agrees with any wide prior, and widening loses the coasting bound for good. So its fault gets time to end.
    const isAlone = silent.length === 0 && epoch.readings.length === 1 && epoch.readings[0].prior > 0;
    const mayWiden = !isAlone || this.now - this.lastSolved > this.settings.historyEpochs;
    for (const wide of isFirst ? [] : mayWiden ? [false, true] : [false]) {
      this.history = history.lastAlone(wide);
      if (trials.solve(this.history)?.length === 0) return true;
    }
    if (!isFirst) this.history = history.lastAlone(false);
    for (const reading of epoch.readings) reading.used = false;
    // The banks have seen what was dropped, so the next update rebuilds them.
    return false;
  }

  /** Records the solution that gives the estimate. Returns a verdict only if it cannot be bounded. */
  private accept(epoch: Epoch, reports: readonly Report[], { state, covariance }: Estimate): Verdict | undefined {
    epoch.passed = { offsets: this.offsets, widest: this.blindness.review(this.solution.main) };
    let known: (readonly number[])[] | undefined;
    const probes = (): (readonly number[])[] => {
      known ??= probesOf(state, cholesky(covariance));
      return known;
    };
    const failed = reports.filter((report) => report.reading.used && !report.allowFor(probes));
    this.isCurved ||= known !== undefined || epoch.step.curvature !== undefined;
    if (this.isCurved && !this.solution.followCurvature(this.history)) {
      this.makeRoom();
      if (!this.solution.followCurvature(this.history)) return BROKEN;
    }
    return failed.length > 0
      ? this.unchecked(`expected() of ${failed[0].reading.id} fails at the estimate`)
      : undefined;
  }

  private unchecked(reason: string): Verdict {
    this.recovery.onInterruption();
    return unavailable(reason);
  }

  private bound({ readings, passed }: Epoch): Verdict {
    const { integrityRisk } = this.settings;
    const { tracks } = this.solution.main;
    const count = tracks.size;
    if (readings.length === 0) return unavailable("no sensor reported");
    if (this.unsettled > 0) this.unsettled--;
    if (count === 0) return this.unchecked("no sensor is in use");
    const unmonitored = severalFaults(tracks.values());
    if (unmonitored > UNMONITORED_SHARE * integrityRisk)
      return this.unchecked(
        `two faults at once among ${count} sensors, at their fault probabilities, are likelier than integrityRisk allows`,
      );
    const heldBack = this.recovery.onConsistentEpoch();
    if (heldBack) return unavailable(heldBack);
    const levels = this.solution.levels(this.quarantine.riskShare(count) * (integrityRisk - unmonitored));
    const isBounded = (level: number, s: number): boolean =>
      level >= 0 && !this.blindness.isBlind(s, passed?.widest[s] ?? 0);
    const bounds = levels.map((level, s) => (isBounded(level, s) ? level : Number.POSITIVE_INFINITY));
    if (count === 1 && !bounds.every(Number.isFinite))
      return unavailable(
        `${[...tracks.keys()]} is the only sensor, and the sub-filter without it has coasted too long to bound it`,
      );
    return { status: "usable", bounds };
  }
}
