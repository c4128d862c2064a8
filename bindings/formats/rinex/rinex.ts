// What RINEX observation and navigation files share: header labels, satellite numbers and dates.
// Columns follow RINEX 2.11 (tables A1 to A4, A10, A11), 3.05 (tables A2, A3, A5) and 4.00.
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

const ids: (string | undefined)[] = [];

/** The satellite in three columns, or undefined. `G 2`, `G02` and, with a default system, `  2` are one satellite. */
export function satelliteAt(text: string, start: number, defaultSystem = ""): string | undefined {
  const letter = text[start] === " " ? defaultSystem : text[start];
  const tensCode = text.charCodeAt(start + 1);
  const tens = tensCode === 32 ? 0 : tensCode - 48;
  const units = text.charCodeAt(start + 2) - 48;
  const system = letter ? SYSTEM_LETTERS.indexOf(letter) : -1;
  if (!(system >= 0 && tens >= 0 && tens <= 9 && units >= 0 && units <= 9)) return undefined;
  // One string for each satellite, so that maps keyed by it hash it once.
  const key = system * 100 + tens * 10 + units;
  ids[key] ??= satelliteId(letter, tens * 10 + units);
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
