// Carries an update of the states K over to all the others. With A = P_KK⁻¹ and C = P[:, K]:
//
//     M = A − A P_KK⁺ A          P −= C M Cᵀ          x −= C A (x_K − x_K⁺)
import { downdate, downdateBelow, subtractDot } from "./downdate";
import { reserve } from "./heap";
import { addProduct, mul, sub, triangle } from "./lanes";
import { columnOf, core, panelBytes } from "./layout";

/**
 * A variance that would shrink by less than this share stays as it is. That is far below its rounding error, and errs
 * wide. It holds for the Gauss-Markov errors under the rates when the antenna is static, or epochs are tens of seconds
 * apart.
 */
const NEGLIGIBLE: f64 = 1e-12;

let touched: usize = 0;
let k: usize = 0;
/** Of a work matrix, whose rows are padded with zeros to whole groups of four. */
let rowBytes: usize = 0;
let prior: usize = 0;
let middle: usize = 0;
let product: usize = 0;
/** C, as a panel for each four of its columns, and four columns of C M. */
let crossPanels: usize = 0;
let gainPanel: usize = 0;
let ones: usize = 0;

export function reserveRegression(most: usize): void {
  const bytes = most << 4;
  rowBytes = bytes;
  prior = reserve((core + 4) * bytes);
  middle = reserve((core + 4) * bytes);
  product = reserve((core + 4) * bytes);
  crossPanels = reserve((bytes >> 6) * panelBytes());
  gainPanel = reserve(panelBytes());
  ones = reserve(64);
  for (let at = ones; at < ones + 64; at += 16) store<v128>(at, f64x2.splat(1));
}

/** `states` lists K (u32). */
export function planRegression(states: usize, count: usize): void {
  touched = states;
  k = count;
}

/** to = sign × from, a packed triangle, as a full symmetric matrix. */
function unfold(from: usize, to: usize, sign: f64): void {
  const stride = rowBytes;
  for (let a: usize = 0, size = k; a < size; a++) {
    for (let b: usize = 0; b <= a; b++, from += 16) {
      const value = mul(f64x2.splat(sign), load<v128>(from));
      store<v128>(to + a * stride + (b << 4), value);
      store<v128>(to + b * stride + (a << 4), value);
    }
    for (let b = size; b & 3; b++) store<v128>(to + a * stride + (b << 4), f64x2.splat(0));
  }
}

/** `swept` holds −A. */
export function keepPrior(swept: usize): void {
  unfold(swept, prior, -1);
}

/**
 * out (four columns) = left · right, for `count` rows, rounded up to even. A row of `left` is stored in groups of four:
 * `groupBytes` apart from group to group, and `lineBytes` apart from row to row, as are the rows of `out`.
 */
function multiply(left: usize, lineBytes: usize, groupBytes: usize, right: usize, out: usize, count: usize): void {
  const size = k;
  const stride = rowBytes;
  for (const end = out + count * lineBytes; out < end; left += 2 * lineBytes, out += 2 * lineBytes) {
    let a0 = f64x2.splat(0);
    let a1 = a0;
    let a2 = a0;
    let a3 = a0;
    let b0 = a0;
    let b1 = a0;
    let b2 = a0;
    let b3 = a0;
    for (let j: usize = 0, from = left, at = right; j < size; at += stride, from += ++j & 3 ? 16 : groupBytes - 48) {
      const a = load<v128>(from);
      const b = load<v128>(from + lineBytes);
      let m = load<v128>(at);
      a0 = addProduct(a0, m, a);
      b0 = addProduct(b0, m, b);
      m = load<v128>(at, 16);
      a1 = addProduct(a1, m, a);
      b1 = addProduct(b1, m, b);
      m = load<v128>(at, 32);
      a2 = addProduct(a2, m, a);
      b2 = addProduct(b2, m, b);
      m = load<v128>(at, 48);
      a3 = addProduct(a3, m, a);
      b3 = addProduct(b3, m, b);
    }
    store<v128>(out, a0);
    store<v128>(out, a1, 16);
    store<v128>(out, a2, 32);
    store<v128>(out, a3, 48);
    store<v128>(out + lineBytes, b0);
    store<v128>(out + lineBytes, b1, 16);
    store<v128>(out + lineBytes, b2, 32);
    store<v128>(out + lineBytes, b3, 48);
  }
}

/** Copies four columns of P, from place `first` in K. Places past its end repeat its last state, and meet zeros in M. */
function gather(P: usize, n: usize, first: usize, out: usize): void {
  const last = touched + ((k - 1) << 2);
  const at = touched + (first << 2);
  const column0 = columnOf(load<usize>(at));
  const column1 = columnOf(load<usize>(min(at + 4, last)));
  const column2 = columnOf(load<usize>(min(at + 8, last)));
  const column3 = columnOf(load<usize>(min(at + 12, last)));
  for (let i: usize = 0, end = n << 2; i <= end; i += 4, out += 64) {
    store<v128>(out, load<v128>(P + load<u32>(column0 + i)));
    store<v128>(out, load<v128>(P + load<u32>(column1 + i)), 16);
    store<v128>(out, load<v128>(P + load<u32>(column2 + i)), 32);
    store<v128>(out, load<v128>(P + load<u32>(column3 + i)), 48);
  }
}

/**
 * Whether C M Cᵀ, which is positive semi-definite, is negligible among the states after the core. For a row c of C,
 * c M cᵀ ≤ 4 Σ c_a² M_aa.
 */
function teachesNothingBeyondCore(P: usize, n: usize): bool {
  const scale = f64x2.splat(4 / NEGLIGIBLE);
  const next = rowBytes + 16;
  const m0 = mul(scale, load<v128>(prior));
  const m1 = k > 1 ? mul(scale, load<v128>(prior + next)) : f64x2.splat(0);
  const m2 = k > 2 ? mul(scale, load<v128>(prior + 2 * next)) : f64x2.splat(0);
  const m3 = k > 3 ? mul(scale, load<v128>(prior + 3 * next)) : f64x2.splat(0);
  for (let i = core, c = crossPanels + (i << 6), diagonal = P + triangle(i) + (i << 4); i < n; c += 64) {
    const half = addProduct(mul(m0, squareAt(c)), m1, squareAt(c + 16));
    const loss = addProduct(addProduct(half, m2, squareAt(c + 32)), m3, squareAt(c + 48));
    if (i64x2.bitmask(f64x2.le(loss, load<v128>(diagonal))) !== 3) return false;
    diagonal += (++i + 1) << 4;
  }
  return core < n;
}

function squareAt(at: usize): v128 {
  return mul(load<v128>(at), load<v128>(at));
}

/** C M Cᵀ is symmetric, so the core's columns need C M only in the core's rows. */
function downdateCoreAndMean(P: usize, n: usize, shift: usize): void {
  const gains = gainPanel;
  const cross = crossPanels;
  const c = core;
  multiply(cross, 64, 0, prior, gains, c);
  downdate(P, gains, ones, cross, c);
  downdateBelow(P, gains, cross, c, n);
  const s0 = load<v128>(shift);
  const s1 = load<v128>(shift, 16);
  const s2 = load<v128>(shift, 32);
  const s3 = load<v128>(shift, 48);
  for (let at = P + triangle(n), w = cross, end = cross + (n << 6); w < end; at += 16, w += 64)
    subtractDot(at, s0, s1, s2, s3, w);
}

/** `swept` holds P_KK⁺, and `mean` x_K⁺. */
export function regress(P: usize, n: usize, swept: usize, mean: usize): void {
  const size = k;
  const stride = rowBytes;
  const bytes = panelBytes();
  const groups = (size + 3) >> 2;
  const x = P + triangle(n);
  // The last row takes x_K − x_K⁺ through the same product as P_KK⁺.
  unfold(swept, middle, 1);
  for (let a: usize = 0; a < size; a++) {
    const before = load<v128>(x + (load<u32>(touched + (a << 2)) << 4));
    store<v128>(middle + size * stride + (a << 4), sub(before, load<v128>(mean + (a << 4))));
  }
  for (let g: usize = 0; g < groups; g++) multiply(middle, stride, 64, prior + (g << 6), product + (g << 6), size + 1);
  for (let g: usize = 0; g < groups; g++) multiply(prior, stride, 64, product + (g << 6), middle + (g << 6), size);
  for (let line: usize = 0; line < size * stride; line += stride) {
    for (let at = line, end = line + (groups << 6); at < end; at += 16) {
      store<v128>(prior + at, sub(load<v128>(prior + at), load<v128>(middle + at)));
    }
  }
  for (let g: usize = 0; g < groups; g++) gather(P, n, g << 2, crossPanels + g * bytes);
  if (groups === 1 && teachesNothingBeyondCore(P, n)) {
    downdateCoreAndMean(P, n, product + size * stride);
    return;
  }
  for (let g: usize = 0; g < groups; g++) {
    multiply(crossPanels, 64, bytes, prior + (g << 6), gainPanel, n);
    const shift = product + size * stride + (g << 6);
    for (let at: usize = 0; at < 64; at += 16) store<v128>(gainPanel + (n << 6) + at, load<v128>(shift + at));
    downdate(P, gainPanel, ones, crossPanels + g * bytes, n + 1);
  }
}
