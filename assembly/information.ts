// The information-form update, for the rows that touch only core states. With K the k states that they touch:
//
//     P_KK⁺ = (P_KK⁻¹ + HᵀR⁻¹H)⁻¹          x_K⁺ = P_KK⁺ (P_KK⁻¹ x_K + HᵀR⁻¹y)
//
// HᵀR⁻¹H is formed once, and each filter takes away the rows that it leaves out. The other states follow by regression.
// A sweep negates an inverse, so between the two sweeps everything is held negated.
import { reserve } from "./heap";
import { add, lanes, mul, sub, subProduct, triangle } from "./lanes";
import { core, elementAt, maxRows, residuals, variances } from "./layout";
import { keepPrior, planRegression, regress, reserveRegression } from "./regression";
import { ENTRY, SparseRow, stateOf } from "./sparse";
import { reserveSweep, sweep } from "./sweep";

/** For each member, its sparse row and its place in the caller's buffers. */
let members: usize = 0;
let memberCount: usize = 0;
let k: usize = 0;
/** The states of K (u32), and for each core state its place in K. */
let touched: usize = 0;
let place: usize = 0;

// Work matrices are packed triangles, padded to whole groups of four rows. One more row carries the vector.
let size: usize = 0;
let shared: usize = 0;
let work: usize = 0;
/** For each element of P_KK and x_K, its offsets (u32) in the filter and in a work matrix. */
let elements: usize = 0;
let elementsEnd: usize = 0;
/** Two rows, side by side. */
let lines: usize = 0;
/** A row of zeros, and then each member, dense over K. A row is 1 / r, h and y (f64). */
let dense: usize = 0;
/** For each lane, the addresses of some dense rows. */
let lists: usize = 0;

export function reserveInformation(): void {
  const most = (core + 3) & ~3;
  members = reserve(maxRows << 3);
  touched = reserve(core << 2);
  place = reserve(core << 2);
  shared = reserve(triangle(most + 1));
  work = reserve(triangle(most + 1));
  elements = reserve(triangle(most + 1) >> 1);
  lines = reserve((most + 1) << 5);
  dense = reserve(((maxRows + 1) * (most + 2)) << 3);
  lists = reserve((maxRows + 1) << 3);
  reserveSweep(most);
  reserveRegression(most);
}

export function clearInformation(): void {
  memberCount = 0;
  for (let s: usize = 0; s < core; s++) store<u32>(place + (s << 2), 0);
}

export function addInformationRow(row: SparseRow): void {
  store<SparseRow>(members + (memberCount << 3), row);
  store<usize>(members + (memberCount++ << 3), row.index, 4);
  for (let entry = row.first; entry < row.end; entry += ENTRY) store<u32>(place + (stateOf(entry) << 2), 1);
}

/** matrix −= sign [h y]ᵀ [h y] / r, for the dense rows in the lanes' lists, which are `bytes0` and `bytes1` long. */
function subtractRows(matrix: usize, bytes0: usize, bytes1: usize, sign: f64): void {
  const list0 = lists;
  const list1 = list0 + ((maxRows + 1) << 2);
  const first = lines;
  const end = first + ((size + 1) << 5);
  for (let at: usize = 0; at < bytes0 || at < bytes1; at += 8) {
    const a0 = at < bytes0 ? load<usize>(list0 + at) : dense;
    const a1 = at < bytes1 ? load<usize>(list1 + at) : dense;
    const b0 = at + 4 < bytes0 ? load<usize>(list0 + at, 4) : dense;
    const b1 = at + 4 < bytes1 ? load<usize>(list1 + at, 4) : dense;
    const weightA = mul(f64x2.splat(sign), lanes(a0, a1));
    const weightB = mul(f64x2.splat(sign), lanes(b0, b1));
    for (let last = first, i: usize = 8, element = matrix; last < end; last += 32, i += 8) {
      let a = lanes(a0 + i, a1 + i);
      let b = lanes(b0 + i, b1 + i);
      store<v128>(last, a);
      store<v128>(last, b, 16);
      a = mul(a, weightA);
      b = mul(b, weightB);
      let line = first;
      do {
        const rest = subProduct(load<v128>(element), a, load<v128>(line));
        store<v128>(element, subProduct(rest, b, load<v128>(line, 16)));
        element += 16;
        line += 32;
      } while (line <= last);
    }
  }
}

function addElement(inFilter: usize, inWork: usize): void {
  store<usize>(elementsEnd, inFilter);
  store<usize>(elementsEnd, inWork, 4);
  elementsEnd += 8;
}

/** Whether a filter is already laid out as a work matrix. */
function inPlace(n: usize): bool {
  return k === n && k === size;
}

export function planInformation(n: usize): void {
  k = 0;
  for (let s: usize = 0; s < core; s++) {
    if (!load<u32>(place + (s << 2))) continue;
    store<usize>(place + (s << 2), k);
    store<usize>(touched + (k++ << 2), s);
  }
  if (k === 0) return;
  size = (k + 3) & ~3;
  const bytes = (size + 2) << 3;
  const zero = f64x2.splat(0);
  for (let at = dense, end = at + (memberCount + 1) * bytes; at < end; at += 16) store<v128>(at, zero);
  for (let m: usize = 0, to = dense + bytes; m < memberCount; m++, to += bytes) {
    const row = load<SparseRow>(members + (m << 3));
    store<f64>(to, 1 / load<f64>(variances + (row.index << 3)));
    for (let entry = row.first, end = row.end; entry < end; entry += ENTRY) {
      store<f64>(to + (load<usize>(place + (stateOf(entry) << 2)) << 3), load<f64>(entry), 8);
    }
    store<f64>(to + (size << 3), load<f64>(residuals + (row.index << 3)), 8);
    store<usize>(lists + (((m & 1) * (maxRows + 1) + (m >> 1)) << 2), to);
  }
  // shared = −[H y]ᵀ R⁻¹ [H y], of which each lane sums half of the rows
  const end = shared + triangle(size + 1);
  for (let at = shared; at < end; at += 16) store<v128>(at, zero);
  subtractRows(shared, ((memberCount + 1) >> 1) << 2, (memberCount >> 1) << 2, 1);
  for (let at = shared; at < end; at += 16) store<v128>(at, f64x2.splat(load<f64>(at) + load<f64>(at, 8)));

  elementsEnd = elements;
  if (inPlace(n)) return;
  for (let a: usize = 0; a < k; a++) {
    const state = load<usize>(touched + (a << 2));
    for (let b: usize = 0; b <= a; b++)
      addElement(elementAt(state, load<usize>(touched + (b << 2))), triangle(a) + (b << 4));
    addElement(elementAt(n, state), triangle(size) + (a << 4));
  }
  planRegression(touched, k);
}

function restoreLeftOut(matrix: usize, skip0: usize, skip1: usize): void {
  const list0 = lists;
  const list1 = list0 + ((maxRows + 1) << 2);
  const bytes = (size + 2) << 3;
  let bytes0: usize = 0;
  let bytes1: usize = 0;
  for (let m = members, end = m + (memberCount << 3), row = dense + bytes; m < end; m += 8, row += bytes) {
    const index = load<usize>(m, 4);
    if (load<u8>(skip0 + index)) {
      store<usize>(list0 + bytes0, row);
      bytes0 += 4;
    }
    if (load<u8>(skip1 + index)) {
      store<usize>(list1 + bytes1, row);
      bytes1 += 4;
    }
  }
  subtractRows(matrix, bytes0, bytes1, -1);
}

/** `skip0` and `skip1` are the two filters' rows of `leftOut`. False if a covariance is not positive definite. */
export function updateInformation(P: usize, n: usize, skip0: usize, skip1: usize): bool {
  if (k === 0) return true;
  const matrix = inPlace(n) ? P : work;
  const vector = matrix + triangle(size);
  const end = vector + (size << 4);
  const last = elementsEnd;
  if (k < size) {
    // The padding is independent states of unit variance.
    for (let at = matrix + triangle(k); at < end; at += 16) store<v128>(at, f64x2.splat(0));
    for (let a = k; a < size; a++) store<v128>(matrix + triangle(a + 1) - 16, f64x2.splat(1));
  }
  for (let e = elements; e < last; e += 8) store<v128>(matrix + load<usize>(e, 4), load<v128>(P + load<usize>(e)));
  let positive = sweep(matrix, size, 1);
  if (k < n) keepPrior(matrix);

  const toShared = shared - matrix;
  for (let at = matrix; at < vector; at += 16) store<v128>(at, add(load<v128>(at + toShared), load<v128>(at)));
  for (let at = vector; at < end; at += 16) store<v128>(at, sub(load<v128>(at + toShared), load<v128>(at)));
  restoreLeftOut(matrix, skip0, skip1);
  if (!sweep(matrix, size, -1)) positive = false;

  if (k < n) regress(P, n, matrix, vector);
  for (let e = elements; e < last; e += 8) store<v128>(P + load<usize>(e), load<v128>(matrix + load<usize>(e, 4)));
  return positive;
}
