// Finds the linearisation point from one epoch alone, so that no prior position is needed.
import { displace, isNearEarth, norm, type Vector3 } from "../gnss/frames.js";
import { SYSTEM_LETTERS } from "../gnss/systems.js";
import type { Frame, Sighting } from "./frame.js";

/** This far from the truth, linearisation errs by 5 mm/s on a rate and 4 cm on a low satellite's troposphere. */
const NEAR_ENOUGH_M = 25;
/** A residual this large would drag the point away. It is left to the filters to judge. */
const GROSS_M = 300;
const MAX_ITERATIONS = 12;
const MAX_GROSS = 3;

interface Fit {
  readonly stepM: Vector3;
  /** The least consistent satellite, and its residual scaled by its redundancy. */
  readonly worst: Sighting;
  readonly worstM: number;
}

/** The mean direction and residual of each clock's satellites, and their number. */
function clockMeans(sightings: readonly Sighting[], separate: boolean): number[] {
  const means: number[] = new Array(5 * SYSTEM_LETTERS.length).fill(0);
  for (const s of sightings) {
    const at = separate ? 5 * s.system : 0;
    const weight = 1 / ++means[at + 4];
    means[at] += weight * (s.ux - means[at]);
    means[at + 1] += weight * (s.uy - means[at + 1]);
    means[at + 2] += weight * (s.uz - means[at + 2]);
    means[at + 3] += weight * (s.rangeResidualM - means[at + 3]);
  }
  return means;
}

export function systemCount(sightings: readonly Sighting[]): number {
  let seen = 0;
  let count = 0;
  for (const { system } of sightings) {
    if (!(seen & (1 << system))) count++;
    seen |= 1 << system;
  }
  return count;
}

/** One Gauss-Newton step. Taking each clock's mean out of its rows leaves a 3 × 3 system. */
function fit(sightings: readonly Sighting[]): Fit | undefined {
  const separate = sightings.length - systemCount(sightings) >= 5;
  const means = clockMeans(sightings, separate);
  let [xx, xy, xz, yy, yz, zz, bx, by, bz] = [0, 0, 0, 0, 0, 0, 0, 0, 0];
  for (const s of sightings) {
    const at = separate ? 5 * s.system : 0;
    const x = means[at] - s.ux;
    const y = means[at + 1] - s.uy;
    const z = means[at + 2] - s.uz;
    const residual = s.rangeResidualM - means[at + 3];
    xx += x * x;
    xy += x * y;
    xz += x * z;
    yy += y * y;
    yz += y * z;
    zz += z * z;
    bx += x * residual;
    by += y * residual;
    bz += z * residual;
  }
  const determinant = xx * (yy * zz - yz * yz) + xy * (xz * yz - xy * zz) + xz * (xy * yz - xz * yy);
  const a = (yy * zz - yz * yz) / determinant;
  const b = (xz * yz - xy * zz) / determinant;
  const c = (xy * yz - xz * yy) / determinant;
  const d = (xx * zz - xz * xz) / determinant;
  const e = (xy * xz - xx * yz) / determinant;
  const f = (xx * yy - xy * xy) / determinant;
  // a + d + f is PDOP².
  if (!(determinant > 1e-14 && a + d + f < 1e6)) return undefined;
  const stepM: Vector3 = [a * bx + b * by + c * bz, b * bx + d * by + e * bz, c * bx + e * by + f * bz];
  let worst = sightings[0];
  let worstM = 0;
  for (const s of sightings) {
    const at = separate ? 5 * s.system : 0;
    const x = means[at] - s.ux;
    const y = means[at + 1] - s.uy;
    const z = means[at + 2] - s.uz;
    const residual = s.rangeResidualM - means[at + 3] - x * stepM[0] - y * stepM[1] - z * stepM[2];
    const leverage = 1 / means[at + 4] + a * x * x + d * y * y + f * z * z + 2 * (b * x * y + c * x * z + e * y * z);
    const scaled = Math.abs(residual) / Math.sqrt(Math.max(1 - leverage, 1e-6));
    if (scaled > worstM) {
      worst = s;
      worstM = scaled;
    }
  }
  return { stepM, worst, worstM };
}

/** Whether these satellites determine a position. */
export function hasGeometry(sightings: readonly Sighting[]): boolean {
  return sightings.length >= 4 && fit(sightings) !== undefined;
}

function converge(frame: Frame, sightings: readonly Sighting[]): Fit | undefined {
  let last: Fit | undefined;
  for (let i = 0; i < MAX_ITERATIONS; i++) {
    const next = fit(sightings);
    if (!next) return i > 0 && last ? { ...last, worstM: Number.POSITIVE_INFINITY } : undefined;
    if (norm(next.stepM) < NEAR_ENOUGH_M) return next;
    last = next;
    frame.moveTo(displace(frame.site.ecefM, next.stepM));
  }
  return last && { ...last, worstM: Number.POSITIVE_INFINITY };
}

/** Moves the frame to the least-squares position of the satellites given. */
export function locate(frame: Frame, candidates: readonly Sighting[]): "found" | "degenerate" | "impossible" {
  const start = frame.site.ecefM;
  let sightings = candidates;
  for (let dropped = 0; ; dropped++) {
    const result = converge(frame, sightings);
    if (!result) return "degenerate";
    const found = Number.isFinite(result.worstM) && isNearEarth(frame.site.ecefM);
    if (result.worstM < GROSS_M || sightings.length < 6 || dropped === MAX_GROSS) return found ? "found" : "impossible";
    sightings = sightings.filter((sighting) => sighting !== result.worst);
    if (!found) frame.moveTo(start);
  }
}
