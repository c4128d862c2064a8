import { normalDensity, normalTail } from "../stats/normal.js";

/** One axis of the protection-level equation. Element 0 is the fault-free case. */
export interface AxisTerms {
  readonly count: number;
  /** 2 for the fault-free case, whose error has two tails; otherwise the hypothesis's prior. */
  readonly weights: ArrayLike<number>;
  /** The separation threshold plus the nominal bias. */
  readonly offsetsM: ArrayLike<number>;
  readonly sigmasM: ArrayLike<number>;
}

/** Beyond this a tail is under 1e-23, and is left out. */
const NEGLIGIBLE_Z = 10;

/** The tail is read from a table, since a level needs it hundreds of times. */
const NODES_PER_UNIT = 32;

let table: { readonly tails: Float64Array; readonly densities: Float64Array } | undefined;

function tabulated(of: (z: number) => number): Float64Array {
  return Float64Array.from({ length: NEGLIGIBLE_Z * NODES_PER_UNIT + 1 }, (_, node) => of(node / NODES_PER_UNIT));
}

/** Just under the level at which the worst term alone uses up `risk`. */
function worstSingle({ count, weights, offsetsM, sigmasM }: AxisTerms, risk: number, tails: Float64Array): number {
  let level = 0;
  let weight = 0;
  let node = 0;
  for (let k = 0; k < count; k++) {
    if (weights[k] <= risk) continue;
    // Most neighbours share a prior.
    if (weights[k] !== weight) {
      weight = weights[k];
      node = 0;
      for (let stride = 256; stride > 0; stride >>= 1)
        if (node + stride < tails.length && weight * tails[node + stride] > risk) node += stride;
    }
    level = Math.max(level, offsetsM[k] + (node / NODES_PER_UNIT) * sigmasM[k]);
  }
  return level;
}

/**
 * Solves  Σ_k w_k · Q((PL − offset_k) / σ_k) = risk,  with Q taken as 1 below zero, as in baseline ARAIM.
 * Newton's method on the logarithm, inside a bracket. The result errs upwards, by about σ₀ / 1000 at most.
 */
export function protectionLevel(terms: AxisTerms, risk: number): number {
  const { count, weights, offsetsM, sigmasM } = terms;
  const tolerance = 5e-4 * sigmasM[0];
  table ??= { tails: tabulated(normalTail), densities: tabulated(normalDensity) };
  const { tails, densities } = table;
  let low = worstSingle(terms, risk, tails);
  let high = Number.POSITIVE_INFINITY;
  let level = low;
  for (let i = 0; i < 100 && high - low > tolerance; i++) {
    let sum = 0;
    let slope = 0;
    for (let k = 0; k < count; k++) {
      const z = (level - offsetsM[k]) / sigmasM[k];
      if (z < 0) {
        sum += weights[k];
      } else if (z < NEGLIGIBLE_Z) {
        // Taylor's series about the nearest node, whose coefficients are Hermite's polynomials. It is good to 10⁻⁸.
        const node = (z * NODES_PER_UNIT + 0.5) | 0;
        const x = node / NODES_PER_UNIT;
        const h = z - x;
        const x2 = x * x;
        const higher = (x2 - 1) / 6 - h * ((x * (x2 - 3)) / 24 - (h * (x2 * (x2 - 6) + 3)) / 120);
        const density = weights[k] * densities[node];
        sum += weights[k] * tails[node] - density * h * (1 - h * (x / 2 - h * higher));
        slope += (density * (1 - h * (x - 3 * h * higher))) / sigmasM[k];
      }
    }
    if (sum > risk) low = level;
    else high = level;
    const step = (Math.log(sum / risk) * sum) / slope;
    if (sum <= risk && step > -2 * tolerance) break;
    // Aiming a little past the root means that the search ends on a level that it has checked.
    level += step + tolerance;
    if (!(level > low && level < Math.min(high, 4 * low))) level = Number.isFinite(high) ? (low + high) / 2 : 2 * low;
  }
  return high;
}
