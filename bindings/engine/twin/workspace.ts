// The twin follows assembly/ file by file, one filter at a time. The equations are written out there.
import { type BankInputs, type BankOutputs, type BankShape, packedIndex } from "../engine.js";

/** The counterpart of assembly/layout.ts. */
export interface Workspace extends BankShape, BankInputs, BankOutputs {
  /** Element `s * maxStates + i` is the packed index of (s, i). */
  readonly columns: Int32Array;
}

/** Views on one filter's storage. */
export interface Filter {
  readonly x: Float64Array;
  readonly P: Float64Array;
}

export function createWorkspace(shape: BankShape, buffers: BankInputs & BankOutputs): Workspace {
  const { coreStates, maxStates, maxFilters, maxRows } = shape;
  const columns = new Int32Array(maxStates * maxStates);
  for (let s = 0; s < maxStates; s++)
    for (let i = 0; i < maxStates; i++) columns[s * maxStates + i] = packedIndex(s, i);
  return { coreStates, maxStates, maxFilters, maxRows, columns, ...buffers };
}
