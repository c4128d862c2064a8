import { downdate, downdateRow } from "./downdate.js";
import { createPanel, type Workspace } from "./workspace.js";

const NEGLIGIBLE = 1e-12;
const ONES = Float64Array.of(1, 1, 1, 1);

/** Carries an update of the states K over to all the others, with A = P_KK⁻¹ and C = P[:, K]. */
export class Regression {
  private readonly space: Workspace;
  private readonly touched: Int32Array;
  private size = 0;
  /** Work matrices are padded with zeros to whole groups of four rows and columns, and one more row carries the vector. */
  private readonly stride: number;
  private readonly prior: Float64Array;
  private readonly middle: Float64Array;
  private readonly product: Float64Array;
  private readonly crossPanels: Float64Array[];
  private readonly gainPanel: Float64Array;

  constructor(space: Workspace, stride: number, touched: Int32Array) {
    this.space = space;
    this.touched = touched;
    this.stride = stride;
    this.prior = new Float64Array((stride + 1) * stride);
    this.middle = new Float64Array(this.prior.length);
    this.product = new Float64Array(this.prior.length);
    this.crossPanels = Array.from({ length: stride / 4 }, () => createPanel(space));
    this.gainPanel = createPanel(space);
  }

  /** `swept` holds −A. */
  keepPrior(swept: Float64Array, size: number): void {
    this.size = size;
    if (size & 3) this.prior.fill(0);
    this.unfold(swept, this.prior, -1);
  }

  /** `swept` holds P_KK⁺, and x_K⁺ from element `mean`. */
  apply(P: Float64Array, n: number, swept: Float64Array, mean: number): void {
    const { size, stride, prior, middle, product, touched, crossPanels, gainPanel } = this;
    const x = (n * (n + 1)) >> 1;
    const vector = size * stride;
    // product = [P_KK⁺; (x_K − x_K⁺)ᵀ] A
    this.unfold(swept, middle, 1);
    for (let a = 0; a < size; a++) middle[vector + a] = P[x + touched[a]] - swept[mean + a];
    this.multiply(middle, prior, product, size + 1);
    // M = A − A P_KK⁺ A
    this.multiply(prior, product, middle, size);
    for (let line = 0; line < vector; line += stride)
      for (let b = 0; b < size; b++) prior[line + b] -= middle[line + b];
    for (let group = 0; group < size; group += 4) this.gather(P, n, group);
    // P −= (C M) Cᵀ,  and in row n,  x −= C A (x_K − x_K⁺)
    for (let group = 0; group < size; group += 4) {
      for (let r = 0; r < 4; r++) gainPanel[(n << 2) | r] = product[vector + group + r];
      if (size <= 4 && this.teachesNothingBeyondCore(P, n)) {
        this.downdateCoreAndMean(P, n);
        continue;
      }
      for (let from = 0; from < size; from += 4) this.addGain(from, group, n);
      downdate(P, gainPanel, ONES, crossPanels[group >> 2], n + 1, true);
    }
  }

  /**
   * Whether C M Cᵀ, which is positive semi-definite, is negligible among the states after the core. For a row c of C,
   * c M cᵀ ≤ 4 Σ c_a² M_aa.
   */
  private teachesNothingBeyondCore(P: Float64Array, n: number): boolean {
    const { prior: M, stride } = this;
    const C = this.crossPanels[0];
    const { coreStates } = this.space;
    const m0 = M[0];
    const m1 = M[stride + 1];
    const m2 = M[2 * stride + 2];
    const m3 = M[3 * stride + 3];
    for (let i = coreStates, at = i << 2; i < n; i++, at += 4) {
      const a = C[at];
      const b = C[at | 1];
      const c = C[at | 2];
      const d = C[at | 3];
      const loss = 4 * (m0 * a * a + m1 * b * b + m2 * c * c + m3 * d * d);
      if (!(loss <= NEGLIGIBLE * P[(i * (i + 3)) >> 1])) return false;
    }
    return coreStates < n;
  }

  /** C M Cᵀ is symmetric, so the core's columns need C M only in the core's rows. */
  private downdateCoreAndMean(P: Float64Array, n: number): void {
    const { gainPanel } = this;
    const C = this.crossPanels[0];
    const { coreStates } = this.space;
    this.addGain(0, 0, coreStates);
    downdate(P, gainPanel, ONES, C, coreStates, true);
    for (let i = coreStates; i < n; i++) downdateRow(P, C, ONES, gainPanel, i, coreStates);
    downdateRow(P, gainPanel, ONES, C, n, n);
  }

  /** to = sign × from, a packed triangle, as a full symmetric matrix. */
  private unfold(from: Float64Array, to: Float64Array, sign: number): void {
    const { size, stride } = this;
    for (let a = 0, at = 0; a < size; a++) {
      for (let b = 0; b <= a; b++) to[a * stride + b] = to[b * stride + a] = sign * from[at++];
    }
  }

  /** out = left · right, four columns at a time. */
  private multiply(left: Float64Array, right: Float64Array, out: Float64Array, rows: number): void {
    const { size, stride } = this;
    for (let line = 0; line < rows * stride; line += stride) {
      for (let group = 0; group < size; group += 4) {
        let s0 = 0;
        let s1 = 0;
        let s2 = 0;
        let s3 = 0;
        for (let a = 0, at = group; a < size; a++, at = (at + stride) | 0) {
          const value = left[(line + a) | 0];
          s0 += value * right[at];
          s1 += value * right[at | 1];
          s2 += value * right[at | 2];
          s3 += value * right[at | 3];
        }
        const to = (line + group) | 0;
        out[to] = s0;
        out[to | 1] = s1;
        out[to | 2] = s2;
        out[to | 3] = s3;
      }
    }
  }

  /** Copies four columns of P. Places past the end of K repeat its last state, and meet zeros in M. */
  private gather(P: Float64Array, n: number, group: number): void {
    const { columns, columnLength } = this.space;
    const panel = this.crossPanels[group >> 2];
    for (let r = 0; r < 4; r++) {
      const column = (this.touched[Math.min(group + r, this.size - 1)] * columnLength) | 0;
      for (let i = 0; i <= n; i++) panel[(i << 2) | r] = P[columns[(column + i) | 0]];
    }
  }

  /** gain += C[:, from…] M[from…, group…], for four columns and four rows of M. The first four start the sum. */
  private addGain(from: number, group: number, n: number): void {
    const { stride, prior: M, gainPanel: gain } = this;
    const C = this.crossPanels[from >> 2];
    const a = from * stride + group;
    const b = a + stride;
    const c = b + stride;
    const d = c + stride;
    const a0 = M[a];
    const a1 = M[a | 1];
    const a2 = M[a | 2];
    const a3 = M[a | 3];
    const b0 = M[b];
    const b1 = M[b | 1];
    const b2 = M[b | 2];
    const b3 = M[b | 3];
    const c0 = M[c];
    const c1 = M[c | 1];
    const c2 = M[c | 2];
    const c3 = M[c | 3];
    const d0 = M[d];
    const d1 = M[d | 1];
    const d2 = M[d | 2];
    const d3 = M[d | 3];
    for (let at = 0, end = n << 2; at < end; at = (at + 4) | 0) {
      const p = C[at];
      const q = C[at | 1];
      const r = C[at | 2];
      const s = C[at | 3];
      gain[at] = (from ? gain[at] : 0) + p * a0 + q * b0 + r * c0 + s * d0;
      gain[at | 1] = (from ? gain[at | 1] : 0) + p * a1 + q * b1 + r * c1 + s * d1;
      gain[at | 2] = (from ? gain[at | 2] : 0) + p * a2 + q * b2 + r * c2 + s * d2;
      gain[at | 3] = (from ? gain[at | 3] : 0) + p * a3 + q * b3 + r * c3 + s * d3;
    }
  }
}
