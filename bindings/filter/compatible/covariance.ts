// The package's free functions on covariances and observations.
import { dot, type Matrix, matrixOf } from "../../stats/matrix.js";
import { checkMatrix, checkCovariance as checkSemiDefinite, checkVector, invalid } from "../../stats/shapes.js";
import { inverse } from "./algebra.js";
import { checkIndexes, rowCount } from "./checks.js";

/** The textbook form lets a covariance drift from symmetry under a huge prior. The package allows it this much. */
export const DRIFT = 0.1;

/**
 * Throws unless the matrix is symmetric, with no correlation beyond ±1. With `eigen` it must be positive semi-definite.
 * @param title Opens the error's message.
 */
export function checkCovariance(
  options: { covariance: Matrix; eigen?: boolean | undefined },
  title = "covariance",
): void {
  const n = rowCount(options?.covariance) || 1;
  const P = checkMatrix(title, options?.covariance, n, n, true);
  for (let i = 0; i < n; i++) {
    if (P[i][i] < 0) throw invalid(`${title}[${i}][${i}] must be a variance, not ${P[i][i]}`);
    for (let j = 0; j < i; j++) {
      if (Math.abs(P[i][j] - P[j][i]) > DRIFT)
        throw invalid(`${title} is not symmetric: [${i}][${j}] is ${P[i][j]}, and [${j}][${i}] is ${P[j][i]}`);
      if (Math.max(P[i][j] ** 2, P[j][i] ** 2) > (1 + 1e-9) * P[i][i] * P[j][j])
        throw invalid(`${title} is not positive: [${i}][${j}] is ${P[i][j]}, more than its variances allow`);
    }
  }
  if (options.eigen)
    checkSemiDefinite(
      title,
      matrixOf(n, n, (i, j) => (P[i][j] + P[j][i]) / 2),
      n,
      true,
    );
}

export function covarianceToCorrelation(covariance: Matrix): { variance: number[]; correlation: Matrix } {
  checkCovariance({ covariance });
  const variance = covariance.map((row, i) => row[i]);
  const n = variance.length;
  return { variance, correlation: matrixOf(n, n, (i, j) => covariance[i][j] / Math.sqrt(variance[i] * variance[j])) };
}

export function correlationToCovariance(options: { correlation: Matrix; variance: readonly number[] }): Matrix {
  checkCovariance({ covariance: options?.correlation }, "correlation");
  const n = options.correlation.length;
  const variance = checkVector("variance", options.variance, n);
  if (options.variance.some((value) => value < 0)) throw invalid("variance must hold no negative number");
  return matrixOf(n, n, (i, j) => options.correlation[i][j] * Math.sqrt(variance[i] * variance[j]));
}

/** The states that would give the values at `obsIndexes`: H⁻¹ z. Null for no observation. */
export function projectObservation(options: {
  observation: readonly (number | null)[] | { observation: readonly (number | null)[] } | null | undefined;
  obsIndexes: readonly number[];
  selectedStateProjection?: Matrix;
  invertSelectedStateProjection?: Matrix;
}): number[] | null {
  const { observation, selectedStateProjection, invertSelectedStateProjection: given } = options;
  if (!observation) return null;
  const values: readonly (number | null)[] = Object(observation).observation ?? observation;
  const z = checkIndexes("obsIndexes", options.obsIndexes, values.length ?? 0).map((i) => values[i] ?? 0);
  const m = checkVector("observation", z, z.length).length;
  const name = "selectedStateProjection";
  const back = given
    ? checkMatrix("invertSelectedStateProjection", given, rowCount(given) ?? m, m)
    : inverse(name, checkMatrix(name, selectedStateProjection, m, m));
  return back.map((row) => dot(row, z));
}

/** The mean of (measure − average)(measure − average)ᵀ. Each sample is a list or a column. */
export function getCovariance(samples: {
  measures: readonly (number[] | Matrix)[];
  averages: readonly (number[] | Matrix)[];
}): Matrix {
  const flat = (name: "measures" | "averages"): Matrix => {
    const list = samples?.[name];
    if (!Array.isArray(list) || list.length === 0) throw invalid(`${name} must be a list of one or more samples`);
    return list.map((sample) => [sample].flat(2));
  };
  const measures = flat("measures");
  const size = measures[0].length;
  checkMatrix("measures", measures, measures.length, size);
  const averages = checkMatrix("averages", flat("averages"), measures.length, size);
  const errors = measures.map((sample, k) => sample.map((value, i) => value - averages[k][i]));
  return matrixOf(size, size, (i, j) => errors.reduce((sum, error) => sum + error[i] * error[j], 0) / errors.length);
}
