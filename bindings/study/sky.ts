// Where a scenario's satellites are at each step, on east, north and up axes with the user's start at the origin.

import { readAlmanac } from "../formats/almanac.js";
import type { InputFile } from "../formats/container/bytes.js";
import { identify } from "../formats/identify.js";
import { badFile } from "../formats/limits.js";
import { Warnings } from "../formats/warnings.js";
import {
  type AlmanacEntry,
  almanacAgeS,
  almanacConstellation,
  broadcastConstellation,
  type Constellation,
  elevationDegOf,
  type SatelliteMotion,
} from "../gnss/constellation.js";
import { DEGREE, displace, dot, norm, type Site, toLocal, type Vector3 } from "../gnss/frames.js";
import { satelliteId } from "../gnss/systems.js";
import { DAY_S, WEEK_S } from "../gnss/time.js";
import { readNavigation } from "../receiver/measure/orbits.js";
import type { SkyDirection } from "./scenario.js";

const EARTH_RADIUS_M = 6371e3;
const GPS_RADIUS_M = 26559.7e3;
const GPS_SPEED_MPS = 3874;
/** Satellites are moved, launched and retired, so an older almanac shows a sky that never was. */
const OLDEST_ALMANAC_DAYS = 30;

/** By step, then by satellite. The same satellites are there throughout. */
export type Sky = readonly (readonly SatelliteMotion[])[];

/** Orbits, and the span of GPS time that they describe. */
export interface Orbits {
  readonly constellation: Constellation;
  readonly spanS: readonly [number, number];
}

/** GPS-like circular orbits through the given directions, each leaving on another heading. */
export function skyFromDirections(directions: readonly SkyDirection[], timesS: readonly number[]): Sky {
  const centre: Vector3 = [0, 0, -EARTH_RADIUS_M];
  const orbits = directions.map(({ id, azimuthDeg, elevationDeg }, i) => {
    const up = Math.sin(elevationDeg * DEGREE);
    const level = Math.cos(elevationDeg * DEGREE);
    const sight: Vector3 = [level * Math.sin(azimuthDeg * DEGREE), level * Math.cos(azimuthDeg * DEGREE), up];
    const distanceM = Math.sqrt(GPS_RADIUS_M ** 2 - (EARTH_RADIUS_M * level) ** 2) - EARTH_RADIUS_M * up;
    const radial = displace([0, 0, EARTH_RADIUS_M / GPS_RADIUS_M], sight, distanceM / GPS_RADIUS_M);
    const heading: Vector3 = [Math.cos(2.4 * i), Math.sin(2.4 * i), 0];
    const across = displace(heading, radial, -dot(heading, radial));
    return { id: id ?? satelliteId("G", i + 1), radial, along: displace([0, 0, 0], across, 1 / norm(across)) };
  });
  return timesS.map((timeS) => {
    const sin = Math.sin((GPS_SPEED_MPS / GPS_RADIUS_M) * timeS);
    const cos = Math.cos((GPS_SPEED_MPS / GPS_RADIUS_M) * timeS);
    return orbits.map(({ id, radial, along }) => ({
      id,
      positionM: displace(displace(centre, radial, GPS_RADIUS_M * cos), along, GPS_RADIUS_M * sin),
      velocityMps: displace(displace([0, 0, 0], radial, -GPS_SPEED_MPS * sin), along, GPS_SPEED_MPS * cos),
    }));
  });
}

/** The satellites that stay above the mask at all the times, highest first. */
export function skyFromOrbits(
  constellation: Constellation,
  site: Site,
  timesS: readonly number[],
  maskDeg: number,
): Sky {
  const steps = timesS.map(
    (timeS) =>
      new Map(
        constellation(timeS)
          .filter((s) => elevationDegOf(site, s) >= maskDeg)
          .map((s) => [s.id, s]),
      ),
  );
  const ids = [...steps[0].values()]
    .filter(({ id }) => steps.every((step) => step.has(id)))
    .sort((a, b) => elevationDegOf(site, b) - elevationDegOf(site, a))
    .map(({ id }) => id);
  return steps.map((step) =>
    ids.map((id) => {
      const { positionM, velocityMps } = step.get(id) as SatelliteMotion;
      return {
        id,
        positionM: toLocal(site, displace(positionM, site.ecefM, -1)),
        velocityMps: toLocal(site, velocityMps),
      };
    }),
  );
}

/** An almanac's orbits, which warn once if they are used far from its date. */
function datedConstellation(
  entries: readonly AlmanacEntry[],
  name: string,
  warn?: (message: string) => void,
): Constellation {
  const constellation = almanacConstellation(entries);
  let hasWarned = false;
  return (timeS) => {
    const days = almanacAgeS(entries[0], timeS) / DAY_S;
    const size = Math.abs(days);
    if (size > OLDEST_ALMANAC_DAYS && !hasWarned) {
      const age = size > 730 ? `${(size / 365.25).toFixed(1)} years` : `${Math.round(size)} days`;
      warn?.(
        `${name}: the scenario is ${age} ${days > 0 ? "after" : "before"} this almanac, so its sky is not the real one`,
      );
      hasWarned = true;
    }
    return constellation(timeS);
  };
}

/** Reads a YUMA almanac or a RINEX navigation file. */
export async function readOrbits(input: InputFile, onWarning?: (message: string) => void): Promise<Orbits> {
  const [{ kind, file }] = await identify([input], new Warnings(onWarning)).then((files) => {
    if (files.length !== 1) throw badFile(input.name, "must hold one YUMA almanac or RINEX navigation file");
    return files;
  });
  if (kind === "almanac") {
    const entries = await readAlmanac(file);
    const referenceS = entries[0].week * WEEK_S + entries[0].elements.toe;
    return {
      constellation: datedConstellation(entries, input.name, onWarning),
      spanS: [referenceS - 43200, referenceS + 43200],
    };
  }
  const navigation = kind === "navigation" ? await readNavigation(file) : undefined;
  await file.close();
  if (!navigation?.recordCount)
    throw badFile(file.name, "holds no orbits; a YUMA almanac or a RINEX navigation file is needed");
  return { constellation: broadcastConstellation(navigation), spanS: navigation.spanS() };
}
