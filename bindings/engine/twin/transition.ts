import { project } from "./projection.js";
import type { SparseRow } from "./sparse.js";
import { Terms } from "./terms.js";
import { createPanel, type Workspace } from "./workspace.js";

/** P = F P Fᵀ and x = F x, for any F of the core. */
export class Transition {
  private readonly space: Workspace;
  private readonly table: readonly SparseRow[];
  private readonly terms: Terms;
  private readonly panels: Float64Array[];

  /** @param table Holds F. */
  constructor(space: Workspace, table: readonly SparseRow[]) {
    this.space = space;
    this.table = table;
    this.terms = new Terms(space.coreStates, space.coreStates);
    this.panels = Array.from({ length: (space.coreStates + 3) >> 2 }, () => createPanel(space));
  }

  plan(): void {
    this.terms.write(this.table, this.table.length);
  }

  apply(P: Float64Array, n: number): void {
    const { space, table, panels } = this;
    const c = space.coreStates;
    // T = P Fᵀ
    for (let s = 0; s < c; s += 4) project(space, this.terms, s >> 2, P, n, panels[s >> 2]);
    for (let s = 0; s < c; s += 4) {
      const T = panels[s >> 2];
      // The core's block = F T
      for (let i = s; i < c; i++) {
        const { count, values, states } = table[i];
        let s0 = 0;
        let s1 = 0;
        let s2 = 0;
        let s3 = 0;
        for (let e = 0; e < count; e++) {
          const f = values[e];
          const line = states[e] << 2;
          s0 += f * T[line];
          s1 += f * T[line | 1];
          s2 += f * T[line | 2];
          s3 += f * T[line | 3];
        }
        const to = ((i * (i + 1)) >> 1) + s;
        P[to] = s0;
        if (i > s) P[to + 1] = s1;
        if (i > s + 1) P[to + 2] = s2;
        if (i > s + 2) P[to + 3] = s3;
      }
      // The rows below it = T
      for (let i = c, width = Math.min(4, c - s); i <= n; i++) {
        for (let r = 0, to = ((i * (i + 1)) >> 1) + s; r < width; r++) P[to + r] = T[(i << 2) | r];
      }
    }
  }
}
