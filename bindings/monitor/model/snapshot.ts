// Finds the linearisation point from one epoch alone, so that no prior position is needed.
import { displace, isNearEarth, norm, type Vector3 } from "../../gnss/frames.js";
import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import { MAX_EPOCH_SATELLITES } from "../../gnss/validate.js";
import type { LinearisedEpoch, LineOfSight } from "./linearised-epoch.js";

/** This far from the truth, linearisation errs by 5 mm/s on a rate and 4 cm on a low satellite's troposphere. */
const NEAR_ENOUGH_M = 25;
/** A residual this large would drag the point away. It is left to the filters to judge. */
const GROSS_M = 300;
const WEAK_PDOP = 50;
const DEGENERATE_PDOP = 1000;
const MAX_ITERATIONS = 12;
const MAX_GROSS = 8;

interface Fit {
  readonly stepM: Vector3;
  /** The least consistent satellite, and its residual scaled by its redundancy. */
  readonly worst: LineOfSight;
  readonly worstM: number;
  /** The sum of the squared residuals. */
  readonly misfitM2: number;
}

export function systemCount(sights: readonly LineOfSight[]): number {
  let seen = 0;
  let count = 0;
  for (let i = 0; i < sights.length; i++) {
    const bit = 1 << sights[i].system;
    if (!(seen & bit)) count++;
    seen |= bit;
  }
  return count;
}

/** A row holds three coefficients, the residual, and 1 over the number of satellites that share its clock. */
const ROW = 5;
let scratch: { readonly sums: Float64Array; readonly rows: Float64Array } | undefined;

/** The rows of the least-squares problem. Taking each clock's mean out of its rows leaves only the position. */
function centredRows(sights: readonly LineOfSight[], oneClock: boolean): Float64Array {
  scratch ??= {
    sums: new Float64Array(ROW * SYSTEM_LETTERS.length),
    rows: new Float64Array(ROW * MAX_EPOCH_SATELLITES),
  };
  const { sums, rows } = scratch;
  const stride = oneClock ? 0 : ROW;
  sums.fill(0);
  for (let i = 0; i < sights.length; i++) {
    const s = sights[i];
    const at = stride * s.system;
    sums[at] += s.ux;
    sums[at + 1] += s.uy;
    sums[at + 2] += s.uz;
    sums[at + 3] += s.rangeResidualM;
    sums[at + 4]++;
  }
  for (let i = 0, row = 0; i < sights.length; i++, row += ROW) {
    const s = sights[i];
    const at = stride * s.system;
    const share = 1 / sums[at + 4];
    rows[row] = share * sums[at] - s.ux;
    rows[row + 1] = share * sums[at + 1] - s.uy;
    rows[row + 2] = share * sums[at + 2] - s.uz;
    rows[row + 3] = s.rangeResidualM - share * sums[at + 3];
    rows[row + 4] = share;
  }
  return rows;
}

/** One Gauss-Newton step. Undefined if the PDOP is above `worstPdop`. */
function solve(sights: readonly LineOfSight[], oneClock: boolean, worstPdop: number): Fit | undefined {
  const rows = centredRows(sights, oneClock);
  let xx = 0;
  let xy = 0;
  let xz = 0;
  let yy = 0;
  let yz = 0;
  let zz = 0;
  let bx = 0;
  let by = 0;
  let bz = 0;
  for (let row = 0; row < ROW * sights.length; row += ROW) {
    const x = rows[row];
    const y = rows[row + 1];
    const z = rows[row + 2];
    xx += x * x;
    xy += x * y;
    xz += x * z;
    yy += y * y;
    yz += y * z;
    zz += z * z;
    bx += x * rows[row + 3];
    by += y * rows[row + 3];
    bz += z * rows[row + 3];
  }
  const determinant = xx * (yy * zz - yz * yz) + xy * (xz * yz - xy * zz) + xz * (xy * yz - xz * yy);
  const a = (yy * zz - yz * yz) / determinant;
  const b = (xz * yz - xy * zz) / determinant;
  const c = (xy * yz - xz * yy) / determinant;
  const d = (xx * zz - xz * xz) / determinant;
  const e = (xy * xz - xx * yz) / determinant;
  const f = (xx * yy - xy * xy) / determinant;
  // a + d + f is PDOP².
  if (!(determinant > 1e-14 && a + d + f < worstPdop * worstPdop)) return undefined;
  const stepM: Vector3 = [a * bx + b * by + c * bz, b * bx + d * by + e * bz, c * bx + e * by + f * bz];
  let worst = 0;
  let worstM2 = 0;
  let misfitM2 = 0;
  for (let i = 0, row = 0; i < sights.length; i++, row += ROW) {
    const x = rows[row];
    const y = rows[row + 1];
    const z = rows[row + 2];
    const residual = rows[row + 3] - x * stepM[0] - y * stepM[1] - z * stepM[2];
    const leverage = rows[row + 4] + a * x * x + d * y * y + f * z * z + 2 * (b * x * y + c * x * z + e * y * z);
    const scaled = (residual * residual) / Math.max(1 - leverage, 1e-6);
    misfitM2 += residual * residual;
    if (scaled > worstM2) {
      worst = i;
      worstM2 = scaled;
    }
  }
  return { stepM, worst: sights[worst], worstM: Math.sqrt(worstM2), misfitM2 };
}

/** Each system has its own clock, unless that leaves too little geometry and one clock for all is the better guess. */
function leastSquares(sights: readonly LineOfSight[]): Fit | undefined {
  const separate = sights.length - systemCount(sights) >= 3 ? solve(sights, false, WEAK_PDOP) : undefined;
  return separate ?? solve(sights, true, DEGENERATE_PDOP);
}

/** Whether these satellites determine a position. */
export function hasGeometry(sights: readonly LineOfSight[]): boolean {
  return sights.length >= 4 && leastSquares(sights) !== undefined;
}

/** Every pair of the satellites, by how well the rest fit without it, best first. */
export function pairsByMisfit(sights: readonly LineOfSight[]): (readonly [string, string])[] {
  return sights
    .flatMap((a, i) =>
      sights.slice(0, i).map((b) => ({
        ids: [a.id, b.id] as const,
        misfitM2: leastSquares(sights.filter((s) => s !== a && s !== b))?.misfitM2 ?? Number.MAX_VALUE,
      })),
    )
    .sort((a, b) => a.misfitM2 - b.misfitM2)
    .map(({ ids }) => ids);
}

function converge(epoch: LinearisedEpoch, sights: readonly LineOfSight[]): Fit | undefined {
  let last: Fit | undefined;
  for (let i = 0; i < MAX_ITERATIONS; i++) {
    const next = leastSquares(sights);
    if (!next) return i > 0 && last ? { ...last, worstM: Number.POSITIVE_INFINITY } : undefined;
    if (norm(next.stepM) < NEAR_ENOUGH_M) return next;
    last = next;
    epoch.moveTo(displace(epoch.site.ecefM, next.stepM));
  }
  return last && { ...last, worstM: Number.POSITIVE_INFINITY };
}

/** Moves the epoch to the least-squares position of the satellites given. */
export function locate(
  epoch: LinearisedEpoch,
  candidates: readonly LineOfSight[],
): "found" | "degenerate" | "impossible" {
  const start = epoch.site.ecefM;
  let sights = candidates;
  for (let dropped = 0; ; dropped++) {
    const result = converge(epoch, sights);
    if (!result) return "degenerate";
    const found = Number.isFinite(result.worstM) && isNearEarth(epoch.site.ecefM);
    if (result.worstM < GROSS_M || sights.length < 6 || dropped === MAX_GROSS) return found ? "found" : "impossible";
    sights = sights.filter((sight) => sight !== result.worst);
    if (!found) epoch.moveTo(start);
  }
}
