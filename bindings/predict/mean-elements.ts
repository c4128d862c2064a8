// Turns one state into elements that last for weeks, as an almanac's do. A broadcast ephemeris is fitted to a few hours,
// and GLONASS's has no elements at all.
import type { AlmanacElements } from "../gnss/constellation.js";
import { displace, dot, EARTH_ROTATION_RAD_PER_S, norm, type Vector3 } from "../gnss/frames.js";

const MU = 3.986005e14;
/** J₂ times the square of the Earth's radius. */
const OBLATENESS_M2 = 1.08263e-3 * 6378137 ** 2;

export interface MeanElements extends AlmanacElements {
  readonly deltaN: number;
}

function cross(a: Vector3, b: Vector3): Vector3 {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/** From an Earth-fixed state. The elements pass through it, and move at the first-order secular rates of J₂. */
export function meanElementsOf(r: Vector3, fixedVelocityMps: Vector3): MeanElements {
  const v = displace(fixedVelocityMps, [-r[1], r[0], 0], EARTH_ROTATION_RAD_PER_S);
  const h = cross(r, v);
  const a = 1 / (2 / norm(r) - dot(v, v) / MU);
  const cosI = h[2] / norm(h);
  const omega0 = Math.atan2(h[0], -h[1]);
  const node: Vector3 = [Math.cos(omega0), Math.sin(omega0), 0];
  const u = Math.atan2(dot(r, cross(h, node)) / norm(h), dot(r, node));
  const [eCosE, eSinE] = [1 - norm(r) / a, dot(r, v) / Math.sqrt(MU * a)];
  const e = Math.hypot(eCosE, eSinE);
  const E = Math.atan2(eSinE, eCosE);
  // The osculating a swings by a kilometre or two twice in each orbit, which would add up to degrees in a month.
  const meanA = a - 1.5 * (OBLATENESS_M2 / a) * (1 - cosI * cosI) * Math.cos(2 * u);
  const n = Math.sqrt(MU / meanA ** 3);
  const drift = (1.5 * n * OBLATENESS_M2) / (a * (1 - e * e)) ** 2;
  return {
    sqrtA: Math.sqrt(a),
    e,
    m0: E - eSinE,
    omega: u - Math.atan2(Math.sqrt(1 - e * e) * Math.sin(E), Math.cos(E) - e),
    omega0,
    omegaDot: -drift * cosI,
    i0: Math.acos(cosI),
    toe: 0,
    deltaN: n + drift * (4 * cosI * cosI - 1) - Math.sqrt(MU / a ** 3),
  };
}
