// Small dense matrices, as plain arrays.

export type Matrix = number[][];

export function matrixOf(rows: number, columns: number, element: (i: number, j: number) => number): Matrix {
  const matrix: Matrix = new Array(rows);
  for (let i = 0; i < rows; i++) {
    const row: number[] = new Array(columns);
    for (let j = 0; j < columns; j++) row[j] = element(i, j);
    matrix[i] = row;
  }
  return matrix;
}

export function diagonalMatrix(values: readonly number[]): Matrix {
  return matrixOf(values.length, values.length, (i, j) => (i === j ? values[i] : 0));
}

export function transpose(a: Matrix): Matrix {
  return matrixOf(a[0].length, a.length, (i, j) => a[j][i]);
}

export function multiply(a: Matrix, b: Matrix): Matrix {
  return a.map((row) => {
    const out: number[] = new Array(b[0].length).fill(0);
    for (let k = 0; k < row.length; k++)
      if (row[k] !== 0) for (let j = 0; j < out.length; j++) out[j] += row[k] * b[k][j];
    return out;
  });
}

/** a + factor·b */
export function combine(a: Matrix, b: Matrix, factor = 1): Matrix {
  return a.map((row, i) => row.map((value, j) => value + factor * b[i][j]));
}

/** The lower factor of a positive semi-definite matrix. A pivot that vanishes gives a column of zeros. */
export function cholesky(a: Matrix): Matrix {
  const L = matrixOf(a.length, a.length, () => 0);
  for (let j = 0; j < a.length; j++) {
    for (let i = j; i < a.length; i++) {
      let sum = a[i][j];
      for (let k = 0; k < j; k++) sum -= L[i][k] * L[j][k];
      if (i > j) L[i][j] = sum / L[j][j];
      else if (sum > 1e-13 * a[j][j]) L[j][j] = Math.sqrt(sum);
      else break;
    }
  }
  return L;
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** L⁻¹ v, for a lower triangle L. With L Lᵀ the covariance of v, its elements are independent, with variance 1. */
export function whiten(L: Matrix, v: ArrayLike<number>): number[] {
  const out: number[] = new Array(L.length);
  for (let i = 0; i < L.length; i++) {
    let sum = v[i];
    for (let k = 0; k < i; k++) sum -= L[i][k] * out[k];
    out[i] = sum / L[i][i];
  }
  return out;
}

/** L⁻¹ A: {@link whiten} on every column. */
export function whitenRows(L: Matrix, a: Matrix): Matrix {
  const out: Matrix = [];
  for (let i = 0; i < L.length; i++) {
    const row: number[] = new Array(a[i].length);
    for (let j = 0; j < row.length; j++) {
      let sum = a[i][j];
      for (let k = 0; k < i; k++) sum -= L[i][k] * out[k][j];
      row[j] = sum / L[i][i];
    }
    out.push(row);
  }
  return out;
}

/** The inverse of a positive definite matrix, or undefined if it is singular. */
export function invert(a: Matrix): Matrix | undefined {
  const L = cholesky(a);
  if (L.some((row, i) => row[i] === 0)) return undefined;
  const inverse = matrixOf(a.length, a.length, () => 0);
  for (let i = 0; i < a.length; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = i === j ? 1 : 0;
      for (let k = j; k < i; k++) sum -= L[i][k] * inverse[k][j];
      inverse[i][j] = sum / L[i][i];
    }
  }
  return multiply(transpose(inverse), inverse);
}

/** F P Fᵀ + Q, exactly symmetric. */
export function propagate(F: Matrix, P: Matrix, Q: Matrix): Matrix {
  const FP = multiply(F, P);
  const out = Q.map((row) => row.slice());
  for (let i = 0; i < out.length; i++) for (let j = 0; j <= i; j++) out[j][i] = out[i][j] += dot(FP[i], F[j]);
  return out;
}
