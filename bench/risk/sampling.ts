// Importance sampling of a standard normal vector, from a mixture of shifted normals.
//
// The shifts only decide where samples fall. Each sample is weighted by the true density over the mixture's, so the
// estimate is unbiased whatever they are, and poor shifts show as a wide interval or as few hits.
import { Z_95 } from "../../bindings/stats/interval.js";
import type { Random } from "../../bindings/stats/random.js";

export interface Shift {
  readonly mean: Float64Array;
  /** Of the mixture. The shares need not add up to 1. */
  readonly share: number;
}

export interface Probability {
  readonly mean: number;
  /** Of the mean. */
  readonly variance: number;
  readonly hits: number;
  /** The mean of the outcome itself, where it may be a share. */
  readonly share: number;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Σ factor · vector */
export function combination(terms: readonly (readonly [number, Float64Array])[]): Float64Array {
  const sum = new Float64Array(terms[0][1].length);
  for (const [factor, vector] of terms) for (let i = 0; i < sum.length; i++) sum[i] += factor * vector[i];
  return sum;
}

/** The unit vector along what is left of `vector` once the span of `others` is taken out. Zero if nothing is. */
export function apartFrom(vector: Float64Array, others: readonly Float64Array[]): Float64Array {
  const units: Float64Array[] = [];
  for (const next of [...others, vector]) {
    const rest = combination([[1, next], ...units.map((unit) => [-dot(next, unit), unit] as const)]);
    const square = dot(rest, rest);
    units.push(combination([[square > 1e-12 * dot(next, next) ? 1 / Math.sqrt(square) : 0, rest]]));
  }
  return units[others.length];
}

/** The chance that an outcome is above zero. With one shift of zero, this is plain Monte Carlo. */
export function probabilityOf(
  outcomeOf: (z: Float64Array) => number,
  shifts: readonly Shift[],
  samples: number,
  random: Random,
): Probability {
  const total = shifts.reduce((sum, { share }) => sum + share, 0);
  const halfSquares = shifts.map(({ mean }) => dot(mean, mean) / 2);
  const z = new Float64Array(shifts[0].mean.length);
  let [sum, squares, hits, outcomes] = [0, 0, 0, 0];
  for (let n = 0; n < samples; n++) {
    let chosen = 0;
    for (let left = total * random.uniform(); chosen < shifts.length - 1 && left > shifts[chosen].share; chosen++)
      left -= shifts[chosen].share;
    const { mean } = shifts[chosen];
    for (let i = 0; i < z.length; i++) z[i] = mean[i] + random.normal();
    const outcome = outcomeOf(z);
    if (outcome === 0) continue;
    // φ(z − m) / φ(z) = exp(m·z − m·m / 2)
    const weight =
      total / shifts.reduce((all, one, k) => all + one.share * Math.exp(dot(one.mean, z) - halfSquares[k]), 0);
    sum += weight;
    squares += weight * weight;
    outcomes += weight * outcome;
    hits++;
  }
  return {
    mean: sum / samples,
    variance: Math.max(0, squares - (sum * sum) / samples) / (samples * (samples - 1)),
    hits,
    share: outcomes / samples,
  };
}

/** Of independent estimates, each times a factor. */
export function sumOf(parts: readonly Probability[], factor = 1): Probability {
  return {
    mean: factor * parts.reduce((sum, { mean }) => sum + mean, 0),
    variance: factor * factor * parts.reduce((sum, { variance }) => sum + variance, 0),
    hits: parts.reduce((sum, { hits }) => sum + hits, 0),
    share: factor * parts.reduce((sum, { share }) => sum + share, 0),
  };
}

/** Half the width of the 95 % interval. */
export function marginOf({ variance }: Probability): number {
  return Z_95 * Math.sqrt(variance);
}
