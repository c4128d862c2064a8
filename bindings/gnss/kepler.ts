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
  positionM: Vector3;
  velocityMps: Vector3;
  /** The periodic relativistic part of the clock's offset, and its rate. */
  clockS: number;
  clockRate: number;
}

const GPS_MU = 3.986005e14;
const GALILEO_BEIDOU_MU = 3.986004418e14;
const BEIDOU_ROTATION_RAD_PER_S = 7.292115e-5;
const SIN_TILT = Math.sin(-5 * DEGREE);
const COS_TILT = Math.cos(-5 * DEGREE);

/** BeiDou gives geostationary elements in an inertial frame tilted by 5°: apply R_Z(ω t) R_X(−5°). */
function leaveTiltedFrame(state: KeplerState, t: number): void {
  const sinTurn = Math.sin(BEIDOU_ROTATION_RAD_PER_S * t);
  const cosTurn = Math.cos(BEIDOU_ROTATION_RAD_PER_S * t);
  const rotate = (v: Vector3): Vector3 => {
    const y = COS_TILT * v[1] + SIN_TILT * v[2];
    return [cosTurn * v[0] + sinTurn * y, cosTurn * y - sinTurn * v[0], COS_TILT * v[2] - SIN_TILT * v[1]];
  };
  const r = rotate(state.positionM);
  const v = rotate(state.velocityMps);
  state.positionM = r;
  state.velocityMps = [v[0] + BEIDOU_ROTATION_RAD_PER_S * r[1], v[1] - BEIDOU_ROTATION_RAD_PER_S * r[0], v[2]];
}

/**
 * One set of elements, with all that does not change worked out. Sines and cosines are most of an orbit's cost, so only the
 * mean anomaly and the node call for them. Every other angle is one of those, or a constant, turned by a little.
 */
export class Kepler {
  private readonly k: KeplerElements;
  private readonly a: number;
  private readonly n: number;
  private readonly root: number;
  private readonly relativity: number;
  private readonly sinOmega: number;
  private readonly cosOmega: number;
  private readonly sinI0: number;
  private readonly cosI0: number;
  private readonly node0: number;
  private readonly nodeDot: number;
  private readonly geostationary: boolean;

  constructor(k: KeplerElements, system: string) {
    const beidou = system === "C";
    const mu = beidou || system === "E" ? GALILEO_BEIDOU_MU : GPS_MU;
    const rotation = beidou ? BEIDOU_ROTATION_RAD_PER_S : EARTH_ROTATION_RAD_PER_S;
    const a = k.sqrtA * k.sqrtA;
    this.k = k;
    this.a = a;
    this.n = Math.sqrt(mu / (a * a * a)) + k.deltaN;
    this.root = Math.sqrt(1 - k.e * k.e);
    this.relativity = (-2 * Math.sqrt(mu) * k.e * k.sqrtA) / (LIGHT_MPS * LIGHT_MPS);
    this.sinOmega = Math.sin(k.omega);
    this.cosOmega = Math.cos(k.omega);
    this.sinI0 = Math.sin(k.i0);
    this.cosI0 = Math.cos(k.i0);
    // Told by the orbit rather than by the satellite's number, which BeiDou reassigns.
    this.geostationary = beidou && a > 4e7 && k.i0 < 20 * DEGREE;
    this.node0 = k.omega0 - rotation * k.toe;
    this.nodeDot = this.geostationary ? k.omegaDot : k.omegaDot - rotation;
  }

  /** The Earth-fixed state `t` seconds after the reference time. */
  stateAt(t: number): KeplerState {
    const { k, a, n, root, nodeDot } = this;
    const { e } = k;
    // Kepler's equation, M = E − e sin E, by Newton's method on E − M.
    let sinE = Math.sin(k.m0 + n * t);
    let cosE = Math.cos(k.m0 + n * t);
    for (let i = 0, lead = 0; i < 20; i++) {
      const step = (e * sinE - lead) / (1 - e * cosE);
      const square = step * step;
      const sine = square < 1e-3 ? step * (1 - (square / 6) * (1 - (square / 20) * (1 - square / 42))) : Math.sin(step);
      const cosine = Math.sqrt(1 - sine * sine);
      const turned = sinE * cosine + cosE * sine;
      cosE = cosE * cosine - sinE * sine;
      sinE = turned;
      lead += step;
      if (square < 1e-11) break;
    }
    const ratio = 1 - e * cosE;
    const eDot = n / ratio;
    const phiDot = (eDot * root) / ratio;
    // Φ = ν + ω, with sin ν = √(1 − e²) sin E / ratio and cos ν = (cos E − e) / ratio.
    const sinPhi = (root * sinE * this.cosOmega + (cosE - e) * this.sinOmega) / ratio;
    const cosPhi = ((cosE - e) * this.cosOmega - root * sinE * this.sinOmega) / ratio;
    const sin2 = 2 * sinPhi * cosPhi;
    const cos2 = cosPhi * cosPhi - sinPhi * sinPhi;

    // u = Φ + δu and i = i₀ + δi. Both corrections are far under a milliradian.
    const du = k.cus * sin2 + k.cuc * cos2;
    const di = k.iDot * t + k.cis * sin2 + k.cic * cos2;
    const sinU = sinPhi + du * (cosPhi - du * (sinPhi / 2 + (du * cosPhi) / 6));
    const cosU = cosPhi - du * (sinPhi + du * (cosPhi / 2 - (du * sinPhi) / 6));
    const sinI = this.sinI0 + di * (this.cosI0 - di * (this.sinI0 / 2 + (di * this.cosI0) / 6));
    const cosI = this.cosI0 - di * (this.sinI0 + di * (this.cosI0 / 2 - (di * this.sinI0) / 6));
    const r = a * ratio + k.crs * sin2 + k.crc * cos2;
    const uDot = phiDot * (1 + 2 * (k.cus * cos2 - k.cuc * sin2));
    const rDot = a * e * sinE * eDot + 2 * phiDot * (k.crs * cos2 - k.crc * sin2);
    const iDot = k.iDot + 2 * phiDot * (k.cis * cos2 - k.cic * sin2);

    const sinNode = Math.sin(this.node0 + nodeDot * t);
    const cosNode = Math.cos(this.node0 + nodeDot * t);
    const xp = r * cosU;
    const yp = r * sinU;
    const xpDot = rDot * cosU - yp * uDot;
    const ypDot = rDot * sinU + xp * uDot;
    const flatDot = ypDot * cosI - yp * sinI * iDot;
    const x = xp * cosNode - yp * cosI * sinNode;
    const y = xp * sinNode + yp * cosI * cosNode;
    const state: KeplerState = {
      positionM: [x, y, yp * sinI],
      velocityMps: [
        xpDot * cosNode - flatDot * sinNode - y * nodeDot,
        xpDot * sinNode + flatDot * cosNode + x * nodeDot,
        ypDot * sinI + yp * cosI * iDot,
      ],
      clockS: this.relativity * sinE,
      clockRate: this.relativity * cosE * eDot,
    };
    if (this.geostationary) leaveTiltedFrame(state, t);
    return state;
  }
}
