// The twin follows assembly/ file by file, one filter at a time. A filter P is a packed lower triangle whose row n is the
// mean x. `| 0` spares index arithmetic its overflow checks, and a local spares a load its bounds check.
import { type BankShape, packedIndex } from "../engine.js";

/** The counterpart of assembly/layout.ts. */
export interface Workspace extends BankShape {
  /** Element `s * columnLength + i` is the packed index of (s, i). */
  readonly columns: Int32Array;
  readonly columnLength: number;
}

export function createWorkspace({ coreStates, maxStates, maxFilters, maxRows }: BankShape): Workspace {
  const columnLength = maxStates + 1;
  const columns = new Int32Array(columnLength * columnLength);
  for (let s = 0; s < columnLength; s++)
    for (let i = 0; i < columnLength; i++) columns[s * columnLength + i] = packedIndex(s, i);
  return { coreStates, maxStates, maxFilters, maxRows, columns, columnLength };
}

/** Four columns, with a row for each state and one for the mean. */
export function createPanel({ maxStates }: BankShape): Float64Array {
  return new Float64Array(4 * (maxStates + 1));
}
