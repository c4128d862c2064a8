import { covarianceOf, innovations, pairs, residuals, variances } from "./layout";
import { COLUMN, ENTRY, SparseRow, STATE } from "./sparse";

/** A row with less redundancy than this share cannot be tested. */
const SMALLEST_REDUNDANCY: f64 = 1e-9;

/**
 * w = (S⁻¹ν)_j / √(S⁻¹)_jj for the main filter. S is never formed: in terms of the posterior,
 * w = (y − h x) / √(r − h P hᵀ). For a row that the main filter left out, the two variances add.
 */
export function standardise(row: SparseRow, used: bool): void {
  const x = pairs;
  const P = covarianceOf(x);
  const first = row.first;
  let residual = load<f64>(residuals + (row.index << 3));
  let explained: f64 = 0;
  for (let a = first, end = row.end; a < end; a += ENTRY) {
    const h = load<f64>(a);
    const state = load<usize>(a, STATE);
    const line = P + load<u32>(load<usize>(a, COLUMN));
    let sum: f64 = 0;
    for (let b = first; b < a; b += ENTRY) sum += load<f64>(b) * load<f64>(line + load<u32>(b, STATE));
    explained += h * (2 * sum + h * load<f64>(line + state));
    residual -= h * load<f64>(x + state);
  }
  const noise = load<f64>(variances + (row.index << 3));
  const variance = used ? noise - explained : noise + explained;
  store<f64>(innovations + (row.index << 3), variance > SMALLEST_REDUNDANCY * noise ? residual / sqrt(variance) : 0);
}
