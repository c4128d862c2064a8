// x̃ = F x + u,  P̃ = F P Fᵀ + Q.
//
// Most rows of F only scale their own state. F is split as D·M, where M holds the few rows that mix states (and is the
// identity elsewhere) and D is diagonal.
import { reserve } from "./heap";
import { add, both, mul, triangle } from "./lanes";
import { columnOf, control, core, covarianceOf, decay, drive, maxStates, processNoise, transition } from "./layout";
import { compress, dot, ENTRY, project, reserveRows, rowAt, STATE } from "./sparse";

let table: usize = 0;
let mixing: usize = 0;
let scale: usize = 0;
/** The first state whose scale is not 1. Rows of P above it need no scaling. */
let firstScaled: usize = 0;
let panels: usize = 0;
let mixed: usize = 0;

export function reservePropagation(): void {
  table = reserveRows(core, core);
  scale = reserve(maxStates << 4);
  panels = reserve(((core + 3) >> 2) * (maxStates << 6));
  mixed = reserve(core << 4);
}

export function planPropagation(n: usize): void {
  mixing = 0;
  firstScaled = n;
  for (let s: usize = 0; s < n; s++) {
    let factor = load<f64>(decay + (s << 3));
    if (s < core) {
      const row = rowAt(table, mixing);
      const dense = transition + ((s * core) << 3);
      compress(row, dense, core);
      factor = load<f64>(dense + (s << 3));
      if (row.end - row.first > <usize>(factor === 0 ? 0 : ENTRY)) {
        row.index = s;
        mixing++;
        factor = 1;
      }
    }
    store<v128>(scale + (s << 4), f64x2.splat(factor));
    if (factor !== 1 && firstScaled === n) firstScaled = s;
  }
}

function panelColumn(k: usize): usize {
  return panels + (k >> 2) * (maxStates << 6) + ((k & 3) << 4);
}

function mix(x: usize, P: usize, n: usize): void {
  const count = mixing;
  for (let k: usize = 0; k < count; k++) {
    project(rowAt(table, k), P, n, panelColumn(k));
    store<v128>(mixed + (k << 4), dot(rowAt(table, k), x));
  }
  for (let k: usize = 0; k < count; k++) {
    const state = rowAt(table, k).index;
    store<v128>(x + (state << 4), load<v128>(mixed + (k << 4)));
    const product = panelColumn(k);
    const column = columnOf(state);
    for (let i: usize = 0; i < n; i++) store<v128>(P + load<u32>(column + (i << 2)), load<v128>(product + (i << 6)));
    // Where two mixing rows meet, F applies on both sides.
    for (let q: usize = 0; q <= k; q++) {
      const other = rowAt(table, q);
      let sum = f64x2.splat(0);
      for (let entry = other.first, end = other.end; entry < end; entry += ENTRY) {
        sum = add(sum, mul(load<v128>(entry), load<v128>(product + (load<u32>(entry, STATE) << 2))));
      }
      store<v128>(P + load<u32>(column + (other.index << 2)), sum);
    }
  }
}

export function propagate(x: usize, n: usize): void {
  const P = covarianceOf(x);
  const factors = scale;
  const c = core;
  mix(x, P, n);
  for (let i = firstScaled; i < n; i++) {
    const factor = load<v128>(factors + (i << 4));
    store<v128>(x + (i << 4), mul(factor, load<v128>(x + (i << 4))));
    const row = P + triangle(i);
    for (let j: usize = 0, last = i << 4; j <= last; j += 16) {
      store<v128>(row + j, mul(load<v128>(row + j), mul(factor, load<v128>(factors + j))));
    }
  }
  let at = P;
  for (let i: usize = 0; i < c; i++) {
    store<v128>(x + (i << 4), add(load<v128>(x + (i << 4)), both(control + (i << 3))));
    for (let q = processNoise + ((i * c) << 3), last = q + (i << 3); q <= last; q += 8, at += 16) {
      store<v128>(at, add(load<v128>(at), both(q)));
    }
  }
  for (let i = c; i < n; i++) {
    at += i << 4;
    store<v128>(at, add(load<v128>(at), both(drive + (i << 3))));
    at += 16;
  }
}
