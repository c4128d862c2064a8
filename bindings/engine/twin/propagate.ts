import { type SparseRow, sparseRows } from "./sparse.js";
import type { Filter, Workspace } from "./workspace.js";

/** x̃ = F x + u, P̃ = F P Fᵀ + Q, with F split into its few mixing rows and a diagonal. */
export class Propagation {
  private readonly space: Workspace;
  private readonly table: SparseRow[];
  private readonly scale: Float64Array;
  private readonly panels: Float64Array;
  private readonly mixed: Float64Array;
  private mixing = 0;
  private firstScaled = 0;

  constructor(space: Workspace) {
    this.space = space;
    this.table = sparseRows(space.coreStates, space.coreStates);
    this.scale = new Float64Array(space.maxStates);
    this.panels = new Float64Array((space.coreStates + 3) * space.maxStates);
    this.mixed = new Float64Array(space.coreStates);
  }

  plan(n: number): void {
    const { coreStates, transition, decay } = this.space;
    this.mixing = 0;
    this.firstScaled = n;
    for (let s = 0; s < n; s++) {
      let factor = decay[s];
      if (s < coreStates) {
        const row = this.table[this.mixing];
        row.compress(transition, s * coreStates, coreStates);
        factor = transition[s * coreStates + s];
        if (row.count > (factor === 0 ? 0 : 1)) {
          row.index = s;
          this.mixing++;
          factor = 1;
        }
      }
      this.scale[s] = factor;
      if (factor !== 1 && this.firstScaled === n) this.firstScaled = s;
    }
  }

  apply({ x, P }: Filter, n: number): void {
    const { coreStates, control, processNoise, drive } = this.space;
    const { scale } = this;
    this.mix(x, P, n);
    for (let i = this.firstScaled; i < n; i++) {
      const factor = scale[i];
      x[i] *= factor;
      const row = (i * (i + 1)) >> 1;
      for (let j = 0; j <= i; j++) P[(row + j) | 0] *= factor * scale[j];
    }
    let at = 0;
    for (let i = 0; i < coreStates; i++) {
      x[i] += control[i];
      for (let q = i * coreStates, last = q + i; q <= last; q++) P[at++] += processNoise[q];
    }
    for (let i = coreStates; i < n; i++) {
      at += i;
      P[at++] += drive[i];
    }
  }

  private mix(x: Float64Array, P: Float64Array, n: number): void {
    const { space, table, panels, mixed, mixing } = this;
    const { columns, maxStates } = space;
    for (let k = 0; k < mixing; k++) {
      table[k].project(space, P, n, panels, (k & ~3) * maxStates + (k & 3));
      mixed[k] = table[k].dot(x, 0, 1);
    }
    for (let k = 0; k < mixing; k++) {
      const product = (k & ~3) * maxStates + (k & 3);
      const column = table[k].index * maxStates;
      x[table[k].index] = mixed[k];
      for (let i = 0; i < n; i++) P[columns[(column + i) | 0]] = panels[(product + (i << 2)) | 0];
      for (let q = 0; q <= k; q++) P[columns[column + table[q].index]] = table[q].dot(panels, product, 4);
    }
  }
}
