import type { Workspace } from "./workspace.js";

/** The terms that the first pass takes: the rows' own states, and five that they share. A block has at least these. */
export const FIRST_TERMS = 6;

/** Blocks of four rows as lists of terms. A term is four coefficients and four states, of which all but the first term use one. */
export interface Terms {
  readonly coefficients: Float64Array;
  readonly states: Int32Array;
}

/** out = P Hᵀ, for the terms from `first` to `end`. Its row n is H x. */
export function project(
  { columns, columnLength }: Workspace,
  { coefficients: h, states }: Terms,
  first: number,
  end: number,
  P: Float64Array,
  n: number,
  out: Float64Array,
): void {
  const at = first << 2;
  const own0 = h[at];
  const own1 = h[at + 1];
  const own2 = h[at + 2];
  const own3 = h[at + 3];
  const a0 = h[at + 4];
  const a1 = h[at + 5];
  const a2 = h[at + 6];
  const a3 = h[at + 7];
  const b0 = h[at + 8];
  const b1 = h[at + 9];
  const b2 = h[at + 10];
  const b3 = h[at + 11];
  const c0 = h[at + 12];
  const c1 = h[at + 13];
  const c2 = h[at + 14];
  const c3 = h[at + 15];
  const d0 = h[at + 16];
  const d1 = h[at + 17];
  const d2 = h[at + 18];
  const d3 = h[at + 19];
  const e0 = h[at + 20];
  const e1 = h[at + 21];
  const e2 = h[at + 22];
  const e3 = h[at + 23];
  const column0 = (states[at] * columnLength) | 0;
  const column1 = (states[at + 1] * columnLength) | 0;
  const column2 = (states[at + 2] * columnLength) | 0;
  const column3 = (states[at + 3] * columnLength) | 0;
  const columnA = (states[at + 4] * columnLength) | 0;
  const columnB = (states[at + 8] * columnLength) | 0;
  const columnC = (states[at + 12] * columnLength) | 0;
  const columnD = (states[at + 16] * columnLength) | 0;
  const columnE = (states[at + 20] * columnLength) | 0;
  for (let i = 0; i <= n; i++) {
    const a = P[columns[(columnA + i) | 0]];
    const b = P[columns[(columnB + i) | 0]];
    const c = P[columns[(columnC + i) | 0]];
    const d = P[columns[(columnD + i) | 0]];
    const e = P[columns[(columnE + i) | 0]];
    const to = i << 2;
    out[to] = own0 * P[columns[(column0 + i) | 0]] + a0 * a + b0 * b + c0 * c + d0 * d + e0 * e;
    out[to | 1] = own1 * P[columns[(column1 + i) | 0]] + a1 * a + b1 * b + c1 * c + d1 * d + e1 * e;
    out[to | 2] = own2 * P[columns[(column2 + i) | 0]] + a2 * a + b2 * b + c2 * c + d2 * d + e2 * e;
    out[to | 3] = own3 * P[columns[(column3 + i) | 0]] + a3 * a + b3 * b + c3 * c + d3 * d + e3 * e;
  }
  for (let term = (first + FIRST_TERMS) << 2; term < end << 2; term += 4) {
    const column = (states[term] * columnLength) | 0;
    for (let r = 0; r < 4; r++) {
      const coefficient = h[term | r];
      if (coefficient === 0) continue;
      for (let i = 0; i <= n; i++) out[(i << 2) | r] += coefficient * P[columns[(column + i) | 0]];
    }
  }
}
