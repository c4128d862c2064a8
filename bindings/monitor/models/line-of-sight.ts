// One satellite of one epoch: its direction and residuals from the linearisation point, and the variances of its errors.
import {
  type Direction,
  ionosphereM,
  ionosphereObliquity,
  nightIonosphereM,
  troposphereMapping,
} from "../../gnss/atmosphere.js";
import type { Corrections, Measurement } from "../../gnss/epoch.js";
import { EARTH_ROTATION_RAD_PER_S, LIGHT_MPS, type Site } from "../../gnss/frames.js";
import { L1_HZ, SYSTEM_LETTERS, systemIndex } from "../../gnss/systems.js";
import type { GpsTime } from "../../gnss/time.js";
import { type Noise, orbitVarianceM2, reflectionFactor, weakness } from "../noise/presets.js";
import type { SatelliteUse } from "../result.js";

const SAGNAC = EARTH_ROTATION_RAD_PER_S / LIGHT_MPS;
/** Keeps 1 / sin(elevation) finite at the horizon. */
const LEAST_SINE = 0.05;
const GLONASS = SYSTEM_LETTERS.indexOf("R");

// The elements of the state: the measurement, with zero for a sigma that was not given, then what is derived from it.
const X = 0;
const Y = 1;
const Z = 2;
const VX = 3;
const VY = 4;
const VZ = 5;
const RANGE = 6;
const RATE = 7;
const IONOSPHERE_SCALE = 8;
const URA = 9;
const GIVEN_SIGMA = 10;
const RECEIVER_RANGE_SIGMA = 11;
const RECEIVER_RATE_SIGMA = 12;
const IONOSPHERE = 13;
const REFLECTIONS = 14;
/**
 * The state is one array of doubles, so that copying a measurement boxes no number. It is cloned, not a literal: V8 can
 * decide early in a run that a literal's arrays are long-lived, and they then pile up until a full collection.
 */
const BLANK_STATE: readonly number[] = Array.from({ length: REFLECTIONS + 1 }, () => Number.NaN);

/** What all the satellites of an epoch share. */
export interface Surroundings {
  readonly time: GpsTime;
  readonly corrections: Corrections;
  readonly site: Site;
  readonly noise: Noise;
  /** The strength of a signal that arrives directly. */
  readonly directCn0DbHz: number;
}

export class LineOfSight implements Direction {
  readonly id: string;
  readonly system: number;
  readonly hasRate: boolean;
  readonly cn0DbHz: number | undefined;
  use: SatelliteUse = "used";
  /** Which of the receiver's clocks its range holds. */
  clock: number;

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
  declaredM2 = Number.NaN;

  private readonly state: number[];

  constructor(m: Measurement) {
    const p = m.positionM;
    const v = m.velocityMps ?? [0, 0, 0];
    const ratio = L1_HZ / (m.frequencyHz ?? L1_HZ);
    this.id = m.id;
    this.system = systemIndex(m.id);
    this.clock = this.system;
    this.hasRate = m.rangeRateMps !== undefined;
    this.cn0DbHz = m.cn0DbHz;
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
    state[URA] = m.uraM ?? Number.NaN;
    state[GIVEN_SIGMA] = m.sigmaM ?? 0;
    state[RECEIVER_RANGE_SIGMA] = m.receiverSigmaM ?? 0;
    state[RECEIVER_RATE_SIGMA] = m.receiverSigmaMps ?? 0;
    this.state = state;
  }

  /** The residual of the code, whatever else the range has become. */
  get codeResidualM(): number {
    return this.rangeResidualM;
  }

  /** The modelled delay, the variance that the caller gave, and the slow variance of reflections. */
  protected get ionosphereDelayM(): number {
    return this.state[IONOSPHERE];
  }

  protected get givenM2(): number {
    return this.state[GIVEN_SIGMA] ** 2;
  }

  protected get reflectionsM2(): number {
    return this.state[REFLECTIONS];
  }

  protected troposphereMapping(): number {
    return troposphereMapping(Math.max(this.up, LEAST_SINE));
  }

  look(epoch: Surroundings, zenithM: number): void {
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

    const { ionosphere } = corrections;
    let delayM = 0;
    if (typeof ionosphere === "object") delayM = ionosphereM(ionosphere, site, this, epoch.time.secondOfWeek);
    else if (ionosphere === "unknown") delayM = nightIonosphereM(this.elevationRad);
    s[IONOSPHERE] = s[IONOSPHERE_SCALE] * delayM;
    const turn = corrections.earthRotation ? SAGNAC : 0;
    const delaysM = zenithM * this.troposphereMapping() + s[IONOSPHERE];
    this.rangeResidualM = s[RANGE] - distance - turn * (s[X] * r[1] - s[Y] * r[0]) - delaysM;
    this.rateResidualMps = s[RATE] - (ux * s[VX] + uy * s[VY] + uz * s[VZ]) - turn * (s[VX] * r[1] - s[VY] * r[0]);
    this.weigh(epoch);
  }

  /** Sets the variances, once the direction is known. */
  weigh({ noise, corrections, directCn0DbHz }: Surroundings): void {
    const s = this.state;
    const sine = Math.max(this.up, LEAST_SINE);
    const glonass = this.system === GLONASS ? 1 : 0;
    const cn0DbHz = this.cn0DbHz ?? noise.assumedCn0DbHz;
    const weak = noise.rangeCn0M + noise.rateCn0Mps > 0 ? weakness(cn0DbHz) : 0;
    const reflectedM = noise.multipathCn0M && noise.multipathCn0M * reflectionFactor(directCn0DbHz - cn0DbHz, sine);
    const localM = Math.max(reflectedM, noise.receiverSigmaShare * s[RECEIVER_RANGE_SIGMA]);
    const orbitM2 = orbitVarianceM2(noise, Number.isNaN(s[URA]) ? noise.uraNominalM : s[URA]);
    s[REFLECTIONS] = noise.multipathM ** 2 + localM ** 2;
    const slowM2 = orbitM2 + glonass * noise.glonassM ** 2 + s[REFLECTIONS];
    this.declaredM2 = Math.max(slowM2, s[GIVEN_SIGMA] ** 2);
    this.atmosphereM2 =
      this.ionosphereSigmaM(noise, corrections) ** 2 + (noise.troposphereM * troposphereMapping(sine)) ** 2;

    const whiteM2 =
      noise.rangeM ** 2 +
      (noise.rangeElevationM / sine) ** 2 +
      noise.rangeCn0M ** 2 * weak +
      (noise.multipathWhiteShare * reflectedM) ** 2 +
      glonass * noise.glonassWhiteM ** 2;
    const whiteM2PerS2 = noise.rateMps ** 2 + (noise.rateElevationMps / sine) ** 2 + noise.rateCn0Mps ** 2 * weak;
    this.rangeVarianceM2 = s[GIVEN_SIGMA] ** 2 || Math.max(whiteM2, s[RECEIVER_RANGE_SIGMA] ** 2);
    this.rateVarianceM2PerS2 = Math.max(whiteM2PerS2, s[RECEIVER_RATE_SIGMA] ** 2);
  }

  protected ionosphereSigmaM(noise: Noise, { ionosphere }: Corrections): number {
    const s = this.state;
    if (typeof ionosphere === "object") return noise.ionosphereShare * s[IONOSPHERE];
    if (ionosphere === "free") return 0;
    // Ranges that arrive corrected still hold whatever their own model missed.
    const verticalM =
      ionosphere === "unknown" ? noise.unknownIonosphereM : noise.ionosphereShare * noise.assumedIonosphereM;
    return verticalM * s[IONOSPHERE_SCALE] * ionosphereObliquity(this.elevationRad);
  }
}
