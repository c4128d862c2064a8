/**
 * Turns the packed lower triangle A, and the row v that follows it, into −A⁻¹ and A⁻¹v, four pivots at a time. B is the
 * pivots' block, and C the rest of their columns. False unless `sign` × A is positive definite.
 */
export function sweep(M: Float64Array, size: number, sign: number, W: Float64Array): boolean {
  let positive = true;
  for (let p = 0; p < size; p += 4) {
    const b0 = (((p * (p + 1)) >> 1) + p) | 0;
    const b1 = (b0 + p + 1) | 0;
    const b2 = (b1 + p + 2) | 0;
    const b3 = (b2 + p + 3) | 0;
    // B = L D Lᵀ
    const d0 = M[b0];
    const i0 = 1 / d0;
    const s10 = M[b1];
    const s20 = M[b2];
    const s30 = M[b3];
    const l10 = s10 * i0;
    const l20 = s20 * i0;
    const l30 = s30 * i0;
    const d1 = M[b1 + 1] - l10 * s10;
    const i1 = 1 / d1;
    const s21 = M[b2 + 1] - l20 * s10;
    const s31 = M[b3 + 1] - l30 * s10;
    const l21 = s21 * i1;
    const l31 = s31 * i1;
    const d2 = M[b2 + 2] - l20 * s20 - l21 * s21;
    const i2 = 1 / d2;
    const s32 = M[b3 + 2] - l30 * s20 - l31 * s21;
    const l32 = s32 * i2;
    const d3 = M[b3 + 3] - l30 * s30 - l31 * s31 - l32 * s32;
    const i3 = 1 / d3;
    if (!(sign * d0 > 0 && sign * d1 > 0 && sign * d2 > 0 && sign * d3 > 0)) positive = false;

    // G = −B⁻¹, from the last row up: G_ij = −δ_ij / D_j − Σ G_ik L_kj over k > j
    const g32 = i3 * l32;
    const g22 = -(i2 + g32 * l32);
    const g31 = i3 * l31 - g32 * l21;
    const g21 = -(g22 * l21 + g32 * l31);
    const g11 = -(i1 + g21 * l21 + g31 * l31);
    const g30 = i3 * l30 - g32 * l20 - g31 * l10;
    const g20 = -(g32 * l30 + g22 * l20 + g21 * l10);
    const g10 = -(g31 * l30 + g21 * l20 + g11 * l10);
    M[b0] = -(i0 + g30 * l30 + g20 * l20 + g10 * l10);
    M[b1] = g10;
    M[b1 + 1] = g11;
    M[b2] = g20;
    M[b2 + 1] = g21;
    M[b2 + 2] = g22;
    M[b3] = g30;
    M[b3 + 1] = g31;
    M[b3 + 2] = g32;
    M[b3 + 3] = -i3;

    for (let i = p ? 0 : 4, last = 0; i <= size; i += i + 1 === p ? 5 : 1, last = (last + 4) | 0) {
      const row = (i * (i + 1)) >> 1;
      // Above the pivots, the triangle holds C as its transpose.
      const above = i < p;
      const at0 = (above ? b0 - p + i : row + p) | 0;
      const at1 = (at0 + (above ? p + 1 : 1)) | 0;
      const at2 = (at1 + (above ? p + 2 : 1)) | 0;
      const at3 = (at2 + (above ? p + 3 : 1)) | 0;
      // W = C L⁻ᵀ,  V = W D⁻¹
      const w0 = M[at0];
      const w1 = M[at1] - l10 * w0;
      const w2 = M[at2] - l20 * w0 - l21 * w1;
      const w3 = M[at3] - l30 * w0 - l31 * w1 - l32 * w2;
      W[last] = w0;
      W[last | 1] = w1;
      W[last | 2] = w2;
      W[last | 3] = w3;
      const v0 = w0 * i0;
      const v1 = w1 * i1;
      const v2 = w2 * i2;
      const v3 = w3 * i3;
      // C = C B⁻¹ = V L⁻¹
      const c2 = v2 - l32 * v3;
      const c1 = v1 - l31 * v3 - l21 * c2;
      M[at0] = v0 - l30 * v3 - l20 * c2 - l10 * c1;
      M[at1] = c1;
      M[at2] = c2;
      M[at3] = v3;
      // The rest −= V Wᵀ
      for (let w = 0, at = row, pivots = (row + p) | 0; w <= last; w = (w + 4) | 0, at = (at + 1) | 0) {
        if (at === pivots) at = (at + 4) | 0;
        M[at] -= v0 * W[w] + v1 * W[w | 1] + v2 * W[w | 2] + v3 * W[w | 3];
      }
    }
  }
  return positive;
}
