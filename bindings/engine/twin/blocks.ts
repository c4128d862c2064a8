import { downdate } from "./downdate.js";
import { Projection } from "./projection.js";
import { SparseRow } from "./sparse.js";
import type { Filter, Workspace } from "./workspace.js";

/** A row of the block's system: four elements of S, the innovation, and 1 or 0 for used or left out. */
const LINE = 6;
const INNOVATION = 4;
const USED = 5;

/** The update by the inversion lemma, four rows at a time, for rows that reach beyond the core. */
export class BlockUpdate {
  private readonly space: Workspace;
  private readonly members: SparseRow[] = [];
  private memberCount = 0;
  private readonly emptyRow = new SparseRow(0, 0);
  private readonly system = new Float64Array(4 * LINE);
  private readonly projection: Projection;
  private readonly W: Float64Array;
  private readonly V: Float64Array;

  constructor(space: Workspace) {
    this.space = space;
    this.projection = new Projection(space);
    this.W = new Float64Array(4 * space.maxStates);
    this.V = new Float64Array(4 * space.maxStates);
  }

  clear(): void {
    this.memberCount = 0;
  }

  add(row: SparseRow): void {
    this.projection.plan(row, this.memberCount);
    this.members[this.memberCount++] = row;
  }

  plan(): void {
    while (this.memberCount & 3) this.add(this.emptyRow);
  }

  /** `skip` is where the filter's row of `leftOut` begins. */
  apply({ x, P }: Filter, n: number, skip: number): boolean {
    const { members, W, V } = this;
    let positive = true;
    for (let block = 0; block < this.memberCount; block += 4) {
      this.projection.apply(members, block, P, n, W);
      this.formSystem(block, x, skip);
      if (!this.whiten(x, n)) positive = false;
      downdate(P, V, W, n);
    }
    return positive;
  }

  private formSystem(block: number, x: Float64Array, skip: number): void {
    const { W, system } = this;
    const { residuals, variances, leftOut } = this.space;
    for (let r = 0, line = 0; r < 4; r++, line += LINE) {
      const row = this.members[block + r];
      for (let q = 0; q <= r; q++) system[line + q] = row.dot(W, q, 4);
      system[line + r] += variances[row.index];
      system[line + INNOVATION] = residuals[row.index] - row.dot(x, 0, 1);
      system[line + USED] = leftOut[skip + row.index] ? 0 : 1;
    }
  }

  private whiten(x: Float64Array, n: number): boolean {
    const { system: S, W, V } = this;
    const d0 = S[0];
    const i0 = S[USED] / d0;
    const s10 = S[LINE];
    const s20 = S[2 * LINE];
    const s30 = S[3 * LINE];
    const l10 = s10 * i0;
    const l20 = s20 * i0;
    const l30 = s30 * i0;
    const d1 = S[LINE + 1] - l10 * s10;
    const i1 = S[LINE + USED] / d1;
    const s21 = S[2 * LINE + 1] - l20 * s10;
    const s31 = S[3 * LINE + 1] - l30 * s10;
    const l21 = s21 * i1;
    const l31 = s31 * i1;
    const d2 = S[2 * LINE + 2] - l20 * s20 - l21 * s21;
    const i2 = S[2 * LINE + USED] / d2;
    const s32 = S[3 * LINE + 2] - l30 * s20 - l31 * s21;
    const l32 = s32 * i2;
    const d3 = S[3 * LINE + 3] - l30 * s30 - l31 * s31 - l32 * s32;
    const i3 = S[3 * LINE + USED] / d3;

    const e0 = S[INNOVATION];
    const e1 = S[LINE + INNOVATION] - l10 * e0;
    const e2 = S[2 * LINE + INNOVATION] - l20 * e0 - l21 * e1;
    const e3 = S[3 * LINE + INNOVATION] - l30 * e0 - l31 * e1 - l32 * e2;

    for (let i = 0; i < n; i++) {
      const at = i << 2;
      const w0 = W[at];
      const w1 = W[at | 1] - l10 * w0;
      const w2 = W[at | 2] - l20 * w0 - l21 * w1;
      const w3 = W[at | 3] - l30 * w0 - l31 * w1 - l32 * w2;
      W[at | 1] = w1;
      W[at | 2] = w2;
      W[at | 3] = w3;
      const v0 = w0 * i0;
      const v1 = w1 * i1;
      const v2 = w2 * i2;
      const v3 = w3 * i3;
      V[at] = v0;
      V[at | 1] = v1;
      V[at | 2] = v2;
      V[at | 3] = v3;
      x[i] += v0 * e0 + v1 * e1 + (v2 * e2 + v3 * e3);
    }
    return d0 > 0 && d1 > 0 && d2 > 0 && d3 > 0;
  }
}
