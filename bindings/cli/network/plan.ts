// From a run's paths to its stations and its shared orbits.
import { basename } from "node:path";
import { IntegrityError, messageOf, quote } from "../../errors.js";
import { bytesOf } from "../../formats/container/bytes.js";
import { identifyStream } from "../../formats/identify.js";
import { badFile, overLimit } from "../../formats/limits.js";
import { Warnings } from "../../formats/warnings.js";
import { type Origin, originOf } from "../../network/origin.js";
import { compareText, needingSpans, stationsAmong } from "../../network/sorting.js";
import { Inputs } from "../inputs.js";
import type { Request } from "./options.js";
import { type Found, filesIn, membersOf, type Part } from "./parts.js";
import type { ListedStation } from "./stations-file.js";

const MOST_STATIONS = 10_000;

export interface Examined extends Part {
  readonly origin: Origin;
  readonly problem?: string;
}

export interface PlannedStation extends Pick<ListedStation, "name" | "survey"> {
  readonly parts: readonly Part[];
  /** Why it cannot be checked, if that is already known. */
  readonly problem?: string;
}

export interface Plan {
  readonly stations: readonly PlannedStation[];
  readonly orbits: readonly Examined[];
}

/** An unreadable file of such a name was meant to be a station's. Any other in a folder is just in the way. */
const OBSERVATION_NAME = /(\.(crx|obs|ubx|rtcm3?|\d\d[od])|(?<!_\wN|brd[cm].*|nav.*)\.rnx)(\.(gz|z|zip|bz2|xz))?$/i;

function unreadable(part: Part, problem: string): Examined {
  return { ...part, origin: { isOrbits: false }, problem };
}

/** Looks into a file, or into each member of an archive. */
export async function examine(path: string, isWhole: boolean): Promise<Examined[]> {
  const examined: Examined[] = [];
  const members = await membersOf(path, new Inputs());
  for (const [i, file] of members.entries()) {
    const part = members.length > 1 ? { name: file.name, path, member: i } : { name: path, path };
    try {
      const identified = await identifyStream({ name: file.name, chunks: bytesOf(file) }, new Warnings(), {});
      if (identified.kind === "almanac") {
        await identified.file.close();
        throw badFile(file.name, "is an almanac, too coarse to check ranges with");
      }
      examined.push({ ...part, origin: await originOf(identified, isWhole) });
    } catch (error) {
      if (!(error instanceof IntegrityError)) throw error;
      examined.push(unreadable(part, error.message));
    }
  }
  return examined;
}

/** Runs `examine` on each path, on this thread or on others. */
export type Examiner = (
  paths: readonly string[],
  isWhole: boolean,
  onResult: (path: string, examined: Examined[]) => void,
  onFailure: (path: string, error: unknown) => void,
) => Promise<void>;

async function examineAll(found: readonly Found[], examiner: Examiner): Promise<Examined[]> {
  const byPath = new Map<string, Examined[]>();
  const fail = (path: string, error: unknown): void =>
    void byPath.set(path, [unreadable({ name: path, path }, messageOf(error))]);
  for (const { path, problem } of found) if (problem) fail(path, problem);
  const readable = found.flatMap(({ path, problem }) => (problem ? [] : path));
  const all = (): Examined[] => found.flatMap(({ path }) => byPath.get(path) ?? []);
  await examiner(readable, false, (path, examined) => byPath.set(path, examined), fail);
  const again = new Set(needingSpans(all()).map(({ path }) => path));
  await examiner([...again], true, (path, examined) => byPath.set(path, examined), fail);
  return all();
}

function listedStation({ name, survey, inputs }: ListedStation, outputs: readonly string[]): PlannedStation {
  const found = filesIn(inputs, outputs);
  const problem = found.length > 0 ? found.find((file) => file.problem)?.problem : `${inputs[0]}: holds no files`;
  return { name, survey, parts: found.map(({ path }) => ({ name: path, path })), problem };
}

function partOf({ name, path, member }: Part): Part {
  return { name, path, member };
}

export async function planOf(
  request: Request,
  outputs: readonly string[],
  examiner: Examiner,
  warn: (message: string) => void,
): Promise<Plan> {
  const found = filesIn([...request.paths, ...request.orbits], outputs);
  const named = new Set(found.flatMap(({ path, isNamed }) => (isNamed ? path : [])));
  const examined = await examineAll(found, examiner);
  const observed = examined.filter(({ name, path, member, origin, problem }) => {
    if (origin.isOrbits) return false;
    const isStation = !problem || (member === undefined && named.has(path)) || OBSERVATION_NAME.test(basename(name));
    if (!isStation) warn(`skipped ${problem}`);
    return isStation;
  });
  const stations: PlannedStation[] = [
    ...request.stations.map((station) => listedStation(station, outputs)),
    ...stationsAmong(observed).map(({ name, files }) => ({
      name,
      parts: files.map(partOf),
      problem: files[0].problem,
    })),
  ];
  if (stations.length === 0) {
    const place = request.paths.length === 1 ? request.paths[0] : "input";
    throw badFile(place, "there are no observations; supply RINEX observation files or receivers' logs");
  }
  if (stations.length > MOST_STATIONS) throw overLimit("input", "stations", MOST_STATIONS);
  const listed = new Set(request.stations.map(({ name }) => name.toUpperCase()));
  const twice = stations.slice(listed.size).find(({ name }) => listed.has(name.toUpperCase()));
  if (twice) throw badFile(twice.parts[0].name, `is of ${quote(twice.name)}, which the stations file names too`);
  const byName = (a: { name: string }, b: { name: string }): number => compareText(a.name, b.name);
  return {
    stations: stations.sort(byName),
    orbits: examined.filter(({ origin }) => origin.isOrbits).sort(byName),
  };
}
