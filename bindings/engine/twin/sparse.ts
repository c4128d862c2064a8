import type { Workspace } from "./workspace.js";

/** A row's non-zero entries, by rising state. */
export class SparseRow {
  /** The row's place in the caller's buffers. */
  index: number;
  count = 0;
  readonly values: Float64Array;
  readonly states: Int32Array;

  constructor(index: number, width: number) {
    this.index = index;
    this.values = new Float64Array(width);
    this.states = new Int32Array(width);
  }

  compress(dense: Float64Array, start: number, width: number): void {
    const { values, states } = this;
    let count = 0;
    for (let s = 0; s < width; s++) {
      const value = dense[start + s];
      if (value === 0) continue;
      values[count] = value;
      states[count++] = s;
    }
    this.count = count;
  }

  /** h·v, where element s of v is at `start + s * stride`. */
  dot(vector: Float64Array, start: number, stride: number): number {
    const { values, states, count } = this;
    let sum = 0;
    for (let e = 0; e < count; e++) sum += values[e] * vector[start + states[e] * stride];
    return sum;
  }

  /** P hᵀ, written as the column of an n × 4 panel that begins at `start`. */
  project({ columns, maxStates }: Workspace, P: Float64Array, n: number, out: Float64Array, start: number): void {
    const { values, states, count } = this;
    let e = 0;
    if (count >= 5) {
      const h0 = values[0];
      const h1 = values[1];
      const h2 = values[2];
      const h3 = values[3];
      const h4 = values[4];
      const c0 = (states[0] * maxStates) | 0;
      const c1 = (states[1] * maxStates) | 0;
      const c2 = (states[2] * maxStates) | 0;
      const c3 = (states[3] * maxStates) | 0;
      const c4 = (states[4] * maxStates) | 0;
      for (let i = 0; i < n; i++) {
        const low = h0 * P[columns[(c0 + i) | 0]] + h1 * P[columns[(c1 + i) | 0]];
        const high = h2 * P[columns[(c2 + i) | 0]] + h3 * P[columns[(c3 + i) | 0]];
        out[(start + (i << 2)) | 0] = low + high + h4 * P[columns[(c4 + i) | 0]];
      }
      e = 5;
    } else {
      for (let i = 0; i < n; i++) out[(start + (i << 2)) | 0] = 0;
    }
    for (; e < count; e++) {
      const h = values[e];
      const column = (states[e] * maxStates) | 0;
      for (let i = 0; i < n; i++) out[(start + (i << 2)) | 0] += h * P[columns[(column + i) | 0]];
    }
  }
}

export function sparseRows(count: number, width: number): SparseRow[] {
  return Array.from({ length: count }, (_, index) => new SparseRow(index, width));
}
