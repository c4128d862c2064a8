// Deals the rows that reach beyond the core into blocks of four, once for all filters.
import { reserve } from "./heap";
import { both } from "./lanes";
import { maxRows, maxStates, residuals, variances } from "./layout";
import { clearTerm, LEADING, nameState, TERM } from "./projection";
import { ENTRY, SparseRow, stateOf } from "./sparse";

/** A block holds its rows' variances and residuals (f64), their places in the caller's buffers, and its range of terms. */
export const BLOCK: usize = 96;
export const VARIANCE: usize = 0;
export const RESIDUAL: usize = 32;
export const INDEX: usize = 64;
export const TERMS: usize = 80;
export const TERMS_END: usize = 84;

export let blocks: usize = 0;
export let blocksEnd: usize = 0;
let terms: usize = 0;
let members: usize = 0;
let membersEnd: usize = 0;
/** For each state, the last term made for it in this step. */
let termOf: usize = 0;

export function reserveBlockPlan(): void {
  const count = (maxRows + 3) >> 2;
  members = reserve(maxRows << 2);
  termOf = reserve(maxStates << 2);
  blocks = reserve(count * BLOCK);
  terms = reserve(count * (maxStates + 1) * TERM);
}

export function clearBlocks(): void {
  membersEnd = members;
}

/** Rows that agree in this share their other states, as the ranges of one constellation share its clock offset. */
function kindOf(row: SparseRow): usize {
  let kind: usize = 0;
  for (let entry = row.first; entry < row.end - ENTRY; entry += ENTRY) kind += stateOf(entry);
  return kind;
}

/** Keeps the rows in order of kind, so that a block has few terms. */
export function addBlockRow(row: SparseRow): void {
  row.kind = kindOf(row);
  let at = membersEnd;
  for (; at > members && load<SparseRow>(at - 4).kind > row.kind; at -= 4)
    store<SparseRow>(at, load<SparseRow>(at - 4));
  store<SparseRow>(at, row);
  membersEnd += 4;
}

/** Returns the next free term. */
function addTerm(term: usize, state: usize): usize {
  for (let at: usize = 0; at < 64; at += 16) store<v128>(term + at, f64x2.splat(0));
  nameState(term, 0, state);
  store<usize>(termOf + (state << 2), term);
  return term + TERM;
}

/** The last block is filled with rows of zeros, which change nothing. */
export function planBlocks(n: usize): void {
  for (let s: usize = 0; s < n; s++) store<usize>(termOf + (s << 2), 0);
  let block = blocks;
  let next = terms;
  for (let member = members; member < membersEnd; block += BLOCK) {
    const first = next;
    clearTerm(first);
    next += TERM;
    for (let s: usize = 0; s < min(LEADING, n); s++) next = addTerm(next, s);
    for (let r: usize = 0; r < 4; r++, member += 4) {
      const real = member < membersEnd;
      const row = load<SparseRow>(real ? member : members);
      store<usize>(block + (r << 2), row.index, INDEX);
      store<f64>(block + (r << 3), real ? load<f64>(variances + (row.index << 3)) : 1, VARIANCE);
      store<f64>(block + (r << 3), real ? load<f64>(residuals + (row.index << 3)) : 0, RESIDUAL);
      if (!real) continue;
      const own = row.end - ENTRY;
      store<v128>(first + (r << 4), both(own));
      nameState(first, r, stateOf(own));
      for (let entry = row.first; entry < own; entry += ENTRY) {
        const slot = termOf + (stateOf(entry) << 2);
        if (load<usize>(slot) < first) next = addTerm(next, stateOf(entry));
        store<v128>(load<usize>(slot) + (r << 4), both(entry));
      }
    }
    store<usize>(block, first, TERMS);
    store<usize>(block, next, TERMS_END);
  }
  blocksEnd = block;
}
