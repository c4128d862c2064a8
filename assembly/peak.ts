import { add, addProduct } from "./lanes";

/**
 * The yardstick for the kernel: 48 flops a turn, as the kernel's own multiply-adds on twelve independent chains of
 * registers, with no memory traffic. The result only keeps the work from being optimised away.
 */
export function peakLoop(turns: i32, factor: f64, term: f64): f64 {
  const m = f64x2.splat(factor);
  const a = f64x2.splat(term);
  let s0 = f64x2.splat(0);
  let s1 = f64x2.splat(1);
  let s2 = f64x2.splat(2);
  let s3 = f64x2.splat(3);
  let s4 = f64x2.splat(4);
  let s5 = f64x2.splat(5);
  let s6 = f64x2.splat(6);
  let s7 = f64x2.splat(7);
  let s8 = f64x2.splat(8);
  let s9 = f64x2.splat(9);
  let s10 = f64x2.splat(10);
  let s11 = f64x2.splat(11);
  for (let i = 0; i < turns; i++) {
    s0 = addProduct(a, m, s0);
    s1 = addProduct(a, m, s1);
    s2 = addProduct(a, m, s2);
    s3 = addProduct(a, m, s3);
    s4 = addProduct(a, m, s4);
    s5 = addProduct(a, m, s5);
    s6 = addProduct(a, m, s6);
    s7 = addProduct(a, m, s7);
    s8 = addProduct(a, m, s8);
    s9 = addProduct(a, m, s9);
    s10 = addProduct(a, m, s10);
    s11 = addProduct(a, m, s11);
  }
  const half = add(add(add(s0, s1), add(s2, s3)), add(s4, s5));
  const total = add(half, add(add(add(s6, s7), add(s8, s9)), add(s10, s11)));
  return f64x2.extract_lane(total, 0) + f64x2.extract_lane(total, 1);
}
