// The textbook statement of what a bank computes, on dense matrices. The conformance check measures engines against it.
import { combine, diagonalMatrix, invert, type Matrix, matrixOf, multiply, transpose } from "../stats/matrix.js";
import type { Bank } from "./engine.js";
import { SMALLEST_PIVOT } from "./twin/separation.js";

export interface DenseFilter {
  /** One column. */
  readonly x: Matrix;
  readonly P: Matrix;
}

function inverseOf(matrix: Matrix): Matrix {
  return invert(matrix) ?? matrix.map((row) => row.map(() => Number.NaN));
}

function predict({ x, P }: DenseFilter, bank: Bank): DenseFilter {
  const c = bank.shape.coreStates;
  const expand = (core: Float64Array, diagonal: Float64Array): Matrix =>
    matrixOf(x.length, x.length, (i, j) => (i < c && j < c ? core[i * c + j] : i === j ? diagonal[i] : 0));
  const F = expand(bank.transition, bank.decay);
  return {
    x: combine(
      multiply(F, x),
      matrixOf(x.length, 1, (i) => bank.control[i] ?? 0),
    ),
    P: combine(multiply(multiply(F, P), transpose(F)), expand(bank.processNoise, bank.drive)),
  };
}

function update(filter: DenseFilter, bank: Bank, rows: readonly number[]): DenseFilter {
  if (rows.length === 0) return filter;
  const H = matrixOf(rows.length, filter.x.length, (r, s) => bank.rows[rows[r] * bank.shape.maxStates + s]);
  const HP = multiply(H, filter.P);
  const S = combine(multiply(HP, transpose(H)), diagonalMatrix(rows.map((row) => bank.variances[row])));
  const K = multiply(transpose(HP), inverseOf(S));
  const innovation = combine(
    rows.map((row) => [bank.residuals[row]]),
    multiply(H, filter.x),
    -1,
  );
  return { x: combine(filter.x, multiply(K, innovation)), P: combine(filter.P, multiply(K, HP), -1) };
}

function rowsOf(bank: Bank, filter: number, rowCount: number): number[] {
  return Array.from({ length: rowCount }, (_, row) => row).filter(
    (row) => !bank.leftOut[row] && !bank.leftOut[filter * bank.shape.maxRows + row],
  );
}

/** One step of filter number `index`, on the inputs that are in the bank's buffers. */
export function stepDense(filter: DenseFilter, bank: Bank, index: number, rowCount: number): DenseFilter {
  return update(predict(filter, bank), bank, rowsOf(bank, index, rowCount));
}

/** A row's residual against the all-in-view filter updated with every other row, over its standard deviation. */
export function denseInnovation(mainBefore: DenseFilter, bank: Bank, row: number, rowCount: number): number {
  const { x, P } = update(
    predict(mainBefore, bank),
    bank,
    rowsOf(bank, 0, rowCount).filter((other) => other !== row),
  );
  const h = matrixOf(1, x.length, (_, s) => bank.rows[row * bank.shape.maxStates + s]);
  return (
    (bank.residuals[row] - multiply(h, x)[0][0]) /
    Math.sqrt(bank.variances[row] + multiply(multiply(h, P), transpose(h))[0][0])
  );
}

/** λ over `states`, by Gaussian elimination with diagonal pivoting. */
export function denseLambda(
  sub: DenseFilter,
  main: DenseFilter,
  states: readonly number[],
): { lambda: number; degrees: number } {
  let delta = states.map((i) => states.map((j) => sub.P[i][j] - main.P[i][j]));
  let b = states.map((i) => sub.x[i][0] - main.x[i][0]);
  for (let lambda = 0, degrees = 0; ; degrees++) {
    const shares = states.map((state, i) => delta[i][i] / sub.P[state][state]);
    const p = shares.indexOf(Math.max(...shares));
    if (!(shares[p] > SMALLEST_PIVOT)) return { lambda, degrees };
    const pivotRow = delta[p];
    const pivotB = b[p];
    lambda += (pivotB * pivotB) / pivotRow[p];
    b = b.map((value, i) => value - (pivotRow[i] * pivotB) / pivotRow[p]);
    delta = delta.map((row, i) => row.map((value, j) => value - (pivotRow[i] * pivotRow[j]) / pivotRow[p]));
  }
}
