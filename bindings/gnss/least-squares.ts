// Weighted least squares for three coordinates and some clocks, on one epoch's lines of sight.
import type { Vector3 } from "./frames.js";
import { MAX_EPOCH_SATELLITES } from "./validate.js";

/** A unit vector to a satellite. */
export interface UnitVector {
  readonly ux: number;
  readonly uy: number;
  readonly uz: number;
}

export interface Fit {
  readonly step: Vector3;
  /** The inverse of the normal matrix, as a lower triangle packed by rows. */
  readonly covariance: readonly number[];
  /** The weighted sum of the squared residuals, and its degrees of freedom. */
  readonly chiSquare: number;
  readonly redundancy: number;
  /** The least consistent row, and how much the χ² would fall without it. */
  readonly worst: number;
  readonly worstChiSquare: number;
}

/** A row holds three coefficients, the residual, the weight, and its clock's place among the sums. */
const ROW = 6;
const Y = 3;
const WEIGHT = 4;
const CLOCK = 5;
/** With a base, each of a satellite's two carriers could have a clock of its own. */
const MOST_CLOCKS = 64;

export class LeastSquares {
  private static shared: LeastSquares | undefined;
  private readonly rows = new Float64Array(ROW * MAX_EPOCH_SATELLITES);
  /** For each clock, the weighted sums of its rows. */
  private readonly sums = new Float64Array(ROW * MOST_CLOCKS);
  private end = 0;
  /** The most of `sums` that any problem has used. It is never reset, so that `predict` finds no stale clock. */
  private sumsEnd = 0;

  /** An empty problem. There is only one, so it must be solved before the next is begun. */
  static begin(): LeastSquares {
    LeastSquares.shared ??= new LeastSquares();
    const problem = LeastSquares.shared;
    problem.end = 0;
    return problem;
  }

  /** y = −u·x + the clock. */
  add(u: UnitVector, y: number, weight: number, clock: number): void {
    const { rows, end } = this;
    rows[end] = -u.ux;
    rows[end + 1] = -u.uy;
    rows[end + 2] = -u.uz;
    rows[end + Y] = y;
    rows[end + WEIGHT] = weight;
    rows[end + CLOCK] = ROW * clock;
    this.end = end + ROW;
    this.sumsEnd = Math.max(this.sumsEnd, ROW * (clock + 1));
  }

  /** Returns how many clocks there are. */
  private sumByClock(): number {
    const { rows, sums, end } = this;
    let clocks = 0;
    sums.fill(0, 0, this.sumsEnd);
    for (let row = 0; row < end; row += ROW) {
      const at = rows[row + CLOCK] | 0;
      const weight = rows[row + WEIGHT];
      if (sums[at + WEIGHT] === 0) clocks++;
      sums[at] += weight * rows[row];
      sums[at + 1] += weight * rows[row + 1];
      sums[at + 2] += weight * rows[row + 2];
      sums[at + Y] += weight * rows[row + Y];
      sums[at + WEIGHT] += weight;
    }
    return clocks;
  }

  /** After `solve`: what its fit gives for any row, and the variance of that, which is infinite if no row had its clock. */
  predict({ step, covariance: P }: Fit, u: UnitVector, clock: number, out: { value: number; variance: number }): void {
    const { sums } = this;
    const at = ROW * clock;
    const weight = sums[at + WEIGHT];
    const share = weight > 0 ? 1 / weight : 0;
    const x = -u.ux - share * sums[at];
    const y = -u.uy - share * sums[at + 1];
    const z = -u.uz - share * sums[at + 2];
    out.value = share * sums[at + Y] + x * step[0] + y * step[1] + z * step[2];
    out.variance =
      1 / weight + P[0] * x * x + P[2] * y * y + P[5] * z * z + 2 * (P[1] * x * y + P[3] * x * z + P[4] * y * z);
  }

  /**
   * Call once. Undefined if the trace of the covariance would exceed `mostVariance`.
   * @param priorWeight Draws each coordinate towards zero, so that any geometry has a fit.
   */
  solve(mostVariance: number, priorWeight = 0): Fit | undefined {
    const { rows, sums, end } = this;
    const redundancy = end / ROW - 3 - this.sumByClock();
    let xx = priorWeight;
    let xy = 0;
    let xz = 0;
    let yy = priorWeight;
    let yz = 0;
    let zz = priorWeight;
    let bx = 0;
    let by = 0;
    let bz = 0;
    for (let row = 0; row < end; row += ROW) {
      // Taking each clock's mean out of its rows leaves only the position.
      const at = rows[row + CLOCK] | 0;
      const share = 1 / sums[at + WEIGHT];
      const w = rows[row + WEIGHT];
      const x = rows[row] - share * sums[at];
      const y = rows[row + 1] - share * sums[at + 1];
      const z = rows[row + 2] - share * sums[at + 2];
      const residual = rows[row + Y] - share * sums[at + Y];
      rows[row] = x;
      rows[row + 1] = y;
      rows[row + 2] = z;
      rows[row + Y] = residual;
      rows[row + CLOCK] = share;
      xx += w * x * x;
      xy += w * x * y;
      xz += w * x * z;
      yy += w * y * y;
      yz += w * y * z;
      zz += w * z * z;
      bx += w * x * residual;
      by += w * y * residual;
      bz += w * z * residual;
    }
    // N = L D Lᵀ, which keeps more digits in a weak geometry than cofactors do.
    const l21 = xy / xx;
    const l31 = xz / xx;
    const d2 = yy - l21 * xy;
    const l32 = (yz - l21 * xz) / d2;
    const d3 = zz - l31 * xz - l32 * l32 * d2;
    const f = 1 / d3;
    const e = -l32 * f;
    const d = 1 / d2 - l32 * e;
    const c = -l21 * e - l31 * f;
    const b = -l21 * d - l31 * e;
    const a = 1 / xx - l21 * b - l31 * c;
    const isDetermined = priorWeight > 0 || (redundancy >= 0 && xx * d2 * d3 > 1e-14 * (xx + yy + zz) ** 3);
    if (!(isDetermined && d2 > 0 && d3 > 0 && a + d + f < mostVariance)) return undefined;
    const step: Vector3 = [a * bx + b * by + c * bz, b * bx + d * by + e * bz, c * bx + e * by + f * bz];
    let worst = 0;
    let worstChiSquare = 0;
    let chiSquare = 0;
    for (let i = 0, row = 0; row < end; i++, row += ROW) {
      const x = rows[row];
      const y = rows[row + 1];
      const z = rows[row + 2];
      const w = rows[row + WEIGHT];
      const residual = rows[row + Y] - x * step[0] - y * step[1] - z * step[2];
      const explained = rows[row + CLOCK] + a * x * x + d * y * y + f * z * z + 2 * (b * x * y + c * x * z + e * y * z);
      const scaled = (w * residual * residual) / Math.max(1 - w * explained, 1e-6);
      chiSquare += w * residual * residual;
      if (scaled > worstChiSquare) {
        worst = i;
        worstChiSquare = scaled;
      }
    }
    return { step, covariance: [a, b, d, c, e, f], chiSquare, redundancy, worst, worstChiSquare };
  }
}
