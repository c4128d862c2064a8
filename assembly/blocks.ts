// The update for rows that reach beyond the core, such as a range with its satellite's error state.
//
// Inverting the whole covariance twice would cost 2n³. The inversion lemma gives the same posterior for n² a row:
//
//     S = H P Hᵀ + R = L D Lᵀ       W = P Hᵀ L⁻ᵀ       P −= W D⁻¹ Wᵀ       x −= W D⁻¹ L⁻¹ (H x − y)
//
// With H x − y as row n of P Hᵀ, the last equation is row n of the one before it.
// Rows go four at a time. A filter leaves a row out by taking its element of D⁻¹ as zero.
import { BLOCK, blocks, blocksEnd, INDEX, RESIDUAL, shortBlock, TERMS, TERMS_END, VARIANCE } from "./block-plan";
import { downdate, downdateByTwo } from "./downdate";
import { reserve } from "./heap";
import { addProduct, allPositive, both, mul, reciprocal, sub, subProduct } from "./lanes";
import { panelBytes } from "./layout";
import { project } from "./projection";
import { STATE, TERM } from "./terms";

let W: usize = 0;
/** D⁻¹ */
let inverses: usize = 0;

export function reserveBlocks(): void {
  W = reserve(panelBytes());
  inverses = reserve(64);
}

/** 1 / d in each lane whose filter uses the row, and otherwise zero. */
function inverseIfUsed(d: v128, skip0: usize, skip1: usize, row: usize): v128 {
  const left = v128.load8_lane(skip1 + row, v128.load8_lane(skip0 + row, i64x2.splat(0), 0), 8);
  return v128.and(reciprocal(d), i64x2.eq(left, i64x2.splat(0)));
}

/** Forms and factors S, and turns the panel P Hᵀ into W. False unless S is positive definite. */
function whiten(block: usize, n: usize, skip0: usize, skip1: usize): bool {
  const panel = W;
  // S = H (P Hᵀ) + R
  let term = load<usize>(block, TERMS);
  let h = load<v128>(term);
  let c = panel + (load<usize>(term, STATE) << 6);
  let d0 = addProduct(both(block + VARIANCE), h, load<v128>(c));
  h = load<v128>(term, 16);
  c = panel + (load<usize>(term, STATE + 4) << 6);
  let s10 = mul(h, load<v128>(c));
  let d1 = addProduct(both(block + VARIANCE + 8), h, load<v128>(c, 16));
  h = load<v128>(term, 32);
  c = panel + (load<usize>(term, STATE + 8) << 6);
  let s20 = mul(h, load<v128>(c));
  let s21 = mul(h, load<v128>(c, 16));
  let d2 = addProduct(both(block + VARIANCE + 16), h, load<v128>(c, 32));
  h = load<v128>(term, 48);
  c = panel + (load<usize>(term, STATE + 12) << 6);
  let s30 = mul(h, load<v128>(c));
  let s31 = mul(h, load<v128>(c, 16));
  let s32 = mul(h, load<v128>(c, 32));
  let d3 = addProduct(both(block + VARIANCE + 24), h, load<v128>(c, 48));
  term += TERM;
  for (const end = load<usize>(block, TERMS_END); term < end; term += TERM) {
    c = panel + (load<usize>(term, STATE) << 6);
    const c0 = load<v128>(c);
    d0 = addProduct(d0, load<v128>(term), c0);
    h = load<v128>(term, 16);
    const c1 = load<v128>(c, 16);
    s10 = addProduct(s10, h, c0);
    d1 = addProduct(d1, h, c1);
    h = load<v128>(term, 32);
    const c2 = load<v128>(c, 32);
    s20 = addProduct(s20, h, c0);
    s21 = addProduct(s21, h, c1);
    d2 = addProduct(d2, h, c2);
    h = load<v128>(term, 48);
    s30 = addProduct(s30, h, c0);
    s31 = addProduct(s31, h, c1);
    s32 = addProduct(s32, h, c2);
    d3 = addProduct(d3, h, load<v128>(c, 48));
  }

  // S = L D Lᵀ
  const i0 = inverseIfUsed(d0, skip0, skip1, load<usize>(block, INDEX));
  const l10 = mul(s10, i0);
  const l20 = mul(s20, i0);
  const l30 = mul(s30, i0);
  d1 = subProduct(d1, l10, s10);
  s21 = subProduct(s21, l20, s10);
  s31 = subProduct(s31, l30, s10);
  const i1 = inverseIfUsed(d1, skip0, skip1, load<usize>(block, INDEX + 4));
  const l21 = mul(s21, i1);
  const l31 = mul(s31, i1);
  d2 = subProduct(subProduct(d2, l20, s20), l21, s21);
  s32 = subProduct(subProduct(s32, l30, s20), l31, s21);
  const i2 = inverseIfUsed(d2, skip0, skip1, load<usize>(block, INDEX + 8));
  const l32 = mul(s32, i2);
  d3 = subProduct(subProduct(subProduct(d3, l30, s30), l31, s31), l32, s32);
  const i3 = inverseIfUsed(d3, skip0, skip1, load<usize>(block, INDEX + 12));
  const positive = allPositive(f64x2.min(f64x2.min(d0, d1), f64x2.min(d2, d3)));

  const last = panel + (n << 6);
  for (let r: usize = 0; r < 4; r++) {
    store<v128>(last + (r << 4), sub(load<v128>(last + (r << 4)), both(block + RESIDUAL + (r << 3))));
  }
  store<v128>(inverses, i0);
  store<v128>(inverses, i1, 16);
  store<v128>(inverses, i2, 32);
  store<v128>(inverses, i3, 48);
  let w = panel;
  // A do-while, because with the test at the top V8 moves the factorisation into the loop.
  do {
    const w0 = load<v128>(w);
    const w1 = subProduct(load<v128>(w, 16), l10, w0);
    store<v128>(w, w1, 16);
    const w2 = subProduct(subProduct(load<v128>(w, 32), l20, w0), l21, w1);
    store<v128>(w, w2, 32);
    store<v128>(w, subProduct(subProduct(subProduct(load<v128>(w, 48), l30, w0), l31, w1), l32, w2), 48);
    w += 64;
  } while (w <= last);
  return positive;
}

/** `skip0` and `skip1` are the two filters' rows of `leftOut`. False if an innovation variance is not positive. */
export function updateBlocks(P: usize, n: usize, skip0: usize, skip1: usize): bool {
  let positive = true;
  for (let block = blocks, end = blocksEnd; block < end; block += BLOCK) {
    project(load<usize>(block, TERMS), load<usize>(block, TERMS_END), P, n, W);
    if (!whiten(block, n, skip0, skip1)) positive = false;
    if (block === shortBlock) downdateByTwo(P, W, inverses, W, n + 1);
    else downdate(P, W, inverses, W, n + 1);
  }
  return positive;
}
