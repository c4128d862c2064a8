// λ = bᵀ ΔP⁺ b, with b = x_i − x_A and ΔP = P_i − P_A, over the core states and the filter's own state.
//
// ΔP is singular, so it is factored as L D Lᵀ with diagonal pivoting. The pivot is the state with the largest remaining
// share of its variance in P_i; the loop stops when that share is small. Over the r pivots taken, λ is exactly χ²(r).
// Each lane chooses its own pivots.
import { reserve } from "./heap";
import { addProduct, both, lanes, mul, reciprocal, sub, subProduct, triangle } from "./lanes";
import { core, degreesOfFreedom, elementAt, lambda, ownState } from "./layout";

const SMALLEST_PIVOT: f64 = 1e-4;
/** States are taken nine at a time, which is all of a receiver's, and fits the registers. */
const GROUP: usize = 9 * 16;
/** The last bits of a share are given over to its state's number, so that one maximum finds both. */
const TAG: i64 = 127;

/** Rows hold core + 1 states, padded to whole groups. */
let rowBytes: usize = 0;
let delta: usize = 0;
/** For each pivot taken: 1 / D, the element of L⁻¹ b, and its column of L D. */
let factors: usize = 0;
const HEAD: usize = 32;
/** For each state: the remaining diagonal of ΔP, 1 / P_i's diagonal, its number, and b. */
let records: usize = 0;
const RECORD: usize = 64;
const WEIGHT: usize = 16;
const NUMBER: usize = 32;
const B: usize = 48;

export function reserveSeparation(): void {
  rowBytes = ((core + 9) / 9) * GROUP;
  delta = reserve((core + 1) * rowBytes);
  factors = reserve((core + 1) * (HEAD + rowBytes));
  records = reserve(rowBytes << 2);
  // Padding has no weight, so it is never a pivot.
  memory.fill(delta, 0, records + (rowBytes << 2) - delta);
  for (let j: usize = 0; j < rowBytes >> 4; j++) store<v128>(records + j * RECORD, i64x2.splat(j), NUMBER);
}

function loadCore(P: usize, main: usize, n: usize): void {
  const stride = rowBytes;
  const toMain = main - P;
  const D = delta;
  const x = P + triangle(n);
  for (let i: usize = 0, c = core, at = P, record = records; i < c; i++, record += RECORD) {
    let across = D + i * stride;
    let down = D + (i << 4);
    for (const last = at + (i << 4); at <= last; at += 16, across += 16, down += stride) {
      const value = sub(load<v128>(at), both(at + toMain));
      store<v128>(across, value);
      store<v128>(down, value);
    }
    store<v128>(record, load<v128>(across - 16));
    store<v128>(record, reciprocal(load<v128>(at - 16)), WEIGHT);
    store<v128>(record, sub(load<v128>(x + (i << 4)), both(x + toMain + (i << 4))), B);
  }
}

/** Fills the last row and column. Without an own state they get no weight, and are never a pivot. */
function loadOwn(P: usize, main: usize, n: usize, own0: i32, own1: i32): void {
  const c = core;
  const record = records + c * RECORD;
  if (own0 < 0 && own1 < 0) {
    store<v128>(record, f64x2.splat(0), WEIGHT);
    return;
  }
  const stride = rowBytes;
  const state0 = <usize>max(own0, 0);
  const state1 = <usize>max(own1, 0);
  for (let j: usize = 0, across = delta + c * stride, down = delta + (c << 4); j < c; j++, down += stride) {
    const value = difference(P, main, elementAt(state0, j), elementAt(state1, j));
    store<v128>(across + (j << 4), value);
    store<v128>(down, value);
  }
  const at0 = elementAt(state0, state0);
  const at1 = elementAt(state1, state1);
  const value = difference(P, main, at0, at1);
  store<v128>(delta + c * stride + (c << 4), value);
  store<v128>(record, value);
  store<v128>(record, v128.andnot(reciprocal(lanes(P + at0, P + at1 + 8)), i64x2(own0 >> 31, own1 >> 31)), WEIGHT);
  store<v128>(record, difference(P, main, elementAt(state0, n), elementAt(state1, n)), B);
}

function difference(P: usize, main: usize, at0: usize, at1: usize): v128 {
  return sub(lanes(P + at0, P + at1 + 8), lanes(main + at0, main + at1));
}

// biome-ignore lint/complexity/noStaticOnlyClass: the linter can parse `@inline` only on a method
class Search {
  /** The larger of `best` and a state's tagged share. Of equal shares, the first state's is the larger. */
  @inline static with(best: v128, record: usize, diagonal: v128, tag: v128): v128 {
    const share = v128.or(mul(diagonal, load<v128>(record, WEIGHT)), tag);
    return f64x2.pmax(best, v128.xor(share, load<v128>(record, NUMBER)));
  }

  /** Keeps element `j` of a pivot's column u, takes u² / D from the diagonal, and goes on with the search. */
  @inline static after(best: v128, line: usize, record: usize, j: usize, u: v128, inverse: v128, tag: v128): v128 {
    store<v128>(line + (HEAD + (j << 4)), u);
    const at = record + j * RECORD;
    const diagonal = subProduct(load<v128>(at), u, mul(u, inverse));
    store<v128>(at, diagonal);
    return Search.with(best, at, diagonal, tag);
  }
}

/** `main` is the first pair, and `filter` and `partner` are the numbers of the filters in this one. */
export function separate(P: usize, main: usize, n: usize, filter: usize, partner: usize): void {
  loadCore(P, main, n);
  loadOwn(P, main, n, load<i32>(ownState + (filter << 2)), load<i32>(ownState + (partner << 2)));
  const size = core + 1;
  const stride = rowBytes;
  const first = records;
  const L = factors;
  const tag = i64x2.splat(TAG);
  const least = v128.or(f64x2.splat(SMALLEST_PIVOT), tag);
  let best = least;
  for (let record = first, end = first + size * RECORD; record < end; record += RECORD) {
    best = Search.with(best, record, load<v128>(record), tag);
  }
  let sum = f64x2.splat(0);
  let rank = i64x2.splat(0);
  for (let next = L, end = L + size * (HEAD + stride); next < end; next += HEAD + stride) {
    const active = f64x2.gt(best, least);
    if (!v128.any_true(active)) break;
    rank = i64x2.sub(rank, active);
    const p0 = <usize>(~i32x4.extract_lane(best, 0) & <i32>TAG);
    const p1 = <usize>(~i32x4.extract_lane(best, 2) & <i32>TAG);
    const record0 = first + p0 * RECORD;
    const record1 = first + p1 * RECORD + 8;
    store<v128>(next, v128.and(reciprocal(lanes(record0, record1)), active));
    const at0 = HEAD + (p0 << 4);
    const at1 = HEAD + (p1 << 4) + 8;
    let b = least;
    best = least;
    for (let j: usize = 0; j < stride; j += GROUP) {
      // u = ΔP_p − Σ L_pq (L D)_q, over the earlier pivots q, and likewise for b
      const row0 = delta + p0 * stride + j;
      const row1 = delta + p1 * stride + j + 8;
      b = lanes(record0 + B, record1 + B);
      let u0 = v128.load64_lane(row1, v128.load64_zero(row0, 0), 1, 0);
      let u1 = v128.load64_lane(row1, v128.load64_zero(row0, 16), 1, 16);
      let u2 = v128.load64_lane(row1, v128.load64_zero(row0, 32), 1, 32);
      let u3 = v128.load64_lane(row1, v128.load64_zero(row0, 48), 1, 48);
      let u4 = v128.load64_lane(row1, v128.load64_zero(row0, 64), 1, 64);
      let u5 = v128.load64_lane(row1, v128.load64_zero(row0, 80), 1, 80);
      let u6 = v128.load64_lane(row1, v128.load64_zero(row0, 96), 1, 96);
      let u7 = v128.load64_lane(row1, v128.load64_zero(row0, 112), 1, 112);
      let u8 = v128.load64_lane(row1, v128.load64_zero(row0, 128), 1, 128);
      for (let line = L; line < next; line += HEAD + stride) {
        const l = mul(lanes(line + at0, line + at1), load<v128>(line));
        const column = line + j;
        b = subProduct(b, l, load<v128>(line, 16));
        u0 = subProduct(u0, l, load<v128>(column, HEAD));
        u1 = subProduct(u1, l, load<v128>(column, HEAD + 16));
        u2 = subProduct(u2, l, load<v128>(column, HEAD + 32));
        u3 = subProduct(u3, l, load<v128>(column, HEAD + 48));
        u4 = subProduct(u4, l, load<v128>(column, HEAD + 64));
        u5 = subProduct(u5, l, load<v128>(column, HEAD + 80));
        u6 = subProduct(u6, l, load<v128>(column, HEAD + 96));
        u7 = subProduct(u7, l, load<v128>(column, HEAD + 112));
        u8 = subProduct(u8, l, load<v128>(column, HEAD + 128));
      }
      const inverse = load<v128>(next);
      const record = first + (j << 2);
      best = Search.after(best, next + j, record, 0, u0, inverse, tag);
      best = Search.after(best, next + j, record, 1, u1, inverse, tag);
      best = Search.after(best, next + j, record, 2, u2, inverse, tag);
      best = Search.after(best, next + j, record, 3, u3, inverse, tag);
      best = Search.after(best, next + j, record, 4, u4, inverse, tag);
      best = Search.after(best, next + j, record, 5, u5, inverse, tag);
      best = Search.after(best, next + j, record, 6, u6, inverse, tag);
      best = Search.after(best, next + j, record, 7, u7, inverse, tag);
      best = Search.after(best, next + j, record, 8, u8, inverse, tag);
    }
    // λ += (L⁻¹ b)² / D
    store<v128>(next, b, 16);
    sum = addProduct(sum, b, mul(b, load<v128>(next)));
  }
  store<f64>(lambda + (partner << 3), f64x2.extract_lane(sum, 1));
  store<f64>(lambda + (filter << 3), f64x2.extract_lane(sum, 0));
  store<i32>(degreesOfFreedom + (partner << 2), i32x4.extract_lane(rank, 2));
  store<i32>(degreesOfFreedom + (filter << 2), i32x4.extract_lane(rank, 0));
}
