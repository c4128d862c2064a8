import type { Buffers } from "../buffers.js";
import type { SparseRow } from "./sparse.js";

const SMALLEST_REDUNDANCY = 1e-9;

/** w = (y − h x) / √(r ∓ h P hᵀ), from the all-in-view filter's posterior. */
export function standardise(
  buffers: Buffers,
  P: Float64Array,
  n: number,
  { index, count, values, states }: SparseRow,
): void {
  const x = (n * (n + 1)) >> 1;
  let residual = buffers.residuals[index];
  let explained = 0;
  for (let a = 0; a < count; a++) {
    const h = values[a];
    const state = states[a];
    const line = (state * (state + 1)) >> 1;
    let sum = 0;
    for (let b = 0; b < a; b++) sum += values[b] * P[(line + states[b]) | 0];
    explained += h * (2 * sum + h * P[line + state]);
    residual -= h * P[x + state];
  }
  const noise = buffers.variances[index];
  const variance = buffers.leftOut[index] ? noise + explained : noise - explained;
  buffers.innovations[index] = variance > SMALLEST_REDUNDANCY * noise ? residual / Math.sqrt(variance) : 0;
}
