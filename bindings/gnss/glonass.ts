// GLONASS broadcast orbits, integrated in the Earth-fixed frame: GLONASS ICD 5.1, table 3.2 and A.3.1.2.
// PZ-90.11 agrees with WGS 84 to centimetres, so no transformation is applied.
import type { Vector3 } from "./frames.js";

const MU = 398600.4418e9;
const RADIUS_M = 6378136;
const J2 = 1082625.75e-9;
const ROTATION_RAD_PER_S = 7.292115e-5;
const STEP_S = 60;

/** Position, then velocity. */
type State = readonly number[];

function derivative(s: State, lunisolar: Vector3): State {
  const r2 = s[0] * s[0] + s[1] * s[1] + s[2] * s[2];
  const central = MU / (r2 * Math.sqrt(r2));
  const oblate = (1.5 * J2 * central * RADIUS_M * RADIUS_M) / r2;
  const radial = -central - oblate * (1 - (5 * s[2] * s[2]) / r2);
  const equatorial = radial + ROTATION_RAD_PER_S * ROTATION_RAD_PER_S;
  return [
    s[3],
    s[4],
    s[5],
    equatorial * s[0] + 2 * ROTATION_RAD_PER_S * s[4] + lunisolar[0],
    equatorial * s[1] - 2 * ROTATION_RAD_PER_S * s[3] + lunisolar[1],
    (radial - 2 * oblate) * s[2] + lunisolar[2],
  ];
}

function along(s: State, d: State, h: number): State {
  return [s[0] + h * d[0], s[1] + h * d[1], s[2] + h * d[2], s[3] + h * d[3], s[4] + h * d[4], s[5] + h * d[5]];
}

function rungeKutta(s: State, lunisolar: Vector3, h: number): State {
  const k1 = derivative(s, lunisolar);
  const k2 = derivative(along(s, k1, h / 2), lunisolar);
  const k3 = derivative(along(s, k2, h / 2), lunisolar);
  const k4 = derivative(along(s, k3, h), lunisolar);
  return along(s, along(along(k1, k4, 1), along(k2, k3, 1), 2), h / 6);
}

/** The state as a function of seconds after the reference time. Whole steps are kept, so a call costs one step. */
export function glonassTrajectory(initial: State, lunisolar: Vector3): (elapsedS: number) => State {
  const forward = [initial];
  const backward = [initial];
  return (elapsedS) => {
    const nodes = elapsedS < 0 ? backward : forward;
    const step = elapsedS < 0 ? -STEP_S : STEP_S;
    const index = Math.round(elapsedS / step);
    while (nodes.length <= index) nodes.push(rungeKutta(nodes[nodes.length - 1], lunisolar, step));
    return rungeKutta(nodes[index], lunisolar, elapsedS - index * step);
  };
}
