// The update for rows that reach beyond the core, such as a range with its satellite's error state.
//
// Inverting the whole covariance twice would cost 2n³. The inversion lemma gives the same posterior for n² a row:
//
//     S = H P Hᵀ + R = L D Lᵀ       W = P Hᵀ L⁻ᵀ       P −= W D⁻¹ Wᵀ       x += W D⁻¹ L⁻¹ (y − H x)
//
// Rows go four at a time. A filter leaves a row out by taking its element of D⁻¹ as zero.
import { downdate } from "./downdate";
import { reserve } from "./heap";
import { add, allPositive, both, mul, reciprocal, sub } from "./lanes";
import { covarianceOf, maxRows, maxStates, residuals, variances } from "./layout";
import { PLAN, planProjection, projectBlock, reserveProjection } from "./projection";
import { ENTRY, reserveRows, rowAt, SparseRow, STATE } from "./sparse";

let members: usize = 0;
let memberCount: usize = 0;
let plans: usize = 0;
let emptyRow: usize = 0;
let W: usize = 0;
let V: usize = 0;
/** For each row of the block: its row of S, its innovation and its lane mask. */
let system: usize = 0;
const LINE: usize = 96;
const INNOVATION: usize = 64;
const MASK: usize = 80;

export function reserveBlocks(): void {
  members = reserve((maxRows + 3) << 2);
  plans = reserve((maxRows + 3) * PLAN);
  reserveProjection();
  emptyRow = reserveRows(1, 0);
  W = reserve(maxStates << 6);
  V = reserve(maxStates << 6);
  system = reserve(4 * LINE);
}

export function clearBlocks(): void {
  memberCount = 0;
}

export function addBlockRow(row: SparseRow): void {
  planProjection(row, plans + memberCount * PLAN);
  store<SparseRow>(members + (memberCount++ << 2), row);
}

/** Fills the last block with rows of zeros, which change nothing. */
export function planBlocks(): void {
  while (memberCount & 3) addBlockRow(rowAt(emptyRow, 0));
}

function formSystem(block: usize, x: usize, skip0: usize, skip1: usize): void {
  const panel = W;
  for (let r: usize = 0, line = system; r < 4; r++, line += LINE) {
    const row = load<SparseRow>(block + (r << 2));
    const index = row.index;
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    let innovation = both(residuals + (index << 3));
    for (let entry = row.first, end = row.end; entry < end; entry += ENTRY) {
      const h = load<v128>(entry);
      const state = load<usize>(entry, STATE);
      const w = panel + (state << 2);
      s0 = add(s0, mul(h, load<v128>(w)));
      s1 = add(s1, mul(h, load<v128>(w, 16)));
      s2 = add(s2, mul(h, load<v128>(w, 32)));
      s3 = add(s3, mul(h, load<v128>(w, 48)));
      innovation = sub(innovation, mul(h, load<v128>(x + state)));
    }
    store<v128>(line, s0);
    store<v128>(line, s1, 16);
    store<v128>(line, s2, 32);
    store<v128>(line, s3, 48);
    const diagonal = line + (r << 4);
    store<v128>(diagonal, add(load<v128>(diagonal), both(variances + (index << 3))));
    store<v128>(line, innovation, INNOVATION);
    store<v128>(line, i64x2.eq(i64x2(load<u8>(skip0 + index), load<u8>(skip1 + index)), i64x2.splat(0)), MASK);
  }
}

/** Factors S, turns the panel P Hᵀ into W and V = W D⁻¹, and moves x. */
function whiten(x: usize, n: usize): bool {
  const S = system;
  const d0 = load<v128>(S);
  const i0 = v128.and(reciprocal(d0), load<v128>(S, MASK));
  const s10 = load<v128>(S, LINE);
  const s20 = load<v128>(S, 2 * LINE);
  const s30 = load<v128>(S, 3 * LINE);
  const l10 = mul(s10, i0);
  const l20 = mul(s20, i0);
  const l30 = mul(s30, i0);
  const d1 = sub(load<v128>(S, LINE + 16), mul(l10, s10));
  const i1 = v128.and(reciprocal(d1), load<v128>(S, LINE + MASK));
  const s21 = sub(load<v128>(S, 2 * LINE + 16), mul(l20, s10));
  const s31 = sub(load<v128>(S, 3 * LINE + 16), mul(l30, s10));
  const l21 = mul(s21, i1);
  const l31 = mul(s31, i1);
  const d2 = sub(sub(load<v128>(S, 2 * LINE + 32), mul(l20, s20)), mul(l21, s21));
  const i2 = v128.and(reciprocal(d2), load<v128>(S, 2 * LINE + MASK));
  const s32 = sub(sub(load<v128>(S, 3 * LINE + 32), mul(l30, s20)), mul(l31, s21));
  const l32 = mul(s32, i2);
  const d3 = sub(sub(sub(load<v128>(S, 3 * LINE + 48), mul(l30, s30)), mul(l31, s31)), mul(l32, s32));
  const i3 = v128.and(reciprocal(d3), load<v128>(S, 3 * LINE + MASK));
  const positive = allPositive(f64x2.min(f64x2.min(d0, d1), f64x2.min(d2, d3)));

  const e0 = load<v128>(S, INNOVATION);
  const e1 = sub(load<v128>(S, LINE + INNOVATION), mul(l10, e0));
  const e2 = sub(sub(load<v128>(S, 2 * LINE + INNOVATION), mul(l20, e0)), mul(l21, e1));
  const e3 = sub(sub(sub(load<v128>(S, 3 * LINE + INNOVATION), mul(l30, e0)), mul(l31, e1)), mul(l32, e2));

  for (let w = W, v = V, at = x, end = x + (n << 4); at < end; w += 64, v += 64, at += 16) {
    const w0 = load<v128>(w);
    const w1 = sub(load<v128>(w, 16), mul(l10, w0));
    const w2 = sub(sub(load<v128>(w, 32), mul(l20, w0)), mul(l21, w1));
    const w3 = sub(sub(sub(load<v128>(w, 48), mul(l30, w0)), mul(l31, w1)), mul(l32, w2));
    store<v128>(w, w1, 16);
    store<v128>(w, w2, 32);
    store<v128>(w, w3, 48);
    const v0 = mul(w0, i0);
    const v1 = mul(w1, i1);
    const v2 = mul(w2, i2);
    const v3 = mul(w3, i3);
    store<v128>(v, v0);
    store<v128>(v, v1, 16);
    store<v128>(v, v2, 32);
    store<v128>(v, v3, 48);
    store<v128>(at, add(load<v128>(at), add(add(mul(v0, e0), mul(v1, e1)), add(mul(v2, e2), mul(v3, e3)))));
  }
  return positive;
}

/** `skip0` and `skip1` are the two filters' rows of `leftOut`. False if an innovation variance is not positive. */
export function updateBlocks(x: usize, n: usize, skip0: usize, skip1: usize): bool {
  const P = covarianceOf(x);
  let positive = true;
  for (let member: usize = 0; member < memberCount; member += 4) {
    const block = members + (member << 2);
    projectBlock(block, plans + member * PLAN, P, n, W);
    formSystem(block, x, skip0, skip1);
    if (!whiten(x, n)) positive = false;
    downdate(P, V, W, n);
  }
  return positive;
}
