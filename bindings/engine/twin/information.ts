import type { Buffers } from "../buffers.js";
import { Regression } from "./regression.js";
import type { SparseRow } from "./sparse.js";
import { eliminate, sweep } from "./sweep.js";
import type { Workspace } from "./workspace.js";

/** The information-form update, for the rows that touch only core states. K is the states that they touch. */
export class InformationUpdate {
  private readonly members: SparseRow[] = [];
  private readonly indices: Int32Array;
  private memberCount = 0;
  private size = 0;
  private evenSize = 0;
  private readonly touched: Int32Array;
  private readonly place: Int32Array;
  /** Work matrices have `evenSize + 1` rows of this many elements. The last row carries the vector. */
  private readonly stride: number;
  private readonly shared: Float64Array;
  private readonly work: Float64Array;
  private readonly lines: Float64Array;
  /** A row of zeros, and then each member, dense over K. A row is 1 / r, h and y. */
  private readonly dense: Float64Array;
  private readonly regression: Regression;

  constructor(space: Workspace) {
    const { coreStates, maxRows } = space;
    this.stride = (coreStates + 3) & ~3;
    this.indices = new Int32Array(maxRows);
    this.touched = new Int32Array(coreStates);
    this.place = new Int32Array(coreStates);
    this.shared = new Float64Array((coreStates + 2) * this.stride);
    this.work = new Float64Array(this.shared.length);
    this.lines = new Float64Array(4 * (coreStates + 2));
    this.dense = new Float64Array((maxRows + 1) * (coreStates + 3));
    this.regression = new Regression(space, this.stride, this.touched);
  }

  clear(): void {
    this.memberCount = 0;
    for (let s = 0; s < this.place.length; s++) this.place[s] = 0;
  }

  add(row: SparseRow): void {
    this.indices[this.memberCount] = row.index;
    this.members[this.memberCount++] = row;
    for (let e = 0; e < row.count; e++) this.place[row.states[e]] = 1;
  }

  plan({ variances, residuals }: Buffers): void {
    const { place, touched, shared, dense, memberCount } = this;
    let size = 0;
    for (let s = 0; s < place.length; s++) {
      if (!place[s]) continue;
      place[s] = size;
      touched[size++] = s;
    }
    this.size = size;
    this.evenSize = (size + 1) & ~1;
    const length = this.evenSize + 2;
    dense.fill(0, 0, (memberCount + 1) * length);
    for (let m = 0, row = length; m < memberCount; m++, row += length) {
      const { index, count, values, states } = this.members[m];
      dense[row] = 1 / variances[index];
      for (let e = 0; e < count; e++) dense[row + 1 + place[states[e]]] = values[e];
      dense[row + length - 1] = residuals[index];
    }
    // shared = −Hᵀ R⁻¹ [H y]
    shared.fill(0);
    for (let m = 1; m <= memberCount; m += 2)
      this.subtractRows(shared, m * length, m < memberCount ? (m + 1) * length : 0);
  }

  /** `skip` is where the filter's row of `leftOut` begins. */
  apply(P: Float64Array, n: number, leftOut: Uint8Array, skip: number): boolean {
    const { size, evenSize, stride, work, shared, touched, indices } = this;
    if (size === 0) return true;
    const x = (n * (n + 1)) >> 1;
    const vector = evenSize * stride;
    for (let a = 0, line = 0; a < size; a++, line += stride) {
      const state = touched[a];
      const row = (state * (state + 1)) >> 1;
      work[vector + a] = P[x + state];
      for (let b = 0; b <= a; b++) work[(line + b) | 0] = P[(row + touched[b]) | 0];
    }
    if (size < evenSize) {
      for (let b = 0; b <= size; b++) work[size * stride + b] = b < size ? 0 : 1;
      work[vector + size] = 0;
    }
    // A = P_KK⁻¹
    let positive = sweep(work, evenSize, stride, this.lines);
    if (size < n) this.regression.keepPrior(work, size);
    // Y = A + Hᵀ R⁻¹ H,  v = A x_K + Hᵀ R⁻¹ y,  less the rows that are left out
    for (let a = 0, line = 0; a < evenSize; a++, line += stride) {
      for (let at = line, last = line + a; at <= last; at++) work[at] = -shared[at] - work[at];
      work[vector + a] -= shared[vector + a];
    }
    let waiting = 0;
    for (let m = 0; m < this.memberCount; m++) {
      if (!leftOut[(skip + indices[m]) | 0]) continue;
      const row = (m + 1) * (evenSize + 2);
      if (waiting) this.subtractRows(work, waiting, row);
      waiting = waiting ? 0 : row;
    }
    if (waiting) this.subtractRows(work, waiting, 0);
    // P_KK⁺ = Y⁻¹,  x_K⁺ = Y⁻¹ v
    if (!sweep(work, evenSize, stride, this.lines)) positive = false;
    if (size < n) this.regression.apply(P, n, work, vector);
    for (let a = 0, line = 0; a < size; a++, line += stride) {
      const state = touched[a];
      const row = (state * (state + 1)) >> 1;
      P[x + state] = work[vector + a];
      for (let b = 0; b <= a; b++) P[(row + touched[b]) | 0] = -work[(line + b) | 0];
    }
    return positive;
  }

  /** [Y v] −= hᵀ [h y] / r, for the two dense rows that begin at `a` and `b`. */
  private subtractRows(matrix: Float64Array, a: number, b: number): void {
    const { dense, lines, evenSize } = this;
    const weightA = dense[a];
    const weightB = dense[b];
    for (let i = 0; i <= evenSize; i++) {
      const line = i << 2;
      const valueA = dense[(a + i + 1) | 0];
      const valueB = dense[(b + i + 1) | 0];
      lines[line] = valueA;
      lines[line | 1] = valueB;
      lines[line | 2] = valueA * weightA;
      lines[line | 3] = valueB * weightB;
    }
    eliminate(matrix, evenSize, this.stride, evenSize, lines);
  }
}
