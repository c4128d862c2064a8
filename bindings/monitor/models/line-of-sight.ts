// One satellite of one epoch, seen from a linearisation point: its direction, and observed minus predicted. No weights.
import { type Direction, ionosphereM, nightIonosphereM, troposphereMapping } from "../../gnss/atmosphere.js";
import type { Corrections, Measurement } from "../../gnss/epoch.js";
import { EARTH_ROTATION_RAD_PER_S, LIGHT_MPS, type Site } from "../../gnss/frames.js";
import { L1_HZ, systemIndex } from "../../gnss/systems.js";
import type { GpsTime } from "../../gnss/time.js";

const SAGNAC = EARTH_ROTATION_RAD_PER_S / LIGHT_MPS;
/** Keeps 1 / sin(elevation) finite at the horizon. */
const LEAST_SINE = 0.05;

// The measurement is copied into one array of doubles, so that no number is boxed.
const X = 0;
const Y = 1;
const Z = 2;
const VX = 3;
const VY = 4;
const VZ = 5;
const RANGE = 6;
const RATE = 7;
/** Cloned, since V8 can decide early that a literal's arrays are long-lived, and they then pile up until a full collection. */
const BLANK: readonly number[] = Array.from({ length: RATE + 1 }, () => Number.NaN);

/** What the lines of sight of one receiver and epoch share. */
export interface Viewpoint {
  readonly time: GpsTime;
  readonly corrections: Corrections;
  readonly site: Site;
  /** The troposphere's delay at the zenith, or zero if the ranges hold none. */
  readonly zenithM: number;
}

export class LineOfSight implements Direction {
  readonly id: string;
  readonly system: number;
  /** The first signal's ionospheric delay over that of L1. */
  readonly ionosphereScale: number = Number.NaN;
  /** The unit vector to the satellite, Earth-fixed and local. */
  ux = Number.NaN;
  uy = Number.NaN;
  uz = Number.NaN;
  east = Number.NaN;
  north = Number.NaN;
  up = Number.NaN;
  elevationRad = Number.NaN;
  /** The modelled delay of the first signal. */
  ionosphereM = Number.NaN;
  /** Observed minus predicted, for a receiver at rest at the linearisation point, with a perfect clock. */
  codeResidualM = Number.NaN;
  rateResidualMps = Number.NaN;
  private readonly given: number[];

  constructor(m: Measurement) {
    const p = m.positionM;
    const v = m.velocityMps ?? [0, 0, 0];
    const ratio = L1_HZ / (m.frequencyHz ?? L1_HZ);
    const given = BLANK.slice();
    given[X] = p[0];
    given[Y] = p[1];
    given[Z] = p[2];
    given[VX] = v[0];
    given[VY] = v[1];
    given[VZ] = v[2];
    given[RANGE] = m.pseudorangeM;
    given[RATE] = m.rangeRateMps ?? 0;
    this.id = m.id;
    this.system = systemIndex(m.id);
    this.ionosphereScale = ratio * ratio;
    this.given = given;
  }

  get sine(): number {
    return Math.max(this.up, LEAST_SINE);
  }

  /** The troposphere's slant delay over that at the zenith. */
  get mapping(): number {
    return troposphereMapping(this.sine);
  }

  look({ site, corrections, time, zenithM }: Viewpoint): void {
    const s = this.given;
    const { ecefM: r, axes } = site;
    const dx = s[X] - r[0];
    const dy = s[Y] - r[1];
    const dz = s[Z] - r[2];
    const distance = Math.sqrt(dx * dx + dy * dy + dz * dz) || 1;
    const ux = dx / distance;
    const uy = dy / distance;
    const uz = dz / distance;
    const up = ux * axes[2][0] + uy * axes[2][1] + uz * axes[2][2];
    this.ux = ux;
    this.uy = uy;
    this.uz = uz;
    this.east = ux * axes[0][0] + uy * axes[0][1];
    this.north = ux * axes[1][0] + uy * axes[1][1] + uz * axes[1][2];
    this.up = up;
    this.elevationRad = Math.asin(Math.max(-1, Math.min(1, up)));

    const { ionosphere } = corrections;
    let delayM = 0;
    if (typeof ionosphere === "object") delayM = ionosphereM(ionosphere, site, this, time.secondOfWeek);
    else if (ionosphere === "unknown") delayM = nightIonosphereM(this.elevationRad);
    this.ionosphereM = this.ionosphereScale * delayM;
    const turn = corrections.earthRotation ? SAGNAC : 0;
    const delaysM = zenithM * this.mapping + this.ionosphereM;
    this.codeResidualM = s[RANGE] - distance - turn * (s[X] * r[1] - s[Y] * r[0]) - delaysM;
    this.rateResidualMps = s[RATE] - (ux * s[VX] + uy * s[VY] + uz * s[VZ]) - turn * (s[VX] * r[1] - s[VY] * r[0]);
  }
}
