import { subProduct } from "./lanes";

/** The element at `at` −= v · w, for a row w of a panel. */
export function subtractDot(at: usize, v0: v128, v1: v128, v2: v128, v3: v128, w: usize): void {
  const half = subProduct(subProduct(load<v128>(at), v0, load<v128>(w)), v1, load<v128>(w, 16));
  store<v128>(at, subProduct(subProduct(half, v2, load<v128>(w, 32)), v3, load<v128>(w, 48)));
}

/**
 * P −= V Wᵀ on the first `size` rows of a packed lower triangle, for panels V and W. Most of a step's time is spent here.
 * Two rows of V stay in eight registers, so each row of W that is loaded feeds eight products.
 */
export function downdate(P: usize, V: usize, W: usize, size: usize): void {
  let i = size & 1;
  let upper = P;
  if (i) {
    subtractDot(P, load<v128>(V), load<v128>(V, 16), load<v128>(V, 32), load<v128>(V, 48), W);
    upper += 16;
  }
  for (; i < size; i += 2) {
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
      const w2 = load<v128>(w, 32);
      const w3 = load<v128>(w, 48);
      store<v128>(
        upper,
        subProduct(subProduct(subProduct(subProduct(load<v128>(upper), a0, w0), a1, w1), a2, w2), a3, w3),
      );
      store<v128>(
        lower,
        subProduct(subProduct(subProduct(subProduct(load<v128>(lower), b0, w0), b1, w1), b2, w2), b3, w3),
      );
      upper += 16;
      lower += 16;
      w += 64;
    } while (upper < end);
    subtractDot(lower, b0, b1, b2, b3, w);
    upper = lower + 16;
  }
}
