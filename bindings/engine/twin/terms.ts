import type { SparseRow } from "./sparse.js";

/** The terms that one pass of the projection takes, beside the rows' own states. A list has at least these. */
export const PASS_TERMS = 5;

/**
 * Rows of F or H, four at a time, as lists of terms. A term is four coefficients and four states. In a list's first term
 * each row names its own state; every other term is for one state.
 */
export class Terms {
  /** List k has the terms from `bounds[k]` to `bounds[k + 1]`. */
  readonly bounds: Int32Array;
  readonly coefficients: Float64Array;
  readonly states: Int32Array;
  /** For each state, its term in the list being written, or zero. */
  private readonly termOf: Int32Array;

  constructor(rows: number, width: number) {
    const lists = (rows + 3) >> 2;
    this.bounds = new Int32Array(lists + 1);
    this.coefficients = new Float64Array(4 * lists * (1 + Math.max(width, PASS_TERMS)));
    this.states = new Int32Array(this.coefficients.length);
    this.termOf = new Int32Array(width);
  }

  /** The last list is filled with rows of zeros. */
  write(rows: readonly SparseRow[], count: number): void {
    const { termOf, coefficients, states } = this;
    for (let member = 0, next = 0; member < count; member += 4) {
      const first = next;
      this.clear(next++);
      for (let r = 0; r < 4 && member + r < count; r++) {
        const row = rows[member + r];
        if (row.count === 0) continue;
        coefficients[4 * first + r] = row.values[row.own];
        states[4 * first + r] = row.states[row.own];
        for (let e = 0; e < row.count; e++) {
          if (e === row.own) continue;
          const state = row.states[e];
          if (termOf[state] === 0) {
            this.clear(next);
            states[4 * next] = state;
            termOf[state] = next++;
          }
          coefficients[4 * termOf[state] + r] = row.values[e];
        }
      }
      for (let term = first + 1; term < next; term++) termOf[states[4 * term]] = 0;
      while (next <= first + PASS_TERMS) this.clear(next++);
      this.bounds[(member >> 2) + 1] = next;
    }
  }

  private clear(term: number): void {
    for (let at = 4 * term; at < 4 * term + 4; at++) this.coefficients[at] = this.states[at] = 0;
  }
}
