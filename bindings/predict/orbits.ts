// Almanacs and navigation files, reduced to one form that can be copied to a thread and carried far ahead.
import { readAlmanac } from "../formats/almanac.js";
import type { InputFile } from "../formats/container/bytes.js";
import { checkInputs, type IdentifiedFile, identify } from "../formats/identify.js";
import { badFile } from "../formats/limits.js";
import type { Warnings } from "../formats/warnings.js";
import { type AlmanacEntry, almanacAgeS, nominalAlmanac } from "../gnss/constellation.js";
import { DEGREE } from "../gnss/frames.js";
import type { Navigation } from "../gnss/navigation.js";
import type { Orbit } from "../gnss/orbit.js";
import { DAY_S, WEEK_S } from "../gnss/time.js";
import { readNavigation } from "../receiver/measure/orbits.js";
import { type MeanElements, meanElementsOf } from "./mean-elements.js";

/** What one source says of one satellite over a span of GPS time. It also serves any time that no other is nearer to. */
export interface OrbitArc {
  readonly id: string;
  /** The start of validity, which is also the elements' reference time. */
  readonly fromS: number;
  readonly toS: number;
  readonly healthy: boolean;
  /** As broadcast, or 0. */
  readonly uraM: number;
  readonly elements: MeanElements;
}

export interface OrbitSource {
  readonly name: string;
  readonly kind: "almanac" | "navigation" | "nominal";
  /** The time that it describes: an almanac's reference time, or the start of a navigation file. */
  readonly dateS: number;
  readonly arcs: readonly OrbitArc[];
}

/** How often a navigation file is asked for a satellite's orbit and health. */
const SAMPLE_S = 300;
/** A file's records are not asked for beyond this many times. */
const MOST_SAMPLES = 20_000;
const NEEDED = "a YUMA or SEM almanac or a RINEX navigation file is needed";

/** A ten-bit week is taken in the era nearest to `nearS`. */
function almanacSource(name: string, entries: readonly AlmanacEntry[], nearS: number): OrbitSource {
  const arcs = entries.map((entry): OrbitArc => {
    const timeS = nearS - almanacAgeS(entry, nearS);
    const { id, healthy, elements } = entry;
    return { id, fromS: timeS, toS: timeS, healthy, uraM: 0, elements: { ...elements, deltaN: 0 } };
  });
  return { name, kind: "almanac", dateS: arcs[0].fromS, arcs };
}

function navigationSource(name: string, navigation: Navigation): OrbitSource {
  const [firstS, lastS] = navigation.spanS();
  const stepS = Math.max(SAMPLE_S, (lastS - firstS) / MOST_SAMPLES);
  const arcs: (OrbitArc & { toS: number })[] = [];
  for (const id of navigation.ids) {
    let last: Orbit | undefined;
    for (let timeS = firstS; timeS < lastS + stepS; timeS += stepS) {
      const orbit = navigation.orbitAt(id, timeS);
      if (orbit && orbit === last) arcs[arcs.length - 1].toS = timeS;
      else if (orbit) {
        const { positionM, velocityMps } = orbit.stateAt(timeS - orbit.referenceS);
        const elements = meanElementsOf(positionM, velocityMps);
        const healthy = orbit.healthy && elements.sqrtA > 0 && elements.e < 0.5;
        arcs.push({ id, fromS: timeS, toS: timeS, healthy, uraM: orbit.uraAt(0) || 0, elements });
      }
      last = orbit;
    }
  }
  // A day's file begins with a few records from the evening before.
  const midnightS = DAY_S * Math.floor((firstS + lastS) / 2 / DAY_S);
  return { name, kind: "navigation", dateS: lastS - firstS < 2 * DAY_S ? Math.max(firstS, midnightS) : firstS, arcs };
}

async function sourceOf(identified: IdentifiedFile, nearS: number): Promise<OrbitSource> {
  const { kind, file } = identified;
  if (kind === "almanac") return almanacSource(file.name, await readAlmanac(file), nearS);
  if (kind !== "navigation") throw badFile(file.name, `holds measurements; ${NEEDED}`);
  const navigation = await readNavigation(file);
  const source = navigation.recordCount > 0 ? navigationSource(file.name, navigation) : undefined;
  if (!source?.arcs.length) throw badFile(file.name, `holds no orbits; ${NEEDED}`);
  return source;
}

export async function readOrbitSources(
  inputs: readonly InputFile[],
  nearS: number,
  warnings: Warnings,
): Promise<OrbitSource[]> {
  checkInputs(inputs);
  const files = await identify(inputs, warnings).catch((error: unknown) => {
    // The reader's message names the formats of a recording, so name those of orbits instead.
    if (error instanceof Error) error.message = error.message.replace(/; RINEX, UBX.* is needed$/, `; ${NEEDED}`);
    throw error;
  });
  try {
    if (inputs.length > 0 && files.length === 0) throw badFile(inputs[0].name, `holds no orbits; ${NEEDED}`);
    const sources: OrbitSource[] = [];
    for (const file of files) sources.push(await sourceOf(file, nearS));
    return sources;
  } finally {
    await Promise.all(files.map(({ file }) => file.close()));
  }
}

/**
 * The argument of latitude of GPS's 24 slots, plane by plane (the standard constellation of RTCA DO-229). They
 * are spaced unevenly so as to bear a failure, and even spacing would give six times the outages.
 */
const GPS_SLOTS_DEG = [
  268.126, 161.786, 11.676, 41.806, 80.956, 173.336, 309.976, 204.376, 111.876, 11.796, 339.666, 241.556, 135.226,
  265.446, 35.156, 167.356, 197.046, 302.596, 333.686, 66.066, 238.886, 345.226, 105.206, 135.346,
];
const GPS_FIRST_NODE_DEG = 272.847;

function inGpsSlot(entry: AlmanacEntry): AlmanacEntry {
  const slot = Number(entry.id.slice(1)) - 1;
  const omega0 = (GPS_FIRST_NODE_DEG + 60 * Math.floor(slot / 4)) * DEGREE;
  return { ...entry, elements: { ...entry.elements, omega0, m0: GPS_SLOTS_DEG[slot] * DEGREE } };
}

export function nominalSource(systems: string): OrbitSource {
  const entries = nominalAlmanac(systems).map((entry) => (entry.id[0] === "G" ? inGpsSlot(entry) : entry));
  return { ...almanacSource("nominal", entries, entries[0].week * WEEK_S), kind: "nominal" };
}

export function distanceS({ fromS, toS }: OrbitArc, timeS: number): number {
  return Math.max(0, fromS - timeS, timeS - toS);
}

/** The nearest in time. Of two as near, an unhealthy one, so that the order of the files never counts. */
export function arcAt(arcs: readonly OrbitArc[], timeS: number): OrbitArc {
  let best = arcs[0];
  let leastS = distanceS(best, timeS);
  for (let i = 1; i < arcs.length; i++) {
    const awayS = distanceS(arcs[i], timeS);
    if (awayS < leastS || (awayS === leastS && best.healthy && !arcs[i].healthy)) {
      best = arcs[i];
      leastS = awayS;
    }
  }
  return best;
}
