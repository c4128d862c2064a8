// The monitor's own copy of an epoch, and its geometry as seen from a linearisation point.
import {
  type Direction,
  ionosphereM,
  ionosphereObliquity,
  nightIonosphereM,
  peakIonosphereM,
  troposphereMapping,
  zenithTroposphereM,
} from "../../gnss/atmosphere.js";
import type { Corrections, Measurement } from "../../gnss/epoch.js";
import { EARTH_ROTATION_RAD_PER_S, LIGHT_MPS, type Site, siteAt, type Vector3 } from "../../gnss/frames.js";
import { L1_HZ, SYSTEM_LETTERS, systemIndex } from "../../gnss/systems.js";
import type { GpsTime } from "../../gnss/time.js";
import type { SatelliteUse } from "../result.js";
import { type NoiseModel, orbitVarianceM2, weakness } from "./noise.js";

const SAGNAC = EARTH_ROTATION_RAD_PER_S / LIGHT_MPS;
/** Keeps 1 / sin(elevation) finite at the horizon. */
const LEAST_SINE = 0.05;

// The elements of a sight's state. The white variances are the parts that do not depend on direction.
const X = 0;
const Y = 1;
const Z = 2;
const VX = 3;
const VY = 4;
const VZ = 5;
const RANGE = 6;
const RATE = 7;
const IONOSPHERE_SCALE = 8;
const WHITE_RANGE = 9;
const WHITE_RATE = 10;
const GIVEN_SIGMA = 11;
/**
 * The state is one array of doubles, so that copying a measurement boxes no number. It is cloned, not a literal: V8 can
 * decide early in a run that a literal's arrays are long-lived, and they then pile up until a full collection.
 */
const BLANK_STATE: readonly number[] = Array.from({ length: GIVEN_SIGMA + 1 }, () => Number.NaN);

export class LineOfSight implements Direction {
  readonly id: string;
  readonly system: number;
  readonly hasRate: boolean;
  readonly cn0DbHz: number | undefined;
  use: SatelliteUse = "used";

  /** The unit vector to the satellite, Earth-fixed and local. */
  ux = Number.NaN;
  uy = Number.NaN;
  uz = Number.NaN;
  east = Number.NaN;
  north = Number.NaN;
  up = Number.NaN;
  elevationRad = Number.NaN;
  /** Measured less computed, for a receiver at rest at the linearisation point, with a perfect clock. */
  rangeResidualM = Number.NaN;
  rateResidualMps = Number.NaN;
  rangeVarianceM2 = Number.NaN;
  rateVarianceM2PerS2 = Number.NaN;
  /** The slow error's variance: the part that changes smoothly with direction, and the part that was declared. */
  atmosphereM2 = Number.NaN;
  readonly declaredM2: number;

  private readonly state: readonly number[];

  constructor(m: Measurement, noise: NoiseModel) {
    const p = m.positionM;
    const v = m.velocityMps ?? [0, 0, 0];
    const ratio = L1_HZ / (m.frequencyHz ?? L1_HZ);
    this.id = m.id;
    this.system = systemIndex(m.id);
    this.hasRate = m.rangeRateMps !== undefined;
    this.cn0DbHz = m.cn0DbHz;
    const glonass = SYSTEM_LETTERS[this.system] === "R";
    const slowM2 = orbitVarianceM2(noise, m.uraM) + (glonass ? noise.glonassM ** 2 : 0) + noise.multipathM ** 2;
    this.declaredM2 = Math.max(slowM2, (m.sigmaM ?? 0) ** 2);
    const weak = noise.rangeCn0M + noise.rateCn0Mps > 0 ? weakness(m.cn0DbHz ?? noise.assumedCn0DbHz) : 0;
    const whiteM2 = noise.rangeM ** 2 + noise.rangeCn0M ** 2 * weak + (glonass ? noise.glonassWhiteM ** 2 : 0);
    const whiteM2PerS2 = noise.rateMps ** 2 + noise.rateCn0Mps ** 2 * weak;
    const state = BLANK_STATE.slice();
    state[X] = p[0];
    state[Y] = p[1];
    state[Z] = p[2];
    state[VX] = v[0];
    state[VY] = v[1];
    state[VZ] = v[2];
    state[RANGE] = m.pseudorangeM;
    state[RATE] = m.rangeRateMps ?? 0;
    state[IONOSPHERE_SCALE] = ratio * ratio;
    state[WHITE_RANGE] = whiteM2;
    state[WHITE_RATE] = whiteM2PerS2;
    state[GIVEN_SIGMA] = m.sigmaM ?? 0;
    this.state = state;
  }

  look(epoch: LinearisedEpoch, zenithM: number, noise: NoiseModel): void {
    const s = this.state;
    const { site, corrections } = epoch;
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

    const sine = Math.max(up, LEAST_SINE);
    const mapping = troposphereMapping(sine);
    const { ionosphere } = corrections;
    let delayM = 0;
    let ionosphereSigmaM = 0;
    if (ionosphere === "unknown") {
      delayM = s[IONOSPHERE_SCALE] * nightIonosphereM(this.elevationRad);
      ionosphereSigmaM = noise.unknownIonosphereM * ionosphereObliquity(this.elevationRad);
    } else if (ionosphere) {
      delayM = s[IONOSPHERE_SCALE] * ionosphereM(ionosphere, site, this, epoch.time.secondOfWeek);
      ionosphereSigmaM = noise.ionosphereShare * delayM;
    }
    const turn = corrections.earthRotation ? SAGNAC : 0;
    this.rangeResidualM = s[RANGE] - distance - turn * (s[X] * r[1] - s[Y] * r[0]) - zenithM * mapping - delayM;
    this.rateResidualMps = s[RATE] - (ux * s[VX] + uy * s[VY] + uz * s[VZ]) - turn * (s[VX] * r[1] - s[VY] * r[0]);

    const givenM = s[GIVEN_SIGMA];
    this.atmosphereM2 = ionosphereSigmaM ** 2 + (noise.troposphereM * mapping) ** 2;
    this.rangeVarianceM2 = givenM ** 2 || s[WHITE_RANGE] + (noise.rangeElevationM / sine) ** 2;
    this.rateVarianceM2PerS2 = s[WHITE_RATE] + (noise.rateElevationMps / sine) ** 2;
  }
}

export class LinearisedEpoch {
  readonly time: GpsTime;
  readonly corrections: Corrections;
  readonly sights: readonly LineOfSight[];
  /** The linearisation point, which every filter shares. */
  site: Site;
  private readonly noise: NoiseModel;

  constructor(
    time: GpsTime,
    corrections: Corrections,
    sights: readonly LineOfSight[],
    noise: NoiseModel,
    start: Vector3,
  ) {
    this.time = time;
    this.corrections = corrections;
    this.sights = sights;
    this.noise = noise;
    this.site = siteAt(start);
    this.look();
  }

  used(): LineOfSight[] {
    const { sights } = this;
    const used: LineOfSight[] = [];
    for (let i = 0; i < sights.length; i++) if (sights[i].use === "used") used.push(sights[i]);
    return used;
  }

  /** The nominal bias of the height. */
  verticalBiasM(): number {
    const { ionosphere } = this.corrections;
    return typeof ionosphere === "object" ? this.noise.ionosphereBiasShare * peakIonosphereM(ionosphere, this.site) : 0;
  }

  /** The same satellites and place at another time. */
  at(time: GpsTime): LinearisedEpoch {
    return new LinearisedEpoch(time, this.corrections, this.sights, this.noise, this.site.ecefM);
  }

  moveTo(ecefM: Vector3): void {
    this.site = siteAt(ecefM);
    this.look();
  }

  private look(): void {
    const zenithM = this.corrections.troposphere ? zenithTroposphereM(this.site) : 0;
    for (let i = 0; i < this.sights.length; i++) this.sights[i].look(this, zenithM, this.noise);
  }
}
