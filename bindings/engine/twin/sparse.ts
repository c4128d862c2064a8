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
  project(space: Workspace, P: Float64Array, n: number, out: Float64Array, start: number): void {
    const { columns, maxStates } = space;
    if (this.count < 2) {
      for (let i = 0; i < n; i++) out[(start + (i << 2)) | 0] = 0;
      this.addEntries(space, 0, P, n, out, start);
      return;
    }
    const h0 = this.values[0];
    const h1 = this.values[1];
    const column0 = (this.states[0] * maxStates) | 0;
    const column1 = (this.states[1] * maxStates) | 0;
    for (let i = 0; i < n; i++)
      out[(start + (i << 2)) | 0] = h0 * P[columns[(column0 + i) | 0]] + h1 * P[columns[(column1 + i) | 0]];
    this.addEntries(space, 2, P, n, out, start);
  }

  /** Adds the part of P hᵀ that comes from the entries `first` onwards. */
  addEntries(space: Workspace, first: number, P: Float64Array, n: number, out: Float64Array, start: number): void {
    for (let e = first; e < this.count; e++) {
      const { columns } = space;
      const h = this.values[e];
      const column = (this.states[e] * space.maxStates) | 0;
      for (let i = 0; i < n; i++) out[(start + (i << 2)) | 0] += h * P[columns[(column + i) | 0]];
    }
  }
}

export function sparseRows(count: number, width: number): SparseRow[] {
  return Array.from({ length: count }, (_, index) => new SparseRow(index, width));
}
