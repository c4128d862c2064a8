// Inversion of a symmetric matrix by the sweep operator. Pivots are 2 × 2 blocks, which halves the chain of divisions
// that each step has to wait for.
import { reserve } from "./heap";
import { addProduct, allPositive, mul, reciprocal, subProduct } from "./lanes";

/** For each row: its elements c and e in the two pivot columns, then [f g] = [c e] · pivot⁻¹. */
let panel: usize = 0;

export function reserveSweep(size: usize): void {
  panel = reserve((size + 4) << 6);
}

function keep(line: usize, c: v128, e: v128, ipp: v128, ipq: v128, iqq: v128): void {
  store<v128>(line, c);
  store<v128>(line, e, 16);
  store<v128>(line, addProduct(mul(c, ipp), e, ipq), 32);
  store<v128>(line, addProduct(mul(c, ipq), e, iqq), 48);
}

/**
 * M −= [f g] [c e]ᵀ, for `lines` of [c e f g], two columns at a time and but for those from `p`. What lands above the
 * diagonal is never read.
 */
export function eliminate(matrix: usize, size: usize, stride: usize, lines: usize, p: usize): void {
  const end = lines + (size << 6);
  for (let j: usize = 0; j < size; j += 2) {
    if (j === p) continue;
    const first = lines + (j << 6);
    const c0 = load<v128>(first);
    const e0 = load<v128>(first, 16);
    const c1 = load<v128>(first, 64);
    const e1 = load<v128>(first, 80);
    for (let line = first, at = matrix + j * stride + (j << 4); line <= end; line += 64, at += stride) {
      const f = load<v128>(line, 32);
      const g = load<v128>(line, 48);
      store<v128>(at, subProduct(subProduct(load<v128>(at), f, c0), g, e0));
      store<v128>(at, subProduct(subProduct(load<v128>(at, 16), f, c1), g, e1), 16);
    }
  }
}

/**
 * Turns the lower triangle A, and the row v that follows it, into −A⁻¹ and A⁻¹v. `size` is even, and rows are `stride`
 * bytes apart. False unless A is positive definite.
 */
export function sweep(matrix: usize, size: usize, stride: usize): bool {
  const lines = panel;
  const end = lines + (size << 6);
  let positive = true;
  for (let p: usize = 0; p < size; p += 2) {
    const upper = matrix + p * stride;
    const corner = upper + (p << 4);
    const a = load<v128>(corner);
    const b = load<v128>(corner + stride);
    const d = load<v128>(corner + stride, 16);
    const determinant = subProduct(mul(a, d), b, b);
    if (!allPositive(f64x2.pmin(determinant, a))) positive = false;
    const inverse = reciprocal(determinant);
    const ipp = mul(d, inverse);
    const ipq = f64x2.neg(mul(b, inverse));
    const iqq = mul(a, inverse);
    const below = lines + ((p + 2) << 6);
    for (let line = lines, at = upper; at < corner; line += 64, at += 16) {
      keep(line, load<v128>(at), load<v128>(at + stride), ipp, ipq, iqq);
    }
    for (let line = below, at = corner + 2 * stride; line <= end; line += 64, at += stride) {
      keep(line, load<v128>(at), load<v128>(at, 16), ipp, ipq, iqq);
      store<v128>(at, load<v128>(line, 32));
      store<v128>(at, load<v128>(line, 48), 16);
    }
    eliminate(matrix, size, stride, lines, p);
    for (let line = lines, at = upper; at < corner; line += 64, at += 16) {
      store<v128>(at, load<v128>(line, 32));
      store<v128>(at + stride, load<v128>(line, 48));
    }
    store<v128>(corner, f64x2.neg(ipp));
    store<v128>(corner + stride, f64x2.neg(ipq));
    store<v128>(corner + stride, f64x2.neg(iqq), 16);
  }
  return positive;
}
