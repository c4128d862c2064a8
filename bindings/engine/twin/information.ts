import type { Buffers } from "../buffers.js";
import { packedIndex } from "../engine.js";
import { Regression } from "./regression.js";
import type { SparseRow } from "./sparse.js";
import { sweep } from "./sweep.js";
import type { Workspace } from "./workspace.js";

/** The information-form update, for the rows that touch only core states. K is the k states that they touch. */
export class InformationUpdate {
  private readonly members: SparseRow[] = [];
  private readonly indices: Int32Array;
  private memberCount = 0;
  private k = 0;
  private readonly touched: Int32Array;
  private readonly place: Int32Array;
  /** Work matrices are packed triangles of this many rows, a multiple of four, and one more that carries the vector. */
  private size = 0;
  private readonly shared: Float64Array;
  private readonly work: Float64Array;
  /** For each element of P_KK and x_K, its places in the filter and in a work matrix. None if the two are alike. */
  private readonly elements: Int32Array;
  private elementsEnd = 0;
  private readonly panel: Float64Array;
  /** A row of zeros, and then each member, dense over K. A row is 1 / r, h and y. */
  private readonly dense: Float64Array;
  private readonly regression: Regression;

  constructor(space: Workspace) {
    const { coreStates, maxRows } = space;
    const most = (coreStates + 3) & ~3;
    this.indices = new Int32Array(maxRows);
    this.touched = new Int32Array(coreStates);
    this.place = new Int32Array(coreStates);
    this.shared = new Float64Array(packedIndex(most + 1, 0));
    this.work = new Float64Array(this.shared.length);
    this.elements = new Int32Array(2 * this.shared.length);
    this.panel = new Float64Array(4 * (most + 1));
    this.dense = new Float64Array((maxRows + 1) * (most + 2));
    this.regression = new Regression(space, most, this.touched);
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

  plan({ variances, residuals }: Buffers, n: number): void {
    const { place, touched, shared, dense, memberCount } = this;
    let k = 0;
    for (let s = 0; s < place.length; s++) {
      if (!place[s]) continue;
      place[s] = k;
      touched[k++] = s;
    }
    const size = (k + 3) & ~3;
    const length = size + 2;
    this.k = k;
    this.size = size;
    dense.fill(0, 0, (memberCount + 1) * length);
    for (let m = 0, row = length; m < memberCount; m++, row += length) {
      const { index, count, values, states } = this.members[m];
      dense[row] = 1 / variances[index];
      for (let e = 0; e < count; e++) dense[row + 1 + place[states[e]]] = values[e];
      dense[row + length - 1] = residuals[index];
    }
    // shared = −[H y]ᵀ R⁻¹ [H y]
    shared.fill(0);
    for (let m = 1; m <= memberCount; m += 2)
      this.subtractRows(shared, m * length, m < memberCount ? (m + 1) * length : 0, 1);
    this.elementsEnd = 0;
    if (k === n && k === size) return;
    for (let a = 0; a < k; a++) {
      for (let b = 0; b <= a; b++) this.addElement(packedIndex(touched[a], touched[b]), packedIndex(a, b));
      this.addElement(packedIndex(n, touched[a]), packedIndex(size, a));
    }
  }

  /** `skip` is where the filter's row of `leftOut` begins. */
  apply(P: Float64Array, n: number, leftOut: Uint8Array, skip: number): boolean {
    const { k, size, shared, indices, elements, elementsEnd } = this;
    if (k === 0) return true;
    const M = elementsEnd > 0 ? this.work : P;
    const vector = packedIndex(size, 0);
    if (k < size) {
      M.fill(0, packedIndex(k, 0), vector + size);
      for (let a = k; a < size; a++) M[packedIndex(a, a)] = 1;
    }
    for (let e = 0; e < elementsEnd; e += 2) M[elements[e | 1]] = P[elements[e]];
    // −A = −P_KK⁻¹
    let positive = sweep(M, size, 1, this.panel);
    if (k < n) this.regression.keepPrior(M, k);
    // −Y = −A − Hᵀ R⁻¹ H,  −v = −A x_K − Hᵀ R⁻¹ y,  but for the rows that are left out
    for (let at = 0; at < vector; at++) M[at] += shared[at];
    for (let at = vector; at < vector + size; at++) M[at] = shared[at] - M[at];
    let waiting = 0;
    for (let m = 0; m < this.memberCount; m++) {
      if (!leftOut[(skip + indices[m]) | 0]) continue;
      const row = (m + 1) * (size + 2);
      if (waiting) this.subtractRows(M, waiting, row, -1);
      waiting = waiting ? 0 : row;
    }
    if (waiting) this.subtractRows(M, waiting, 0, -1);
    // P_KK⁺ = Y⁻¹,  x_K⁺ = Y⁻¹ v
    if (!sweep(M, size, -1, this.panel)) positive = false;
    if (k < n) this.regression.apply(P, n, M, vector);
    for (let e = 0; e < elementsEnd; e += 2) P[elements[e]] = M[elements[e | 1]];
    return positive;
  }

  private addElement(inFilter: number, inWork: number): void {
    this.elements[this.elementsEnd++] = inFilter;
    this.elements[this.elementsEnd++] = inWork;
  }

  /** M −= sign [h y]ᵀ [h y] / r, for the two dense rows that begin at `a` and `b`. */
  private subtractRows(M: Float64Array, a: number, b: number, sign: number): void {
    const { dense, size } = this;
    const weightA = sign * dense[a];
    const weightB = sign * dense[b];
    for (let i = 1, at = 0; i <= size + 1; i++) {
      const f = weightA * dense[(a + i) | 0];
      const g = weightB * dense[(b + i) | 0];
      for (let j = 1; j <= i; j++, at = (at + 1) | 0) M[at] -= f * dense[(a + j) | 0] + g * dense[(b + j) | 0];
    }
  }
}
