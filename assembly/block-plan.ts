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

export function reserveBlockPlan(): void {
  members = reserve(maxRows << 2);
  blocks = reserve(((maxRows + 3) >> 2) * BLOCK);
  terms = reserveTerms(maxRows, maxStates);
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

/** The last block is filled with rows of zeros, which change nothing. */
export function planBlocks(n: usize): void {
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
