// The excluded suspects, and the readmission test that lets them return. Times are seconds in the monitor, and count updates in a user's filter.
import { chiSquareTailQuantile } from "../stats/chi-square.js";

/**
 * The readmission test is far stricter than detection: a healthy suspect fails it in one epoch of a hundred. Above 1 Hz
 * the probability is scaled down to once in a hundred seconds, so that a high data rate does not keep the suspect out.
 */
const READMISSION_PROBABILITY = 0.01;
/** A suspect that has been out of view this long is no longer held against the solution. */
export const FORGET_AFTER_S = 600;
/** The share of the integrity risk that is set aside for all solutions after an exclusion. */
const EXCLUSION_RISK_SHARE = 0.1;

/** The χ² test of an excluded suspect against the solution without it. */
export interface ReadmissionTest {
  readonly lambda: number;
  readonly degreesOfFreedom: number;
  readonly threshold: number;
}

/** The quiet spell before a suspect returns. Both must pass. */
export interface QuietSpell {
  readonly readmissionEpochs: number;
  readonly readmissionS: number;
}

export function isConsistent(test: ReadmissionTest | undefined): boolean {
  return test !== undefined && test.lambda <= test.threshold;
}

export class Quarantine<Key> {
  private readonly held = new Map<Key, { quietEpochs: number; lastFailedS: number; lastSeenS: number }>();
  private lastS = Number.NEGATIVE_INFINITY;
  private intervalS = 1;
  private readonly spell: QuietSpell;

  constructor(spell: QuietSpell) {
    this.spell = spell;
  }

  /** How many faults are held. */
  get size(): number {
    return this.held.size;
  }

  holds(key: Key): boolean {
    return this.held.has(key);
  }

  add(key: Key, nowS: number): void {
    this.held.set(key, { quietEpochs: 0, lastFailedS: nowS, lastSeenS: nowS });
  }

  clear(): void {
    this.held.clear();
  }

  /** Begins an epoch, and releases the suspects that have been quiet, or gone, for long enough. */
  release(nowS: number): void {
    const { readmissionEpochs, readmissionS } = this.spell;
    this.intervalS = nowS - this.lastS;
    this.lastS = nowS;
    for (const [key, { quietEpochs, lastFailedS, lastSeenS }] of this.held) {
      const quiet = quietEpochs >= readmissionEpochs && lastSeenS - lastFailedS >= readmissionS;
      if (quiet || nowS - lastSeenS > FORGET_AFTER_S) this.held.delete(key);
    }
  }

  /** Σw² over a suspect's rows, which no filter used. */
  testRows(innovations: Float64Array, firstRow: number, rows: number): ReadmissionTest {
    let lambda = 0;
    for (let row = firstRow; row < firstRow + rows; row++) lambda += innovations[row] ** 2;
    const probability = READMISSION_PROBABILITY * Math.min(1, Math.max(0.001, this.intervalS));
    return { lambda, degreesOfFreedom: rows, threshold: chiSquareTailQuantile(probability, rows) };
  }

  /** Counts one epoch. @param isQuiet Undefined for a suspect that is out of view. */
  count(nowS: number, isQuiet: (key: Key) => boolean | undefined): void {
    for (const [key, entry] of this.held) {
      const quiet = isQuiet(key);
      if (quiet === undefined) continue;
      entry.lastSeenS = nowS;
      entry.quietEpochs = quiet ? entry.quietEpochs + 1 : 0;
      if (!quiet) entry.lastFailedS = nowS;
    }
  }

  /**
   * The share of the risk for the present solution. What was excluded is a choice made on the data, and any choice could
   * be the wrong one, so the shares of all possible choices add up to at most 1: k suspects out of N get 2⁻ᵏ / C(N, k)
   * of what is set aside.
   */
  riskShare(used: number): number {
    const excluded = this.held.size;
    if (excluded === 0) return 1 - EXCLUSION_RISK_SHARE;
    let share = EXCLUSION_RISK_SHARE;
    for (let k = 1; k <= excluded; k++) share *= k / (2 * (used + k));
    return share;
  }
}
