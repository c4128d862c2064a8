// What RINEX observation and navigation files share: header labels, satellite numbers and dates.
// Columns follow RINEX 2.11 (tables A1 to A4, A10, A11), 3.05 (tables A2, A3, A5) and 4.00.
import { quote } from "../../errors.js";
import { SYSTEM_LETTERS, satelliteId } from "../../gnss/systems.js";
import { looseNumberAt } from "../fields.js";

export const VERSION_LABEL = "RINEX VERSION / TYPE";
export const COMPACT_LABEL = "CRINEX VERS   / TYPE";
export const END_LABEL = "END OF HEADER";

/** A label belongs in columns 61 to 80, but letters outside ASCII shift it, so it is also matched at the line's end. */
export function hasLabel(text: string, label: string): boolean {
  return text.startsWith(label, 60) || text.trimEnd().endsWith(label);
}

export interface RinexVersion {
  readonly version: number;
  /** O for observations, N, G or H for navigation, M for weather, and so on. */
  readonly type: string;
  readonly system: string;
}

export function versionOf(text: string): RinexVersion {
  return { version: looseNumberAt(text, 0, 12), type: text[20]?.toUpperCase(), system: text[40]?.toUpperCase() };
}

/** What a line of version and type announces: a kind of file that is read, or else what it is. */
export function kindOfRinex(text: string): {
  kind?: "observation" | "navigation";
  problem?: string;
  isCompanion?: boolean;
} {
  const { version, type } = versionOf(text);
  const other = { M: "a RINEX weather (meteorological) file", C: "a RINEX clock file" }[type];
  if (other) return { problem: `is ${other}`, isCompanion: true };
  if (!(version >= 2 && version < 5))
    return { problem: `is RINEX version ${quote(text.slice(0, 12).trim())}, where versions 2 to 4 are read` };
  if (type === "O") return { kind: "observation" };
  return "NGHELJ".includes(type) ? { kind: "navigation" } : { problem: `is a RINEX file of type ${quote(type)}` };
}

/** Where in a line a RINEX file begins: later than 0 if the file before it had no final line end. Otherwise −1. */
export function openingAt(text: string): number {
  const label = [VERSION_LABEL, COMPACT_LABEL].find((known) => hasLabel(text, known));
  if (!label) return -1;
  // Letters outside ASCII shift a label by a column or two, which leaves the version where it was.
  const at = text.lastIndexOf(label) - 60;
  return at > 0 && (at > 3 || text[0] === "\ufeff") ? at : 0;
}

const ids: (string | undefined)[] = new Array(26 * 100).fill(undefined);

/** The satellite in three columns, or undefined. `G 2`, `G02` and, with a default system, `  2` are one satellite. */
export function satelliteAt(text: string, start: number, defaultSystem = ""): string | undefined {
  const code = text.charCodeAt(start);
  const letter = code === 32 ? defaultSystem.charCodeAt(0) : code;
  const tensCode = text.charCodeAt(start + 1);
  const tens = tensCode === 32 ? 0 : tensCode - 48;
  const units = text.charCodeAt(start + 2) - 48;
  if (!(letter >= 65 && letter <= 90 && tens >= 0 && tens <= 9 && units >= 0 && units <= 9)) return undefined;
  // One string for each satellite, so that maps keyed by it hash it once.
  const key = (letter - 65) * 100 + tens * 10 + units;
  if (ids[key] === undefined && SYSTEM_LETTERS.includes(String.fromCharCode(letter)))
    ids[key] = satelliteId(String.fromCharCode(letter), tens * 10 + units);
  return ids[key];
}

/** A year of two or four digits at `start`, then four fields three wide, then the second. */
export function calendarAt(text: string, start: number, yearWidth: 2 | 4, secondWidth: number): number[] {
  const year = looseNumberAt(text, start, yearWidth);
  const fields = [yearWidth === 4 ? year : year + (year < 80 ? 2000 : 1900)];
  for (let i = 0; i < 4; i++) fields.push(looseNumberAt(text, start + yearWidth + 3 * i, 3));
  fields.push(looseNumberAt(text, start + yearWidth + 12, secondWidth));
  return fields;
}
