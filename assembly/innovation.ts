import { triangle } from "./lanes";
import { innovations, residuals, variances } from "./layout";
import { ENTRY, SparseRow, stateOf } from "./sparse";

/** A row with less redundancy than this share cannot be tested. */
const SMALLEST_REDUNDANCY: f64 = 1e-9;

/**
 * w = (S⁻¹ν)_j / √(S⁻¹)_jj for the all-in-view filter, which is lane 0 of P. S is never formed: from the posterior,
 * w = (y − h x) / √(r − h P hᵀ). For a row that this filter left out, the two variances add.
 */
export function standardise(P: usize, n: usize, row: SparseRow, used: bool): void {
  const x = P + triangle(n);
  const first = row.first;
  let residual = load<f64>(residuals + (row.index << 3));
  let explained: f64 = 0;
  for (let a = first, end = row.end; a < end; a += ENTRY) {
    const h = load<f64>(a);
    const state = stateOf(a);
    const line = P + triangle(state);
    let sum: f64 = 0;
    for (let b = first; b < a; b += ENTRY) sum += load<f64>(b) * load<f64>(line + (stateOf(b) << 4));
    explained += h * (2 * sum + h * load<f64>(line + (state << 4)));
    residual -= h * load<f64>(x + (state << 4));
  }
  const noise = load<f64>(variances + (row.index << 3));
  const variance = used ? noise - explained : noise + explained;
  store<f64>(innovations + (row.index << 3), variance > SMALLEST_REDUNDANCY * noise ? residual / sqrt(variance) : 0);
}
