import { add, mul } from "./lanes";

/**
 * The yardstick for the kernel: 24 flops a turn on twelve independent chains of registers, half multiplications and
 * half additions, with no memory traffic. The result only keeps the work from being optimised away.
 */
export function peakLoop(turns: i32, factor: f64, term: f64): f64 {
  const m = f64x2.splat(factor);
  const a = f64x2.splat(term);
  let m0 = f64x2.splat(1);
  let m1 = f64x2.splat(2);
  let m2 = f64x2.splat(3);
  let m3 = f64x2.splat(4);
  let m4 = f64x2.splat(5);
  let m5 = f64x2.splat(6);
  let a0 = m0;
  let a1 = m1;
  let a2 = m2;
  let a3 = m3;
  let a4 = m4;
  let a5 = m5;
  for (let i = 0; i < turns; i++) {
    m0 = mul(m0, m);
    a0 = add(a0, a);
    m1 = mul(m1, m);
    a1 = add(a1, a);
    m2 = mul(m2, m);
    a2 = add(a2, a);
    m3 = mul(m3, m);
    a3 = add(a3, a);
    m4 = mul(m4, m);
    a4 = add(a4, a);
    m5 = mul(m5, m);
    a5 = add(a5, a);
  }
  const products = add(add(add(m0, m1), add(m2, m3)), add(m4, m5));
  const total = add(products, add(add(add(a0, a1), add(a2, a3)), add(a4, a5)));
  return f64x2.extract_lane(total, 0) + f64x2.extract_lane(total, 1);
}
