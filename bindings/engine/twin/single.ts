// The twin of assembly/single.ts: one dense filter, with every sum in the textbook's order.
import { type SingleFilter, singleBuffers } from "../single-buffers.js";

type Flat = Float64Array;

/** C = A B, four columns at a time. */
function product(C: Flat, A: Flat, B: Flat, rows: number, inner: number, columns: number, pitch: number): void {
  for (let line = 0; line < rows * pitch; line += pitch) {
    for (let j = 0; j < columns; j += 4) {
      let c0 = 0;
      let c1 = 0;
      let c2 = 0;
      let c3 = 0;
      for (let k = 0, b = j; k < inner; k++, b += pitch) {
        const factor = A[line + k];
        c0 += factor * B[b];
        c1 += factor * B[b + 1];
        c2 += factor * B[b + 2];
        c3 += factor * B[b + 3];
      }
      C[line + j] = c0;
      C[line + j + 1] = c1;
      C[line + j + 2] = c2;
      C[line + j + 3] = c3;
    }
  }
}

function transpose(T: Flat, A: Flat, rows: number, columns: number, pitch: number): void {
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) T[j * pitch + i] = A[i * pitch + j];
}

/** C = A + B, for square matrices. */
function sum(C: Flat, A: Flat, B: Flat, size: number, pitch: number): void {
  for (let line = 0; line < size * pitch; line += pitch)
    for (let at = line; at < line + size; at++) C[at] = A[at] + B[at];
}

function apply(out: Flat, A: Flat, v: Flat, rows: number, columns: number, pitch: number): void {
  for (let i = 0; i < rows; i++) {
    let total = 0;
    for (let k = 0; k < columns; k++) total += A[i * pitch + k] * v[k];
    out[i] = total;
  }
}

/** X = S⁻¹. Elimination leaves U on and above the diagonal of S, and L⁻¹ below it; then U X = L⁻¹ is solved upwards. */
function invert(X: Flat, S: Flat, size: number, pitch: number): void {
  for (let i = 0, pivotRow = 0; i < size; i++, pivotRow += pitch) {
    for (let row = pivotRow + pitch; row < size * pitch; row += pitch) {
      const ratio = S[row + i] / S[pivotRow + i];
      for (let j = 0; j < size; j++) S[row + j] -= ratio * S[pivotRow + j];
      S[row + i] = -ratio;
    }
  }
  for (let i = size - 1, row = i * pitch; i >= 0; i--, row -= pitch) {
    for (let j = 0; j < size; j++) {
      let value = j < i ? S[row + j] : Number(j === i);
      for (let k = size - 1; k > i; k--) value -= S[row + k] * X[k * pitch + j];
      X[row + j] = value / S[row + i];
    }
  }
}

export function twinSingle(size: number): SingleFilter {
  const buffers = singleBuffers(size, (_name, length) => new Float64Array(length));
  const { mean: x, covariance: P, transition: F, processNoise: Q, rows: H, noise: R, values: z } = buffers;
  const vector = new Float64Array(size);
  const [first, second, third, fourth] = Array.from({ length: 4 }, () => new Float64Array(size * size));
  return {
    engine: "ts",
    size,
    ...buffers,
    predict(n, pitch) {
      // x = F x,  P = (F P) Fᵀ + Q
      apply(vector, F, x, n, n, pitch);
      for (let i = 0; i < n; i++) x[i] = vector[i];
      product(first, F, P, n, n, n, pitch);
      transpose(second, F, n, n, pitch);
      product(third, first, second, n, n, n, pitch);
      sum(P, third, Q, n, pitch);
    },
    correct(n, m, pitch, linear) {
      // S = (H P) Hᵀ + R
      product(first, H, P, m, n, n, pitch);
      transpose(second, H, m, n, pitch);
      product(third, first, second, m, n, m, pitch);
      sum(third, third, R, m, pitch);
      // K = (P Hᵀ) S⁻¹
      product(first, P, second, n, n, m, pitch);
      invert(fourth, third, m, pitch);
      const K = second;
      product(K, first, fourth, n, m, m, pitch);
      // x = x + K (z − H x)
      if (linear) {
        apply(vector, H, x, m, n, pitch);
        for (let i = 0; i < m; i++) z[i] -= vector[i];
      }
      apply(vector, K, z, n, m, pitch);
      for (let i = 0; i < n; i++) x[i] += vector[i];
      // P = (I − K H) P
      product(first, K, H, n, m, n, pitch);
      for (let i = 0; i < n; i++)
        for (let j = 0; j < n; j++) first[i * pitch + j] = Number(i === j) - first[i * pitch + j];
      product(third, first, P, n, n, n, pitch);
      for (let at = 0; at < n * pitch; at++) P[at] = third[at];
    },
  };
}
