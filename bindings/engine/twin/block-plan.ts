import type { Buffers } from "../buffers.js";
import { FIRST_TERMS, type Terms } from "./projection.js";
import type { SparseRow } from "./sparse.js";
import type { Workspace } from "./workspace.js";

/** Deals the rows that reach beyond the core into blocks of four, once for all filters. */
export class BlockPlan implements Terms {
  count = 0;
  /** Block k has the terms from `bounds[k]` to `bounds[k + 1]`. */
  readonly bounds: Int32Array;
  readonly coefficients: Float64Array;
  readonly states: Int32Array;
  /** Four for each block: its rows' variances, residuals, and places in the caller's buffers. */
  readonly variances: Float64Array;
  readonly residuals: Float64Array;
  readonly indices: Int32Array;
  private readonly members: SparseRow[] = [];
  private memberCount = 0;
  /** For each state, the last term made for it in this step. */
  private readonly termOf: Int32Array;

  constructor({ maxRows, maxStates }: Workspace) {
    const blocks = (maxRows + 3) >> 2;
    this.bounds = new Int32Array(blocks + 1);
    this.coefficients = new Float64Array(4 * blocks * (maxStates + FIRST_TERMS));
    this.states = new Int32Array(this.coefficients.length);
    this.variances = new Float64Array(4 * blocks);
    this.residuals = new Float64Array(4 * blocks);
    this.indices = new Int32Array(4 * blocks);
    this.termOf = new Int32Array(maxStates);
  }

  clear(): void {
    this.memberCount = 0;
  }

  /** Keeps together the rows that share all but their last state, so that a block has few terms. */
  add(row: SparseRow): void {
    const { members } = this;
    row.kind = 0;
    for (let e = 0; e < row.count - 1; e++) row.kind += row.states[e];
    let at = this.memberCount++;
    for (; at > 0 && members[at - 1].kind > row.kind; at--) members[at] = members[at - 1];
    members[at] = row;
  }

  /** The last block is filled with rows of zeros, which change nothing. */
  plan({ variances, residuals }: Buffers, n: number): void {
    const { members, memberCount, termOf, coefficients, states } = this;
    this.count = (memberCount + 3) >> 2;
    if (memberCount > 0) termOf.fill(0, 0, n);
    for (let block = 0, next = 0; block < this.count; block++) {
      const first = next;
      this.clearTerm(next++);
      for (let r = 0, member = block << 2; r < 4; r++, member++) {
        const real = member < memberCount;
        const row = members[real ? member : 0];
        this.indices[member] = row.index;
        this.variances[member] = real ? variances[row.index] : 1;
        this.residuals[member] = real ? residuals[row.index] : 0;
        if (!real) continue;
        coefficients[4 * first + r] = row.values[row.count - 1];
        states[4 * first + r] = row.states[row.count - 1];
        for (let e = 0; e < row.count - 1; e++) {
          const state = row.states[e];
          if (termOf[state] <= first) {
            this.clearTerm(next);
            states[4 * next] = state;
            termOf[state] = next++;
          }
          coefficients[4 * termOf[state] + r] = row.values[e];
        }
      }
      while (next < first + FIRST_TERMS) this.clearTerm(next++);
      this.bounds[block + 1] = next;
    }
  }

  private clearTerm(term: number): void {
    for (let at = 4 * term; at < 4 * term + 4; at++) this.coefficients[at] = this.states[at] = 0;
  }
}
