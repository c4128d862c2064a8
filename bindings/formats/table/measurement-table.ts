// Measurements from people who have their own orbits: CSV with a row for each satellite, or NDJSON with a line for each
// satellite or each epoch.

import * as v from "valibot";
import { IntegrityError, quote } from "../../errors.js";
import type { Corrections, Measurement, TimedEpoch } from "../../gnss/epoch.js";
import { norm, type Vector3 } from "../../gnss/frames.js";
import { normaliseId } from "../../gnss/systems.js";
import { type GpsTime, secondsBetween } from "../../gnss/time.js";
import { checkMeasurement, correctionsOf, MAX_EPOCH_SATELLITES } from "../../gnss/validate.js";
import { flag, record, validate } from "../../schema.js";
import { ColumnNames } from "../../spelling.js";
import { isBlank } from "../fields.js";
import { parseJson } from "../json.js";
import { badFile, overLimit } from "../limits.js";
import type { LineParser, TextFile } from "../text.js";
import { parseCorrections } from "./corrections.js";
import { CsvRows } from "./csv.js";
import { delimiterOf, optionalNumber, type Row, requiredNumber, splitCells } from "./delimited.js";
import { RowTimes, TIME_SPELLINGS } from "./row-times.js";

const SPELLINGS = {
  ...TIME_SPELLINGS,
  satellite: "satellite sat id sv svid prn satid satelliteid",
  x: "x xm satx satxm",
  y: "y ym saty satym",
  z: "z zm satz satzm",
  range: "range rangem pseudorange pseudorangem",
  vx: "vx vxmps satvx",
  vy: "vy vymps satvy",
  vz: "vz vzmps satvz",
  rate: "rate ratemps rangerate rangeratemps pseudorangerate pseudorangeratemps",
  sigma: "sigma sigmam rangesigma rangesigmam",
  cn0: "cn0 cn0dbhz",
  ura: "ura uram",
  frequency: "frequency frequencyhz",
  healthy: "healthy",
  carrier: "carrier carrierm",
  range2: "range2 range2m pseudorange2 pseudorange2m",
  carrier2: "carrier2 carrier2m",
  frequency2: "frequency2 frequency2hz",
  lossOfLock: "lossoflock",
  orbitStep: "orbitstep orbitstepm",
  position: "position positionm",
  velocity: "velocity velocitymps",
  satellites: "satellites",
  corrections: "corrections",
} as const;
type Key = keyof typeof SPELLINGS;

const EXPECTED =
  "time (or week and second), satellite, x, y, z and range in metres, and optionally vx, vy, vz, rate, sigma, cn0, ura, frequency, healthy, carrier, range2, carrier2, frequency2, lossOfLock, orbitStep, corrections";

/** Positions in kilometres fall far short of this. */
const LOWEST_ORBIT_M = 6e6;

/** An NDJSON file may bring a new key on every line. */
const MOST_UNKNOWN_KEYS = 100;
/** Any one of a group says what the others would. */
const ALTERNATIVES: readonly (readonly Key[])[] = [
  ["time", "date", "week", "second"],
  ["position", "x"],
  ["velocity", "vx"],
  ["satellites", "satellite"],
];
const NAMES = new ColumnNames(SPELLINGS);

/** Whether a line names at least three known columns. Anything above such a line is a title. */
export function isMeasurementHeading(text: string): boolean {
  return splitCells(text, delimiterOf(text)).filter((cell) => NAMES.find(cell)).length >= 3;
}

/** Whether a heading names a satellite or its range. A trajectory's may share all its other columns. */
export function namesMeasurements(text: string): boolean {
  return splitCells(text, delimiterOf(text)).some((cell) => ["satellite", "range"].includes(NAMES.find(cell) ?? ""));
}

/** Whether a line of JSON has a known key. gpsd's reports have some too, but each begins with its class. */
export function isMeasurementObject(text: string): boolean {
  const keys = Array.from(text.matchAll(/"([^"]{1,40})"\s*:/g), ([, key]) => key);
  return keys[0] !== "class" && keys.some((key) => NAMES.find(key));
}

export interface TableEpoch extends TimedEpoch {
  readonly lineNumber: number;
}

/** Gives the monitor's own refusals a file and a line. */
function at<T>(place: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof IntegrityError ? badFile(place, error.message) : error;
  }
}

function vectorOf(row: Row<Key>, list: Key, keys: readonly Key[], place: string): Vector3 | undefined {
  if (row[list] !== undefined && row[list] !== null) return row[list] as Vector3;
  if (keys.every((key) => optionalNumber(row, key, place) === undefined)) return undefined;
  return [
    requiredNumber(row, keys[0], place),
    requiredNumber(row, keys[1], place),
    requiredNumber(row, keys[2], place),
  ];
}

function flagOf(row: Row<Key>, key: Key, place: string): boolean | undefined {
  const cell = row[key];
  if (cell === undefined || cell === null || cell === "") return undefined;
  if (!/^(true|false|1|0)$/i.test(String(cell)))
    throw badFile(place, `${key} must be true or false, not ${quote(cell)}`);
  return /^(true|1)$/i.test(String(cell));
}

/** Undefined if the range is blank, which is how a table says that there was no measurement. */
function measurementOf(row: Row<Key>, place: string): Measurement | undefined {
  const { satellite } = row;
  if ((typeof satellite !== "string" && typeof satellite !== "number") || satellite === "")
    throw badFile(place, "satellite is missing");
  if (!("range" in row)) throw badFile(place, "range is missing");
  const pseudorangeM = optionalNumber(row, "range", place);
  if (pseudorangeM === undefined) return undefined;
  const positionM = vectorOf(row, "position", ["x", "y", "z"], place);
  if (!positionM) throw badFile(place, "the satellite's position (x, y, z) is missing");
  const measurement = {
    id: normaliseId(String(satellite)),
    positionM,
    velocityMps: vectorOf(row, "velocity", ["vx", "vy", "vz"], place),
    pseudorangeM,
    rangeRateMps: optionalNumber(row, "rate", place),
    sigmaM: optionalNumber(row, "sigma", place),
    cn0DbHz: optionalNumber(row, "cn0", place),
    uraM: optionalNumber(row, "ura", place),
    frequencyHz: optionalNumber(row, "frequency", place),
    healthy: flagOf(row, "healthy", place),
    carrierM: optionalNumber(row, "carrier", place),
    pseudorange2M: optionalNumber(row, "range2", place),
    carrier2M: optionalNumber(row, "carrier2", place),
    frequency2Hz: optionalNumber(row, "frequency2", place),
    lossOfLock: flagOf(row, "lossOfLock", place),
    orbitStepM: optionalNumber(row, "orbitStep", place),
  };
  if (measurement.rangeRateMps !== undefined && !measurement.velocityMps)
    throw badFile(place, "a rate needs the satellite's velocity (vx, vy, vz)");
  // A strength or a rate in another unit is held against the ranges later.
  at(place, () => checkMeasurement({ ...measurement, cn0DbHz: undefined, rangeRateMps: undefined }));
  if (norm(positionM) < LOWEST_ORBIT_M)
    throw badFile(
      place,
      `the position ${quote(positionM)} is inside the Earth; it must be in metres from the Earth's centre`,
    );
  return measurement;
}

class TableParser implements LineParser<TableEpoch> {
  readonly ready: TableEpoch[] = [];
  private readonly file: TextFile;
  private readonly csv: CsvRows<Key> | undefined;
  private readonly times: RowTimes;
  private readonly ignored = new Set<string>();
  private open:
    | { time: GpsTime; satellites: Measurement[]; lineNumber: number; corrections?: Corrections }
    | undefined = undefined;

  constructor(file: TextFile, format: "csv" | "ndjson") {
    this.file = file;
    this.csv = format === "csv" ? new CsvRows(file, (headings) => this.keysOf(headings)) : undefined;
    this.times = new RowTimes(file);
  }

  line(text: string): void {
    if (!this.csv && isBlank(text)) {
      // In a live pipe, a blank line says that the epoch is complete. If more has already come, that decides instead.
      if (this.file.caughtUp) this.end();
      return;
    }
    if (this.csv && /^[\s,;|#]*$/.test(text)) return;
    if (this.csv && !this.csv.hasColumns) {
      if (isMeasurementHeading(text)) this.csv.readHeading(text, delimiterOf(text));
      return;
    }
    if (this.csv && !/\d\d/.test(text) && isMeasurementHeading(text)) {
      // Another file begins, perhaps with other columns.
      this.file.follows = true;
      this.csv.readHeading(text.replace(/^\ufeff/, ""), delimiterOf(text));
      return;
    }
    const row = this.csv ? this.csv.read(text) : this.jsonRow(text);
    if (!row) return;
    const { place } = this.file;
    const time = this.times.of(typeof row.time === "object" && row.time !== null ? this.keyed(row.time) : row);
    const stepS = this.open ? secondsBetween(this.open.time, time) : 0;
    if (stepS < 0 && this.open?.satellites.length === 1 && !this.file.follows) {
      throw badFile(place, "time steps back after a run of rows for one satellite; sort the rows by time");
    }
    if (stepS !== 0) this.end();
    this.open ??= { time, satellites: [], lineNumber: this.file.lineNumber };
    if (row.corrections !== undefined && row.corrections !== "")
      this.open.corrections = this.correctionsOf(row.corrections);
    if (row.satellites === undefined) {
      this.add(row, this.open.satellites);
      return;
    }
    if (!Array.isArray(row.satellites)) throw badFile(place, `satellites must be a list, not ${quote(row.satellites)}`);
    for (const item of row.satellites) this.add(this.keyed(item), this.open.satellites);
    this.end();
  }

  end(): void {
    if (this.open) this.ready.push(this.open);
    this.open = undefined;
  }

  private add(row: Row<Key>, satellites: Measurement[]): void {
    const { file } = this;
    const measurement = measurementOf(row, file.place);
    if (!measurement) file.warn("a row with no range is skipped");
    else if (satellites.some(({ id }) => id === measurement.id))
      file.warn("a satellite appears twice in one epoch; the first is kept");
    else if (satellites.push(measurement) > MAX_EPOCH_SATELLITES)
      throw overLimit(file.place, "satellites in an epoch", MAX_EPOCH_SATELLITES);
  }

  private jsonRow(text: string): Row<Key> | undefined {
    let value: unknown;
    try {
      value = parseJson(text, this.file.place);
    } catch (error) {
      if (!this.file.unterminated) throw error;
      this.file.warn("the last line is cut short, and is dropped");
      return undefined;
    }
    return this.keyed(value);
  }

  private keyed(value: unknown): Row<Key> {
    const { place } = this.file;
    if (typeof value !== "object" || value === null || Array.isArray(value))
      throw badFile(place, `expected an object, not ${quote(value)}`);
    const row: Row<Key> = {};
    for (const [name, cell] of Object.entries(value)) {
      const key = NAMES.find(name);
      if (!key) this.ignoreKey(name, cell, Object.keys(value));
      else if (key in row) throw badFile(place, `key ${quote(name)} appears twice`);
      else row[key] = cell;
    }
    return row;
  }

  private keysOf(headings: readonly string[]): (Key | undefined)[] {
    const keys = headings.map((heading) => NAMES.find(heading));
    headings.forEach((heading, i) => {
      if (!keys[i]) this.refuseNearMiss(heading, `column ${quote(heading)}`, keys);
    });
    return keys;
  }

  private ignoreKey(name: string, cell: unknown, names: readonly string[]): void {
    if (this.ignored.has(name)) return;
    const keys = names.map((other) => NAMES.find(other));
    this.refuseNearMiss(name, `key ${quote(name)} with value ${quote(cell)}`, keys);
    this.file.warn(`unknown key ${quote(name)} is ignored`);
    if (this.ignored.add(name).size > MOST_UNKNOWN_KEYS)
      throw overLimit(this.file.place, "unknown keys", MOST_UNKNOWN_KEYS);
  }

  /** To pass over a misspelt `sigma` or `healthy` would change the result. */
  private refuseNearMiss(name: string, what: string, keys: readonly (Key | undefined)[]): void {
    const isMissing = (key: Key): boolean =>
      !(ALTERNATIVES.find((group) => group.includes(key)) ?? [key]).some((other) => keys.includes(other));
    const meant = NAMES.nearMiss(name, isMissing);
    if (meant) throw badFile(this.file.place, `unknown ${what}, which is close to ${meant}; the names are ${EXPECTED}`);
  }

  private correctionsOf(value: unknown): Corrections {
    const { place } = this.file;
    if (typeof value === "string") return at(place, () => parseCorrections(value));
    validate(
      record({ earthRotation: flag(), troposphere: flag(), ionosphere: v.unknown() }),
      value,
      `${place}: corrections`,
      "invalid-file",
    );
    return at(place, () => correctionsOf(value as Corrections));
  }
}

export function readMeasurementTable(file: TextFile, format: "csv" | "ndjson"): AsyncGenerator<TableEpoch> {
  return file.parse(new TableParser(file, format));
}
