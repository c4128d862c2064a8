// Arithmetic for the calls that take a step apart, and so cannot run in the core.
import { type Matrix, matrixOf } from "../../stats/matrix.js";
import { invalid } from "../../stats/shapes.js";

/** Rows are exchanged only for a pivot below this share of the largest in its column. */
const SMALLEST_PIVOT = 1e-6;

export function identity(size: number): Matrix {
  return matrixOf(size, size, (i, j) => Number(i === j));
}

/** The rows and columns at `indexes`. */
export function block(matrix: Matrix, indexes: readonly number[]): Matrix {
  return indexes.map((i) => indexes.map((j) => matrix[i][j]));
}

/** Gaussian elimination. Its sums are in the core's order, so that a gain has the same rounding by either way. */
export function inverse(name: string, matrix: Matrix): Matrix {
  const n = matrix.length;
  const rows = identity(n).map((unit, i) => [...matrix[i], ...unit]);
  for (let i = 0; i < n; i++) {
    let largest = i;
    for (let r = i + 1; r < n; r++) if (Math.abs(rows[r][i]) > Math.abs(rows[largest][i])) largest = r;
    if (Math.abs(rows[i][i]) < SMALLEST_PIVOT * Math.abs(rows[largest][i]))
      [rows[i], rows[largest]] = [rows[largest], rows[i]];
    for (let r = i + 1; r < n; r++) {
      const ratio = rows[r][i] / rows[i][i];
      for (let j = i + 1; j < 2 * n; j++) rows[r][j] -= ratio * rows[i][j];
    }
  }
  for (let i = n - 1; i >= 0; i--) {
    for (let j = n; j < 2 * n; j++) {
      for (let k = n - 1; k > i; k--) rows[i][j] -= rows[i][k] * rows[k][j];
      rows[i][j] /= rows[i][i];
      if (!Number.isFinite(rows[i][j])) throw invalid(`${name} cannot be inverted`);
    }
  }
  return rows.map((row) => row.slice(n));
}
