// One line of CSV at a time, as people and spreadsheets write it.
import { quote } from "../../errors.js";
import { badFile } from "../limits.js";

const DELIMITERS = [",", ";", "\t", "|"];

/** Cells without their quotes or padding. */
export function splitCells(text: string, delimiter: string): string[] {
  // Between spaces, a unit in brackets stays with its name, and a time of day with its date.
  if (delimiter === " ") return text.match(/\d{4}[-/]\d+[-/]\d+ +\d+:\S+|[([]\S*|\S+(?: [([][^\s)\]]*[)\]])?/g) ?? [];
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
    typeof cell === "string" && /\d[\s,.'\u2019]\d{3}[\s,.'\u2019]\d/.test(cell)
      ? "; write it without thousands separators"
      : "";
  throw badFile(place, `${key} must be a finite number, not ${quote(cell)}${hint}`);
}

export function requiredNumber<Key extends string>(row: Row<Key>, key: Key, place: string): number {
  const value = optionalNumber(row, key, place);
  if (value === undefined) throw badFile(place, `${key} is missing`);
  return value;
}
