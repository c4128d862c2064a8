import type { Buffers } from "../buffers.js";
import type { SparseRow } from "./sparse.js";
import { Terms } from "./terms.js";
import type { Workspace } from "./workspace.js";

/** Deals the rows that reach beyond the core into blocks of four, once for all filters. */
export class BlockPlan {
  count = 0;
  /** The last block if it has no more than two rows, and otherwise −1. */
  shortBlock = -1;
  readonly terms: Terms;
  /** Four for each block: its rows' variances, residuals, and places in the caller's buffers. */
  readonly variances: Float64Array;
  readonly residuals: Float64Array;
  readonly indices: Int32Array;
  private readonly members: SparseRow[] = [];
  private memberCount = 0;
  /** For each state, how many of the members touch it. */
  private readonly users: Int32Array;

  constructor({ maxRows, maxStates }: Workspace) {
    this.users = new Int32Array(maxStates);
    this.terms = new Terms(maxRows, maxStates);
    this.variances = new Float64Array(maxRows + 3);
    this.residuals = new Float64Array(maxRows + 3);
    this.indices = new Int32Array(maxRows + 3);
  }

  clear(): void {
    this.memberCount = 0;
    this.users.fill(0);
  }

  add(row: SparseRow): void {
    this.members[this.memberCount++] = row;
    for (let e = 0; e < row.count; e++) this.users[row.states[e]]++;
  }

  /** The last block is filled with rows of zeros, which change nothing. */
  plan({ variances, residuals }: Buffers): void {
    const { members, memberCount } = this;
    this.sortByKind();
    this.count = (memberCount + 3) >> 2;
    this.shortBlock = (memberCount - 1) & 2 ? -1 : this.count - 1;
    this.terms.write(members, memberCount);
    for (let member = 0; member < 4 * this.count; member++) {
      const real = member < memberCount;
      const { index } = members[real ? member : 0];
      this.indices[member] = index;
      this.variances[member] = real ? variances[index] : 1;
      this.residuals[member] = real ? residuals[index] : 0;
    }
  }

  /** Rows of one kind share the same states. Keeping them together saves terms. */
  private sortByKind(): void {
    const { members, users } = this;
    for (let member = 0; member < this.memberCount; member++) {
      const row = members[member];
      row.kind = 0;
      for (let e = 0; e < row.count; e++) {
        if (users[row.states[e]] > 1) row.kind += row.states[e];
        else row.own = e;
      }
      let at = member;
      for (; at > 0 && members[at - 1].kind > row.kind; at--) members[at] = members[at - 1];
      members[at] = row;
    }
  }
}
