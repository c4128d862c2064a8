// λ = bᵀ ΔP⁺ b, with b = x_i − x_A and ΔP = P_i − P_A, over the core states and the filter's own state.
//
// ΔP is singular, so it is factored as L D Lᵀ with diagonal pivoting. The pivot is the state with the largest remaining
// share of its variance in P_i; the loop stops when that share is small. Over the r pivots taken, λ is exactly χ²(r).
// Each lane chooses its own pivots.
import { reserve } from "./heap";
import { add, both, lanes, mul, reciprocal, sub } from "./lanes";
import { core, covarianceOf, degreesOfFreedom, elementAt, lambda, pairs } from "./layout";

const SMALLEST_PIVOT: f64 = 1e-4;

/** Rows hold core + 1 states, padded to whole groups of three. */
let rowBytes: usize = 0;
let delta: usize = 0;
let factors: usize = 0;
let inverses: usize = 0;
let multipliers: usize = 0;
/** Three vectors, a row apart: b, the remaining diagonal of ΔP, and 1 / diag(P_i). */
let vectors: usize = 0;

export function reserveSeparation(): void {
  rowBytes = ((core + 3) / 3) * 48;
  delta = reserve((core + 1) * rowBytes);
  factors = reserve((core + 1) * rowBytes);
  inverses = reserve(rowBytes);
  multipliers = reserve(rowBytes);
  vectors = reserve(3 * rowBytes);
}

function loadCore(x: usize): void {
  const stride = rowBytes;
  const main = pairs;
  const toMain = main - x;
  const D = delta;
  let at = covarianceOf(x);
  for (let i: usize = 0, c = core; i < c; i++) {
    let across = D + i * stride;
    let down = D + (i << 4);
    for (const last = at + (i << 4); at <= last; at += 16, across += 16, down += stride) {
      const value = sub(load<v128>(at), both(at + toMain));
      store<v128>(across, value);
      store<v128>(down, value);
    }
    const vector = vectors + (i << 4);
    store<v128>(vector, sub(load<v128>(x + (i << 4)), both(main + (i << 4))));
    store<v128>(vector + stride, load<v128>(across - 16));
    store<v128>(vector + 2 * stride, reciprocal(load<v128>(at - 16)));
  }
}

/** Fills one lane of the last row and column. Without an own state it gets no weight, and is never a pivot. */
function loadOwn(x: usize, lane: usize, own: i32): void {
  const last = (core << 4) + lane;
  const stride = rowBytes;
  const state = <usize>max(own, 0);
  const P = covarianceOf(x) + lane;
  const main = covarianceOf(pairs);
  if (own >= 0) {
    for (let j: usize = 0; j < core; j++) {
      const offset = elementAt(state, j);
      const value = load<f64>(P + offset) - load<f64>(main + offset);
      store<f64>(delta + core * stride + (j << 4) + lane, value);
      store<f64>(delta + j * stride + last, value);
    }
  }
  const variance = load<f64>(P + elementAt(state, state));
  const difference = variance - load<f64>(main + elementAt(state, state));
  store<f64>(delta + core * stride + last, difference);
  store<f64>(vectors + last, load<f64>(x + lane + (state << 4)) - load<f64>(pairs + (state << 4)));
  store<f64>(vectors + stride + last, difference);
  store<f64>(vectors + 2 * stride + last, own >= 0 ? 1 / variance : 0);
}

export function separate(x: usize, filter: usize, own0: i32, own1: i32): void {
  loadCore(x);
  loadOwn(x, 0, own0);
  loadOwn(x, 8, own1);
  const size = core + 1;
  const stride = rowBytes;
  const b = vectors;
  const diagonal = b + stride;
  const weight = diagonal + stride;
  const L = factors;
  const m = multipliers;
  let sum = f64x2.splat(0);
  let rank = i64x2.splat(0);
  for (let step: usize = 0; step < size; step++) {
    let best = f64x2.splat(SMALLEST_PIVOT);
    let choice = i64x2.splat(0);
    let candidate = choice;
    for (let j: usize = 0, end = size << 4; j < end; j += 16) {
      const share = mul(load<v128>(diagonal + j), load<v128>(weight + j));
      choice = v128.bitselect(candidate, choice, f64x2.gt(share, best));
      best = f64x2.pmax(best, share);
      candidate = i64x2.add(candidate, i64x2.splat(16));
    }
    const active = f64x2.gt(best, f64x2.splat(SMALLEST_PIVOT));
    if (!v128.any_true(active)) break;
    rank = i64x2.sub(rank, active);
    const p0 = <usize>i32x4.extract_lane(choice, 0);
    const p1 = <usize>i32x4.extract_lane(choice, 2) + 8;
    const inverse = v128.and(reciprocal(lanes(diagonal + p0, diagonal + p1)), active);
    const pivotB = lanes(b + p0, b + p1);
    const ratio = mul(pivotB, inverse);
    sum = add(sum, mul(pivotB, ratio));
    store<v128>(inverses + (step << 4), inverse);
    const steps = step << 4;
    for (let q: usize = 0, line = L; q < steps; q += 16, line += stride) {
      store<v128>(m + q, mul(lanes(line + p0, line + p1), load<v128>(inverses + q)));
    }
    const row0 = delta + (p0 >> 4) * stride;
    const row1 = delta + (p1 >> 4) * stride + 8;
    for (let j: usize = 0; j < stride; j += 48) {
      let u0 = lanes(row0 + j, row1 + j);
      let u1 = lanes(row0 + j + 16, row1 + j + 16);
      let u2 = lanes(row0 + j + 32, row1 + j + 32);
      let line = L + j;
      for (let q: usize = 0; q < steps; q += 16, line += stride) {
        const multiplier = load<v128>(m + q);
        u0 = sub(u0, mul(multiplier, load<v128>(line)));
        u1 = sub(u1, mul(multiplier, load<v128>(line, 16)));
        u2 = sub(u2, mul(multiplier, load<v128>(line, 32)));
      }
      store<v128>(line, u0);
      store<v128>(line, u1, 16);
      store<v128>(line, u2, 32);
      store<v128>(b + j, sub(load<v128>(b + j), mul(u0, ratio)));
      store<v128>(b + j, sub(load<v128>(b + j, 16), mul(u1, ratio)), 16);
      store<v128>(b + j, sub(load<v128>(b + j, 32), mul(u2, ratio)), 32);
      store<v128>(diagonal + j, sub(load<v128>(diagonal + j), mul(u0, mul(u0, inverse))));
      store<v128>(diagonal + j, sub(load<v128>(diagonal + j, 16), mul(u1, mul(u1, inverse))), 16);
      store<v128>(diagonal + j, sub(load<v128>(diagonal + j, 32), mul(u2, mul(u2, inverse))), 32);
    }
  }
  store<v128>(lambda + (filter << 3), sum);
  store<i32>(degreesOfFreedom + (filter << 2), i32x4.extract_lane(rank, 0));
  store<i32>(degreesOfFreedom + (filter << 2), i32x4.extract_lane(rank, 2), 4);
}
