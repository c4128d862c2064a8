// Inversion of a symmetric matrix by the sweep operator, four pivots at a time. With B = L D Lᵀ the pivots' block, C the
// rest of their columns, and W = C L⁻ᵀ:
//
//     B ← −B⁻¹          C ← C B⁻¹ = W D⁻¹ L⁻¹          the rest −= W D⁻¹ Wᵀ
import { subtractDot } from "./downdate";
import { reserve } from "./heap";
import { addProduct, allPositive, mul, reciprocal, subProduct, triangle } from "./lanes";

let W: usize = 0;

export function reserveSweep(size: usize): void {
  W = reserve((size + 1) << 6);
}

/**
 * Turns the packed lower triangle A, and the row v that follows it, into −A⁻¹ and A⁻¹v. `size` is a multiple of four.
 * False unless `sign` × A is positive definite.
 */
export function sweep(matrix: usize, size: usize, sign: f64): bool {
  const panel = W;
  let positive = true;
  for (let p: usize = 0; p < size; p += 4) {
    const left = p << 4;
    const row0 = matrix + triangle(p);
    const row1 = row0 + left + 16;
    const row2 = row1 + left + 32;
    const row3 = row2 + left + 48;
    // B = L D Lᵀ
    const d0 = load<v128>(row0 + left);
    const i0 = reciprocal(d0);
    const s10 = load<v128>(row1 + left);
    const s20 = load<v128>(row2 + left);
    const s30 = load<v128>(row3 + left);
    const l10 = mul(s10, i0);
    const l20 = mul(s20, i0);
    const l30 = mul(s30, i0);
    const d1 = subProduct(load<v128>(row1 + left, 16), l10, s10);
    const i1 = reciprocal(d1);
    const s21 = subProduct(load<v128>(row2 + left, 16), l20, s10);
    const s31 = subProduct(load<v128>(row3 + left, 16), l30, s10);
    const l21 = mul(s21, i1);
    const l31 = mul(s31, i1);
    const d2 = subProduct(subProduct(load<v128>(row2 + left, 32), l20, s20), l21, s21);
    const i2 = reciprocal(d2);
    const s32 = subProduct(subProduct(load<v128>(row3 + left, 32), l30, s20), l31, s21);
    const l32 = mul(s32, i2);
    const d3 = subProduct(subProduct(subProduct(load<v128>(row3 + left, 48), l30, s30), l31, s31), l32, s32);
    const i3 = reciprocal(d3);
    const s = f64x2.splat(sign);
    if (!(allPositive(mul(s, d0)) && allPositive(mul(s, d1)) && allPositive(mul(s, d2)) && allPositive(mul(s, d3))))
      positive = false;

    // G = −B⁻¹, from the last row up: G_ij = −δ_ij / D_j − Σ G_ik L_kj over k > j
    const g32 = mul(i3, l32);
    const g22 = f64x2.neg(addProduct(i2, g32, l32));
    const g31 = subProduct(mul(i3, l31), g32, l21);
    const g21 = f64x2.neg(addProduct(mul(g22, l21), g32, l31));
    const g11 = f64x2.neg(addProduct(addProduct(i1, g21, l21), g31, l31));
    const g30 = subProduct(subProduct(mul(i3, l30), g32, l20), g31, l10);
    const g20 = f64x2.neg(addProduct(addProduct(mul(g32, l30), g22, l20), g21, l10));
    const g10 = f64x2.neg(addProduct(addProduct(mul(g31, l30), g21, l20), g11, l10));
    store<v128>(row3 + left, f64x2.neg(i3), 48);
    store<v128>(row3 + left, g32, 32);
    store<v128>(row2 + left, g22, 32);
    store<v128>(row3 + left, g31, 16);
    store<v128>(row2 + left, g21, 16);
    store<v128>(row1 + left, g11, 16);
    store<v128>(row3 + left, g30);
    store<v128>(row2 + left, g20);
    store<v128>(row1 + left, g10);
    store<v128>(row0 + left, f64x2.neg(addProduct(addProduct(addProduct(i0, g30, l30), g20, l20), g10, l10)));

    for (let i: usize = p ? 0 : 4, last = panel; i <= size; i += i + 1 === p ? 5 : 1, last += 64) {
      const row = matrix + triangle(i);
      // Above the pivots, the triangle holds C as its transpose.
      const above = i < p;
      const at0 = above ? row0 + (i << 4) : row + left;
      const at1 = at0 + (above ? left + 16 : 16);
      const at2 = at1 + (above ? left + 32 : 16);
      const at3 = at2 + (above ? left + 48 : 16);
      const w0 = load<v128>(at0);
      store<v128>(last, w0);
      const w1 = subProduct(load<v128>(at1), l10, w0);
      store<v128>(last, w1, 16);
      const w2 = subProduct(subProduct(load<v128>(at2), l20, w0), l21, w1);
      store<v128>(last, w2, 32);
      const w3 = subProduct(subProduct(subProduct(load<v128>(at3), l30, w0), l31, w1), l32, w2);
      store<v128>(last, w3, 48);
      const v0 = mul(w0, i0);
      const v1 = mul(w1, i1);
      const v2 = mul(w2, i2);
      const v3 = mul(w3, i3);
      store<v128>(at3, v3);
      const c2 = subProduct(v2, l32, v3);
      store<v128>(at2, c2);
      const c1 = subProduct(subProduct(v1, l31, v3), l21, c2);
      store<v128>(at1, c1);
      store<v128>(at0, subProduct(subProduct(subProduct(v0, l30, v3), l20, c2), l10, c1));
      for (let w = panel, at = row, pivots = row + left; w <= last; w += 64, at += 16) {
        if (at === pivots) at += 64;
        subtractDot(at, v0, v1, v2, v3, w);
      }
    }
  }
  return positive;
}
