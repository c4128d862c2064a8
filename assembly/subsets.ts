// The subset solutions of snapshot ARAIM. bindings/engine/subsets-buffers.ts describes the inputs and outputs.
//
// Each constellation's clock is eliminated by centring its lines of sight g on their weighted mean m. That leaves a
// 3 × 3 normal matrix N = Σ w (g − m)(g − m)ᵀ, and the gains s = w N⁻¹ (g − m). A subset downdates N and m. The lanes
// hold neighbouring satellites.
import { reserve } from "./heap";
import { add, addProduct, both, mul, sub } from "./lanes";

export let subsetSatellites: usize = 0;
export let subsetPlan: usize = 0;
export let subsetResults: usize = 0;

// A satellite's fields, in bytes from its slot. The all-in-view gains follow the host's fields.
const COLUMN: usize = 136 * 8;
const NORTH = COLUMN;
const UP: usize = 2 * COLUMN;
const WEIGHT: usize = 3 * COLUMN;
const ACCURACY: usize = 4 * COLUMN;
const BIAS: usize = 5 * COLUMN;
const GAIN_E: usize = 6 * COLUMN;
const GAIN_N: usize = 7 * COLUMN;
const GAIN_U: usize = 8 * COLUMN;
const KEPT_WEIGHT: usize = 9 * COLUMN;

// A constellation's record: its mean, weight and count in the subset; the same in full; its part of N; and its part of
// the all-in-view solution's accuracy variance.
const TOTAL: usize = 24;
const COUNT: usize = 32;
const FULL: usize = 40;
const NORMAL: usize = 80;
const SHARE: usize = 128;
const RECORD: usize = 152;
const RESULT: usize = 72;

/** A pivot under this share of the all-in-view trace means that the subset has no solution. */
const SINGULAR = 1e-10;

let records: usize = 0;

/** Call once for an instance. */
export function configureSubsets(constellations: usize, planLength: usize, modes: usize): void {
  subsetSatellites = reserve(10 * COLUMN);
  subsetPlan = reserve(4 * planLength);
  subsetResults = reserve(RESULT * modes);
  records = reserve(RECORD * constellations);
}

function sum(a: v128): f64 {
  return f64x2.extract_lane(a, 0) + f64x2.extract_lane(a, 1);
}

function firstSlot(c: usize): usize {
  return subsetSatellites + 8 * load<u32>(subsetPlan + 8 * c);
}

function endSlot(c: usize): usize {
  return firstSlot(c) + 8 * load<u32>(subsetPlan + 8 * c, 4);
}

function restore(record: usize): void {
  v128.store(record, v128.load(record, FULL));
  v128.store(record, v128.load(record, FULL + 16), 16);
  store<f64>(record, load<f64>(record, FULL + COUNT), COUNT);
}

/** Fills in a constellation's record, and returns the trace of its part of N. */
function prepare(c: usize): f64 {
  const record = records + RECORD * c;
  const first = firstSlot(c);
  const end = endSlot(c);
  if ((end - first) & 8) store<f64>(end, 0, WEIGHT);
  const zero = f64x2.splat(0);
  let e = zero;
  let n = zero;
  let u = zero;
  let total = zero;
  for (let at = first; at < end; at += 16) {
    const w = v128.load(at, WEIGHT);
    v128.store(at, w, KEPT_WEIGHT);
    v128.store(at, zero, GAIN_E);
    v128.store(at, zero, GAIN_N);
    v128.store(at, zero, GAIN_U);
    e = addProduct(e, w, v128.load(at));
    n = addProduct(n, w, v128.load(at, NORTH));
    u = addProduct(u, w, v128.load(at, UP));
    total = add(total, w);
  }
  const scale = 1 / sum(total);
  store<f64>(record, sum(e) * scale, FULL);
  store<f64>(record, sum(n) * scale, FULL + 8);
  store<f64>(record, sum(u) * scale, FULL + 16);
  store<f64>(record, sum(total), FULL + TOTAL);
  store<f64>(record, <f64>((end - first) >> 3), FULL + COUNT);
  restore(record);
  let ee = zero;
  let en = zero;
  let nn = zero;
  let eu = zero;
  let nu = zero;
  let uu = zero;
  for (let at = first; at < end; at += 16) {
    const w = v128.load(at, WEIGHT);
    e = sub(v128.load(at), both(record));
    n = sub(v128.load(at, NORTH), both(record + 8));
    u = sub(v128.load(at, UP), both(record + 16));
    ee = addProduct(ee, mul(w, e), e);
    en = addProduct(en, mul(w, e), n);
    nn = addProduct(nn, mul(w, n), n);
    eu = addProduct(eu, mul(w, u), e);
    nu = addProduct(nu, mul(w, u), n);
    uu = addProduct(uu, mul(w, u), u);
  }
  store<f64>(record, sum(ee), NORMAL);
  store<f64>(record, sum(en), NORMAL + 8);
  store<f64>(record, sum(nn), NORMAL + 16);
  store<f64>(record, sum(eu), NORMAL + 24);
  store<f64>(record, sum(nu), NORMAL + 32);
  store<f64>(record, sum(uu), NORMAL + 40);
  return sum(ee) + sum(nn) + sum(uu);
}

/** From a subset's covariance N⁻¹, its gains, and from those its separation's σ and its bias on each axis. */
function project(
  result: usize,
  constellations: usize,
  out: u32,
  ee: v128,
  en: v128,
  nn: v128,
  eu: v128,
  nu: v128,
  uu: v128,
): void {
  const allInView = result === subsetResults;
  let varianceE = f64x2.splat(0);
  let varianceN = varianceE;
  let varianceU = varianceE;
  let biasE = varianceE;
  let biasN = varianceE;
  let biasU = varianceE;
  for (let c: usize = 0; c < constellations; c++) {
    const record = records + RECORD * c;
    if ((out >> <u32>c) & 1) {
      varianceE = add(varianceE, v128.load64_zero(record, SHARE));
      varianceN = add(varianceN, v128.load64_zero(record, SHARE + 8));
      varianceU = add(varianceU, v128.load64_zero(record, SHARE + 16));
      continue;
    }
    for (let at = firstSlot(c), end = endSlot(c); at < end; at += 16) {
      const w = v128.load(at, WEIGHT);
      const e = mul(w, sub(v128.load(at), both(record)));
      const n = mul(w, sub(v128.load(at, NORTH), both(record + 8)));
      const u = mul(w, sub(v128.load(at, UP), both(record + 16)));
      const gainE = addProduct(addProduct(mul(ee, e), en, n), eu, u);
      const gainN = addProduct(addProduct(mul(en, e), nn, n), nu, u);
      const gainU = addProduct(addProduct(mul(eu, e), nu, n), uu, u);
      const bias = v128.load(at, BIAS);
      biasE = addProduct(biasE, bias, f64x2.abs(gainE));
      biasN = addProduct(biasN, bias, f64x2.abs(gainN));
      biasU = addProduct(biasU, bias, f64x2.abs(gainU));
      const accuracy = v128.load(at, ACCURACY);
      const changeE = sub(gainE, v128.load(at, GAIN_E));
      const changeN = sub(gainN, v128.load(at, GAIN_N));
      const changeU = sub(gainU, v128.load(at, GAIN_U));
      varianceE = addProduct(varianceE, mul(accuracy, changeE), changeE);
      varianceN = addProduct(varianceN, mul(accuracy, changeN), changeN);
      varianceU = addProduct(varianceU, mul(accuracy, changeU), changeU);
      if (allInView) {
        v128.store(at, gainE, GAIN_E);
        v128.store(at, gainN, GAIN_N);
        v128.store(at, gainU, GAIN_U);
      }
    }
  }
  store<f64>(result, Math.sqrt(sum(varianceE)), 24);
  store<f64>(result, Math.sqrt(sum(varianceN)), 32);
  store<f64>(result, Math.sqrt(sum(varianceU)), 40);
  store<f64>(result, sum(biasE), 48);
  store<f64>(result, sum(biasN), 56);
  store<f64>(result, sum(biasU), 64);
}

/** What leaving out a whole constellation adds to a separation's variance. */
function noteShare(c: usize): void {
  for (let axis: usize = 0; axis < 3; axis++) {
    let variance = f64x2.splat(0);
    for (let at = firstSlot(c), end = endSlot(c); at < end; at += 16) {
      const gain = v128.load(at + axis * COLUMN, GAIN_E);
      variance = addProduct(variance, mul(v128.load(at, ACCURACY), gain), gain);
    }
    store<f64>(records + RECORD * c + 8 * axis, sum(variance), SHARE);
  }
}

/** Returns how many modes have a solution. If the first has none, the others are not tried. */
export function solveSubsets(constellations: usize, modes: usize): i32 {
  let least: f64 = 0;
  for (let c: usize = 0; c < constellations; c++) least += SINGULAR * prepare(c);
  let solved = 0;
  let code = subsetPlan + 8 * constellations;
  for (let mode: usize = 0; mode < modes; mode++) {
    const out = load<u32>(code);
    const end = code + 8 + 8 * load<u32>(code, 4);
    let ee: f64 = 0;
    let en: f64 = 0;
    let nn: f64 = 0;
    let eu: f64 = 0;
    let nu: f64 = 0;
    let uu: f64 = 0;
    for (let c: usize = 0; c < constellations; c++) {
      if ((out >> <u32>c) & 1) continue;
      const record = records + RECORD * c;
      ee += load<f64>(record, NORMAL);
      en += load<f64>(record, NORMAL + 8);
      nn += load<f64>(record, NORMAL + 16);
      eu += load<f64>(record, NORMAL + 24);
      nu += load<f64>(record, NORMAL + 32);
      uu += load<f64>(record, NORMAL + 40);
    }
    // With d = g − m and the total weight W:  N −= w W / (W − w) · d dᵀ,  m −= w / (W − w) · d.
    for (let entry = code + 8; entry < end; entry += 8) {
      const record = records + RECORD * load<u32>(entry);
      const at = subsetSatellites + 8 * load<u32>(entry, 4);
      const w = load<f64>(at, WEIGHT);
      const count = load<f64>(record, COUNT) - 1;
      store<f64>(at, 0, WEIGHT);
      store<f64>(record, count, COUNT);
      // A constellation's last satellite gave only its clock.
      if (count === 0) continue;
      const total = load<f64>(record, TOTAL);
      const e = load<f64>(at) - load<f64>(record);
      const n = load<f64>(at, NORTH) - load<f64>(record, 8);
      const u = load<f64>(at, UP) - load<f64>(record, 16);
      const step = w / (total - w);
      const loss = step * total;
      ee -= loss * e * e;
      en -= loss * e * n;
      nn -= loss * n * n;
      eu -= loss * e * u;
      nu -= loss * n * u;
      uu -= loss * u * u;
      store<f64>(record, load<f64>(record) - step * e);
      store<f64>(record, load<f64>(record, 8) - step * n, 8);
      store<f64>(record, load<f64>(record, 16) - step * u, 16);
      store<f64>(record, total - w, TOTAL);
    }
    // N = L D Lᵀ, whose pivots show a singular subset better than its determinant does.
    const inverseE = 1 / ee;
    const a = en * inverseE;
    const b = eu * inverseE;
    const pivotN = nn - a * en;
    const inverseN = 1 / pivotN;
    const c = (nu - a * eu) * inverseN;
    const pivotU = uu - b * eu - c * c * pivotN;
    const result = subsetResults + RESULT * mode;
    if (ee > least && pivotN > least && pivotU > least) {
      const d = a * c - b;
      uu = 1 / pivotU;
      nn = inverseN + c * c * uu;
      ee = inverseE + a * a * inverseN + d * d * uu;
      store<f64>(result, Math.sqrt(ee));
      store<f64>(result, Math.sqrt(nn), 8);
      store<f64>(result, Math.sqrt(uu), 16);
      project(
        result,
        constellations,
        out,
        f64x2.splat(ee),
        f64x2.splat(-a * inverseN - c * d * uu),
        f64x2.splat(nn),
        f64x2.splat(d * uu),
        f64x2.splat(-c * uu),
        f64x2.splat(uu),
      );
      if (mode === 0) for (let system: usize = 0; system < constellations; system++) noteShare(system);
      solved++;
    } else {
      store<f64>(result, Infinity);
      if (mode === 0) return 0;
    }
    for (let entry = code + 8; entry < end; entry += 8) {
      const at = subsetSatellites + 8 * load<u32>(entry, 4);
      store<f64>(at, load<f64>(at, KEPT_WEIGHT), WEIGHT);
      restore(records + RECORD * load<u32>(entry));
    }
    code = end;
  }
  return solved;
}
