// One receiver's observed minus computed ranges. The same code serves the rover and the base.
import { type Direction, troposphereMapping, zenithTroposphereM } from "../../../gnss/atmosphere.js";
import type { Corrections, Measurement, SignalTracking } from "../../../gnss/epoch.js";
import { EARTH_ROTATION_RAD_PER_S, LIGHT_MPS, type Site } from "../../../gnss/frames.js";
import { L1_HZ } from "../../../gnss/systems.js";

const SAGNAC = EARTH_ROTATION_RAD_PER_S / LIGHT_MPS;

export interface SignalResidual {
  readonly frequencyHz: number;
  readonly tracking: SignalTracking | undefined;
  /** NaN where the receiver gave none. The ionosphere is still in both. */
  readonly codeM: number;
  readonly carrierM: number;
  /** Changes whenever the receiver says that the carrier may have slipped. */
  readonly arc: number;
}

export interface SatelliteResidual extends Direction {
  readonly measurement: Measurement;
  /** Changes with the rover's ephemeris. Only residuals of one ephemeris may be differenced. */
  readonly ephemeris: number;
  /** How far the range shortens for each metre that the antenna rises, with the thinning troposphere. */
  readonly climb: number;
  readonly signals: readonly SignalResidual[];
}

export interface ReceiverResiduals {
  readonly timeS: number;
  /** Where the ranges were computed for. */
  readonly site: Site;
  readonly satellites: ReadonlyMap<string, SatelliteResidual>;
}

/** Counts breaks, so that any two epochs can be compared without those between them. */
export class Continuity {
  private readonly counts = new Map<string, { readonly arcs: [number, number]; ephemeris: number }>();

  /** Call once for each of a receiver's epochs. */
  observe(satellites: readonly Measurement[]): void {
    for (const { id, tracking, lossOfLock, orbitStepM } of satellites) {
      const counts = this.of(id);
      if (tracking?.[0]?.lossOfLock ?? lossOfLock) counts.arcs[0]++;
      if (tracking?.[1]?.lossOfLock ?? lossOfLock) counts.arcs[1]++;
      if (orbitStepM !== undefined) counts.ephemeris++;
    }
  }

  of(id: string): { readonly arcs: [number, number]; ephemeris: number } {
    let counts = this.counts.get(id);
    if (!counts) {
      counts = { arcs: [0, 0], ephemeris: 0 };
      this.counts.set(id, counts);
    }
    return counts;
  }
}

export interface ResidualContext {
  readonly timeS: number;
  readonly site: Site;
  readonly corrections: Corrections;
  /** This receiver's, for the arcs, and the rover's, for the ephemerides. */
  readonly own: Continuity;
  readonly rover: Continuity;
}

export function residualsOf(measurements: readonly Measurement[], context: ResidualContext): ReceiverResiduals {
  const { timeS, site, corrections } = context;
  const { ecefM: r, axes } = site;
  const zenithM = corrections.troposphere ? zenithTroposphereM(site) : 0;
  const thinning = zenithM && zenithM - zenithTroposphereM({ ...site, heightM: site.heightM + 1 });
  const turn = corrections.earthRotation ? SAGNAC : 0;
  const satellites = new Map<string, SatelliteResidual>();
  for (const measurement of measurements) {
    const { id, positionM: p, tracking, frequency2Hz } = measurement;
    const dx = p[0] - r[0];
    const dy = p[1] - r[1];
    const dz = p[2] - r[2];
    const distanceM = Math.sqrt(dx * dx + dy * dy + dz * dz) || 1;
    const up = (dx * axes[2][0] + dy * axes[2][1] + dz * axes[2][2]) / distanceM;
    const mapping = troposphereMapping(up);
    const computedM = distanceM + turn * (p[0] * r[1] - p[1] * r[0]) + zenithM * mapping;
    const { arcs } = context.own.of(id);
    const signal = (slot: number, frequencyHz: number, codeM = Number.NaN, carrierM = Number.NaN): SignalResidual => ({
      frequencyHz,
      tracking: tracking?.[slot],
      codeM: codeM - computedM,
      carrierM: carrierM - computedM,
      arc: arcs[slot],
    });
    const signals = [signal(0, measurement.frequencyHz ?? L1_HZ, measurement.pseudorangeM, measurement.carrierM)];
    if (frequency2Hz) signals.push(signal(1, frequency2Hz, measurement.pseudorange2M, measurement.carrier2M));
    satellites.set(id, {
      measurement,
      ephemeris: context.rover.of(id).ephemeris,
      east: (dx * axes[0][0] + dy * axes[0][1]) / distanceM,
      north: (dx * axes[1][0] + dy * axes[1][1] + dz * axes[1][2]) / distanceM,
      up,
      elevationRad: Math.asin(Math.max(-1, Math.min(1, up))),
      climb: up + thinning * mapping,
      signals,
    });
  }
  return { timeS, site, satellites };
}
