// P Hᵀ for a block of rows.
//
// Range rows all begin with the same four states, position and clock, which lie side by side in each row of the packed
// triangle. Two rows share those loads, and each brings two more entries of its own. Any other row is still right, only slower.
import { reserve } from "./heap";
import { add, mul } from "./lanes";
import { columnOf, elementAt } from "./layout";
import { addEntries, COLUMN, ENTRY, project, SparseRow, STATE } from "./sparse";

const LEADING: usize = 4;
// A plan holds the four leading coefficients, two entries, and the range of entries that are left over.
const EXTRA: usize = 64;
const REST: usize = 128;
export const PLAN: usize = 144;

/** The first three rows of P, out to the fourth column, which the triangle holds only as its transpose. */
let corner: usize = 0;

export function reserveProjection(): void {
  corner = reserve(3 * 64);
}

export function planProjection(row: SparseRow, plan: usize): void {
  for (let at: usize = 0; at < REST; at += 16) store<v128>(plan + at, f64x2.splat(0));
  let entry = row.first;
  for (; entry < row.end && load<usize>(entry, STATE) < LEADING << 4; entry += ENTRY) {
    store<v128>(plan + load<usize>(entry, STATE), load<v128>(entry));
  }
  for (let extra = plan + EXTRA; extra < plan + REST; extra += ENTRY) {
    store<usize>(extra, entry < row.end ? load<usize>(entry, COLUMN) : columnOf(0), COLUMN);
    if (entry === row.end) continue;
    store<v128>(extra, load<v128>(entry));
    entry += ENTRY;
  }
  store<usize>(plan, entry, REST);
}

function projectTwo(plan: usize, P: usize, n: usize, out: usize): void {
  const a0 = load<v128>(plan);
  const a1 = load<v128>(plan, 16);
  const a2 = load<v128>(plan, 32);
  const a3 = load<v128>(plan, 48);
  const b0 = load<v128>(plan, PLAN);
  const b1 = load<v128>(plan, PLAN + 16);
  const b2 = load<v128>(plan, PLAN + 32);
  const b3 = load<v128>(plan, PLAN + 48);
  const columnA0 = load<usize>(plan, EXTRA + COLUMN);
  const columnA1 = load<usize>(plan, EXTRA + ENTRY + COLUMN);
  const columnB0 = load<usize>(plan, PLAN + EXTRA + COLUMN);
  const columnB1 = load<usize>(plan, PLAN + EXTRA + ENTRY + COLUMN);
  let line = corner;
  for (let i: usize = 0, end = n << 2; i < end; i += 4, out += 64) {
    const p0 = load<v128>(line);
    const p1 = load<v128>(line, 16);
    const p2 = load<v128>(line, 32);
    const p3 = load<v128>(line, 48);
    // Storing halfway ends the life of these four before the next loads, which keeps the coefficients in registers.
    store<v128>(out, add(mul(a0, p0), add(mul(a1, p1), add(mul(a2, p2), mul(a3, p3)))));
    store<v128>(out, add(mul(b0, p0), add(mul(b1, p1), add(mul(b2, p2), mul(b3, p3)))), 16);
    const ownA0 = mul(load<v128>(plan, EXTRA), load<v128>(P + load<u32>(columnA0 + i)));
    const ownA1 = mul(load<v128>(plan, EXTRA + ENTRY), load<v128>(P + load<u32>(columnA1 + i)));
    store<v128>(out, add(load<v128>(out), add(ownA0, ownA1)));
    const ownB0 = mul(load<v128>(plan, PLAN + EXTRA), load<v128>(P + load<u32>(columnB0 + i)));
    const ownB1 = mul(load<v128>(plan, PLAN + EXTRA + ENTRY), load<v128>(P + load<u32>(columnB1 + i)));
    store<v128>(out, add(load<v128>(out, 16), add(ownB0, ownB1)), 16);
    if (i > 8) line += (i << 2) + 16;
    else line = i < 8 ? line + 64 : P + 96;
  }
}

/** `block` points to four rows, and `plans` to their plans. Writes an n × 4 panel. */
export function projectBlock(block: usize, plans: usize, P: usize, n: usize, out: usize): void {
  if (n < LEADING) {
    for (let r: usize = 0; r < 4; r++) project(load<SparseRow>(block + (r << 2)), P, n, out + (r << 4));
    return;
  }
  for (let k: usize = 0; k < 12; k++) store<v128>(corner + (k << 4), load<v128>(P + elementAt(k >> 2, k & 3)));
  for (let r: usize = 0; r < 4; r += 2) projectTwo(plans + r * PLAN, P, n, out + (r << 4));
  for (let r: usize = 0; r < 4; r++) {
    const rest = load<usize>(plans + r * PLAN, REST);
    const end = load<SparseRow>(block + (r << 2)).end;
    if (rest < end) addEntries(rest, end, P, n, out + (r << 4));
  }
}
