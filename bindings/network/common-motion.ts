// Weighted least squares for the change of position and clocks that moves all of a station's residuals together.
import { SYSTEM_LETTERS } from "../gnss/systems.js";

export interface FittedChange {
  readonly system: number;
  /** The line of sight. */
  readonly east: number;
  readonly north: number;
  readonly up: number;
  readonly changeM: number;
  /** Zero leaves it out of the fit. */
  readonly weight: number;
  /** What the fit gives for it, and that value's variance. Infinite if its constellation has no part in the fit. */
  fittedM: number;
  fittedM2: number;
}

/** A prior of 100 m on each axis keeps the fit regular in any geometry. */
const POSITION_WEIGHT = 1e-4;
/** For each constellation: the weight, then the weighted means of east, north, up and the change. */
const STRIDE = 5;
const means = new Float64Array(STRIDE * SYSTEM_LETTERS.length);

/** The clocks go by taking each constellation's mean from its rows. Returns the number of unknowns. */
export function fitCommonMotion(rows: readonly FittedChange[]): number {
  means.fill(0);
  for (const { system, east, north, up, changeM, weight } of rows) {
    const at = STRIDE * system;
    means[at] += weight;
    means[at + 1] += weight * east;
    means[at + 2] += weight * north;
    means[at + 3] += weight * up;
    means[at + 4] += weight * changeM;
  }
  let unknowns = 3;
  for (let at = 0; at < means.length; at += STRIDE) {
    if (means[at] === 0) continue;
    unknowns++;
    for (let i = 1; i < STRIDE; i++) means[at + i] /= means[at];
  }
  // The normal equations N·x = b.
  let [ee, nn, uu] = [POSITION_WEIGHT, POSITION_WEIGHT, POSITION_WEIGHT];
  let [en, eu, nu, be, bn, bu] = [0, 0, 0, 0, 0, 0];
  for (const row of rows) {
    const at = STRIDE * row.system;
    const e = row.east - means[at + 1];
    const n = row.north - means[at + 2];
    const u = row.up - means[at + 3];
    const w = row.weight;
    const y = w * (row.changeM - means[at + 4]);
    ee += w * e * e;
    en += w * e * n;
    nn += w * n * n;
    eu += w * e * u;
    nu += w * n * u;
    uu += w * u * u;
    be += e * y;
    bn += n * y;
    bu += u * y;
  }
  // N = L·Lᵀ and z = L⁻¹·b. A row g then has the fitted value (L⁻¹·g)·z, with variance |L⁻¹·g|².
  const l11 = Math.sqrt(ee);
  const l21 = en / l11;
  const l31 = eu / l11;
  const l22 = Math.sqrt(nn - l21 * l21);
  const l32 = (nu - l31 * l21) / l22;
  const l33 = Math.sqrt(uu - l31 * l31 - l32 * l32);
  const z1 = be / l11;
  const z2 = (bn - l21 * z1) / l22;
  const z3 = (bu - l31 * z1 - l32 * z2) / l33;
  for (const row of rows) {
    const at = STRIDE * row.system;
    const g1 = (row.east - means[at + 1]) / l11;
    const g2 = (row.north - means[at + 2] - l21 * g1) / l22;
    const g3 = (row.up - means[at + 3] - l31 * g1 - l32 * g2) / l33;
    row.fittedM = means[at + 4] + g1 * z1 + g2 * z2 + g3 * z3;
    row.fittedM2 = 1 / means[at] + g1 * g1 + g2 * g2 + g3 * g3;
  }
  return unknowns;
}
