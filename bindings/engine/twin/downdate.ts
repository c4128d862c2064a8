/** The first `width` elements of row `i` of P −= V D Wᵀ. */
export function downdateRow(
  P: Float64Array,
  V: Float64Array,
  D: Float64Array,
  W: Float64Array,
  i: number,
  width: number,
): void {
  const v0 = V[i << 2] * D[0];
  const v1 = V[(i << 2) | 1] * D[1];
  const v2 = V[(i << 2) | 2] * D[2];
  const v3 = V[(i << 2) | 3] * D[3];
  for (let w = 0, end = width << 2, at = (i * (i + 1)) >> 1; w < end; w = (w + 4) | 0, at = (at + 1) | 0)
    P[at] -= v0 * W[w] + v1 * W[w | 1] + v2 * W[w | 2] + v3 * W[w | 3];
}

/**
 * P −= V D Wᵀ on the first `size` rows of a packed lower triangle, for panels V and W, and the four elements of a diagonal
 * D. Four rows share each load of W. Unless it is `wide`, the last two columns of W are zero.
 */
export function downdate(
  P: Float64Array,
  V: Float64Array,
  D: Float64Array,
  W: Float64Array,
  size: number,
  wide: boolean,
): void {
  const k0 = D[0];
  const k1 = D[1];
  const k2 = D[2];
  const k3 = D[3];
  for (let i = 0; i < (size & 3); i++) downdateRow(P, V, D, W, i, i + 1);
  for (let i = size & 3; i < size; i += 4) {
    const v = i << 2;
    const a0 = V[v] * k0;
    const a1 = V[(v + 1) | 0] * k1;
    const a2 = V[(v + 2) | 0] * k2;
    const a3 = V[(v + 3) | 0] * k3;
    const b0 = V[(v + 4) | 0] * k0;
    const b1 = V[(v + 5) | 0] * k1;
    const b2 = V[(v + 6) | 0] * k2;
    const b3 = V[(v + 7) | 0] * k3;
    const c0 = V[(v + 8) | 0] * k0;
    const c1 = V[(v + 9) | 0] * k1;
    const c2 = V[(v + 10) | 0] * k2;
    const c3 = V[(v + 11) | 0] * k3;
    const d0 = V[(v + 12) | 0] * k0;
    const d1 = V[(v + 13) | 0] * k1;
    const d2 = V[(v + 14) | 0] * k2;
    const d3 = V[(v + 15) | 0] * k3;
    let a = (i * (i + 1)) >> 1;
    let b = (a + i + 1) | 0;
    let c = (b + i + 2) | 0;
    let d = (c + i + 3) | 0;
    let w = 0;
    if (!wide) {
      for (; w <= v; w = (w + 4) | 0, a = (a + 1) | 0, b = (b + 1) | 0, c = (c + 1) | 0, d = (d + 1) | 0) {
        const w0 = W[w];
        const w1 = W[w | 1];
        P[a] -= a0 * w0 + a1 * w1;
        P[b] -= b0 * w0 + b1 * w1;
        P[c] -= c0 * w0 + c1 * w1;
        P[d] -= d0 * w0 + d1 * w1;
      }
    }
    for (; w <= v; w = (w + 4) | 0) {
      const w0 = W[w];
      const w1 = W[w | 1];
      const w2 = W[w | 2];
      const w3 = W[w | 3];
      P[a] -= a0 * w0 + a1 * w1 + a2 * w2 + a3 * w3;
      P[b] -= b0 * w0 + b1 * w1 + b2 * w2 + b3 * w3;
      P[c] -= c0 * w0 + c1 * w1 + c2 * w2 + c3 * w3;
      P[d] -= d0 * w0 + d1 * w1 + d2 * w2 + d3 * w3;
      a = (a + 1) | 0;
      b = (b + 1) | 0;
      c = (c + 1) | 0;
      d = (d + 1) | 0;
    }
    // The three columns that reach the diagonal
    for (let j = 0; j < 3; j++, w = (w + 4) | 0) {
      const w0 = W[w];
      const w1 = W[w | 1];
      const w2 = W[w | 2];
      const w3 = W[w | 3];
      if (j < 1) P[b] -= b0 * w0 + b1 * w1 + b2 * w2 + b3 * w3;
      if (j < 2) P[(c + j) | 0] -= c0 * w0 + c1 * w1 + c2 * w2 + c3 * w3;
      P[(d + j) | 0] -= d0 * w0 + d1 * w1 + d2 * w2 + d3 * w3;
    }
  }
}
