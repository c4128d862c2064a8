// Four rows of F or H as a list of terms, one for each state that they touch, with a coefficient for each row. Ranges
// share most of their states, so one load of P then serves all four.
//
// The first term is special: in it each row names its own state. The next are for the leading
// states, position and clock, which lie side by side in a row of P.
import { reserve } from "./heap";
import { both } from "./lanes";
import { columnOf, maxStates } from "./layout";
import { ENTRY, SparseRow, stateOf } from "./sparse";

/** A term is four coefficients (v128), four states and their column tables. Only the first term uses all four states. */
export const TERM: usize = 96;
export const STATE: usize = 64;
export const COLUMN: usize = 80;
export const LEADING: usize = 4;

/** For each state, its term in the list being written, or zero. */
let termOf: usize = 0;

export function reserveTermIndex(): void {
  termOf = reserve(maxStates << 2);
  memory.fill(termOf, 0, maxStates << 2);
}

/** Room for the lists of `rows` rows, which touch up to `width` states. */
export function reserveTerms(rows: usize, width: usize): usize {
  return reserve(((rows + 3) >> 2) * (1 + max(width, LEADING)) * TERM);
}

function nameState(term: usize, slot: usize, state: usize): void {
  store<usize>(term + (slot << 2), state, STATE);
  store<usize>(term + (slot << 2), columnOf(state), COLUMN);
}

/** Returns the next free term. */
function addTerm(term: usize, state: usize): usize {
  for (let at: usize = 0; at < 64; at += 16) store<v128>(term + at, f64x2.splat(0));
  nameState(term, 0, state);
  store<usize>(termOf + (state << 2), term);
  return term + TERM;
}

/** Writes the list for up to four rows, which are listed from `members` to `membersEnd`. Returns its end. */
export function writeTerms(first: usize, members: usize, membersEnd: usize, n: usize): usize {
  let next = first + TERM;
  for (let s: usize = 0; s < min(LEADING, n); s++) next = addTerm(next, s);
  for (let r: usize = 0; r < 4; r++, members += 4) {
    store<v128>(first + (r << 4), f64x2.splat(0));
    nameState(first, r, 0);
    if (members >= membersEnd) continue;
    const row = load<SparseRow>(members);
    for (let entry = row.first, end = row.end; entry < end; entry += ENTRY) {
      if (entry === row.own) {
        store<v128>(first + (r << 4), both(entry));
        nameState(first, r, stateOf(entry));
        continue;
      }
      const slot = termOf + (stateOf(entry) << 2);
      if (!load<usize>(slot)) next = addTerm(next, stateOf(entry));
      store<v128>(load<usize>(slot) + (r << 4), both(entry));
    }
  }
  for (let term = first + TERM; term < next; term += TERM) store<usize>(termOf + (load<usize>(term, STATE) << 2), 0);
  return next;
}
