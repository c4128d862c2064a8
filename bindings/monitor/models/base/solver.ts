// Runs the bank on pairs of epochs, and decides what to exclude and how wide the noise model must be.
//
// Every such decision runs the bank again over the history. So no filter ever holds anything of an excluded satellite,
// each still covers its own hypothesis over the whole past, and the convergence is kept.
import type { Bank } from "../../../engine/engine.js";
import { isConsistent, Quarantine } from "../../../integrity/quarantine.js";
import { UNMONITORED_SHARE } from "../../../integrity/tests.js";
import type { Alarm } from "../../result.js";
import type { Settings } from "../../settings.js";
import { judge, Limits, slipAlarms, type Verdict } from "./detection.js";
import { DifferenceBank } from "./difference-bank.js";
import type { Difference, DifferencedEpoch } from "./differences.js";
import { ErrorModel, LONGEST_FIXED_M, type NoiseScale } from "./error-model.js";
import { History } from "./history.js";
import { type FilterFix, IntegerFixer } from "./integers.js";
import { exclusionShare } from "./levels.js";
import { NoiseLadder } from "./noise-ladder.js";
import { doubleDifferenceTests } from "./readmission.js";

/** The bank's errors last for minutes, so it gains little from more epochs. A readmission counts them, though. */
const INTERVAL_S = { least: 0.9, watching: 2.9, float: 4.9, fixed: 9.9 };
/** The most suspects that are tried for one fault. */
const MOST_TRIALS = 4;
/** A carrier that has jumped this lately is the first suspect, since the jump may have been no whole cycle. */
const RECENT_JUMP_S = 21;
/** More faults than one in this many satellites are taken for noise. */
const SATELLITES_PER_FAULT = 5;
/** As satellites set and rise, the groups are dealt again this often, or when faults with no filter take this share of the risk. */
const REDEAL = { afterS: 3600, unmonitoredShare: 0.7, leastS: 300 };

/** The bank after an epoch, with each filter's fix and the tests. */
export interface BankSolution {
  readonly source: DifferenceBank;
  readonly epoch: DifferencedEpoch;
  readonly used: readonly Difference[];
  readonly fixes: readonly FilterFix[];
  /** Whether the fix is complete in the all-in-view filter, and in that of each single fault. */
  readonly isFixed: boolean;
  readonly verdict: Verdict;
}

/** Any trial that passes comes before any that fails. */
function rank({ verdict }: BankSolution): number {
  return verdict.alarm ? 3 + verdict.ratio : verdict.doubt;
}

export class Solver {
  readonly limits: Limits;
  readonly quarantine: Quarantine<string>;
  /** Undefined before the first epoch, and after one that could not be solved. */
  solution: BankSolution | undefined = undefined;
  /** Of the last epoch. */
  alarms: Alarm[] = [];
  private readonly bank: Bank;
  private readonly settings: Settings;
  private readonly history = new History();
  private readonly ladder: NoiseLadder;
  /** A satellite that has been excluded stays out of every epoch up to this time. */
  private readonly barredUntilS = new Map<string, number>();
  private readonly jumpedS = new Map<string, number>();
  private fixer = new IntegerFixer();
  private dealtS = 0;

  constructor(bank: Bank, settings: Settings) {
    this.bank = bank;
    this.settings = settings;
    this.limits = new Limits(settings.falseAlarmProbability);
    this.quarantine = new Quarantine(settings);
    this.ladder = new NoiseLadder(settings.noises[0].name);
  }

  get noise(): NoiseScale {
    return this.ladder.scale;
  }

  /** How long the bank may wait for its next epoch. */
  get intervalS(): number {
    const { epochs, last } = this.history;
    if (!last || !this.solution) return 0;
    if (this.quarantine.size > 0) return INTERVAL_S.watching;
    const spanS = last.epoch.timeS - epochs[0].epoch.timeS;
    if (this.solution.isFixed) return Math.min(INTERVAL_S.fixed, INTERVAL_S.least + spanS);
    return Math.min(INTERVAL_S.float, Math.max(INTERVAL_S.least, spanS / 5));
  }

  /** Starts the ambiguities again. */
  restart(): void {
    this.history.keep(0);
    this.solution = undefined;
  }

  update(epoch: DifferencedEpoch): void {
    const { history, quarantine, limits, settings } = this;
    if (this.solution && epoch.timeS - this.solution.epoch.timeS > settings.maxGapS) this.restart();
    quarantine.release(epoch.timeS);
    for (const { id } of epoch.satellites) if (quarantine.holds(id)) this.barredUntilS.set(id, epoch.timeS);
    const { slips, jitter } = history.add(epoch, new ErrorModel(epoch, this.noise));
    this.ladder.followJitter(jitter, epoch.timeS);
    this.alarms = slipAlarms(slips, epoch, limits);
    for (const { suspect } of this.alarms) this.jumpedS.set(suspect, epoch.timeS);
    this.solution = this.decide(epoch, this.advance(epoch) ?? this.rebuild());
    if (!this.solution) {
      quarantine.clear();
      this.restart();
      return;
    }
    const { used, fixes } = this.solution;
    (history.last ?? { position: undefined }).position = fixes[0];
    quarantine.count(epoch.timeS, (id) => {
      const suspect = epoch.satellites.find((satellite) => satellite.id === id);
      if (!suspect) return undefined;
      const tests = Float64Array.from(
        doubleDifferenceTests(suspect, used, fixes[0], new ErrorModel(epoch, this.noise)),
      );
      const hasSlipped = slips.some(({ change }) => change.satellite === suspect);
      return !hasSlipped && isConsistent(quarantine.testRows(tests, 0, tests.length));
    });
  }

  private usedOf({ timeS, satellites }: DifferencedEpoch, without: readonly string[]): readonly Difference[] {
    const { barredUntilS } = this;
    return satellites.filter(({ id }) => !without.includes(id) && !(timeS <= (barredUntilS.get(id) ?? Number.NaN)));
  }

  /** Undefined if the bank must be run again from the history. */
  private advance(epoch: DifferencedEpoch): BankSolution | undefined {
    if (!this.solution) return undefined;
    const { source, verdict, isFixed } = this.solution;
    // A narrower model may serve from here on. A fixed solution gains nothing by applying it to the past as well.
    const { caution } = this.noise;
    if (this.ladder.narrow(verdict, epoch.timeS) && (!isFixed || caution !== this.noise.caution)) return undefined;
    source.noise = this.noise;
    const isCrowded = source.hypotheses.unmonitored > REDEAL.unmonitoredShare * this.settings.integrityRisk;
    if (epoch.timeS - this.dealtS > (isCrowded ? REDEAL.leastS : REDEAL.afterS)) return undefined;
    const used = this.usedOf(epoch, []);
    return source.advance(epoch, used) ? this.solve(source, epoch, used, 0) : undefined;
  }

  /** Where the history is more than the bank can hold, the last epoch is run alone. */
  private rebuild(without: readonly string[] = []): BankSolution | undefined {
    const epochs = this.history.epochs.map(({ epoch }) => epoch);
    const used = epochs.map((epoch) => this.usedOf(epoch, without));
    const last = epochs.length - 1;
    const source = new DifferenceBank(this.bank, this.settings, this.noise, [...used].reverse());
    this.dealtS = epochs[last].timeS;
    this.fixer = this.fixer.restarted();
    const isSound = epochs.every((epoch, i) => source.advance(epoch, used[i]));
    const solution = isSound ? this.solve(source, epochs[last], used[last], without.length) : undefined;
    if (solution || last === 0) return solution;
    this.history.keep(1);
    return this.rebuild(without);
  }

  private solve(
    source: DifferenceBank,
    epoch: DifferencedEpoch,
    used: readonly Difference[],
    newlyExcluded: number,
  ): BankSolution | undefined {
    const { integrityRisk, horizontalRiskShare } = this.settings;
    const { unmonitored } = source.hypotheses;
    if (unmonitored > UNMONITORED_SHARE * integrityRisk) return undefined;
    const risk = exclusionShare(used.length, this.quarantine.size + newlyExcluded) * (integrityRisk - unmonitored);
    const fixes = this.fixer.fix(source, risk, horizontalRiskShare, epoch.baselineM <= LONGEST_FIXED_M);
    if (!fixes) return undefined;
    const isFixed = source.keyed.hypotheses.every(
      ({ filter, sources }) => fixes[filter].isComplete || sources.length > 1,
    );
    return { source, epoch, used, fixes, isFixed, verdict: judge(source, fixes, this.limits) };
  }

  /** Undefined if neither exclusion nor the widest model explains the epoch. */
  private decide(epoch: DifferencedEpoch, first: BankSolution | undefined): BankSolution | undefined {
    for (let solution = first; solution; solution = this.rebuild()) {
      const { verdict } = solution;
      const cleared = verdict.alarm && !(verdict.isStorm && this.noise.step === 0) && this.exclude(solution);
      if (cleared) return cleared;
      if (this.ladder.widen(verdict, epoch.timeS)) continue;
      if (!verdict.alarm) return solution;
      this.alarms.push(verdict.alarm);
      break;
    }
    return undefined;
  }

  /** Gross faults are taken out one after another. For the last, the likeliest suspects are tried. */
  private exclude(failed: BankSolution): BankSolution | undefined {
    const { epoch, used } = failed;
    const plausible = Math.max(1, Math.floor(epoch.satellites.length / SATELLITES_PER_FAULT));
    const most = Math.min(this.settings.maxExclusions, plausible - (epoch.satellites.length - used.length));
    const alarms: Alarm[] = [];
    for (let { verdict } = failed; alarms.length < most; ) {
      const taken = alarms.map(({ suspect }) => suspect);
      const trial = this.bestTrial(verdict, taken, failed);
      if (!trial) break;
      alarms.push({ ...(verdict.alarm as Alarm), suspect: trial.id });
      const isStillNoisy = trial.solution.verdict.noise.isBiased && !verdict.isGross;
      if (!trial.solution.verdict.alarm && !isStillNoisy) return this.commit(trial.solution, alarms);
      if (!trial.solution.verdict.alarm || trial.solution.verdict.ratio > verdict.ratio) break;
      if (!verdict.isGross && verdict.noise.isBiased) break;
      ({ verdict } = trial.solution);
    }
    return undefined;
  }

  /** A filter cannot tell the members of its group apart, so all of them are tried. The bank is left on the best. */
  private bestTrial(
    { suspects, isGross, noise }: Verdict,
    taken: readonly string[],
    { source: { hypotheses }, epoch }: BankSolution,
  ): { id: string; solution: BankSolution } | undefined {
    let best: { id: string; solution: BankSolution } | undefined;
    let last: string | undefined;
    const hasJumped = (id: string): number => Number(epoch.timeS - (this.jumpedS.get(id) ?? 0) < RECENT_JUMP_S);
    const likeliest = isGross ? suspects : [...suspects].sort((a, b) => hasJumped(b) - hasJumped(a));
    for (const id of likeliest.slice(0, isGross || noise.isBiased ? 1 : MOST_TRIALS)) {
      if (best && best.solution.verdict.doubt < 1 && hypotheses.groupOf(id) !== hypotheses.groupOf(best.id)) break;
      const solution = this.rebuild([...taken, id]);
      last = id;
      if (solution && !(best && rank(best.solution) <= rank(solution))) best = { id, solution };
    }
    if (!best || best.id === last) return best;
    const solution = this.rebuild([...taken, best.id]);
    return solution && { id: best.id, solution };
  }

  private commit(solution: BankSolution, alarms: readonly Alarm[]): BankSolution {
    const { timeS } = solution.epoch;
    for (const { suspect } of alarms) {
      this.quarantine.add(suspect, timeS);
      this.barredUntilS.set(suspect, timeS);
    }
    this.alarms.push(...alarms);
    return solution;
  }
}
