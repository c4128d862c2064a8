/** Keeps a row's elements c and e in the two pivot columns, then [f g] = [c e] · pivot⁻¹. */
function keep(panel: Float64Array, line: number, c: number, e: number, ipp: number, ipq: number, iqq: number): void {
  panel[line] = c;
  panel[line | 1] = e;
  panel[line | 2] = c * ipp + e * ipq;
  panel[line | 3] = c * ipq + e * iqq;
}

/** M −= [f g] [c e]ᵀ, two columns at a time and but for those from `p`. What lands above the diagonal is never read. */
export function eliminate(matrix: Float64Array, size: number, stride: number, p: number, panel: Float64Array): void {
  for (let j = 0; j < size; j += 2) {
    if (j === p) continue;
    const first = j << 2;
    const c0 = panel[first];
    const e0 = panel[first | 1];
    const c1 = panel[first | 4];
    const e1 = panel[first | 5];
    for (let i = j, at = (j * stride + j) | 0; i <= size; i++, at = (at + stride) | 0) {
      const f = panel[(i << 2) | 2];
      const g = panel[(i << 2) | 3];
      matrix[at] -= f * c0 + g * e0;
      matrix[at | 1] -= f * c1 + g * e1;
    }
  }
}

/** Turns the lower triangle A, and the row v that follows it, into −A⁻¹ and A⁻¹v, with 2 × 2 pivots. `size` is even. */
export function sweep(matrix: Float64Array, size: number, stride: number, panel: Float64Array): boolean {
  let positive = true;
  for (let p = 0; p < size; p += 2) {
    const upper = (p * stride) | 0;
    const lower = (upper + stride) | 0;
    // [ipp ipq; ipq iqq] = [a b; b d]⁻¹
    const a = matrix[upper + p];
    const b = matrix[lower + p];
    const d = matrix[lower + p + 1];
    const determinant = a * d - b * b;
    if (!(determinant > 0 && a > 0)) positive = false;
    const inverse = 1 / determinant;
    const ipp = d * inverse;
    const ipq = -(b * inverse);
    const iqq = a * inverse;
    for (let j = 0; j < p; j++) keep(panel, j << 2, matrix[(upper + j) | 0], matrix[(lower + j) | 0], ipp, ipq, iqq);
    for (let i = p + 2, at = (lower + stride + p) | 0; i <= size; i++, at = (at + stride) | 0) {
      keep(panel, i << 2, matrix[at], matrix[at | 1], ipp, ipq, iqq);
      matrix[at] = panel[(i << 2) | 2];
      matrix[at | 1] = panel[(i << 2) | 3];
    }
    eliminate(matrix, size, stride, p, panel);
    // The pivot's rows and columns become [f g], and the pivot −pivot⁻¹.
    for (let j = 0; j < p; j++) {
      matrix[(upper + j) | 0] = panel[(j << 2) | 2];
      matrix[(lower + j) | 0] = panel[(j << 2) | 3];
    }
    matrix[upper + p] = -ipp;
    matrix[lower + p] = -ipq;
    matrix[lower + p + 1] = -iqq;
  }
  return positive;
}
