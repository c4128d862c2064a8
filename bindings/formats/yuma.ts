// YUMA almanacs (ICD-GPS-240): for each satellite, thirteen lines of `label: value`.
import { quote } from "../errors.js";
import type { AlmanacEntry } from "../gnss/constellation.js";
import { AlmanacEntries } from "./almanac-entry.js";
import { looseNumberAt } from "./fields.js";
import type { TextFile } from "./text.js";

/** How each label begins, once it is only lower-case letters. The endings vary from source to source. */
const LABELS = {
  id: "id",
  health: "health",
  e: "eccentricity",
  toe: "timeofapplicability",
  i0: "orbitalinclination",
  omegaDot: "rateofrightascen",
  sqrtA: "sqrta",
  omega0: "rightascen",
  omega: "argumentofperigee",
  m0: "meananom",
  week: "week",
} as const;
type Field = keyof typeof LABELS;

function fieldOf(text: string): Field | undefined {
  const label = text
    .slice(0, Math.max(0, text.indexOf(":")))
    .toLowerCase()
    .replace(/[^a-z]/g, "");
  return (Object.keys(LABELS) as Field[]).find((field) => label.startsWith(LABELS[field]));
}

export function isYumaLine(text: string): boolean {
  return fieldOf(text) === "e";
}

export async function readYuma(file: TextFile): Promise<AlmanacEntry[]> {
  const entries = new AlmanacEntries(file);
  let values: Partial<Record<Field, number>> = {};
  let lastWeek: number | undefined;
  const finish = (): void => {
    const count = Object.keys(values).length;
    const { id, health, week, ...elements } = values as Record<Field, number>;
    values = {};
    if (count === Object.keys(LABELS).length) lastWeek = entries.add(id, health, week, elements) ? week : lastWeek;
    else if (count > 0) entries.skip();
  };
  await file.readInto({
    line(text) {
      const field = fieldOf(text);
      if (!field) return;
      if (field === "id") finish();
      const value = looseNumberAt(text.slice(text.indexOf(":") + 1).trim(), 0, text.length);
      // The week comes last, so a cut file shows as a week unlike the others.
      if (file.unterminated && field === "week" && lastWeek !== undefined && value !== lastWeek) return;
      if (Math.abs(value) < 1e7) values[field] = value;
      else file.warn(`${quote(text.trim())} holds no number`, "almanac number");
    },
    end: finish,
  });
  return entries.list();
}
