/** P −= V Wᵀ on the packed lower triangle, for n × 4 panels. `| 0` spares the index arithmetic its overflow checks. */
export function downdate(P: Float64Array, V: Float64Array, W: Float64Array, n: number): void {
  let i = n & 1;
  let upper = i;
  if (i) P[0] -= V[0] * W[0] + V[1] * W[1] + (V[2] * W[2] + V[3] * W[3]);
  for (; i < n; i += 2) {
    const v = i << 2;
    const a0 = V[v];
    const a1 = V[v + 1];
    const a2 = V[v + 2];
    const a3 = V[v + 3];
    const b0 = V[v + 4];
    const b1 = V[v + 5];
    const b2 = V[v + 6];
    const b3 = V[v + 7];
    let lower = (upper + i + 1) | 0;
    let w = 0;
    for (; w <= v; w = (w + 4) | 0) {
      const w0 = W[w];
      const w1 = W[w | 1];
      const w2 = W[w | 2];
      const w3 = W[w | 3];
      P[upper] -= a0 * w0 + a1 * w1 + (a2 * w2 + a3 * w3);
      P[lower] -= b0 * w0 + b1 * w1 + (b2 * w2 + b3 * w3);
      upper = (upper + 1) | 0;
      lower = (lower + 1) | 0;
    }
    P[lower] -= b0 * W[w] + b1 * W[w | 1] + (b2 * W[w | 2] + b3 * W[w | 3]);
    upper = (lower + 1) | 0;
  }
}
