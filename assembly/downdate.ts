import { add, mul, sub } from "./lanes";

function dotFour(v0: v128, v1: v128, v2: v128, v3: v128, w: usize): v128 {
  return add(
    add(mul(v0, load<v128>(w)), mul(v1, load<v128>(w, 16))),
    add(mul(v2, load<v128>(w, 32)), mul(v3, load<v128>(w, 48))),
  );
}

/**
 * P −= V Wᵀ on the packed lower triangle, for n × 4 panels V and W. Most of a step's time is spent here.
 * Two rows of V stay in eight registers, so each row of W that is loaded feeds sixteen operations.
 */
export function downdate(P: usize, V: usize, W: usize, n: usize): void {
  let i = n & 1;
  let upper = P;
  if (i) {
    const product = dotFour(load<v128>(V), load<v128>(V, 16), load<v128>(V, 32), load<v128>(V, 48), W);
    store<v128>(P, sub(load<v128>(P), product));
    upper += 16;
  }
  for (; i < n; i += 2) {
    const v = V + (i << 6);
    const a0 = load<v128>(v);
    const a1 = load<v128>(v, 16);
    const a2 = load<v128>(v, 32);
    const a3 = load<v128>(v, 48);
    const b0 = load<v128>(v, 64);
    const b1 = load<v128>(v, 80);
    const b2 = load<v128>(v, 96);
    const b3 = load<v128>(v, 112);
    const end = upper + ((i + 1) << 4);
    let lower = end;
    let w = W;
    do {
      const w0 = load<v128>(w);
      const w1 = load<v128>(w, 16);
      const a01 = add(mul(a0, w0), mul(a1, w1));
      const b01 = add(mul(b0, w0), mul(b1, w1));
      const w2 = load<v128>(w, 32);
      const w3 = load<v128>(w, 48);
      store<v128>(upper, sub(load<v128>(upper), add(a01, add(mul(a2, w2), mul(a3, w3)))));
      store<v128>(lower, sub(load<v128>(lower), add(b01, add(mul(b2, w2), mul(b3, w3)))));
      upper += 16;
      lower += 16;
      w += 64;
    } while (upper < end);
    store<v128>(lower, sub(load<v128>(lower), dotFour(b0, b1, b2, b3, w)));
    upper = lower + 16;
  }
}
