/** A row's non-zero entries, by rising state. */
export class SparseRow {
  /** The row's place in the caller's buffers. */
  readonly index: number;
  count = 0;
  /** The entry that the row shares least with others: its last, unless the block plan finds a better one. */
  own = 0;
  /** Set by the block plan. */
  kind = 0;
  readonly values: Float64Array;
  readonly states: Int32Array;

  constructor(index: number, width: number) {
    this.index = index;
    this.values = new Float64Array(width);
    this.states = new Int32Array(width);
  }

  /** Each coefficient is multiplied by its state's scale. */
  compress(dense: Float64Array, start: number, scales: Float64Array, width: number): void {
    const { values, states } = this;
    let count = 0;
    for (let s = 0; s < width; s++) {
      const value = dense[start + s];
      if (value === 0) continue;
      values[count] = value * scales[s];
      states[count++] = s;
    }
    this.count = count;
    this.own = count - 1;
  }
}

export function sparseRows(count: number, width: number): SparseRow[] {
  return Array.from({ length: count }, (_, index) => new SparseRow(index, width));
}
