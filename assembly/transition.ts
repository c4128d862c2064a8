// P = F P Fᵀ and x = F x, for any F of the core: T = P Fᵀ, and then the core's block is F T.
import { reserve } from "./heap";
import { addProduct, both, triangle } from "./lanes";
import { core, panelBytes } from "./layout";
import { project } from "./projection";
import { ENTRY, rowAt, SparseRow, stateOf } from "./sparse";
import { reserveTerms, writeTerms } from "./terms";

let table: usize = 0;
let members: usize = 0;
/** Where the terms of each four rows begin, and where the last end. */
let bounds: usize = 0;
/** T, as a panel for each four of its columns. */
let panels: usize = 0;

/** `rows` is the table that holds F. */
export function reserveTransition(rows: usize): void {
  const groups = (core + 3) >> 2;
  table = rows;
  members = reserve(core << 2);
  for (let s: usize = 0; s < core; s++) store<SparseRow>(members + (s << 2), rowAt(rows, s));
  bounds = reserve((groups + 1) << 2);
  store<usize>(bounds, reserveTerms(core, core));
  panels = reserve(groups * panelBytes());
}

export function planTransition(n: usize): void {
  for (let s: usize = 0; s < core; s += 4) {
    store<usize>(bounds + s, writeTerms(load<usize>(bounds + s), members + (s << 2), members + (core << 2), n), 4);
  }
}

export function applyTransition(P: usize, n: usize): void {
  const c = core;
  for (let s: usize = 0, T = panels; s < c; s += 4, T += panelBytes()) {
    project(load<usize>(bounds + s), load<usize>(bounds + s, 4), P, n, T);
  }
  for (let s: usize = 0, T = panels; s < c; s += 4, T += panelBytes()) {
    for (let i = s; i <= n; i++) {
      const line = T + (i << 6);
      if (i < c) {
        multiplyRow(rowAt(table, i), T, P + triangle(i) + (s << 4), min(4, i + 1 - s));
        continue;
      }
      for (let at: usize = 0, end = min(4, c - s) << 4, to = P + triangle(i) + (s << 4); at < end; at += 16) {
        store<v128>(to + at, load<v128>(line + at));
      }
    }
  }
}

/** The first `count` elements of a row of F times a panel. */
function multiplyRow(row: SparseRow, T: usize, out: usize, count: usize): void {
  let s0 = f64x2.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  for (let entry = row.first, end = row.end; entry < end; entry += ENTRY) {
    const f = both(entry);
    const line = T + (stateOf(entry) << 6);
    s0 = addProduct(s0, f, load<v128>(line));
    s1 = addProduct(s1, f, load<v128>(line, 16));
    s2 = addProduct(s2, f, load<v128>(line, 32));
    s3 = addProduct(s3, f, load<v128>(line, 48));
  }
  store<v128>(out, s0);
  if (count > 1) store<v128>(out, s1, 16);
  if (count > 2) store<v128>(out, s2, 32);
  if (count > 3) store<v128>(out, s3, 48);
}
