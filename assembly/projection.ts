import { addProduct, mul } from "./lanes";
import { COLUMN, LEADING, TERM } from "./terms";

/**
 * out = P Hᵀ, a panel whose row n is H x, for four rows given as terms. It takes two states at a time, so it may write a
 * spare row from whatever follows the triangle.
 */
export function project(terms: usize, termsEnd: usize, P: usize, n: usize, out: usize): void {
  for (let i: usize = 0, last = n << 2, line = P; i <= last; line += (i << 3) + 48, i += 8, out += 128) {
    let h = load<v128>(terms);
    let column = load<usize>(terms, COLUMN) + i;
    let a0 = mul(h, load<v128>(P + load<u32>(column)));
    let b0 = mul(h, load<v128>(P + load<u32>(column, 4)));
    h = load<v128>(terms, 16);
    column = load<usize>(terms, COLUMN + 4) + i;
    let a1 = mul(h, load<v128>(P + load<u32>(column)));
    let b1 = mul(h, load<v128>(P + load<u32>(column, 4)));
    h = load<v128>(terms, 32);
    column = load<usize>(terms, COLUMN + 8) + i;
    let a2 = mul(h, load<v128>(P + load<u32>(column)));
    let b2 = mul(h, load<v128>(P + load<u32>(column, 4)));
    h = load<v128>(terms, 48);
    column = load<usize>(terms, COLUMN + 12) + i;
    let a3 = mul(h, load<v128>(P + load<u32>(column)));
    let b3 = mul(h, load<v128>(P + load<u32>(column, 4)));
    let term = terms + TERM;
    if (i >= LEADING << 2) {
      let upper = line;
      let lower = line + (i << 2) + 16;
      const stop = term + LEADING * TERM;
      do {
        const a = load<v128>(upper);
        const b = load<v128>(lower);
        h = load<v128>(term);
        a0 = addProduct(a0, h, a);
        b0 = addProduct(b0, h, b);
        h = load<v128>(term, 16);
        a1 = addProduct(a1, h, a);
        b1 = addProduct(b1, h, b);
        h = load<v128>(term, 32);
        a2 = addProduct(a2, h, a);
        b2 = addProduct(b2, h, b);
        h = load<v128>(term, 48);
        a3 = addProduct(a3, h, a);
        b3 = addProduct(b3, h, b);
        term += TERM;
        upper += 16;
        lower += 16;
      } while (term < stop);
    }
    for (; term < termsEnd; term += TERM) {
      column = load<usize>(term, COLUMN) + i;
      const a = load<v128>(P + load<u32>(column));
      const b = load<v128>(P + load<u32>(column, 4));
      h = load<v128>(term);
      a0 = addProduct(a0, h, a);
      b0 = addProduct(b0, h, b);
      h = load<v128>(term, 16);
      a1 = addProduct(a1, h, a);
      b1 = addProduct(b1, h, b);
      h = load<v128>(term, 32);
      a2 = addProduct(a2, h, a);
      b2 = addProduct(b2, h, b);
      h = load<v128>(term, 48);
      a3 = addProduct(a3, h, a);
      b3 = addProduct(b3, h, b);
    }
    store<v128>(out, a0);
    store<v128>(out, a1, 16);
    store<v128>(out, a2, 32);
    store<v128>(out, a3, 48);
    store<v128>(out, b0, 64);
    store<v128>(out, b1, 80);
    store<v128>(out, b2, 96);
    store<v128>(out, b3, 112);
  }
}
