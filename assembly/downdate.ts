import { mul, subProduct, triangle } from "./lanes";

/** The element at `at` −= v · w, for a row w of a panel. */
export function subtractDot(at: usize, v0: v128, v1: v128, v2: v128, v3: v128, w: usize): void {
  const half = subProduct(subProduct(load<v128>(at), v0, load<v128>(w)), v1, load<v128>(w, 16));
  store<v128>(at, subProduct(subProduct(half, v2, load<v128>(w, 32)), v3, load<v128>(w, 48)));
}

// biome-ignore lint/complexity/noStaticOnlyClass: the linter can parse `@inline` only on a method
class Downdate {
  /** Two rows of V D stay in eight registers, so each row of W that is loaded feeds eight products. */
  @inline static run(P: usize, V: usize, D: usize, W: usize, size: usize, wide: bool): void {
    let i = size & 1;
    let upper = P;
    if (i) {
      const v0 = mul(load<v128>(V), load<v128>(D));
      const v1 = mul(load<v128>(V, 16), load<v128>(D, 16));
      subtractDot(P, v0, v1, mul(load<v128>(V, 32), load<v128>(D, 32)), mul(load<v128>(V, 48), load<v128>(D, 48)), W);
      upper += 16;
    }
    for (; i < size; i += 2) {
      const v = V + (i << 6);
      const a0 = mul(load<v128>(v), load<v128>(D));
      const b0 = mul(load<v128>(v, 64), load<v128>(D));
      const a1 = mul(load<v128>(v, 16), load<v128>(D, 16));
      const b1 = mul(load<v128>(v, 80), load<v128>(D, 16));
      const a2 = mul(load<v128>(v, 32), load<v128>(D, 32));
      const b2 = mul(load<v128>(v, 96), load<v128>(D, 32));
      const a3 = mul(load<v128>(v, 48), load<v128>(D, 48));
      const b3 = mul(load<v128>(v, 112), load<v128>(D, 48));
      const end = upper + ((i + 1) << 4);
      let lower = end;
      let w = W;
      do {
        const w0 = load<v128>(w);
        const w1 = load<v128>(w, 16);
        const w2 = wide ? load<v128>(w, 32) : w0;
        const w3 = wide ? load<v128>(w, 48) : w0;
        const a = subProduct(subProduct(load<v128>(upper), a0, w0), a1, w1);
        store<v128>(upper, wide ? subProduct(subProduct(a, a2, w2), a3, w3) : a);
        const b = subProduct(subProduct(load<v128>(lower), b0, w0), b1, w1);
        store<v128>(lower, wide ? subProduct(subProduct(b, b2, w2), b3, w3) : b);
        upper += 16;
        lower += 16;
        w += 64;
      } while (upper < end);
      subtractDot(lower, b0, b1, b2, b3, w);
      upper = lower + 16;
    }
  }
}

/**
 * P −= V D Wᵀ on the first `size` rows of a packed lower triangle, for panels V and W, and the four elements of a diagonal
 * D. Half of a step's time is spent here.
 */
export function downdate(P: usize, V: usize, D: usize, W: usize, size: usize): void {
  Downdate.run(P, V, D, W, size, true);
}

/** The same, for a W whose last two columns are zero. */
export function downdateByTwo(P: usize, V: usize, D: usize, W: usize, size: usize): void {
  Downdate.run(P, V, D, W, size, false);
}

/** P −= W Vᵀ on the first `width` columns, from row `width` to just before row `end`, which is further down. */
export function downdateBelow(P: usize, V: usize, W: usize, width: usize, end: usize): void {
  for (let j: usize = 0; j < width; j++, V += 64) {
    const v0 = load<v128>(V);
    const v1 = load<v128>(V, 16);
    const v2 = load<v128>(V, 32);
    const v3 = load<v128>(V, 48);
    let at = P + triangle(width) + (j << 4);
    let step = width << 4;
    do {
      subtractDot(at, v0, v1, v2, v3, W + (step << 2));
      step += 16;
      at += step;
    } while (step < end << 4);
  }
}
