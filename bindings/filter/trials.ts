// One update that has failed a test, solved again in other ways: on better tangents, and without some sensors.

import type { Alarm } from "../integrity/alarm.js";
import type { Quarantine, ReadmissionTest } from "../integrity/quarantine.js";
import { type Named, namedIn, SuspectSearch, type Trials } from "../integrity/search.js";
import { dot, invert, type Matrix, matrixOf } from "../stats/matrix.js";
import type { History } from "./model/history.js";
import type { Reading, Report } from "./model/reading.js";
import type { Alarms, Solution } from "./solution.js";

/** A tangent is good enough when it is this close to its function at the estimate, in standard deviations of the noise. */
const STRAIGHT_SIGMAS = 0.1;
const MOST_ITERATIONS = 8;
/** Two estimates this many standard deviations apart in some state are rivals, rather than one answer found twice. */
const SAME_STATE_SIGMAS = 3;
/** A sensor with this share of the suspect's significance may be the faulty one: their tests correlate by 0.7 or more. */
const RIVAL_SHARE = 0.5;
const MOST_RIVALS = 3;

/** The sensors without which all tests pass; or two that the data cannot yet tell apart; or nothing. */
export type Outcome = { readonly suspects: readonly Named[] } | { readonly rivals: readonly string[] } | undefined;

export function readmissionTestOf(
  solution: Solution,
  quarantine: Quarantine<string>,
  { id, rows }: Reading,
): ReadmissionTest {
  return quarantine.testRows(solution.main.bank.innovations, solution.main.firstRows.get(id) as number, rows.length);
}

export class SensorTrials implements Trials<number[]> {
  private readonly solution: Solution;
  private readonly history: History;
  private readonly reports: readonly Report[];
  private readonly origin: readonly number[];
  private readonly quarantine: Quarantine<string>;
  /** Everything that was in use when the update began. */
  private readonly inUse: readonly Reading[];
  /** The sensors whose every reading in use is trusted. They cannot be suspects. */
  readonly trusted: ReadonlySet<string>;
  private rankedPairs: [string, string][] = [];
  /** By how many the sensors that remain must outnumber the suspects. The fewer they are, the likelier they agree by chance. */
  private margin = 1;

  constructor(
    solution: Solution,
    history: History,
    reports: readonly Report[],
    origin: readonly number[],
    quarantine: Quarantine<string>,
  ) {
    this.solution = solution;
    this.history = history;
    this.reports = reports;
    this.origin = origin;
    this.quarantine = quarantine;
    this.inUse = history.epochs.flatMap(({ readings }) => readings.filter(({ used }) => used));
    const trusted = new Set(this.inUse.map(({ id }) => id));
    for (const { id, prior } of this.inUse) if (prior > 0) trusted.delete(id);
    this.trusted = trusted;
  }

  /** Rebuilds on this history, and straightens if a test fails. */
  solve(history = this.history): Alarms {
    for (const report of this.reports) report.moveTo(this.origin);
    return this.straighten(this.solution.rebuild(history), history);
  }

  /**
   * A tangent taken far from the truth fails tests with no sensor to blame, so it is taken again at the estimate, as an
   * iterated filter does. If that does not settle, the first tangents and their alarms stand.
   */
  straighten(first: Alarms, history = this.history): Alarms {
    let alarms = first;
    for (let turn = 0; first?.length && alarms && turn < MOST_ITERATIONS; turn++) {
      const state = this.solution.offsets().map((offset, s) => this.origin[s] + offset);
      if (this.reports.every((report) => !report.reading.used || report.bend(state) < STRAIGHT_SIGMAS)) return alarms;
      if (!this.reports.every((report) => report.moveTo(state))) break;
      alarms = this.solution.rebuild(history);
    }
    if (!first?.length) return first;
    for (const report of this.reports) report.moveTo(this.origin);
    return this.solution.rebuild(history);
  }

  /**
   * Without suspects, the readings are as they were, but the solution must be rebuilt.
   * @param wary An alert has just shown that there may be several faults.
   */
  search(alarms: readonly Alarm[], most: number, wary: boolean): Outcome {
    const suspicions = this.solution.suspicions(this.history.epochs[this.history.epochs.length - 1]);
    this.rankedPairs = most > 0 ? this.rankPairs() : [];
    this.margin = wary ? this.quarantine.size + 1 : Math.max(1, this.quarantine.size);
    const suspects = new SuspectSearch(this).run(this.suspectsIn(alarms), most, wary);
    const outcome = suspects && this.confirm(suspects, suspicions);
    if (!outcome || "rivals" in outcome) this.mark([]);
    return outcome;
  }

  private confirm(suspects: readonly Named[], suspicions: ReadonlyMap<string, number>): Outcome {
    const keys = suspects.map(({ key }) => key);
    if (keys.length === 1) {
      const least = RIVAL_SHARE * (suspicions.get(keys[0]) ?? 0);
      const others = [...suspicions].filter(([id, value]) => id !== keys[0] && !this.trusted.has(id) && value > least);
      if (others.length === 0) return { suspects };
      const rival = others
        .sort((a, b) => b[1] - a[1])
        .slice(0, MOST_RIVALS)
        .find(([id]) => this.attempt([id])?.passed);
      if (rival) return { rivals: [keys[0], rival[0]] };
    } else if (this.agreeAlone()) {
      // When the state jumps, excluding every sensor that sees the jump also leaves the rest in agreement.
      return undefined;
    }
    return this.attempt(keys)?.passed ? { suspects } : undefined;
  }

  /** Whether this update's sensors agree with each other, whatever was known before. */
  agreeAlone(): boolean {
    this.mark([]);
    return this.solve(this.history.lastAlone(true))?.length === 0;
  }

  attempt(keys: readonly string[]): { passed: boolean; blamed: Named[] } | undefined {
    this.mark(keys);
    // A trusted sensor needs no majority behind it.
    if (this.trusted.size === 0 && this.history.usedIds().size < keys.length + this.margin) return undefined;
    const alarms = this.solve();
    return alarms && { passed: alarms.length === 0, blamed: this.suspectsIn(alarms) };
  }

  pairs(): [string, string][] {
    return this.rankedPairs;
  }

  place(): number[] {
    return this.solution.offsets();
  }

  isElsewhere(rival: number[]): boolean {
    const { main } = this.solution;
    return rival.some(
      (offset, s) => (offset - main.offset(0, s)) ** 2 > SAME_STATE_SIGMAS ** 2 * main.covariance(0, s),
    );
  }

  testReadmission(key: string): ReadmissionTest | undefined {
    const report = this.reports.find(({ reading }) => reading.id === key);
    return report && readmissionTestOf(this.solution, this.quarantine, report.reading);
  }

  private suspectsIn(alarms: readonly Alarm[]): Named[] {
    return namedIn(alarms).filter(({ key }) => !this.trusted.has(key));
  }

  private mark(keys: readonly string[]): void {
    for (const reading of this.inUse) reading.used = !keys.includes(reading.id);
  }

  /** Leaving out the rows B lowers the update's χ² by u_Bᵀ (W_BB)⁻¹ u_B, with u = y − H x and W = I − H P Hᵀ after it. */
  private rankPairs(): [string, string][] {
    const x = this.solution.offsets();
    const P = this.solution.main.allInViewCovariance();
    const sensors = this.reports
      .filter(({ reading }) => reading.used && !this.trusted.has(reading.id))
      .map(({ reading: { id, rows, residuals } }) => ({
        id,
        rows: rows.map((h, i) => ({ h, Ph: P.map((row) => dot(row, h)), u: residuals[i] - dot(h, x) })),
      }));
    const pairs = sensors.flatMap((a, k) =>
      sensors.slice(0, k).map((b) => {
        const rows = [...a.rows, ...b.rows];
        const u = rows.map((row) => row.u);
        const W: Matrix = matrixOf(u.length, u.length, (i, j) => Number(i === j) - dot(rows[i].h, rows[j].Ph));
        return {
          ids: [b.id, a.id] as [string, string],
          gain: dot(u, invert(W)?.map((row) => dot(row, u)) ?? u.map(() => 0)),
        };
      }),
    );
    return pairs.sort((a, b) => b.gain - a.gain).map(({ ids }) => ids);
  }
}
