import { IntegrityError, quote } from "../errors.js";
import type { InputFile } from "../formats/container/bytes.js";
import { type IdentifiedFile, identify } from "../formats/identify.js";
import { badFile } from "../formats/limits.js";
import { readNavigation, type SkippedRecords } from "../formats/rinex/navigation.js";
import { readMeasurementTable, type TableEpoch } from "../formats/table/measurement-table.js";
import { type Warning, Warnings } from "../formats/warnings.js";
import type { TimedEpoch } from "../gnss/epoch.js";
import type { Vector3 } from "../gnss/frames.js";
import { Navigation } from "../gnss/navigation.js";
import { isSystemList, SUPPORTED_SYSTEMS, SYSTEM_LETTERS, systemIndex } from "../gnss/systems.js";
import { type Tally, withOrbits } from "./broadcast.js";
import { merge, openSource, type Source } from "./merge.js";
import { type RawEpoch, rawEpochs } from "./raw-epochs.js";

export interface RecordingOptions {
  /** Letters from G (GPS), E (Galileo), C (BeiDou), R (GLONASS) and J (QZSS). Default: all that the input has. */
  readonly systems?: string;
  /** Called once for each kind of warning, when it first occurs. */
  readonly onWarning?: (message: string) => void;
}

/** What the reading has passed over so far. */
export interface ReadingNotes {
  readonly warnings: readonly Warning[];
  /** Measurements of systems that were not asked for, or are not supported. */
  readonly otherSystems: number;
  /** Navigation records that were not used, by kind. */
  readonly skippedRecords: Readonly<Record<string, number>>;
}

export interface Recording {
  /** The marker's name, or else the first file's. */
  readonly name: string;
  /** The antenna's position according to the first header. */
  readonly headerEcefM: Vector3 | undefined;
  /** Read as it is iterated, and only once. Time may step back, where a monitor must be reset. */
  readonly epochs: AsyncIterable<TimedEpoch>;
  notes(): ReadingNotes;
}

/** A recording of epochs that come from no file. */
export function recordingOf(name: string, source: Iterable<TimedEpoch>, headerEcefM?: Vector3): Recording {
  async function* epochs(): AsyncGenerator<TimedEpoch> {
    yield* source;
  }
  return { name, headerEcefM, epochs: epochs(), notes: () => ({ warnings: [], otherSystems: 0, skippedRecords: {} }) };
}

function checkSystems(systems: string): string {
  if (!isSystemList(systems)) {
    throw new IntegrityError(
      "invalid-option",
      `systems must be letters from ${SUPPORTED_SYSTEMS}, not ${quote(systems)}`,
    );
  }
  return systems.toUpperCase();
}

/** A station is the same whatever its letter case, and whether it has its four-character name or its nine-character one. */
function stationOf(markerName: string): string {
  const name = markerName.toUpperCase().replace(/[^ -~]+/g, "?");
  return /^\w{4}\d\d[A-Z]{3}$/.test(name) ? name.slice(0, 4) : name;
}

function checkMarkers(sources: readonly Source<RawEpoch>[]): void {
  const named = sources.flatMap(({ file, next }) =>
    next?.header.markerName ? [{ file, marker: next.header.markerName }] : [],
  );
  const other = named.find(({ marker }) => stationOf(marker) !== stationOf(named[0].marker));
  if (other) {
    throw badFile(
      other.file.name,
      `is from marker ${quote(other.marker)}, but ${named[0].file.name} is from ${quote(named[0].marker)}; check one marker at a time`,
    );
  }
}

async function* ofSystems(
  name: string,
  epochs: AsyncIterable<TableEpoch>,
  systems: string | undefined,
  tally: Tally,
): AsyncGenerator<TimedEpoch> {
  let empty = true;
  for await (const { time, satellites, corrections } of epochs) {
    const kept = systems
      ? satellites.filter(({ id }) => systems.includes(SYSTEM_LETTERS[systemIndex(id)]))
      : satellites;
    tally.otherSystems += satellites.length - kept.length;
    empty = false;
    yield { time, satellites: kept, corrections };
  }
  if (empty) throw badFile(name, "holds no whole epoch");
}

async function join(
  files: readonly IdentifiedFile[],
  systems: string | undefined,
  warnings: Warnings,
): Promise<Recording> {
  const almanac = files.find(({ kind }) => kind === "almanac");
  if (almanac)
    throw badFile(
      almanac.file.name,
      "is a YUMA almanac, too coarse to check ranges with; supply a RINEX navigation file",
    );
  const observed = files.filter(({ kind }) => kind === "observation");
  const tables = files.flatMap(({ kind, file }) => (kind === "csv" || kind === "ndjson" ? [{ kind, file }] : []));
  if (observed.length > 0 && tables.length > 0)
    throw badFile(tables[0].file.name, "a table of measurements cannot be mixed with RINEX observations");
  const first = observed[0] ?? tables[0];
  if (!first)
    throw badFile(files[0]?.file.name ?? "input", "there are no observations; supply a RINEX observation file too");

  const navigation = new Navigation();
  const skipped: SkippedRecords = new Map();
  for (const { kind, file } of files) if (kind === "navigation") await readNavigation(file, navigation, skipped);
  const tally = { otherSystems: 0 };
  const notes = (): ReadingNotes => ({
    warnings: warnings.list(),
    ...tally,
    skippedRecords: Object.fromEntries(skipped),
  });
  const { name } = first.file;
  const shortName = name.replace(/^.*[/\\](?=.)/, "");
  if (tables.length > 0) {
    const sources: Source<TableEpoch>[] = [];
    for (const { kind, file } of tables) sources.push(await openSource(file, readMeasurementTable(file, kind)));
    return { name: shortName, headerEcefM: undefined, epochs: ofSystems(name, merge(sources), systems, tally), notes };
  }
  const chosen = systems ?? SUPPORTED_SYSTEMS;
  if (chosen.includes("E") && navigation.lacksGalileoHealth) {
    warnings.add("navigation", "Galileo's records are all F/NAV, which does not say whether the E1 signal is healthy");
  }
  const sources: Source<RawEpoch>[] = [];
  for (const { file } of observed) sources.push(await openSource(file, rawEpochs(file, chosen)));
  checkMarkers(sources);
  const headers = sources.flatMap(({ next }) => (next ? [next.header] : []));
  return {
    name: headers.find((header) => header.markerName)?.markerName ?? shortName,
    headerEcefM: headers.find((header) => header.antennaM)?.antennaM,
    epochs: withOrbits(name, merge(sources), navigation, { systems: chosen, warnings, tally }),
    notes,
  };
}

/** Opens observation and navigation files, or tables of measurements, in any order, as one stream of epochs. */
export async function openRecording(inputs: readonly InputFile[], options: RecordingOptions = {}): Promise<Recording> {
  const systems = options.systems === undefined ? undefined : checkSystems(options.systems);
  const warnings = new Warnings(options.onWarning);
  const files = await identify(inputs, warnings);
  try {
    return await join(files, systems, warnings);
  } catch (error) {
    await Promise.all(files.map(({ file }) => file.close()));
    throw error;
  }
}
