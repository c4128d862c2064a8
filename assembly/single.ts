// One dense filter, in the textbook's covariance form. Every sum is taken in the textbook's order, so the results are
// those of any plain implementation to the last bit. The lanes hold neighbouring columns.
//
// Matrices are row-major, `stride` bytes a row, and padded to whole blocks of 4 × 4. No result depends on the padding.
import { reserve } from "./heap";
import { add, both, mul, sub } from "./lanes";

export let singleMean: usize = 0;
export let singleCovariance: usize = 0;
export let singleTransition: usize = 0;
export let singleProcessNoise: usize = 0;
export let singleRows: usize = 0;
export let singleNoise: usize = 0;
export let singleValues: usize = 0;

let vector: usize = 0;
let first: usize = 0;
let second: usize = 0;
let third: usize = 0;
let fourth: usize = 0;

/** Call once for an instance. `size` is a multiple of 4, and at least the number of states and of measurements. */
export function configureSingle(size: usize): void {
  // The extra lines keep large matrices from falling on the same sets of the cache.
  const bytes = size * size * 8 + 192;
  singleMean = reserve(size * 8);
  singleValues = reserve(size * 8);
  vector = reserve(size * 8);
  singleCovariance = reserve(bytes);
  singleTransition = reserve(bytes);
  singleProcessNoise = reserve(bytes);
  singleRows = reserve(bytes);
  singleNoise = reserve(bytes);
  first = reserve(bytes);
  second = reserve(bytes);
  third = reserve(bytes);
  fourth = reserve(bytes);
}

/** C = A B. A block of 4 × 4 sums stays in eight registers. */
function product(C: usize, A: usize, B: usize, rows: usize, inner: usize, columns: usize, stride: usize): void {
  for (let i: usize = 0, bottom = rows * stride; i < bottom; i += 4 * stride) {
    for (let j: usize = 0, right = columns << 3; j < right; j += 32) {
      let c0 = f64x2.splat(0);
      let d0 = c0;
      let c1 = c0;
      let d1 = c0;
      let c2 = c0;
      let d2 = c0;
      let c3 = c0;
      let d3 = c0;
      let a = A + i;
      let b = B + j;
      const end = a + (inner << 3);
      do {
        const left = load<v128>(b);
        const next = load<v128>(b, 16);
        let factor = both(a);
        c0 = add(c0, mul(factor, left));
        d0 = add(d0, mul(factor, next));
        factor = both(a + stride);
        c1 = add(c1, mul(factor, left));
        d1 = add(d1, mul(factor, next));
        factor = both(a + 2 * stride);
        c2 = add(c2, mul(factor, left));
        d2 = add(d2, mul(factor, next));
        factor = both(a + 3 * stride);
        c3 = add(c3, mul(factor, left));
        d3 = add(d3, mul(factor, next));
        a += 8;
        b += stride;
      } while (a < end);
      const out = C + i + j;
      storeFour(out, c0, d0);
      storeFour(out + stride, c1, d1);
      storeFour(out + 2 * stride, c2, d2);
      storeFour(out + 3 * stride, c3, d3);
    }
  }
}

function storeFour(at: usize, left: v128, next: v128): void {
  store<v128>(at, left);
  store<v128>(at, next, 16);
}

function transpose(T: usize, A: usize, rows: usize, columns: usize, stride: usize): void {
  for (let i: usize = 0; i < rows; i += 2) {
    for (let a = A + i * stride, t = T + (i << 3), end = a + (columns << 3); a < end; a += 16, t += 2 * stride) {
      const upper = load<v128>(a);
      const lower = load<v128>(a + stride);
      store<v128>(t, f64x2.shuffle(upper, lower, 0, 2));
      store<v128>(t + stride, f64x2.shuffle(upper, lower, 1, 3));
    }
  }
}

/** C = A + B, for square matrices. */
function sum(C: usize, A: usize, B: usize, size: usize, stride: usize): void {
  for (let line: usize = 0, bottom = size * stride; line < bottom; line += stride) {
    for (let at = line, end = line + (size << 3); at < end; at += 16) {
      store<v128>(C + at, add(load<v128>(A + at), load<v128>(B + at)));
    }
  }
}

/** vector = A v, two rows at a time. */
function apply(A: usize, v: usize, rows: usize, columns: usize, stride: usize): void {
  for (let i: usize = 0; i < rows; i += 2, A += 2 * stride) {
    let upper: f64 = 0;
    let lower: f64 = 0;
    for (let k: usize = 0, end = columns << 3; k < end; k += 8) {
      const factor = load<f64>(v + k);
      upper += load<f64>(A + k) * factor;
      lower += load<f64>(A + stride + k) * factor;
    }
    store<f64>(vector + (i << 3), upper);
    store<f64>(vector + (i << 3), lower, 8);
  }
}

/** Gaussian elimination of S = L U, in place: U on and above the diagonal, and L⁻¹ below it. */
function eliminate(S: usize, size: usize, stride: usize): void {
  const width = size << 3;
  const end = S + size * stride;
  for (let pivotRow = S, column: usize = 0; pivotRow < end; pivotRow += stride, column += 8) {
    const pivot = load<f64>(pivotRow + column);
    for (let row = pivotRow + stride; row < end; row += stride) {
      const ratio = load<f64>(row + column) / pivot;
      const factor = f64x2.splat(ratio);
      for (let at: usize = 0; at < width; at += 32) {
        storeFour(
          row + at,
          sub(load<v128>(row + at), mul(factor, load<v128>(pivotRow + at))),
          sub(load<v128>(row + at, 16), mul(factor, load<v128>(pivotRow + at, 16))),
        );
      }
      store<f64>(row + column, -ratio);
    }
  }
}

/** X = S⁻¹, which solves U X = L⁻¹ from the last row up. S is overwritten. */
function invert(X: usize, S: usize, size: usize, stride: usize): void {
  eliminate(S, size, stride);
  const width = size << 3;
  const last = X + (size - 1) * stride;
  const one = f64x2.splat(1);
  const two = f64x2.splat(2);
  for (let i = size; i-- > 0; ) {
    const row = S + i * stride;
    const diagonal = row + (i << 3);
    const pivot = both(diagonal);
    // Each lane's column less i, which tells the elements of L⁻¹ from its diagonal of ones and from U.
    let place = sub(f64x2(0, 1), f64x2.splat(<f64>i));
    for (let at: usize = 0; at < width; at += 32) {
      let left = unitLower(load<v128>(row + at), place, one);
      place = add(place, two);
      let next = unitLower(load<v128>(row + at, 16), place, one);
      place = add(place, two);
      for (let u = row + width - 8, x = last + at; u > diagonal; u -= 8, x -= stride) {
        const factor = both(u);
        left = sub(left, mul(factor, load<v128>(x)));
        next = sub(next, mul(factor, load<v128>(x, 16)));
      }
      storeFour(X + i * stride + at, f64x2.div(left, pivot), f64x2.div(next, pivot));
    }
  }
}

function unitLower(elements: v128, place: v128, one: v128): v128 {
  const zero = f64x2.splat(0);
  return v128.or(v128.and(elements, f64x2.lt(place, zero)), v128.and(one, f64x2.eq(place, zero)));
}

/** x = F x,  P = (F P) Fᵀ + Q. `pitch` is the elements from one row to the next. */
export function predictSingle(n: usize, pitch: usize): void {
  const stride = pitch << 3;
  apply(singleTransition, singleMean, n, n, stride);
  for (let at: usize = 0; at < n << 3; at += 8) store<f64>(singleMean + at, load<f64>(vector + at));
  product(first, singleTransition, singleCovariance, n, n, n, stride);
  transpose(second, singleTransition, n, n, stride);
  product(third, first, second, n, n, n, stride);
  sum(singleCovariance, third, singleProcessNoise, n, stride);
}

/** The values are z if `linear`, and otherwise already the innovation ν. */
export function correctSingle(n: usize, m: usize, pitch: usize, linear: bool): void {
  const stride = pitch << 3;
  const H = singleRows;
  const P = singleCovariance;
  const x = singleMean;
  const z = singleValues;
  // S = (H P) Hᵀ + R
  product(first, H, P, m, n, n, stride);
  transpose(second, H, m, n, stride);
  product(third, first, second, m, n, m, stride);
  sum(third, third, singleNoise, m, stride);
  // K = (P Hᵀ) S⁻¹
  product(first, P, second, n, n, m, stride);
  invert(fourth, third, m, stride);
  const K = second;
  product(K, first, fourth, n, m, m, stride);
  // x = x + K (z − H x)
  if (linear) {
    apply(H, x, m, n, stride);
    for (let at: usize = 0; at < m << 3; at += 8) store<f64>(z + at, load<f64>(z + at) - load<f64>(vector + at));
  }
  apply(K, z, n, m, stride);
  for (let at: usize = 0; at < n << 3; at += 8) store<f64>(x + at, load<f64>(x + at) + load<f64>(vector + at));
  // P = (I − K H) P
  product(first, K, H, n, m, n, stride);
  for (let i: usize = 0; i < n; i++) {
    const row = first + i * stride;
    const diagonal = 1 - load<f64>(row + (i << 3));
    for (let at = row; at < row + (n << 3); at += 16) store<v128>(at, f64x2.neg(load<v128>(at)));
    store<f64>(row + (i << 3), diagonal);
  }
  product(third, first, P, n, n, n, stride);
  memory.copy(P, third, n * stride);
}
