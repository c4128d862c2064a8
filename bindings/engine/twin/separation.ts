import type { Buffers } from "../buffers.js";
import type { Workspace } from "./workspace.js";

export const SMALLEST_PIVOT = 1e-4;
const GROUP = 9;

/** λ = bᵀ ΔP⁺ b, by a pivoted L D Lᵀ factorisation of ΔP that stops at a small pivot. */
export class Separation {
  /** The last factorisation: for each pivot, its state and 1 / D, and a row of `stride` elements of L·D. */
  readonly pivots: Int32Array;
  readonly inverses: Float64Array;
  readonly factors: Float64Array;
  readonly stride: number;
  private readonly space: Workspace;
  private readonly delta: Float64Array;
  /** L⁻¹ b */
  private readonly whitened: Float64Array;
  private readonly b: Float64Array;
  private readonly diagonal: Float64Array;
  private readonly weight: Float64Array;

  constructor(space: Workspace) {
    const stride = Math.ceil((space.coreStates + 1) / GROUP) * GROUP;
    this.space = space;
    this.stride = stride;
    this.pivots = new Int32Array(stride);
    this.inverses = new Float64Array(stride);
    this.factors = new Float64Array(stride * stride);
    this.delta = new Float64Array(stride * stride);
    this.whitened = new Float64Array(stride);
    this.b = new Float64Array(stride);
    this.diagonal = new Float64Array(stride);
    this.weight = new Float64Array(stride);
  }

  /** Writes λ and its degrees of freedom at `index` of the outputs. */
  apply(buffers: Buffers, P: Float64Array, main: Float64Array, n: number, index: number): void {
    const size = this.load(P, main, n, buffers.ownState[index]);
    const { stride, delta, factors: L, inverses, whitened, b, diagonal, weight } = this;
    let sum = 0;
    let rank = 0;
    for (; rank < size; rank++) {
      // p = argmax ΔP_jj / P_jj
      let best = SMALLEST_PIVOT;
      let p = -1;
      for (let j = 0; j < size; j++) {
        const share = diagonal[j] * weight[j];
        if (share > best) {
          best = share;
          p = j;
        }
      }
      if (p < 0) break;
      const inverse = 1 / diagonal[p];
      let rest = 0;
      for (let j = 0; j < size; j += GROUP) {
        // u = ΔP_p − Σ L_pq (L D)_q, over the earlier pivots q, and likewise for b
        const row = (p * stride + j) | 0;
        rest = b[p];
        let u0 = delta[row];
        let u1 = delta[(row + 1) | 0];
        let u2 = delta[(row + 2) | 0];
        let u3 = delta[(row + 3) | 0];
        let u4 = delta[(row + 4) | 0];
        let u5 = delta[(row + 5) | 0];
        let u6 = delta[(row + 6) | 0];
        let u7 = delta[(row + 7) | 0];
        let u8 = delta[(row + 8) | 0];
        let line = j;
        for (let q = 0; q < rank; q++, line = (line + stride) | 0) {
          const l = L[(line - j + p) | 0] * inverses[q];
          rest -= l * whitened[q];
          u0 -= l * L[line];
          u1 -= l * L[(line + 1) | 0];
          u2 -= l * L[(line + 2) | 0];
          u3 -= l * L[(line + 3) | 0];
          u4 -= l * L[(line + 4) | 0];
          u5 -= l * L[(line + 5) | 0];
          u6 -= l * L[(line + 6) | 0];
          u7 -= l * L[(line + 7) | 0];
          u8 -= l * L[(line + 8) | 0];
        }
        L[line] = u0;
        L[(line + 1) | 0] = u1;
        L[(line + 2) | 0] = u2;
        L[(line + 3) | 0] = u3;
        L[(line + 4) | 0] = u4;
        L[(line + 5) | 0] = u5;
        L[(line + 6) | 0] = u6;
        L[(line + 7) | 0] = u7;
        L[(line + 8) | 0] = u8;
        // diag ΔP −= u² / D
        diagonal[j] -= u0 * (u0 * inverse);
        diagonal[(j + 1) | 0] -= u1 * (u1 * inverse);
        diagonal[(j + 2) | 0] -= u2 * (u2 * inverse);
        diagonal[(j + 3) | 0] -= u3 * (u3 * inverse);
        diagonal[(j + 4) | 0] -= u4 * (u4 * inverse);
        diagonal[(j + 5) | 0] -= u5 * (u5 * inverse);
        diagonal[(j + 6) | 0] -= u6 * (u6 * inverse);
        diagonal[(j + 7) | 0] -= u7 * (u7 * inverse);
        diagonal[(j + 8) | 0] -= u8 * (u8 * inverse);
      }
      // λ += (L⁻¹ b)² / D
      sum += rest * (rest * inverse);
      whitened[rank] = rest;
      inverses[rank] = inverse;
      this.pivots[rank] = p;
    }
    buffers.lambda[index] = sum;
    buffers.degreesOfFreedom[index] = rank;
  }

  /** ΔP = P_i − P_A,  b = x_i − x_A */
  private load(P: Float64Array, main: Float64Array, n: number, own: number): number {
    const { stride, delta, b, diagonal, weight } = this;
    const { coreStates } = this.space;
    const size = own < coreStates ? coreStates : coreStates + 1;
    const x = (n * (n + 1)) >> 1;
    for (let i = 0; i < size; i++) {
      const state = i < coreStates ? i : own;
      const row = (state * (state + 1)) >> 1;
      for (let j = 0, across = (i * stride) | 0, down = i; j < i; j++, down = (down + stride) | 0)
        delta[(across + j) | 0] = delta[down] = P[(row + j) | 0] - main[(row + j) | 0];
      diagonal[i] = delta[i * stride + i] = P[row + state] - main[row + state];
      b[i] = P[x + state] - main[x + state];
      weight[i] = 1 / P[row + state];
    }
    return size;
  }
}
