// Sparse rows. The zeros of F and H are found once a step, and every filter then skips them.
import { reserve } from "./heap";
import { add, mul } from "./lanes";
import { columnOf } from "./layout";

// An entry holds its coefficient in both lanes, its state's offset in a vector, and its state's column table.
export const ENTRY: usize = 32;
export const STATE: usize = 16;
export const COLUMN: usize = 20;

/** A row's entries, by rising state. */
@unmanaged
export class SparseRow {
  first: usize;
  end: usize;
  /** The row's place in the caller's buffers. */
  index: usize;
  private padding: usize;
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

function term(coefficient: v128, P: usize, column: usize): v128 {
  return mul(coefficient, load<v128>(P + load<u32>(column)));
}

/** Five entries in one pass: three direction cosines, the clock and one more state make up a range row. */
function projectFive(entry: usize, P: usize, n: usize, out: usize): void {
  const h0 = load<v128>(entry);
  const h1 = load<v128>(entry, ENTRY);
  const h2 = load<v128>(entry, 2 * ENTRY);
  const h3 = load<v128>(entry, 3 * ENTRY);
  const h4 = load<v128>(entry, 4 * ENTRY);
  const c0 = load<usize>(entry, COLUMN);
  const c1 = load<usize>(entry, ENTRY + COLUMN);
  const c2 = load<usize>(entry, 2 * ENTRY + COLUMN);
  const c3 = load<usize>(entry, 3 * ENTRY + COLUMN);
  const c4 = load<usize>(entry, 4 * ENTRY + COLUMN);
  for (let i: usize = 0, end = n << 2; i < end; i += 4) {
    const low = add(term(h0, P, c0 + i), term(h1, P, c1 + i));
    const high = add(term(h2, P, c2 + i), term(h3, P, c3 + i));
    store<v128>(out + (i << 4), add(add(low, high), term(h4, P, c4 + i)));
  }
}

/** out = P hᵀ, written as one column of an n × 4 panel. */
export function project(row: SparseRow, P: usize, n: usize, out: usize): void {
  let entry = row.first;
  const end = row.end;
  const stop = out + (n << 6);
  if (end - entry >= 5 * ENTRY) {
    projectFive(entry, P, n, out);
    entry += 5 * ENTRY;
  } else {
    for (let at = out; at < stop; at += 64) store<v128>(at, f64x2.splat(0));
  }
  for (; entry < end; entry += ENTRY) {
    const h = load<v128>(entry);
    for (let at = out, column = load<usize>(entry, COLUMN); at < stop; at += 64, column += 4) {
      store<v128>(at, add(load<v128>(at), term(h, P, column)));
    }
  }
}
