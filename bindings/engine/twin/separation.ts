import type { Filter, Workspace } from "./workspace.js";

export const SMALLEST_PIVOT = 1e-4;

/** λ = bᵀ ΔP⁺ b, by a pivoted L D Lᵀ factorisation of ΔP that stops at a small pivot. */
export class Separation {
  /** The last factorisation: for each pivot, its state and 1 / D, and a row of `stride` elements of L·D. */
  readonly pivots: Int32Array;
  readonly inverses: Float64Array;
  readonly factors: Float64Array;
  readonly stride: number;
  private readonly space: Workspace;
  private readonly delta: Float64Array;
  private readonly multipliers: Float64Array;
  private readonly b: Float64Array;
  private readonly diagonal: Float64Array;
  private readonly weight: Float64Array;

  constructor(space: Workspace) {
    const stride = Math.floor((space.coreStates + 3) / 3) * 3;
    this.space = space;
    this.stride = stride;
    this.pivots = new Int32Array(stride);
    this.inverses = new Float64Array(stride);
    this.factors = new Float64Array(stride * stride);
    this.delta = new Float64Array(stride * stride);
    this.multipliers = new Float64Array(stride);
    this.b = new Float64Array(stride);
    this.diagonal = new Float64Array(stride);
    this.weight = new Float64Array(stride);
  }

  /** Writes λ and its degrees of freedom at `index` of the outputs. */
  apply(filter: Filter, main: Filter, index: number): void {
    const size = this.load(filter, main, this.space.ownState[index]);
    const { stride, delta, factors: L, inverses, multipliers: m, b, diagonal, weight } = this;
    let sum = 0;
    let rank = 0;
    for (; rank < size; rank++) {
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
      const ratio = b[p] * inverse;
      sum += b[p] * ratio;
      inverses[rank] = inverse;
      this.pivots[rank] = p;
      for (let q = 0; q < rank; q++) m[q] = L[q * stride + p] * inverses[q];
      const row = p * stride;
      for (let j = 0; j < size; j += 3) {
        let u0 = delta[row + j];
        let u1 = delta[row + j + 1];
        let u2 = delta[row + j + 2];
        let line = j;
        for (let q = 0; q < rank; q++, line = (line + stride) | 0) {
          const multiplier = m[q];
          u0 -= multiplier * L[line];
          u1 -= multiplier * L[(line + 1) | 0];
          u2 -= multiplier * L[(line + 2) | 0];
        }
        L[line] = u0;
        L[line + 1] = u1;
        L[line + 2] = u2;
        b[j] -= u0 * ratio;
        b[j + 1] -= u1 * ratio;
        b[j + 2] -= u2 * ratio;
        diagonal[j] -= u0 * (u0 * inverse);
        diagonal[j + 1] -= u1 * (u1 * inverse);
        diagonal[j + 2] -= u2 * (u2 * inverse);
      }
    }
    this.space.lambda[index] = sum;
    this.space.degreesOfFreedom[index] = rank;
  }

  private load({ x, P }: Filter, { x: mainX, P: mainP }: Filter, own: number): number {
    const { stride, delta, b, diagonal, weight } = this;
    const { coreStates } = this.space;
    const size = own < 0 ? coreStates : coreStates + 1;
    for (let i = 0; i < size; i++) {
      const state = i < coreStates ? i : own;
      const row = (state * (state + 1)) >> 1;
      for (let j = 0; j < i; j++) delta[i * stride + j] = delta[j * stride + i] = P[row + j] - mainP[row + j];
      diagonal[i] = delta[i * stride + i] = P[row + state] - mainP[row + state];
      b[i] = x[state] - mainX[state];
      weight[i] = 1 / P[row + state];
    }
    return size;
  }
}
