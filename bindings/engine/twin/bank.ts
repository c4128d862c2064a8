import { type Buffers, bankBuffers } from "../buffers.js";
import { type Bank, type BankShape, type Engine, packedIndex } from "../engine.js";
import { checkedShape, type Kernel, packedBank, sameShape } from "../packed-bank.js";
import { FilterStore } from "../store.js";
import { BlockPlan } from "./block-plan.js";
import { BlockUpdate } from "./blocks.js";
import { InformationUpdate } from "./information.js";
import { standardise } from "./innovation.js";
import { Propagation } from "./propagate.js";
import { Separation } from "./separation.js";
import { type SparseRow, sparseRows } from "./sparse.js";
import { createWorkspace, type Workspace } from "./workspace.js";

/** The stages of a step and their working space. They keep nothing between steps, so banks of one shape share them. */
class Stages {
  readonly space: Workspace;
  readonly separation: Separation;
  private readonly table: SparseRow[];
  private readonly propagation: Propagation;
  private readonly information: InformationUpdate;
  private readonly blockPlan: BlockPlan;
  private readonly blocks: BlockUpdate;

  constructor(shape: BankShape) {
    this.space = createWorkspace(shape);
    this.table = sparseRows(shape.maxRows, shape.maxStates);
    this.propagation = new Propagation(this.space);
    this.information = new InformationUpdate(this.space);
    this.blockPlan = new BlockPlan(this.space);
    this.blocks = new BlockUpdate(this.space, this.blockPlan);
    this.separation = new Separation(this.space);
  }

  step(buffers: Buffers, scales: Float64Array, filters: readonly Float64Array[], n: number, rowCount: number): boolean {
    const { coreStates, maxRows } = this.space;
    const { leftOut, estimates, covariances } = buffers;
    const triangle = packedIndex(coreStates, 0);
    const x = packedIndex(n, 0);
    this.propagation.plan(buffers, scales, n);
    this.planUpdate(buffers, scales, n, rowCount);
    let positive = true;
    for (let f = 0; f < filters.length; f++) {
      const P = filters[f];
      this.propagation.apply(P, n);
      if (!this.information.apply(P, n, leftOut, f * maxRows)) positive = false;
      if (!this.blocks.apply(P, n, leftOut, f * maxRows)) positive = false;
      if (f > 0) this.separation.apply(buffers, P, filters[0], n, f);
      for (let i = 0, at = f * coreStates; i < coreStates; i++) estimates[(at + i) | 0] = P[(x + i) | 0];
      for (let i = 0, at = f * triangle; i < triangle; i++) covariances[(at + i) | 0] = P[i];
    }
    for (let r = 0; r < rowCount; r++) standardise(buffers, filters[0], n, this.table[r]);
    return positive;
  }

  private planUpdate(buffers: Buffers, scales: Float64Array, n: number, rowCount: number): void {
    const { information, blockPlan } = this;
    const { maxStates, coreStates } = this.space;
    information.clear();
    blockPlan.clear();
    for (let r = 0; r < rowCount; r++) {
      const row = this.table[r];
      row.compress(buffers.rows, r * maxStates, scales, n);
      if (buffers.leftOut[r] || row.count === 0) continue;
      if (row.states[row.count - 1] < coreStates) information.add(row);
      else blockPlan.add(row);
    }
    information.plan(buffers, n);
    blockPlan.plan(buffers);
  }
}

let latest: Stages | undefined;

export class TwinKernel implements Kernel {
  readonly buffers: Buffers;
  readonly store = new FilterStore(1);
  readonly stages: Stages;
  private viewed: Float64Array | undefined = undefined;
  /** A view on each filter in `viewed`. */
  private filters: Float64Array[] = [];

  constructor(shape: BankShape) {
    if (!(latest && sameShape(latest.space, shape))) latest = new Stages(shape);
    this.stages = latest;
    this.buffers = bankBuffers(shape, (type, _name, length) => new type(length));
  }

  step(rowCount: number): boolean {
    const { store } = this;
    store.trim();
    const { data, states } = store;
    const length = packedIndex(states + 1, 0);
    if (data !== this.viewed || this.filters.length !== store.filters || this.filters[0].length !== length) {
      this.viewed = data;
      this.filters = Array.from({ length: store.filters }, (_, f) =>
        data.subarray(store.baseOf(f), store.baseOf(f) + length),
      );
    }
    return this.stages.step(this.buffers, data, this.filters, states, rowCount);
  }
}

export const twinEngine: Engine = {
  name: "ts",
  async createBank(given: BankShape): Promise<Bank> {
    const shape = checkedShape(given);
    return packedBank(shape, new TwinKernel(shape));
  },
};
