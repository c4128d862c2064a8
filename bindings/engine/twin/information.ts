import { downdate } from "./downdate.js";
import type { SparseRow } from "./sparse.js";
import { sweep } from "./sweep.js";
import type { Filter, Workspace } from "./workspace.js";

/** The information-form update, for the rows that touch only core states. */
export class InformationUpdate {
  private readonly space: Workspace;
  private readonly members: SparseRow[] = [];
  private memberCount = 0;
  private size = 0;
  private evenSize = 0;
  private readonly touched: Int32Array;
  private readonly place: Int32Array;
  /** Work matrices have `evenSize + 1` rows of this many elements. The last row carries the vector. */
  private readonly stride: number;
  private readonly shared: Float64Array;
  private readonly work: Float64Array;
  private readonly prior: Float64Array;
  private readonly middle: Float64Array;
  private readonly product: Float64Array;
  private readonly pivotPanel: Float64Array;
  private readonly crossPanels: Float64Array[];
  private readonly gainPanel: Float64Array;

  constructor(space: Workspace) {
    const { coreStates, maxStates } = space;
    const stride = (coreStates + 3) & ~3;
    const matrix = (): Float64Array => new Float64Array((coreStates + 2) * stride);
    this.space = space;
    this.stride = stride;
    this.touched = new Int32Array(coreStates);
    this.place = new Int32Array(coreStates);
    this.shared = matrix();
    this.work = matrix();
    this.prior = matrix();
    this.middle = matrix();
    this.product = matrix();
    this.pivotPanel = new Float64Array(4 * (stride + 2));
    this.crossPanels = Array.from({ length: stride / 4 }, () => new Float64Array(4 * maxStates));
    this.gainPanel = new Float64Array(4 * maxStates);
  }

  clear(): void {
    this.memberCount = 0;
    for (let s = 0; s < this.place.length; s++) this.place[s] = 0;
  }

  add(row: SparseRow): void {
    this.members[this.memberCount++] = row;
    for (let e = 0; e < row.count; e++) this.place[row.states[e]] = 1;
  }

  plan(): void {
    const { place, touched, shared } = this;
    let size = 0;
    for (let s = 0; s < place.length; s++) {
      if (!place[s]) continue;
      place[s] = size;
      touched[size++] = s;
    }
    this.size = size;
    this.evenSize = (size + 1) & ~1;
    shared.fill(0);
    for (let m = 0; m < this.memberCount; m++) this.accumulate(shared, this.members[m], 1);
  }

  /** `skip` is where the filter's row of `leftOut` begins. */
  apply(filter: Filter, n: number, skip: number): boolean {
    const { size, evenSize, stride, work, shared, touched, members } = this;
    if (size === 0) return true;
    const { x, P } = filter;
    const vector = evenSize * stride;
    for (let a = 0, line = 0; a < size; a++, line += stride) {
      const state = touched[a];
      const row = (state * (state + 1)) >> 1;
      work[vector + a] = x[state];
      for (let b = 0; b <= a; b++) work[line + b] = P[row + touched[b]];
    }
    if (size < evenSize) {
      for (let b = 0; b <= size; b++) work[size * stride + b] = b < size ? 0 : 1;
      work[vector + size] = 0;
    }
    let positive = sweep(work, evenSize, stride, this.pivotPanel);
    if (size < n) this.unfold(this.prior);
    for (let a = 0, line = 0; a < evenSize; a++, line += stride) {
      for (let at = line, last = line + a; at <= last; at++) work[at] = shared[at] - work[at];
      work[vector + a] += shared[vector + a];
    }
    const { leftOut } = this.space;
    for (let m = 0; m < this.memberCount; m++)
      if (leftOut[skip + members[m].index]) this.accumulate(work, members[m], -1);
    if (!sweep(work, evenSize, stride, this.pivotPanel)) positive = false;
    if (size < n) this.regress(filter, n);
    for (let a = 0, line = 0; a < size; a++, line += stride) {
      const state = touched[a];
      const row = (state * (state + 1)) >> 1;
      x[state] = work[vector + a];
      for (let b = 0; b <= a; b++) P[row + touched[b]] = -work[line + b];
    }
    return positive;
  }

  private accumulate(matrix: Float64Array, { index, count, values, states }: SparseRow, sign: number): void {
    const { place, stride } = this;
    const weight = sign / this.space.variances[index];
    const y = this.space.residuals[index];
    const vector = this.evenSize * stride;
    for (let a = 0; a < count; a++) {
      const weighted = weight * values[a];
      const offset = place[states[a]];
      matrix[vector + offset] += weighted * y;
      const line = offset * stride;
      for (let b = 0; b <= a; b++) matrix[line + place[states[b]]] += weighted * values[b];
    }
  }

  private unfold(to: Float64Array): void {
    const { size, stride, work } = this;
    for (let a = 0; a < size; a++) {
      for (let b = 0; b <= a; b++) to[a * stride + b] = to[b * stride + a] = -work[a * stride + b];
      for (let b = size; b & 3; b++) to[a * stride + b] = 0;
    }
  }

  private multiply(left: Float64Array, right: Float64Array, out: Float64Array, rows: number): void {
    const { size, stride } = this;
    for (let line = 0; line < rows * stride; line += stride) {
      for (let b = 0; b < size; b++) {
        let sum = 0;
        for (let a = 0; a < size; a++) sum += left[line + a] * right[a * stride + b];
        out[line + b] = sum;
      }
    }
  }

  private regress({ x, P }: Filter, n: number): void {
    const { size, stride, work, prior, middle, product, touched, crossPanels, gainPanel } = this;
    const { columns, maxStates } = this.space;
    const vector = size * stride;
    this.unfold(middle);
    for (let a = 0; a < size; a++) middle[vector + a] = work[this.evenSize * stride + a] - x[touched[a]];
    this.multiply(middle, prior, product, size + 1);
    this.multiply(prior, product, middle, size);
    for (let line = 0; line < vector; line += stride)
      for (let b = 0; b < size; b++) prior[line + b] -= middle[line + b];
    for (let a = 0; a < size; a++) {
      const panel = crossPanels[a >> 2];
      const column = touched[a] * maxStates;
      const shift = product[vector + a];
      for (let i = 0; i < n; i++) {
        const value = P[columns[(column + i) | 0]];
        panel[(i << 2) | (a & 3)] = value;
        x[i] += value * shift;
      }
    }
    // Columns past `size` keep stale values, and meet zeros in the gain.
    for (let group = 0; group < size; group += 4) {
      this.formGain(group, n);
      downdate(P, gainPanel, crossPanels[group >> 2], n);
    }
  }

  private formGain(group: number, n: number): void {
    const { size, stride, prior, crossPanels, gainPanel } = this;
    gainPanel.fill(0, 0, n << 2);
    for (let a = 0, at = group; a < size; a++, at += stride) {
      const panel = crossPanels[a >> 2];
      const m0 = prior[at];
      const m1 = prior[at + 1];
      const m2 = prior[at + 2];
      const m3 = prior[at + 3];
      for (let line = 0, end = n << 2; line < end; line = (line + 4) | 0) {
        const value = panel[line | (a & 3)];
        gainPanel[line] += value * m0;
        gainPanel[line | 1] += value * m1;
        gainPanel[line | 2] += value * m2;
        gainPanel[line | 3] += value * m3;
      }
    }
  }
}
