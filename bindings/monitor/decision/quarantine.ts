import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import { chiSquareTailQuantile } from "../../stats/chi-square.js";
import type { LineOfSight } from "../model/line-of-sight.js";
import type { LinearisedEpoch } from "../model/linearised-epoch.js";
import type { ReceiverBank } from "../model/receiver-bank.js";
import type { Tuning } from "../options.js";

/** Returning is far harder than staying: a healthy satellite fails this test in one epoch of a hundred, and no more
 * often than once in a hundred seconds, so that a high data rate does not keep it out. */
const READMISSION_PROBABILITY = 0.01;
/** A satellite that has been out of view this long is no longer held against the solution. */
const FORGET_AFTER_S = 600;
/** The share of the integrity risk that is set aside for all solutions after an exclusion. */
const EXCLUSION_RISK_SHARE = 0.1;

/** An excluded satellite against the solution without it. */
export interface WatchTest {
  readonly lambda: number;
  readonly degreesOfFreedom: number;
  readonly threshold: number;
}

/** The excluded satellites and constellations, and their way back. */
export class Quarantine {
  /** By a satellite's id, or by a system's index. */
  private readonly held = new Map<string | number, { quietEpochs: number; lastFailedS: number; lastSeenS: number }>();
  private lastS = Number.NEGATIVE_INFINITY;
  private intervalS = 1;
  private readonly tuning: Tuning;

  constructor(tuning: Tuning) {
    this.tuning = tuning;
  }

  /** How many faults are held. A constellation is one. */
  get size(): number {
    return this.held.size;
  }

  has({ id, system }: LineOfSight): boolean {
    return this.held.size > 0 && (this.held.has(id) || this.held.has(system));
  }

  /** The letters of the constellations that are excluded whole. */
  constellations(): string[] {
    return this.held.size > 0 ? [...SYSTEM_LETTERS].filter((_, system) => this.held.has(system)) : [];
  }

  add(key: string | number, nowS: number): void {
    this.held.set(key, { quietEpochs: 0, lastFailedS: nowS, lastSeenS: nowS });
  }

  clear(): void {
    this.held.clear();
  }

  /** Begins an epoch, and releases the satellites that have been quiet, or gone, for long enough. */
  release(nowS: number): void {
    const { readmissionEpochs, readmissionS } = this.tuning;
    this.intervalS = nowS - this.lastS;
    this.lastS = nowS;
    for (const [id, { quietEpochs, lastFailedS, lastSeenS }] of this.held) {
      const quiet = quietEpochs >= readmissionEpochs && lastSeenS - lastFailedS >= readmissionS;
      if (quiet || nowS - lastSeenS > FORGET_AFTER_S) this.held.delete(id);
    }
  }

  test({ bank, watchedRows }: ReceiverBank, { id, hasRate }: LineOfSight): WatchTest | undefined {
    const row = watchedRows.get(id);
    if (row === undefined) return undefined;
    const lambda = bank.innovations[row] ** 2 + (hasRate ? bank.innovations[row + 1] ** 2 : 0);
    const degreesOfFreedom = hasRate ? 2 : 1;
    const probability = READMISSION_PROBABILITY * Math.min(1, Math.max(0.001, this.intervalS));
    return { lambda, degreesOfFreedom, threshold: chiSquareTailQuantile(probability, degreesOfFreedom) };
  }

  private passes(solution: ReceiverBank, sight: LineOfSight): boolean {
    const result = this.test(solution, sight);
    return result !== undefined && result.lambda <= result.threshold;
  }

  /** Counts one epoch. `solution` is undefined if there is none to trust, which ends every quiet spell. */
  observe(epoch: LinearisedEpoch, solution: ReceiverBank | undefined, nowS: number): void {
    if (this.held.size === 0) return;
    for (const [key, entry] of this.held) {
      const members = epoch.sights.filter(
        ({ id, system, use }) => use === "excluded" && (id === key || system === key),
      );
      if (members.length === 0) continue;
      entry.lastSeenS = nowS;
      entry.quietEpochs = solution && members.every((s) => this.passes(solution, s)) ? entry.quietEpochs + 1 : 0;
      if (entry.quietEpochs === 0) entry.lastFailedS = nowS;
    }
  }

  /**
   * The share of the risk for the present solution. Which satellites were excluded is a choice made on the data, and any
   * choice could be the wrong one, so the shares of all possible choices add up to at most 1: k satellites out of N get
   * 2⁻ᵏ / C(N, k) of what is set aside.
   */
  riskShare(used: number): number {
    if (this.held.size === 0) return 1 - EXCLUSION_RISK_SHARE;
    let share = EXCLUSION_RISK_SHARE;
    for (let k = 1; k <= this.held.size; k++) share *= k / (2 * (used + k));
    return share;
  }
}
