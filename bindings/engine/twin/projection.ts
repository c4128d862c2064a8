import { PASS_TERMS, type Terms } from "./terms.js";
import type { Workspace } from "./workspace.js";

/** out = the rows' own terms, or out itself if `own` is negative, plus the five terms from `term`. */
function pass(
  { columns, columnLength }: Workspace,
  { coefficients: h, states }: Terms,
  own: number,
  term: number,
  P: Float64Array,
  n: number,
  out: Float64Array,
): void {
  const first = Math.max(own, 0) << 2;
  const at = term << 2;
  const own0 = h[first];
  const own1 = h[first + 1];
  const own2 = h[first + 2];
  const own3 = h[first + 3];
  const a0 = h[at];
  const a1 = h[at + 1];
  const a2 = h[at + 2];
  const a3 = h[at + 3];
  const b0 = h[at + 4];
  const b1 = h[at + 5];
  const b2 = h[at + 6];
  const b3 = h[at + 7];
  const c0 = h[at + 8];
  const c1 = h[at + 9];
  const c2 = h[at + 10];
  const c3 = h[at + 11];
  const d0 = h[at + 12];
  const d1 = h[at + 13];
  const d2 = h[at + 14];
  const d3 = h[at + 15];
  const e0 = h[at + 16];
  const e1 = h[at + 17];
  const e2 = h[at + 18];
  const e3 = h[at + 19];
  const column0 = (states[first] * columnLength) | 0;
  const column1 = (states[first + 1] * columnLength) | 0;
  const column2 = (states[first + 2] * columnLength) | 0;
  const column3 = (states[first + 3] * columnLength) | 0;
  const columnA = (states[at] * columnLength) | 0;
  const columnB = (states[at + 4] * columnLength) | 0;
  const columnC = (states[at + 8] * columnLength) | 0;
  const columnD = (states[at + 12] * columnLength) | 0;
  const columnE = (states[at + 16] * columnLength) | 0;
  for (let i = 0; i <= n; i++) {
    const a = P[columns[(columnA + i) | 0]];
    const b = P[columns[(columnB + i) | 0]];
    const c = P[columns[(columnC + i) | 0]];
    const d = P[columns[(columnD + i) | 0]];
    const e = P[columns[(columnE + i) | 0]];
    const s0 = a0 * a + b0 * b + c0 * c + d0 * d + e0 * e;
    const s1 = a1 * a + b1 * b + c1 * c + d1 * d + e1 * e;
    const s2 = a2 * a + b2 * b + c2 * c + d2 * d + e2 * e;
    const s3 = a3 * a + b3 * b + c3 * c + d3 * d + e3 * e;
    const to = i << 2;
    if (own < 0) {
      out[to] += s0;
      out[to | 1] += s1;
      out[to | 2] += s2;
      out[to | 3] += s3;
    } else {
      out[to] = s0 + own0 * P[columns[(column0 + i) | 0]];
      out[to | 1] = s1 + own1 * P[columns[(column1 + i) | 0]];
      out[to | 2] = s2 + own2 * P[columns[(column2 + i) | 0]];
      out[to | 3] = s3 + own3 * P[columns[(column3 + i) | 0]];
    }
  }
}

/** out = P Hᵀ, a panel whose row n is H x, for the four rows of one list of terms. */
export function project(
  space: Workspace,
  terms: Terms,
  list: number,
  P: Float64Array,
  n: number,
  out: Float64Array,
): void {
  const { bounds, coefficients: h, states } = terms;
  const { columns, columnLength } = space;
  const end = bounds[list + 1];
  let term = bounds[list] + 1;
  for (let own = bounds[list]; term + PASS_TERMS <= end; own = -1, term += PASS_TERMS)
    pass(space, terms, own, term, P, n, out);
  for (let at = term << 2; at < end << 2; at += 4) {
    const column = (states[at] * columnLength) | 0;
    const h0 = h[at];
    const h1 = h[at | 1];
    const h2 = h[at | 2];
    const h3 = h[at | 3];
    for (let i = 0; i <= n; i++) {
      const value = P[columns[(column + i) | 0]];
      const to = i << 2;
      if (h0 !== 0) out[to] += h0 * value;
      if (h1 !== 0) out[to | 1] += h1 * value;
      if (h2 !== 0) out[to | 2] += h2 * value;
      if (h3 !== 0) out[to | 3] += h3 * value;
    }
  }
}
