// The information-form update, for the rows that touch only core states. With K the k states that they touch:
//
//     P_KK⁺ = (P_KK⁻¹ + HᵀR⁻¹H)⁻¹          x_K⁺ = P_KK⁺ (P_KK⁻¹ x_K + HᵀR⁻¹y)
//
// HᵀR⁻¹H is formed once, and each filter takes away the rows that it leaves out. The other states follow by regression.
import { reserve } from "./heap";
import { add, lanes, mul, sub, triangle } from "./lanes";
import { core, maxRows, residuals, variances } from "./layout";
import { keepPrior, planRegression, regress, reserveRegression } from "./regression";
import { ENTRY, SparseRow, stateOf } from "./sparse";
import { eliminate, reserveSweep, sweep } from "./sweep";

let members: usize = 0;
let memberCount: usize = 0;
let k: usize = 0;
/** The states of K (u32), and for each core state its place in K. */
let touched: usize = 0;
let place: usize = 0;

// Work matrices are padded to an even number of rows and whole groups of four columns. One more row carries the vector.
let evenK: usize = 0;
let rowBytes: usize = 0;
let shared: usize = 0;
let work: usize = 0;
let lines: usize = 0;
/** A row of zeros, and then each member, dense over K. A row is 1 / r, h and y (f64). */
let dense: usize = 0;
let denseBytes: usize = 0;
/** For each lane, the addresses of the dense rows that it leaves out. */
let lists: usize = 0;

export function reserveInformation(): void {
  members = reserve(maxRows << 2);
  touched = reserve(core << 2);
  place = reserve(core << 2);
  rowBytes = ((core + 3) & ~3) << 4;
  shared = reserve((core + 2) * rowBytes);
  work = reserve((core + 2) * rowBytes);
  lines = reserve((core + 2) << 6);
  dense = reserve(((maxRows + 1) * (core + 3)) << 3);
  lists = reserve(maxRows << 3);
  reserveSweep(core + 1);
  reserveRegression(rowBytes);
}

export function clearInformation(): void {
  memberCount = 0;
  for (let s: usize = 0; s < core; s++) store<u32>(place + (s << 2), 0);
}

export function addInformationRow(row: SparseRow): void {
  store<usize>(members + (memberCount << 2), row.index);
  store<SparseRow>(lists + (memberCount++ << 2), row);
  for (let entry = row.first; entry < row.end; entry += ENTRY) store<u32>(place + (stateOf(entry) << 2), 1);
}

/** [Y v] −= hᵀ [h y] / r, for dense rows a0 and b0 in lane 0, and a1 and b1 in lane 1. */
function subtractRows(matrix: usize, a0: usize, b0: usize, a1: usize, b1: usize): void {
  const weightA = lanes(a0, a1);
  const weightB = lanes(b0, b1);
  for (let at: usize = 8, line = lines, last = line + (evenK << 6); line <= last; at += 8, line += 64) {
    const a = lanes(a0 + at, a1 + at);
    const b = lanes(b0 + at, b1 + at);
    store<v128>(line, a);
    store<v128>(line, b, 16);
    store<v128>(line, mul(a, weightA), 32);
    store<v128>(line, mul(b, weightB), 48);
  }
  eliminate(matrix, evenK, rowBytes, lines, evenK);
}

function denseRow(member: usize): usize {
  return member < memberCount ? dense + (member + 1) * denseBytes : dense;
}

export function planInformation(n: usize): void {
  k = 0;
  for (let s: usize = 0; s < core; s++) {
    if (!load<u32>(place + (s << 2))) continue;
    store<usize>(place + (s << 2), k);
    store<usize>(touched + (k++ << 2), s);
  }
  if (k === 0) return;
  evenK = (k + 1) & ~1;
  denseBytes = (evenK + 2) << 3;
  const zero = f64x2.splat(0);
  for (let at = dense, end = at + (memberCount + 1) * denseBytes; at < end; at += 16) store<v128>(at, zero);
  for (let m: usize = 0; m < memberCount; m++) {
    const row = load<SparseRow>(lists + (m << 2));
    const to = denseRow(m);
    store<f64>(to, 1 / load<f64>(variances + (row.index << 3)));
    for (let entry = row.first; entry < row.end; entry += ENTRY) {
      store<f64>(to + (load<usize>(place + (stateOf(entry) << 2)) << 3), load<f64>(entry), 8);
    }
    store<f64>(to + (evenK << 3), load<f64>(residuals + (row.index << 3)), 8);
  }
  // Each lane sums half of the rows.
  const end = shared + (evenK + 1) * rowBytes;
  for (let at = shared; at < end; at += 16) store<v128>(at, zero);
  for (let m: usize = 0; m < memberCount; m += 4) {
    subtractRows(shared, denseRow(m), denseRow(m + 1), denseRow(m + 2), denseRow(m + 3));
  }
  for (let at = shared; at < end; at += 16) store<v128>(at, f64x2.splat(-load<f64>(at) - load<f64>(at, 8)));
  if (k < n) planRegression(touched, k);
}

function subtractLeftOut(matrix: usize, skip0: usize, skip1: usize): void {
  const list0 = lists;
  const list1 = list0 + (maxRows << 2);
  const zeros = dense;
  const bytes = denseBytes;
  let end0: usize = 0;
  let end1: usize = 0;
  for (let m = members, end = m + (memberCount << 2), row = zeros + bytes; m < end; m += 4, row += bytes) {
    const index = load<usize>(m);
    store<usize>(list0 + end0, row);
    store<usize>(list1 + end1, row);
    end0 += (<usize>(load<u8>(skip0 + index) !== 0)) << 2;
    end1 += (<usize>(load<u8>(skip1 + index) !== 0)) << 2;
  }
  for (let at: usize = 0; at < end0 || at < end1; at += 8) {
    subtractRows(
      matrix,
      at < end0 ? load<usize>(list0 + at) : zeros,
      at + 4 < end0 ? load<usize>(list0 + at, 4) : zeros,
      at < end1 ? load<usize>(list1 + at) : zeros,
      at + 4 < end1 ? load<usize>(list1 + at, 4) : zeros,
    );
  }
}

/** `skip0` and `skip1` are the two filters' rows of `leftOut`. False if a covariance is not positive definite. */
export function updateInformation(P: usize, n: usize, skip0: usize, skip1: usize): bool {
  const size = k;
  if (size === 0) return true;
  const x = P + triangle(n);
  const stride = rowBytes;
  const matrix = work;
  const states = touched;
  const vector = matrix + evenK * stride;
  for (let a: usize = 0, line = matrix; a < size; a++, line += stride) {
    const state = load<usize>(states + (a << 2));
    const row = P + triangle(state);
    store<v128>(vector + (a << 4), load<v128>(x + (state << 4)));
    for (let b: usize = 0; b <= a; b++)
      store<v128>(line + (b << 4), load<v128>(row + (load<u32>(states + (b << 2)) << 4)));
  }
  if (size < evenK) {
    // An independent state of unit variance makes the size even. It stays so through both sweeps, but for its sign.
    for (let b: usize = 0; b <= size; b++)
      store<v128>(matrix + size * stride + (b << 4), f64x2.splat(b < size ? 0 : 1));
    store<v128>(vector + (size << 4), f64x2.splat(0));
  }
  let positive = sweep(matrix, evenK, stride);
  if (size < n) keepPrior(matrix);

  const toShared = shared - matrix;
  for (let a: usize = 0, line = matrix; a < evenK; a++, line += stride) {
    for (let at = line, last = line + (a << 4); at <= last; at += 16) {
      store<v128>(at, sub(load<v128>(at + toShared), load<v128>(at)));
    }
    const at = vector + (a << 4);
    store<v128>(at, add(load<v128>(at + toShared), load<v128>(at)));
  }
  subtractLeftOut(matrix, skip0, skip1);
  if (!sweep(matrix, evenK, stride)) positive = false;

  if (size < n) regress(P, n, matrix, vector);
  for (let a: usize = 0, line = matrix; a < size; a++, line += stride) {
    const state = load<usize>(states + (a << 2));
    const row = P + triangle(state);
    store<v128>(x + (state << 4), load<v128>(vector + (a << 4)));
    for (let b: usize = 0; b <= a; b++) {
      store<v128>(row + (load<u32>(states + (b << 2)) << 4), f64x2.neg(load<v128>(line + (b << 4))));
    }
  }
  return positive;
}
