// Sparse rows. The zeros of F and H are found once a step, and every filter then skips them.
import { reserve } from "./heap";
import { add, mul } from "./lanes";
import { columnOf } from "./layout";

// An entry holds its coefficient in both lanes, its state's offset in a vector, and its state's column table.
export const ENTRY: usize = 32;
export const STATE: usize = 16;
export const COLUMN: usize = 20;
/** Set by the information update: the state's offset in a row of its work matrices. */
export const PLACE: usize = 24;

/** A row's entries, by rising state. */
@unmanaged
export class SparseRow {
  first: usize;
  end: usize;
  /** The row's place in the caller's buffers. */
  index: usize;
}

export function rowAt(table: usize, index: usize): SparseRow {
  return changetype<SparseRow>(table + (index << 4));
}

export function reserveRows(count: usize, width: usize): usize {
  const table = reserve(count << 4);
  for (let i: usize = 0; i < count; i++) {
    const row = rowAt(table, i);
    row.first = reserve((width + 1) * ENTRY);
    row.end = row.first;
    row.index = i;
  }
  return table;
}

export function compress(row: SparseRow, dense: usize, width: usize): void {
  let entry = row.first;
  for (let s: usize = 0; s < width; s++) {
    const value = load<f64>(dense + (s << 3));
    if (value === 0) continue;
    store<v128>(entry, f64x2.splat(value));
    store<u32>(entry, <u32>(s << 4), STATE);
    store<u32>(entry, <u32>columnOf(s), COLUMN);
    entry += ENTRY;
  }
  row.end = entry;
}

/** h·x */
export function dot(row: SparseRow, vector: usize): v128 {
  let sum = f64x2.splat(0);
  for (let entry = row.first, end = row.end; entry < end; entry += ENTRY) {
    sum = add(sum, mul(load<v128>(entry), load<v128>(vector + load<u32>(entry, STATE))));
  }
  return sum;
}

/** Adds the columns of P that the entries name, each times its coefficient, to one column of an n × 4 panel. */
export function addEntries(first: usize, end: usize, P: usize, n: usize, out: usize): void {
  const stop = out + (n << 6);
  for (let entry = first; entry < end; entry += ENTRY) {
    const h = load<v128>(entry);
    for (let at = out, column = load<usize>(entry, COLUMN); at < stop; at += 64, column += 4) {
      store<v128>(at, add(load<v128>(at), mul(h, load<v128>(P + load<u32>(column)))));
    }
  }
}

/** out = P hᵀ, written as one column of an n × 4 panel. */
export function project(row: SparseRow, P: usize, n: usize, out: usize): void {
  const first = row.first;
  const stop = out + (n << 6);
  if (row.end - first < 2 * ENTRY) {
    for (let at = out; at < stop; at += 64) store<v128>(at, f64x2.splat(0));
    addEntries(first, row.end, P, n, out);
    return;
  }
  // Two entries in one pass: that is all of a row of F that adds a rate to a state.
  const h0 = load<v128>(first);
  const h1 = load<v128>(first, ENTRY);
  let column1 = load<usize>(first, ENTRY + COLUMN);
  for (let at = out, column0 = load<usize>(first, COLUMN); at < stop; at += 64, column0 += 4, column1 += 4) {
    store<v128>(at, add(mul(h0, load<v128>(P + load<u32>(column0))), mul(h1, load<v128>(P + load<u32>(column1)))));
  }
  if (row.end - first > 2 * ENTRY) addEntries(first + 2 * ENTRY, row.end, P, n, out);
}
