// Truth as a table. Without a heading, its columns are GPS week, second, and either latitude, longitude and height or x, y, z.
import { quote } from "../../errors.js";
import { isNearEarth, type Vector3 } from "../../gnss/frames.js";
import { fromUnixMs, type GpsTime, totalSeconds, WEEK_S } from "../../gnss/time.js";
import { badFile } from "../limits.js";
import type { TextFile } from "../text.js";
import { CsvRows } from "./csv.js";
import { delimiterOf, isNumeric, optionalNumber, type Row, requiredNumber, splitCells } from "./delimited.js";
import { RowTimes } from "./row-times.js";
import { type TruthColumn, type TruthKey, truthColumnOf } from "./truth-columns.js";
import { eitherPoint, geodeticPoint, onEarth, type TruthPoint } from "./truth-point.js";

export const TRUTH_COLUMNS = "time (or week and second), then latitude, longitude, height or x, y, z";

const CARTESIAN = ["x", "y", "z"] as const;
/** No table of truth is wider, and no heading longer. */
const MOST_COLUMNS = 500;
const LONGEST_HEADING = 1 << 14;

/** Columns may also be set apart by spaces. */
function anyDelimiterOf(text: string): string {
  const delimiter = delimiterOf(text);
  return splitCells(text, delimiter).length >= 4 ? delimiter : " ";
}

/** Of several headings for one column, the plainest wins, except that a height said to be ellipsoidal is preferred. */
function columnsOf(cells: readonly string[]): (TruthColumn | undefined)[] {
  const columns = cells.map(truthColumnOf);
  const ranks = columns.map((column, i) =>
    column?.key === "height" && /ell|hae/i.test(cells[i])
      ? 3
      : column?.match === "exact"
        ? 2
        : column?.match === "worded"
          ? 1
          : 0,
  );
  const isBeaten = (i: number): boolean =>
    columns.some((other, j) => j !== i && other?.key === columns[i]?.key && (ranks[j] > ranks[i] || ranks[i] === 0));
  return columns.map((column, i) => (column && !isBeaten(i) ? column : undefined));
}

/** What these columns lack to be a truth, in words. */
function lackOf(columns: readonly (TruthColumn | undefined)[]): string | undefined {
  const has = (key: TruthKey): boolean => columns.some((column) => column?.key === key);
  if (!CARTESIAN.every(has)) {
    if (!has("latitude") || !has("longitude")) return "position";
    if (!has("height") && !(has("seaHeight") && has("separation"))) return "height above the ellipsoid";
  }
  return has("time") || has("second") || has("utc") ? undefined : "time";
}

/** A heading with a time and a position, or a row of week, second and position. */
export function isTruthTableLine(text: string): boolean {
  const cells = splitCells(text.slice(0, LONGEST_HEADING), anyDelimiterOf(text)).slice(0, MOST_COLUMNS);
  const filled = cells.filter((cell) => cell !== "");
  if (filled.length === 5 && filled.every(isNumeric)) return /^\d{3,4}$/.test(filled[0]) && Number(filled[1]) <= WEEK_S;
  return !lackOf(columnsOf(cells));
}

export class TruthRows {
  private readonly file: TextFile;
  private readonly times: RowTimes;
  private readonly csv: CsvRows<TruthKey>;
  private scales: Partial<Record<TruthKey, number>> = {};
  private hasHeading = false;
  /** Of the lines so far, the one that is most like a heading. A line that names no column has a likeness of 0. */
  private likeliest: { readonly place: string; readonly cells: string[]; readonly likeness: number } | undefined =
    undefined;
  private hasTitle = false;

  constructor(file: TextFile) {
    this.file = file;
    this.times = new RowTimes(file);
    this.csv = new CsvRows(file, (cells) => this.keysOf(cells));
  }

  get hasColumns(): boolean {
    return this.csv.hasColumns;
  }

  read(text: string): TruthPoint | undefined {
    if (!this.csv.hasColumns && !this.findColumns(text)) return undefined;
    const row = this.csv.read(text);
    if (!row) return undefined;
    const ecefM = this.positionOf(row);
    if (!ecefM) this.file.warn("a row with no position is skipped");
    return ecefM && { timeS: totalSeconds(this.timeOf(row)), ecefM };
  }

  /** Throws on a heading that is not understood, rather than reading the table as if it had none. */
  refuseUnknownHeading(): void {
    if (!this.likeliest || this.csv.hasColumns) return;
    const { place, cells } = this.likeliest;
    const columns = columnsOf(cells);
    const unknown = cells.filter((cell, i) => cell !== "" && (!columns[i] || columns[i].key === "seaHeight"));
    const names = unknown.length > 0 ? ` (it has ${unknown.slice(0, 12).map(quote).join(", ")})` : "";
    throw badFile(place, `the heading names no ${lackOf(columns)}${names}; the columns are ${TRUTH_COLUMNS}`);
  }

  /** Returns whether this line is the first row of a table with no heading. */
  private findColumns(text: string): boolean {
    const delimiter = anyDelimiterOf(text);
    const cells = splitCells(text.slice(0, LONGEST_HEADING), delimiter).slice(0, MOST_COLUMNS);
    const filled = cells.filter((cell) => cell !== "");
    // Beyond its time, a row may be damaged, which its reading will then name.
    if ((filled.length === 5 || cells.length === 5) && filled.length > 2 && filled.slice(0, 2).every(isNumeric)) {
      // Above a delimited table, a line that names no column is a title, and no heading.
      if (delimiter === " " || this.likeliest?.likeness) this.refuseUnknownHeading();
      if (this.hasTitle) this.file.warn("with no heading, the columns are taken as week, second and position");
      const keys: TruthKey[] = ["week", "second", ...CARTESIAN];
      this.csv.assume(filled.length === 5 ? cells.map((cell) => (cell ? keys.shift() : undefined)) : keys, delimiter);
      return true;
    }
    const columns = columnsOf(cells);
    if (!lackOf(columns)) {
      this.hasHeading = true;
      this.csv.readHeading(text, delimiter);
      return false;
    }
    const known = columns.filter(Boolean).length;
    const isProse = delimiter === " " && known < 2;
    const likeness = isProse ? 0 : 1 + known;
    if (filled.length >= 4 && filled.filter(isNumeric).length < 2 && likeness >= (this.likeliest?.likeness ?? 0))
      this.likeliest = { place: this.file.place, cells, likeness };
    this.hasTitle ||= filled.length > 0;
    return false;
  }

  private keysOf(cells: readonly string[]): (TruthKey | undefined)[] {
    const columns = columnsOf(cells);
    const lack = lackOf(columns);
    if (lack) throw badFile(this.file.place, `these units leave no ${lack}: ${quote(cells.join(", "))}`);
    this.scales = Object.fromEntries(columns.flatMap((column) => (column ? [[column.key, column.scale]] : [])));
    columns.forEach((column, i) => {
      if (column?.match === "guess") this.file.warn(`column ${quote(cells[i])} is taken as ${column.key}`);
    });
    return columns.map((column) => column?.key);
  }

  private positionOf(row: Row<TruthKey>): Vector3 | undefined {
    const { place } = this.file;
    const cell = (key: TruthKey): number => requiredNumber(row, key, place) * (this.scales[key] ?? 1);
    const isGap = (key: TruthKey): boolean => row[key] === undefined || /^(|nan|n\/?a)$/i.test(String(row[key]));
    const isGeodetic = !isGap("latitude") || !isGap("longitude");
    if (CARTESIAN.every((key) => key in row) && !CARTESIAN.every(isGap)) {
      const ecefM: Vector3 = [cell("x"), cell("y"), cell("z")];
      if (!this.hasHeading) return eitherPoint(ecefM, place);
      // Beside latitude and longitude, x, y and z may be on local axes.
      if (isNearEarth(ecefM) || !isGeodetic) return onEarth(ecefM, place);
    }
    if (!isGeodetic) return undefined;
    const heightM = "height" in row ? cell("height") : cell("seaHeight") + cell("separation");
    return geodeticPoint([cell("latitude"), cell("longitude"), heightM], place);
  }

  private timeOf(row: Row<TruthKey>): GpsTime {
    const { place } = this.file;
    const scaled = (key: TruthKey): unknown =>
      this.scales[key] !== 1 && isNumeric(String(row[key]))
        ? requiredNumber(row, key, place) * (this.scales[key] ?? 1)
        : row[key];
    const { week, date, utc } = row;
    const [time, second] = [scaled("time"), scaled("second")];
    const count = time ?? second;
    // A time that only counts from the start, or within a week that is not named, gives way to UTC.
    const isWhole = "week" in row || Number(count) > 1000 * WEEK_S || /^\d{4}[-/]/.test(String(count));
    if (!("utc" in row) || (count !== undefined && isWhole)) return this.times.of({ week, date, time, second });
    if (!isNumeric(String(utc))) return this.times.of({ date, time: utc }, "Z");
    const unix = fromUnixMs(1000 * (optionalNumber(row, "utc", place) ?? 0) * (this.scales.utc ?? 1));
    if (unix) return unix;
    throw badFile(
      place,
      `${quote(utc)} is not Unix time in the unit of its heading; if it is milliseconds, add "(ms)" there`,
    );
  }
}
