// Sparse rows. The zeros of F and H are found once a step, and every filter then skips them.
import { reserve } from "./heap";

/** An entry is a coefficient (f64) and its state. */
export const ENTRY: usize = 16;
const STATE: usize = 8;

/** A row's entries, by rising state. */
@unmanaged
export class SparseRow {
  first: usize;
  end: usize;
  /** The row's place in the caller's buffers. */
  index: usize;
  /** The entry that the row shares least with others: its last, unless the block plan finds a better one. */
  own: usize;
  /** Set by the block plan. */
  kind: usize;
}

export function stateOf(entry: usize): usize {
  return load<usize>(entry, STATE);
}

export function rowAt(table: usize, index: usize): SparseRow {
  return changetype<SparseRow>(table + (index << 5));
}

/** A table of `count` rows, followed by room for their entries. */
export function reserveRows(count: usize, width: usize): usize {
  const table = reserve((count << 5) + (count * width + 1) * ENTRY);
  rowAt(table, 0).first = table + (count << 5);
  return table;
}

/** Fills row `index` of a table whose earlier rows are filled, with each coefficient times its state's scale. */
export function compress(table: usize, index: usize, dense: usize, scales: usize, width: usize): SparseRow {
  const row = rowAt(table, index);
  if (index > 0) row.first = rowAt(table, index - 1).end;
  let entry = row.first;
  for (let s: usize = 0; s < width; s++) {
    const at = dense + (s << 3);
    if (!(load<u64>(at) << 1)) continue;
    store<f64>(entry, load<f64>(at) * load<f64>(scales + (s << 3)));
    store<usize>(entry, s, STATE);
    entry += ENTRY;
  }
  row.end = entry;
  row.own = entry - ENTRY;
  row.index = index;
  return row;
}
