import { allocateOnHeap, bankBuffers } from "../buffers.js";
import { type Bank, type BankInputs, type BankOutputs, type BankShape, type Engine, packedIndex } from "../engine.js";
import { checkShape, type Kernel, packedBank } from "../packed-bank.js";
import { BlockUpdate } from "./blocks.js";
import { InformationUpdate } from "./information.js";
import { standardise } from "./innovation.js";
import { Propagation } from "./propagate.js";
import { Separation } from "./separation.js";
import { type SparseRow, sparseRows } from "./sparse.js";
import { createWorkspace, type Filter, type Workspace } from "./workspace.js";

export class TwinKernel implements Kernel {
  readonly buffers: BankInputs & BankOutputs;
  readonly storage: Float64Array;
  readonly lanes = 1;
  readonly groupStride: number;
  readonly separation: Separation;
  private readonly space: Workspace;
  private readonly filters: Filter[];
  private readonly table: SparseRow[];
  private readonly propagation: Propagation;
  private readonly information: InformationUpdate;
  private readonly blocks: BlockUpdate;

  constructor(shape: BankShape) {
    const { maxStates, maxFilters, maxRows } = shape;
    const stride = maxStates + packedIndex(maxStates, 0);
    const storage = new Float64Array(maxFilters * stride);
    this.groupStride = stride;
    this.storage = storage;
    this.filters = Array.from({ length: maxFilters }, (_, f) => ({
      x: storage.subarray(f * stride, f * stride + maxStates),
      P: storage.subarray(f * stride + maxStates, (f + 1) * stride),
    }));
    this.buffers = bankBuffers(shape, allocateOnHeap);
    this.space = createWorkspace(shape, this.buffers);
    this.table = sparseRows(maxRows, maxStates);
    this.propagation = new Propagation(this.space);
    this.information = new InformationUpdate(this.space);
    this.blocks = new BlockUpdate(this.space);
    this.separation = new Separation(this.space);
  }

  step(n: number, filterCount: number, rowCount: number): boolean {
    const { space, filters } = this;
    const { coreStates, maxRows, estimates, covariances } = space;
    const triangle = packedIndex(coreStates, 0);
    this.propagation.plan(n);
    this.planUpdate(n, rowCount);
    let positive = true;
    for (let f = 0; f < filterCount; f++) {
      const filter = filters[f];
      this.propagation.apply(filter, n);
      if (!this.information.apply(filter, n, f * maxRows)) positive = false;
      if (!this.blocks.apply(filter, n, f * maxRows)) positive = false;
      if (f > 0) this.separation.apply(filter, filters[0], f);
      const { x, P } = filter;
      for (let i = 0, at = f * coreStates; i < coreStates; i++) estimates[(at + i) | 0] = x[i];
      for (let i = 0, at = f * triangle; i < triangle; i++) covariances[(at + i) | 0] = P[i];
    }
    for (let r = 0; r < rowCount; r++) standardise(space, filters[0], this.table[r]);
    return positive;
  }

  private planUpdate(n: number, rowCount: number): void {
    const { information, blocks } = this;
    const { rows, leftOut, maxStates, coreStates } = this.space;
    information.clear();
    blocks.clear();
    for (let r = 0; r < rowCount; r++) {
      const row = this.table[r];
      row.compress(rows, r * maxStates, n);
      if (leftOut[r] || row.count === 0) continue;
      if (row.states[row.count - 1] < coreStates) information.add(row);
      else blocks.add(row);
    }
    information.plan();
    blocks.plan();
  }
}

export const twinEngine: Engine = {
  name: "ts",
  async createBank(shape: BankShape): Promise<Bank> {
    checkShape(shape);
    return packedBank(shape, new TwinKernel(shape));
  },
};
