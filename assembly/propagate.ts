// x̃ = F x + u,  P̃ = F P Fᵀ + Q.
//
// A state after the core only decays, and scaling all of P for that would be a pass over it. So the filters hold such a
// state divided by its scale, the product of its decays, and a step changes only the scale. H and Q are scaled to match.
import { reserve } from "./heap";
import { add, addProduct, both, mul, triangle } from "./lanes";
import { control, core, decay, drive, elementAt, maxStates, processNoise, transition } from "./layout";
import { compress, ENTRY, reserveRows, stateOf } from "./sparse";
import { applyTransition, planTransition, reserveTransition } from "./transition";

/** A scale stays within this factor of 1, far from overflow. Beyond it, it is applied to the filters and starts again. */
const SCALE_RANGE: f64 = 1e20;

/** F as a sequence of moves. A move is a factor f (f64) and states s and t: x_s += f x_t, or x_s = f x_s if t is s. */
const MOVE: usize = 16;
const TARGET: usize = 8;
const SOURCE: usize = 12;
let moves: usize = 0;
let movesEnd: usize = 0;
/** Whether no row of F reads an earlier state, so that its rows can be applied in place, one after another. */
let triangular = false;
let table: usize = 0;
/** What is added: each element of Q or u that is not zero (f64), and its offset in a filter. */
const ADDEND: usize = 16;
let addends: usize = 0;
let addendsEnd: usize = 0;

export function reservePropagation(): void {
  moves = reserve((core * core + maxStates) * MOVE);
  table = reserveRows(core, core);
  reserveTransition(table);
  addends = reserve(triangle(core + 1) + maxStates * ADDEND);
}

function addMove(factor: f64, target: usize, source: usize): void {
  store<f64>(movesEnd, factor);
  store<usize>(movesEnd, target, TARGET);
  store<usize>(movesEnd, source, SOURCE);
  movesEnd += MOVE;
}

function addAddend(value: f64, i: usize, j: usize): void {
  store<f64>(addendsEnd, value);
  store<usize>(addendsEnd, triangle(i) + (j << 4), 8);
  if (value !== 0) addendsEnd += ADDEND;
}

/** Also moves `scales` on by one step. */
export function planPropagation(scales: usize, n: usize): void {
  movesEnd = moves;
  addendsEnd = addends;
  triangular = true;
  for (let s: usize = 0; s < core; s++) {
    const dense = transition + ((s * core) << 3);
    const row = compress(table, s, dense, scales, core);
    if (load<f64>(dense + (s << 3)) !== 1) addMove(load<f64>(dense + (s << 3)), s, s);
    for (let entry = row.first; entry < row.end; entry += ENTRY) {
      if (stateOf(entry) < s) triangular = false;
      if (stateOf(entry) > s) addMove(load<f64>(entry), s, stateOf(entry));
    }
    for (let t: usize = 0; t <= s; t++) addAddend(load<f64>(processNoise + ((s * core + t) << 3)), s, t);
    addAddend(load<f64>(control + (s << 3)), n, s);
  }
  if (!triangular) {
    movesEnd = moves;
    planTransition(n);
  }
  for (let s = core; s < n; s++) {
    let scale = load<f64>(scales + (s << 3)) * load<f64>(decay + (s << 3));
    if (!(abs(scale) < SCALE_RANGE && abs(scale) > 1 / SCALE_RANGE)) {
      addMove(scale, s, s);
      scale = 1;
    }
    store<f64>(scales + (s << 3), scale);
    addAddend(load<f64>(drive + (s << 3)) / (scale * scale), s, s);
  }
}

/** P_s· = f P_s·,  P_ss = f² P_ss */
function rescale(P: usize, n: usize, s: usize, f: v128): void {
  let at = P + triangle(s);
  for (const diagonal = at + (s << 4); at < diagonal; at += 16) store<v128>(at, mul(f, load<v128>(at)));
  store<v128>(at, mul(f, load<v128>(at)));
  for (let step = (s + 1) << 4, last = (n + 1) << 4; step <= last; at += step, step += 16) {
    store<v128>(at, mul(f, load<v128>(at)));
  }
}

/** P_s· += f P_t·,  P_ss += 2f P_st + f² P_tt,  for s < t */
function shear(P: usize, n: usize, s: usize, t: usize, f: v128): void {
  const diagonal = P + elementAt(s, s);
  let from = P + triangle(t);
  for (let at = diagonal - (s << 4); at <= diagonal; at += 16, from += 16) {
    store<v128>(at, addProduct(load<v128>(at), f, load<v128>(from)));
  }
  let step = (s + 1) << 4;
  let at = diagonal + step;
  for (const last = t << 4; step < last; step += 16, at += step, from += 16) {
    store<v128>(at, addProduct(load<v128>(at), f, load<v128>(from)));
  }
  const corner = at;
  for (const last = n << 4, across = from - at; step <= last; step += 16, at += step) {
    store<v128>(at, addProduct(load<v128>(at), f, load<v128>(at + across)));
  }
  store<v128>(diagonal, addProduct(load<v128>(diagonal), f, load<v128>(corner)));
}

export function propagate(P: usize, n: usize): void {
  if (!triangular) applyTransition(P, n);
  for (let move = moves, end = movesEnd; move < end; move += MOVE) {
    const target = load<usize>(move, TARGET);
    const source = load<usize>(move, SOURCE);
    if (source === target) rescale(P, n, target, both(move));
    else shear(P, n, target, source, both(move));
  }
  for (let addend = addends, end = addendsEnd; addend < end; addend += ADDEND) {
    const at = P + load<usize>(addend, 8);
    store<v128>(at, add(load<v128>(at), both(addend)));
  }
}
