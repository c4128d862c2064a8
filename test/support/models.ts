// Seeded random matrices, and a way to compare what filters make of them.
import { diagonal, plus, times, transposed } from "./dense.js";

export function randomMatrices(random) {
  const normal = (rows, columns, sigma = 1) =>
    Array.from({ length: rows }, () => Array.from({ length: columns }, () => sigma * random.normal()));
  const identity = (size, value) => diagonal(new Array(size).fill(value));
  return {
    normal,
    /** Positive definite, with strong correlations. */
    covariance(size) {
      const root = normal(size, size, size ** -0.5);
      return plus(times(root, transposed(root)), identity(size, 0.2));
    },
    /** A dense transition that does not blow up. */
    stable: (size) => plus(identity(size, 0.8), normal(size, size, 0.15 * size ** -0.5)),
  };
}

/** Over nested lists. NaN if their shapes differ, or if either holds a NaN. */
export function largestDifference(a, b) {
  if (typeof a === "number" || typeof b === "number") return typeof a === typeof b ? Math.abs(a - b) : Number.NaN;
  return a.length === b.length
    ? a.reduce((most, item, i) => Math.max(most, largestDifference(item, b[i])), 0)
    : Number.NaN;
}
