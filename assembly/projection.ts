// P Hᵀ for four rows of H, as a panel. Its row n is H x.
//
// The rows are described as a list of terms, one for each state that they touch, with a coefficient for each row. Ranges
// share most of their states, so a load of P serves all four. The first term is special: in it each row names a state of its own.
import { addProduct, mul } from "./lanes";
import { columnOf } from "./layout";

/** A term is four coefficients (v128), four states and their column tables. Only the first term uses all four states. */
export const TERM: usize = 96;
export const STATE: usize = 64;
const COLUMN: usize = 80;
/** The terms after the first are for the first states, position and clock, which lie side by side in a row of P. */
export const LEADING: usize = 4;

export function nameState(term: usize, slot: usize, state: usize): void {
  store<usize>(term + (slot << 2), state, STATE);
  store<usize>(term + (slot << 2), columnOf(state), COLUMN);
}

export function clearTerm(term: usize): void {
  for (let slot: usize = 0; slot < 4; slot++) {
    store<v128>(term + (slot << 4), f64x2.splat(0));
    nameState(term, slot, 0);
  }
}

/** Two states at a time, so an odd count writes a spare row from whatever follows the triangle. */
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
