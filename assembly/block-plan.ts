// Deals the rows that reach beyond the core into blocks of four, once for all filters.
import { reserve } from "./heap";
import { maxRows, maxStates, residuals, variances } from "./layout";
import { ENTRY, SparseRow, stateOf } from "./sparse";
import { reserveTerms, writeTerms } from "./terms";

/** A block holds its rows' variances and residuals (f64), their places in the caller's buffers, and its range of terms. */
export const BLOCK: usize = 96;
export const VARIANCE: usize = 0;
export const RESIDUAL: usize = 32;
export const INDEX: usize = 64;
export const TERMS: usize = 80;
export const TERMS_END: usize = 84;

export let blocks: usize = 0;
export let blocksEnd: usize = 0;
/** The last block if it has no more than two rows, and otherwise zero. */
export let shortBlock: usize = 0;
let terms: usize = 0;
let members: usize = 0;
let membersEnd: usize = 0;
/** For each state, how many of the members touch it. */
let users: usize = 0;

export function reserveBlockPlan(): void {
  members = reserve(maxRows << 2);
  users = reserve(maxStates << 2);
  blocks = reserve(((maxRows + 3) >> 2) * BLOCK);
  terms = reserveTerms(maxRows, maxStates);
}

export function clearBlocks(n: usize): void {
  membersEnd = members;
  for (let at = users, end = at + (n << 2); at < end; at += 16) store<v128>(at, i32x4.splat(0));
}

function usersOf(entry: usize): usize {
  return load<usize>(users + (stateOf(entry) << 2));
}

export function addBlockRow(row: SparseRow): void {
  store<SparseRow>(membersEnd, row);
  membersEnd += 4;
  for (let entry = row.first, end = row.end; entry < end; entry += ENTRY)
    store<usize>(users + (stateOf(entry) << 2), usersOf(entry) + 1);
}

/** Rows of one kind share the same states, as the ranges of a constellation do. Keeping them together saves terms. */
function sortByKind(): void {
  for (let member = members; member < membersEnd; member += 4) {
    const row = load<SparseRow>(member);
    let kind: usize = 0;
    for (let entry = row.first, end = row.end; entry < end; entry += ENTRY) {
      if (usersOf(entry) > 1) kind += stateOf(entry);
      else row.own = entry;
    }
    row.kind = kind;
    let at = member;
    for (; at > members && load<SparseRow>(at - 4).kind > kind; at -= 4) store<SparseRow>(at, load<SparseRow>(at - 4));
    store<SparseRow>(at, row);
  }
}

/** The last block is filled with rows of zeros, which change nothing. */
export function planBlocks(n: usize): void {
  sortByKind();
  let block = blocks;
  for (let member = members, next = terms; member < membersEnd; block += BLOCK) {
    store<usize>(block, next, TERMS);
    next = writeTerms(next, member, membersEnd, n);
    store<usize>(block, next, TERMS_END);
    for (let r: usize = 0; r < 4; r++, member += 4) {
      const real = member < membersEnd;
      const index = load<SparseRow>(real ? member : members).index;
      store<usize>(block + (r << 2), index, INDEX);
      store<f64>(block + (r << 3), real ? load<f64>(variances + (index << 3)) : 1, VARIANCE);
      store<f64>(block + (r << 3), real ? load<f64>(residuals + (index << 3)) : 0, RESIDUAL);
    }
  }
  blocksEnd = block;
  shortBlock = (membersEnd - members - 4) & 8 ? 0 : block - BLOCK;
}
