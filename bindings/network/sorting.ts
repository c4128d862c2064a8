// Sorts files into stations: by RINEX's marker name, or else by the file's own name and its span of time.
import { displace, norm } from "../gnss/frames.js";
import { WEEK_S } from "../gnss/time.js";
import type { Origin } from "./origin.js";

export interface Sortable {
  /** The file's path, or that of a member within its archive. */
  readonly name: string;
  readonly origin: Origin;
}

/** A header's position may be a rough one, which differs from file to file. */
const SAME_PLACE_M = 100;
/** Consecutive files may share the epochs at their boundary. */
const OVERLAP_S = 2;
/** What converters write when they are told no name. */
const NO_MARKER = /^(unknown|none|default|marker|-*)$/i;
const LONG_MARKER = /^\w{4}\d\d[A-Z]{3}$/;
/** RINEX 2's `ssssdddf.yyt`, whose last letter is the hour. */
const SHORT_FILE_NAME = /^(\w{4})\d{3}[a-x0](\d\d)?\.\d\d[od]/i;

export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

function markerOf({ origin: { markerName = "" } }: Sortable): string | undefined {
  return NO_MARKER.test(markerName) ? undefined : markerName.toUpperCase();
}

function lastParts(path: string, count: number): string {
  return path.split(/[/\\]/).slice(-count).join("/");
}

/** The path without the digits of its last part, which are what changes from hour to hour. */
function seriesOf({ name }: Sortable): string {
  const last = lastParts(name, 1);
  return name.slice(0, -last.length) + (SHORT_FILE_NAME.exec(last)?.[1] ?? last.replace(/\d+/g, "#"));
}

function areNear({ origin: a }: Sortable, { origin: b }: Sortable): boolean {
  return !a.ecefM || !b.ecefM || norm(displace(a.ecefM, b.ecefM, -1)) <= SAME_PLACE_M;
}

/** One receiver cannot have written two logs at once. */
function areConsecutive(first: Sortable, second: Sortable): boolean {
  const [a, b] = [first.origin.spanS, second.origin.spanS];
  if (!a || !b || !areNear(first, second)) return false;
  const weeks = first.origin.lacksWeek || second.origin.lacksWeek ? Math.round((a[0] - b[0]) / WEEK_S) : 0;
  const [fromS, toS] = b.map((timeS) => timeS + weeks * WEEK_S);
  return Math.abs(a[0] - fromS) > OVERLAP_S && Math.min(a[1], toS) - Math.max(a[0], fromS) <= OVERLAP_S;
}

function groupedBy<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

/** Each file goes to the first part whose files all go with it. */
function parted<T>(files: readonly T[], goTogether: (a: T, b: T) => boolean): T[][] {
  const parts: T[][] = [];
  for (const file of files) {
    if (!parts.find((part) => part.every((other) => goTogether(file, other)))?.push(file)) parts.push([file]);
  }
  return parts;
}

function unmarkedSeries<T extends Sortable>(files: readonly T[]): T[][] {
  return groupedBy(
    files.filter((file) => !markerOf(file)),
    seriesOf,
  );
}

/** The files that may continue one another, which only the times of their last epochs can tell. */
export function needingSpans<T extends Sortable>(files: readonly T[]): T[] {
  return unmarkedSeries(files).flatMap((series) => series.filter((a) => series.some((b) => areConsecutive(a, b))));
}

/** A station's four-character name goes with its nine-character one, unless there are several of those. */
function byMarker<T extends Sortable>(files: readonly T[]): T[][] {
  const marked = files.filter(markerOf);
  const long = [...new Set(marked.map((file) => markerOf(file) as string))].filter((name) => LONG_MARKER.test(name));
  const only = new Map(groupedBy(long, (name) => name.slice(0, 4)).map((all) => [all[0].slice(0, 4), all]));
  return groupedBy(marked, (file) => {
    const marker = markerOf(file) as string;
    return only.get(marker)?.length === 1 ? (only.get(marker)?.[0] as string) : marker;
  });
}

/** Stations of one name are told apart by as much of their first files' paths as it takes. */
function namesOf(stations: readonly (readonly Sortable[])[]): string[] {
  const nameOf = ([first]: readonly Sortable[], depth: number): string => {
    if (!markerOf(first)) return lastParts(first.name, depth + 1);
    return `${first.origin.markerName}${depth > 0 ? ` (${lastParts(first.name, depth)})` : ""}`;
  };
  const named = stations.map((files) => ({ files, name: nameOf(files, 0) }));
  for (let depth = 1; ; depth++) {
    // Their results are kept in files, whose names may not tell upper case from lower.
    const clashes = groupedBy(named, ({ name }) => name.toUpperCase()).filter((same) => same.length > 1);
    if (clashes.length === 0) return named.map(({ name }) => name);
    for (const same of clashes) {
      const longer = same.map(({ files }) => nameOf(files, depth));
      const isStuck = same.every(({ files }, i) => longer[i] === nameOf(files, depth + 1) && depth > 1);
      same.forEach((station, i) => {
        station.name = isStuck ? `${longer[i]} #${i + 1}` : longer[i];
      });
    }
  }
}

/** In the order of their names, whatever the order of the files. */
export function stationsAmong<T extends Sortable>(given: readonly T[]): { name: string; files: T[] }[] {
  const files = given.toSorted((a, b) => compareText(a.name, b.name));
  const stations = [
    ...byMarker(files).flatMap((group) => parted(group, areNear)),
    ...unmarkedSeries(files).flatMap((series) => parted(series, areConsecutive)),
  ];
  return namesOf(stations)
    .map((name, i) => ({ name, files: stations[i] }))
    .sort((a, b) => compareText(a.name, b.name));
}
