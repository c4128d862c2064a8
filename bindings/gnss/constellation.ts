import { DEGREE, displace, norm, type Site, toLocal, type Vector3 } from "./frames.js";
import { Kepler, type KeplerElements } from "./kepler.js";
import type { Navigation } from "./navigation.js";
import { satelliteId } from "./systems.js";
import { WEEK_S } from "./time.js";

export interface SatelliteMotion {
  readonly id: string;
  readonly positionM: Vector3;
  readonly velocityMps: Vector3;
}

/** The healthy satellites at a time, in seconds of GPS time since 1980-01-06. */
export type Constellation = (timeS: number) => SatelliteMotion[];

export type AlmanacElements = Pick<
  KeplerElements,
  "sqrtA" | "e" | "m0" | "omega" | "omega0" | "omegaDot" | "i0" | "toe"
>;

export interface AlmanacEntry {
  readonly id: string;
  readonly healthy: boolean;
  /** Possibly modulo 1,024. */
  readonly week: number;
  readonly elements: AlmanacElements;
}

/** A ten-bit week is taken in the era nearest the time asked for. */
export function almanacConstellation(entries: readonly AlmanacEntry[]): Constellation {
  const orbits = entries
    .filter((entry) => entry.healthy)
    .map(({ id, week, elements }) => ({
      id,
      week,
      elements: { ...elements, deltaN: 0, iDot: 0, cuc: 0, cus: 0, crc: 0, crs: 0, cic: 0, cis: 0 },
    }));
  return (timeS) =>
    orbits.map(({ id, week, elements }) => {
      const { positionM, velocityMps } = new Kepler(elements, id[0]).stateAt(almanacAgeS({ week, elements }, timeS));
      return { id, positionM, velocityMps };
    });
}

export function broadcastConstellation(navigation: Navigation): Constellation {
  const { ids } = navigation;
  return (timeS) =>
    ids.flatMap((id) => {
      const orbit = navigation.orbitAt(id, timeS);
      if (!orbit?.healthy) return [];
      const { positionM, velocityMps } = orbit.stateAt(timeS - orbit.referenceS);
      return [{ id, positionM, velocityMps }];
    });
}

/** Walker constellations of 24 circular orbits each, at the height and inclination of the real systems. */
const WALKER: Readonly<Record<string, { planes: number; radiusM: number; inclinationDeg: number; nodeDeg: number }>> = {
  G: { planes: 6, radiusM: 26559.7e3, inclinationDeg: 55, nodeDeg: 0 },
  E: { planes: 3, radiusM: 29599.8e3, inclinationDeg: 56, nodeDeg: 25 },
  C: { planes: 3, radiusM: 27906.1e3, inclinationDeg: 55, nodeDeg: 70 },
  R: { planes: 3, radiusM: 25508.0e3, inclinationDeg: 64.8, nodeDeg: 100 },
};

/** @param systems Letters from G, E, C and R. */
export function nominalAlmanac(systems: string): AlmanacEntry[] {
  const entries = Object.entries(WALKER).filter(([system]) => systems.includes(system));
  return entries.flatMap(([system, { planes, radiusM, inclinationDeg, nodeDeg }]) =>
    Array.from({ length: 24 }, (_, slot) => ({
      id: satelliteId(system, slot + 1),
      healthy: true,
      week: 2048,
      elements: {
        sqrtA: Math.sqrt(radiusM),
        e: 0,
        m0: slot * 15 * DEGREE,
        omega: 0,
        omega0: (nodeDeg + (360 * (slot % planes)) / planes) * DEGREE,
        omegaDot: 0,
        i0: inclinationDeg * DEGREE,
        toe: 0,
      },
    })),
  );
}

export function nominalConstellation(systems: string): Constellation {
  return almanacConstellation(nominalAlmanac(systems));
}

export function elevationDegOf(site: Site, { positionM }: SatelliteMotion): number {
  const sight = toLocal(site, displace(positionM, site.ecefM, -1));
  return Math.asin(Math.min(1, sight[2] / norm(sight))) / DEGREE;
}

/** Seconds from an entry's reference time. A ten-bit week takes the nearest era. */
export function almanacAgeS({ week, elements }: Pick<AlmanacEntry, "week" | "elements">, timeS: number): number {
  const eraS = 1024 * WEEK_S;
  const elapsedS = timeS - week * WEEK_S - elements.toe;
  return elapsedS - (week < 1024 ? Math.max(0, Math.round(elapsedS / eraS)) : 0) * eraS;
}
