// Partial integer estimation: LAMBDA's decorrelation, then bootstrapping with an aperture on each residual (Teunissen,
// "Integer aperture bootstrapping", Journal of Geodesy, 2005).
//
//     z = Z a        Z Q Zᵀ = L D Lᵀ        r_i = z_i − Σ_j<i L_ij r_j − round(the same)
//
// D_i is the variance of z_i given all before it. Step i is accepted if |r_i| ≤ 1 − K √D_i, so it is the first wrong one
// only if its error exceeds K σ. The real parameters are further rows of L, and so are conditioned by the same sums.
import { type IntegerBasis, subtractMultiple } from "./integer-basis.js";
import { leastChiSquare } from "./integer-search.js";
import { normalTailQuantile } from "./normal.js";

/** Neighbours are swapped if that shrinks the first one's variance to less than this share. */
const SWAP_SHARE = 0.98;
/** A step is not tried if its aperture is under this many σ, since it would fail too often. */
const LEAST_APERTURE = 1.5;
/** See {@link IntegerFix.share}. */
const WHOLE_SHARE = 0.5;

/** The unknowns of a basis, in cycles, followed by `reals` other parameters. */
export interface FloatSolution {
  readonly reals: number;
  readonly mean: Float64Array;
  /** Square, by rows. */
  readonly covariance: Float64Array;
}

export interface IntegerFix {
  /** How many combinations were fixed. */
  readonly count: number;
  /** Whether a residual outside its aperture stopped the fix short. */
  readonly isCut: boolean;
  /**
   * Where the fix stops depends on the data. The shares of all the places where it could have stopped add up to 1, and a
   * bound on the real parameters may use only this share of its risk.
   */
  readonly share: number;
  /** Σ r² / D over the steps that were tried, accepted or not, and their number. */
  readonly chiSquare: number;
  readonly tested: number;
  /** The real parameters given those integers, and their covariance as a lower triangle packed by rows. */
  readonly mean: number[];
  readonly covariance: number[];
  /** The trace that the covariance would have with every integer fixed. */
  readonly leastTrace: number;
}

/** L, D and the values, for the combinations and then the real parameters. */
interface Factors {
  readonly L: Float64Array[];
  readonly D: Float64Array;
  readonly values: Float64Array;
}

/** Fills L with the lower triangle of the combinations' covariance. */
function transform(Z: readonly Float64Array[], { reals, mean, covariance }: FloatSolution): Factors {
  const width = mean.length;
  const unknowns = width - reals;
  const size = Z.length + reals;
  const store = new Float64Array(size * size);
  const L: Float64Array[] = [];
  const values = new Float64Array(size);
  const product = new Float64Array(width);
  const starts = [0];
  const columns: number[] = [];
  const weights: number[] = [];
  for (let i = 0; i < size; i++) {
    if (i < Z.length) {
      for (let j = 0, row = Z[i]; j < unknowns; j++) {
        if (row[j] === 0) continue;
        columns.push(j);
        weights.push(row[j]);
      }
    } else {
      columns.push(unknowns + i - Z.length);
      weights.push(1);
    }
    starts.push(columns.length);
    product.fill(0);
    for (let at = starts[i]; at < columns.length; at++) {
      const weight = weights[at];
      values[i] += weight * mean[columns[at]];
      for (let j = 0, from = columns[at] * width; j < width; j++) product[j] += weight * covariance[from + j];
    }
    const row = store.subarray(i * size, (i + 1) * size);
    for (let j = 0, at = 0; j <= i; j++) {
      let sum = 0;
      for (const end = starts[j + 1]; at < end; at++) sum += weights[at] * product[columns[at]];
      row[j] = sum;
    }
    L.push(row);
  }
  return { L, D: new Float64Array(Z.length), values };
}

/** Factors the combinations' columns in place. The real parameters' own block stays. False unless D is positive. */
function factor({ L, D }: Factors): boolean {
  const scaled = new Float64Array(D.length);
  for (let i = 0; i < L.length; i++) {
    const row = L[i];
    let explained = 0;
    for (let j = 0, end = Math.min(i, D.length); j < end; j++) {
      const other = L[j];
      let sum = row[j];
      for (let k = 0; k < j; k++) sum -= scaled[k] * other[k];
      scaled[j] = sum;
      row[j] = sum / D[j];
      explained += sum * row[j];
    }
    if (i >= D.length) continue;
    D[i] = row[i] - explained;
    if (!(D[i] > 0)) return false;
  }
  return true;
}

/** The integer Gauss transformation that brings L_ij within ±½. */
function reduce(Z: Float64Array[], { L, values }: Factors, i: number, j: number): void {
  const row = L[i];
  const other = L[j];
  const multiple = Math.round(row[j]);
  for (let k = 0; k < j; k++) row[k] -= multiple * other[k];
  row[j] -= multiple;
  values[i] -= multiple * values[j];
  subtractMultiple(Z[i], Z[j], multiple);
}

/** Exchanges combinations i − 1 and i. `first` is the variance that i has in the earlier place. */
function swap(Z: Float64Array[], { L, D, values }: Factors, i: number, first: number): void {
  const h = i - 1;
  const before = L[i][h];
  const after = (before * D[h]) / first;
  D[i] *= D[h] / first;
  D[h] = first;
  const row = L[h];
  L[h] = L[i];
  L[i] = row;
  row[h] = after;
  const combination = Z[h];
  Z[h] = Z[i];
  Z[i] = combination;
  const value = values[h];
  values[h] = values[i];
  values[i] = value;
  for (let k = i + 1; k < L.length; k++) {
    const below = L[k];
    const rest = below[h] - before * below[i];
    below[h] = below[i] + after * rest;
    below[i] = rest;
  }
}

/** The reduction of Lenstra, Lenstra and Lovász. It leaves the precise combinations first. */
function decorrelate(Z: Float64Array[], factors: Factors): void {
  const { L, D } = factors;
  for (let i = 1; i < D.length; ) {
    if (Math.abs(L[i][i - 1]) > 0.5) reduce(Z, factors, i, i - 1);
    const first = D[i] + L[i][i - 1] ** 2 * D[i - 1];
    if (first < SWAP_SHARE * D[i - 1]) {
      swap(Z, factors, i, first);
      i = Math.max(1, i - 1);
    } else {
      for (let j = i - 2, row = L[i]; j >= 0; j--) if (Math.abs(row[j]) > 0.5) reduce(Z, factors, i, j);
      i++;
    }
  }
}

/**
 * Fixes as many integers as keep the probability of accepting a wrong one within `allowance`. The basis is left
 * decorrelated. Undefined if the covariance is not positive definite.
 */
export function bootstrap(basis: IntegerBasis, float: FloatSolution, allowance: number): IntegerFix | undefined {
  const factors = transform(basis.rows, float);
  if (!factor(factors)) return undefined;
  decorrelate(basis.rows, factors);
  const { L, D, values } = factors;
  const residuals = new Float64Array(D.length);
  const conditioned = (i: number, count: number): number => {
    let value = values[i];
    for (let j = 0, row = L[i]; j < count; j++) value -= row[j] * residuals[j];
    return value;
  };
  const K = normalTailQuantile(allowance / (2 * Math.max(1, D.length)));
  let tried = 0;
  let count = 0;
  let chiSquare = 0;
  let mayStop = 0;
  for (; tried < D.length; tried++) {
    const sigma = Math.sqrt(D[tried]);
    const aperture = 1 - K * sigma;
    if (!(aperture >= LEAST_APERTURE * sigma)) break;
    if (aperture < 0.5) mayStop++;
    const value = conditioned(tried, tried);
    residuals[tried] = value - Math.round(value);
    if (count === tried && Math.abs(residuals[tried]) <= aperture) count++;
    chiSquare += (residuals[tried] / sigma) ** 2;
  }
  // Rounding may have gone astray where the fix was cut. The best integers fit at least as well as the true ones.
  if (count < tried) chiSquare = leastChiSquare(L, D, values, tried, chiSquare);
  const share = mayStop === 0 ? 1 : count === tried ? WHOLE_SHARE : (1 - WHOLE_SHARE) / mayStop;
  const remaining = (i: number, j: number, given: number): number => {
    let sum = L[i][j];
    for (let k = 0; k < given; k++) sum -= L[i][k] * L[j][k] * D[k];
    return sum;
  };
  const mean: number[] = [];
  const covariance: number[] = [];
  let leastTrace = 0;
  for (let i = D.length; i < L.length; i++) {
    mean.push(conditioned(i, count));
    for (let j = D.length; j <= i; j++) covariance.push(remaining(i, j, count));
    leastTrace += remaining(i, i, D.length);
  }
  return { count, isCut: count < tried, share, chiSquare, tested: tried, mean, covariance, leastTrace };
}
