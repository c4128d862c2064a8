// One line of CSV at a time, as people and spreadsheets write it.
import { quote } from "../../errors.js";
import { addSeconds, type GpsTime, LAST_WEEK, parseTime, WEEK_S } from "../../gnss/time.js";
import { badFile } from "../limits.js";

const DELIMITERS = [",", ";", "\t", "|"];

/** Cells without their quotes or padding. */
export function splitCells(text: string, delimiter: string): string[] {
  if (!text.includes('"')) return text.split(delimiter).map((cell) => cell.trim());
  const cells = [""];
  let quoted = false;
  for (let i = 0; i < text.length; i++) {
    if (text[i] === delimiter && !quoted) cells.push("");
    else if (text[i] !== '"' || (quoted && text[i + 1] === '"' && ++i)) cells[cells.length - 1] += text[i];
    else quoted = !quoted;
  }
  return cells.map((cell) => cell.trim());
}

/** The delimiter that gives the most cells. */
export function delimiterOf(text: string): string {
  const counts = DELIMITERS.map((delimiter) =>
    delimiter === "," && /;|\t/.test(text) ? 0 : splitCells(text, delimiter).length,
  );
  return DELIMITERS[counts.indexOf(Math.max(...counts))];
}

/** Finds columns by name, whatever their case, spacing or punctuation: `Range (m)`, `range_m` and `rangeM` are one. */
export class ColumnNames<Key extends string> {
  private readonly keys = new Map<string, Key>();

  /** @param spellings For each column, its names in lower case, between spaces. */
  constructor(spellings: Readonly<Record<Key, string>>) {
    for (const key of Object.keys(spellings) as Key[])
      for (const name of spellings[key].split(" ")) this.keys.set(name, key);
  }

  find(heading: string): Key | undefined {
    return this.keys.get(
      heading
        .toLowerCase()
        .replace(/m\/s/, "mps")
        .replace(/[^a-z0-9]/g, ""),
    );
  }
}

/** A row by column. A cell is text in CSV, and any JSON value in NDJSON. */
export type Row<Key extends string> = Partial<Record<Key, unknown>>;

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

export function isNumeric(cell: string): boolean {
  return DECIMAL.test(cell.replace(",", "."));
}

/** Undefined for an empty cell. A single comma is a decimal comma; grouped thousands are refused, not guessed at. */
export function optionalNumber<Key extends string>(row: Row<Key>, key: Key, place: string): number | undefined {
  const cell = row[key];
  if (cell === undefined || cell === null || cell === "") return undefined;
  const value = typeof cell === "string" && isNumeric(cell) ? Number(cell.replace(",", ".")) : cell;
  if (typeof value === "number" && Number.isFinite(value)) return value;
  const hint =
    typeof cell === "string" && /\d[\s,.'’]\d{3}[\s,.'’]\d/.test(cell) ? "; write it without thousands separators" : "";
  throw badFile(place, `${key} must be a finite number, not ${quote(cell)}${hint}`);
}

export function requiredNumber<Key extends string>(row: Row<Key>, key: Key, place: string): number {
  const value = optionalNumber(row, key, place);
  if (value === undefined) throw badFile(place, `${key} is missing`);
  return value;
}

export const TIME_SPELLINGS = {
  time: "time times t gpstime gpst timestamp datetime epoch",
  week: "week gpsweek wn",
  second: "second seconds sec secondofweek secondsofweek gpssecond gpsseconds tow tows gpstow sow",
} as const;

/** Spreadsheets count days from 1900, and a time of day gives the count a long fraction. */
function looksLikeSerialDate(value: number): boolean {
  return value > 29_000 && value < 73_000 && Math.abs(1000 * value - Math.round(1000 * value)) > 1e-4;
}

/** ISO 8601, or a week and a second, or seconds of GPS time since 1980. */
export function timeOfRow(row: Row<keyof typeof TIME_SPELLINGS>, place: string): GpsTime {
  const { time } = row;
  if (typeof time === "string" && time !== "" && !isNumeric(time)) {
    const parsed = parseTime(time);
    if (!parsed) throw badFile(place, `time must be like 2024-01-31T12:00:00, year first, not ${quote(time)}`);
    return parsed;
  }
  const week = optionalNumber(row, "week", place) ?? 0;
  const seconds = optionalNumber(row, "second", place) ?? requiredNumber(row, "time", place);
  if (!Number.isInteger(week) || week < 0 || seconds < 0 || week + seconds / WEEK_S > LAST_WEEK) {
    throw badFile(
      place,
      `week ${week} and second ${seconds} are not a GPS time; a bare time counts seconds from 1980-01-06`,
    );
  }
  if (row.week === undefined && row.second === undefined && looksLikeSerialDate(seconds)) {
    throw badFile(
      place,
      `time ${seconds} looks like a spreadsheet's day number; write it in ISO 8601, or call the column "second" if it is seconds`,
    );
  }
  return addSeconds({ week, secondOfWeek: 0 }, seconds);
}
