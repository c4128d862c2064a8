import type { SparseRow } from "./sparse.js";
import type { Workspace } from "./workspace.js";

const LEADING = 4;
const EXTRAS = 2;

/** P Hᵀ for a block of rows: two rows share the loads of the four leading states, and each brings two entries of its own. */
export class Projection {
  private readonly space: Workspace;
  /** For each row of each block: its leading and extra coefficients; its extras' columns, and its first entry left over. */
  private readonly coefficients: Float64Array;
  private readonly places: Int32Array;

  constructor(space: Workspace) {
    this.space = space;
    this.coefficients = new Float64Array((LEADING + EXTRAS) * (space.maxRows + 3));
    this.places = new Int32Array((EXTRAS + 1) * (space.maxRows + 3));
  }

  plan({ count, states, values }: SparseRow, member: number): void {
    const { coefficients, places } = this;
    const at = (LEADING + EXTRAS) * member;
    for (let k = 0; k < LEADING; k++) coefficients[at + k] = 0;
    let e = 0;
    for (; e < count && states[e] < LEADING; e++) coefficients[at + states[e]] = values[e];
    for (let extra = 0; extra < EXTRAS; extra++, e++) {
      coefficients[at + LEADING + extra] = e < count ? values[e] : 0;
      places[(EXTRAS + 1) * member + extra] = e < count ? states[e] * this.space.maxStates : 0;
    }
    places[(EXTRAS + 1) * member + EXTRAS] = e;
  }

  /** Writes the n × 4 panel of the four members from `block`. */
  apply(members: readonly SparseRow[], block: number, P: Float64Array, n: number, out: Float64Array): void {
    if (n < LEADING) {
      for (let r = 0; r < 4; r++) members[block + r].project(this.space, P, n, out, r);
      return;
    }
    for (let r = 0; r < 4; r += 2) this.projectTwo(block + r, P, n, out, r);
    for (let r = 0; r < 4; r++)
      members[block + r].addEntries(this.space, this.places[(EXTRAS + 1) * (block + r) + EXTRAS], P, n, out, r);
  }

  private projectTwo(member: number, P: Float64Array, n: number, out: Float64Array, start: number): void {
    const { columns, maxStates } = this.space;
    const h = this.coefficients;
    const at = (LEADING + EXTRAS) * member;
    const a0 = h[at];
    const a1 = h[at + 1];
    const a2 = h[at + 2];
    const a3 = h[at + 3];
    const a4 = h[at + 4];
    const a5 = h[at + 5];
    const b0 = h[at + 6];
    const b1 = h[at + 7];
    const b2 = h[at + 8];
    const b3 = h[at + 9];
    const b4 = h[at + 10];
    const b5 = h[at + 11];
    const columnA0 = this.places[(EXTRAS + 1) * member];
    const columnA1 = this.places[(EXTRAS + 1) * member + 1];
    const columnB0 = this.places[(EXTRAS + 1) * member + 3];
    const columnB1 = this.places[(EXTRAS + 1) * member + 4];
    for (let i = 0, line = 0; i < n; line = (line + ++i) | 0) {
      // The triangle holds the corner of the first three rows only as its transpose.
      const p0 = P[line];
      const p1 = P[i < 3 ? columns[maxStates + i] : (line + 1) | 0];
      const p2 = P[i < 3 ? columns[2 * maxStates + i] : (line + 2) | 0];
      const p3 = P[i < 3 ? columns[3 * maxStates + i] : (line + 3) | 0];
      const to = (i << 2) | start;
      out[to] =
        a0 * p0 +
        a1 * p1 +
        (a2 * p2 + a3 * p3) +
        a4 * P[columns[(columnA0 + i) | 0]] +
        a5 * P[columns[(columnA1 + i) | 0]];
      out[to | 1] =
        b0 * p0 +
        b1 * p1 +
        (b2 * p2 + b3 * p3) +
        b4 * P[columns[(columnB0 + i) | 0]] +
        b5 * P[columns[(columnB1 + i) | 0]];
    }
  }
}
