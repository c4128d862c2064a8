// Keplerian broadcast orbits: IS-GPS-200N table 20-IV, Galileo OS SIS ICD 2.1 section 5.1.1,
// BDS-SIS-ICD-B1I 3.0 section 5.2.4.12 and IS-QZSS-PNT-005 section 5.6.
import { DEGREE, EARTH_ROTATION_RAD_PER_S, LIGHT_MPS, type Vector3 } from "./frames.js";

/** Angles in radians, lengths in metres, times in seconds; the names are the interface documents'. */
export interface KeplerElements {
  readonly sqrtA: number;
  readonly e: number;
  readonly m0: number;
  readonly deltaN: number;
  readonly omega: number;
  readonly omega0: number;
  readonly omegaDot: number;
  readonly i0: number;
  readonly iDot: number;
  readonly cuc: number;
  readonly cus: number;
  readonly crc: number;
  readonly crs: number;
  readonly cic: number;
  readonly cis: number;
  /** Second of the system's own week. */
  readonly toe: number;
}

export interface KeplerState {
  readonly positionM: Vector3;
  readonly velocityMps: Vector3;
  /** The periodic relativistic clock term, and its rate. */
  readonly relativityS: number;
  readonly relativityRate: number;
}

const GPS_MU = 3.986005e14;
const GALILEO_BEIDOU_MU = 3.986004418e14;
const BEIDOU_ROTATION_RAD_PER_S = 7.292115e-5;
const GEOSTATIONARY_TILT_RAD = -5 * DEGREE;

/** BeiDou gives geostationary elements in an inertial frame tilted by 5°: apply R_Z(ω t) R_X(−5°). */
function fromTiltedFrame(state: KeplerState, t: number): KeplerState {
  const sinTilt = Math.sin(GEOSTATIONARY_TILT_RAD);
  const cosTilt = Math.cos(GEOSTATIONARY_TILT_RAD);
  const sinTurn = Math.sin(BEIDOU_ROTATION_RAD_PER_S * t);
  const cosTurn = Math.cos(BEIDOU_ROTATION_RAD_PER_S * t);
  const rotate = (v: Vector3): Vector3 => {
    const y = cosTilt * v[1] + sinTilt * v[2];
    return [cosTurn * v[0] + sinTurn * y, cosTurn * y - sinTurn * v[0], cosTilt * v[2] - sinTilt * v[1]];
  };
  const r = rotate(state.positionM);
  const v = rotate(state.velocityMps);
  return {
    positionM: r,
    velocityMps: [v[0] + BEIDOU_ROTATION_RAD_PER_S * r[1], v[1] - BEIDOU_ROTATION_RAD_PER_S * r[0], v[2]],
    relativityS: state.relativityS,
    relativityRate: state.relativityRate,
  };
}

/** The Earth-fixed state `t` seconds after the reference time. */
export function keplerState(k: KeplerElements, system: string, t: number): KeplerState {
  const beidou = system === "C";
  const mu = beidou || system === "E" ? GALILEO_BEIDOU_MU : GPS_MU;
  const rotation = beidou ? BEIDOU_ROTATION_RAD_PER_S : EARTH_ROTATION_RAD_PER_S;
  const a = k.sqrtA * k.sqrtA;
  const n = Math.sqrt(mu / (a * a * a)) + k.deltaN;
  const M = k.m0 + n * t;

  // Kepler's equation, M = E − e sin E. A last Newton step this small turns sin E and cos E without calling them again.
  let E = M;
  let sinE = 0;
  let cosE = 1;
  for (let i = 0; i < 20; i++) {
    sinE = Math.sin(E);
    cosE = Math.cos(E);
    const step = (M - E + k.e * sinE) / (1 - k.e * cosE);
    E += step;
    if (Math.abs(step) < 3e-6) {
      const turned = sinE + step * (cosE - 0.5 * step * sinE);
      cosE -= step * (sinE + 0.5 * step * cosE);
      sinE = turned;
      break;
    }
  }
  const ratio = 1 - k.e * cosE;
  const root = Math.sqrt(1 - k.e * k.e);
  const eDot = n / ratio;
  const phiDot = (eDot * root) / ratio;
  const phi = Math.atan2(root * sinE, cosE - k.e) + k.omega;
  const sin2 = Math.sin(2 * phi);
  const cos2 = Math.cos(2 * phi);

  const u = phi + k.cus * sin2 + k.cuc * cos2;
  const r = a * ratio + k.crs * sin2 + k.crc * cos2;
  const inclination = k.i0 + k.iDot * t + k.cis * sin2 + k.cic * cos2;
  const uDot = phiDot * (1 + 2 * (k.cus * cos2 - k.cuc * sin2));
  const rDot = a * k.e * sinE * eDot + 2 * phiDot * (k.crs * cos2 - k.crc * sin2);
  const iDot = k.iDot + 2 * phiDot * (k.cis * cos2 - k.cic * sin2);

  // Told by the orbit rather than by the satellite's number, which BeiDou reassigns.
  const geostationary = beidou && a > 4e7 && k.i0 < 20 * DEGREE;
  const nodeDot = geostationary ? k.omegaDot : k.omegaDot - rotation;
  const node = k.omega0 + nodeDot * t - rotation * k.toe;
  const sinU = Math.sin(u);
  const cosU = Math.cos(u);
  const sinI = Math.sin(inclination);
  const cosI = Math.cos(inclination);
  const sinNode = Math.sin(node);
  const cosNode = Math.cos(node);
  const xp = r * cosU;
  const yp = r * sinU;
  const xpDot = rDot * cosU - yp * uDot;
  const ypDot = rDot * sinU + xp * uDot;
  const flatDot = ypDot * cosI - yp * sinI * iDot;
  const x = xp * cosNode - yp * cosI * sinNode;
  const y = xp * sinNode + yp * cosI * cosNode;
  const relativity = (-2 * Math.sqrt(mu) * k.e * k.sqrtA) / (LIGHT_MPS * LIGHT_MPS);
  const state: KeplerState = {
    positionM: [x, y, yp * sinI],
    velocityMps: [
      xpDot * cosNode - flatDot * sinNode - y * nodeDot,
      xpDot * sinNode + flatDot * cosNode + x * nodeDot,
      ypDot * sinI + yp * cosI * iDot,
    ],
    relativityS: relativity * sinE,
    relativityRate: relativity * cosE * eDot,
  };
  return geostationary ? fromTiltedFrame(state, t) : state;
}
