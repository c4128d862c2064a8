// The information-form update, for the rows that touch only core states. With K the k states that they touch:
//
//     P_KK⁺ = (P_KK⁻¹ + HᵀR⁻¹H)⁻¹          x_K⁺ = P_KK⁺ (P_KK⁻¹ x_K + HᵀR⁻¹y)
//
// HᵀR⁻¹H is formed once, and each filter takes away the rows that it leaves out. The other states follow by regression.
import { downdate } from "./downdate";
import { reserve } from "./heap";
import { add, mul, sub } from "./lanes";
import { columnOf, core, covarianceOf, maxRows, maxStates, residuals, variances } from "./layout";
import { ENTRY, PLACE, SparseRow, STATE } from "./sparse";
import { reserveSweep, sweep } from "./sweep";

let members: usize = 0;
let memberCount: usize = 0;
let k: usize = 0;
/** The states of K (u32), and for each core state its byte offset in a row of a work matrix. */
let touched: usize = 0;
let place: usize = 0;

// Work matrices are padded to an even number of rows and whole groups of four columns. One more row carries the vector.
let evenK: usize = 0;
let rowBytes: usize = 0;
let shared: usize = 0;
let work: usize = 0;
let prior: usize = 0;
let product: usize = 0;
let crossPanels: usize = 0;
let gainPanel: usize = 0;

export function reserveInformation(): void {
  members = reserve(maxRows << 2);
  touched = reserve(core << 2);
  place = reserve(core << 4);
  rowBytes = ((core + 3) & ~3) << 4;
  const matrixBytes = (core + 4) * rowBytes;
  shared = reserve(matrixBytes);
  work = reserve(matrixBytes);
  prior = reserve(matrixBytes);
  product = reserve(matrixBytes);
  reserveSweep(core + 1);
  crossPanels = reserve(rowBytes * (maxStates + 1));
  gainPanel = reserve(maxStates << 6);
}

export function clearInformation(): void {
  memberCount = 0;
  for (let s: usize = 0; s < core; s++) store<u32>(place + (s << 4), 0);
}

export function addInformationRow(row: SparseRow): void {
  store<SparseRow>(members + (memberCount++ << 2), row);
  for (let entry = row.first; entry < row.end; entry += ENTRY) store<u32>(place + load<u32>(entry, STATE), 1);
}

/** Adds weight·hᵀh to the lower triangle of `matrix`, and weight·h·y to its last row. */
function accumulate(matrix: usize, row: SparseRow, weight: v128): void {
  const y = v128.load64_splat(residuals + (row.index << 3));
  const stride = rowBytes;
  const vector = matrix + evenK * stride;
  const first = row.first;
  for (let a = first, end = row.end; a < end; a += ENTRY) {
    const weighted = mul(weight, load<v128>(a));
    const offset = load<usize>(a, PLACE);
    store<v128>(vector + offset, add(load<v128>(vector + offset), mul(weighted, y)));
    const line = matrix + (offset >> 4) * stride;
    for (let b = first; b <= a; b += ENTRY) {
      const at = line + load<u32>(b, PLACE);
      store<v128>(at, add(load<v128>(at), mul(weighted, load<v128>(b))));
    }
  }
}

export function planInformation(): void {
  k = 0;
  for (let s: usize = 0; s < core; s++) {
    if (!load<u32>(place + (s << 4))) continue;
    store<u32>(place + (s << 4), <u32>(k << 4));
    store<u32>(touched + (k++ << 2), <u32>s);
  }
  evenK = (k + 1) & ~1;
  for (let at = shared, end = shared + (evenK + 1) * rowBytes; at < end; at += 16) store<v128>(at, f64x2.splat(0));
  for (let m: usize = 0; m < memberCount; m++) {
    const row = load<SparseRow>(members + (m << 2));
    for (let entry = row.first; entry < row.end; entry += ENTRY) {
      store<u32>(entry, load<u32>(place + load<u32>(entry, STATE)), PLACE);
    }
    accumulate(shared, row, f64x2.splat(1 / load<f64>(variances + (row.index << 3))));
  }
}

/** to = −from, as a full symmetric matrix whose padding columns are zero. */
function unfold(from: usize, to: usize): void {
  for (let a: usize = 0; a < k; a++) {
    for (let b: usize = 0; b <= a; b++) {
      const value = f64x2.neg(load<v128>(from + a * rowBytes + (b << 4)));
      store<v128>(to + a * rowBytes + (b << 4), value);
      store<v128>(to + b * rowBytes + (a << 4), value);
    }
    for (let b = k; b & 3; b++) store<v128>(to + a * rowBytes + (b << 4), f64x2.splat(0));
  }
}

/**
 * out (four columns) = left · right, for `count` rows. A row of `left` is stored in groups of four: `groupBytes` apart
 * from group to group, and `lineBytes` apart from row to row, as are the rows of `out`.
 */
function multiply(left: usize, lineBytes: usize, groupBytes: usize, right: usize, out: usize, count: usize): void {
  const size = k;
  const stride = rowBytes;
  for (let line: usize = 0, end = count * lineBytes; line < end; line += lineBytes) {
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let a: usize = 0, at = right; a < size; a++, at += stride) {
      const value = load<v128>(left + line + (a >> 2) * groupBytes + ((a & 3) << 4));
      s0 = add(s0, mul(value, load<v128>(at)));
      s1 = add(s1, mul(value, load<v128>(at, 16)));
      s2 = add(s2, mul(value, load<v128>(at, 32)));
      s3 = add(s3, mul(value, load<v128>(at, 48)));
    }
    store<v128>(out + line, s0);
    store<v128>(out + line, s1, 16);
    store<v128>(out + line, s2, 32);
    store<v128>(out + line, s3, 48);
  }
}

/** With A = P_KK⁻¹ and C = P[:, K]:  x += C A (x_K⁺ − x_K),  P −= C (A − A P_KK⁺ A) Cᵀ. */
function regress(x: usize, P: usize, n: usize): void {
  const size = k;
  const stride = rowBytes;
  const panelBytes = maxStates << 6;
  const groups = (size + 3) >> 2;
  const middle = crossPanels;
  // The last row takes x_K⁺ − x_K through the same product as P_KK⁺.
  unfold(work, middle);
  for (let a: usize = 0; a < size; a++) {
    const before = load<v128>(x + (load<u32>(touched + (a << 2)) << 4));
    store<v128>(middle + size * stride + (a << 4), sub(load<v128>(work + evenK * stride + (a << 4)), before));
  }
  for (let g: usize = 0; g < groups; g++) multiply(middle, stride, 64, prior + (g << 6), product + (g << 6), size + 1);
  for (let g: usize = 0; g < groups; g++) multiply(prior, stride, 64, product + (g << 6), middle + (g << 6), size);
  for (let line: usize = 0; line < size * stride; line += stride) {
    for (let at = line, end = line + (groups << 6); at < end; at += 16) {
      store<v128>(prior + at, sub(load<v128>(prior + at), load<v128>(middle + at)));
    }
  }
  for (let a: usize = 0; a < groups << 2; a++) {
    const out = crossPanels + (a >> 2) * panelBytes + ((a & 3) << 4);
    if (a >= size) {
      for (let i: usize = 0; i < n; i++) store<v128>(out + (i << 6), f64x2.splat(0));
      continue;
    }
    const column = columnOf(load<u32>(touched + (a << 2)));
    const shift = load<v128>(product + size * stride + (a << 4));
    for (let i: usize = 0; i < n; i++) {
      const value = load<v128>(P + load<u32>(column + (i << 2)));
      store<v128>(out + (i << 6), value);
      store<v128>(x + (i << 4), add(load<v128>(x + (i << 4)), mul(value, shift)));
    }
  }
  for (let g: usize = 0; g < groups; g++) {
    multiply(crossPanels, 64, panelBytes, prior + (g << 6), gainPanel, n);
    downdate(P, gainPanel, crossPanels + g * panelBytes, n);
  }
}

/** `skip0` and `skip1` are the two filters' rows of `leftOut`. False if a covariance is not positive definite. */
export function updateInformation(x: usize, n: usize, skip0: usize, skip1: usize): bool {
  const size = k;
  if (size === 0) return true;
  const P = covarianceOf(x);
  const stride = rowBytes;
  const matrix = work;
  const states = touched;
  const vector = matrix + evenK * stride;
  for (let a: usize = 0, line = matrix; a < size; a++, line += stride) {
    const state = load<usize>(states + (a << 2));
    const row = P + load<u32>(columnOf(state));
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
  if (size < n) unfold(matrix, prior);

  const toShared = shared - matrix;
  for (let a: usize = 0, line = matrix; a < evenK; a++, line += stride) {
    for (let at = line, last = line + (a << 4); at <= last; at += 16) {
      store<v128>(at, sub(load<v128>(at + toShared), load<v128>(at)));
    }
    const at = vector + (a << 4);
    store<v128>(at, add(load<v128>(at + toShared), load<v128>(at)));
  }
  for (let m = members, end = members + (memberCount << 2); m < end; m += 4) {
    const row = load<SparseRow>(m);
    const out0 = load<u8>(skip0 + row.index);
    const out1 = load<u8>(skip1 + row.index);
    if (!(out0 | out1)) continue;
    const weight = -1 / load<f64>(variances + (row.index << 3));
    accumulate(matrix, row, f64x2(out0 ? weight : 0, out1 ? weight : 0));
  }
  if (!sweep(matrix, evenK, stride)) positive = false;

  if (size < n) regress(x, P, n);
  for (let a: usize = 0, line = matrix; a < size; a++, line += stride) {
    const state = load<usize>(states + (a << 2));
    const row = P + load<u32>(columnOf(state));
    store<v128>(x + (state << 4), load<v128>(vector + (a << 4)));
    for (let b: usize = 0; b <= a; b++) {
      store<v128>(row + (load<u32>(states + (b << 2)) << 4), f64x2.neg(load<v128>(line + (b << 4))));
    }
  }
  return positive;
}
