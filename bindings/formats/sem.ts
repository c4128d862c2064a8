// SEM almanacs (ICD-GPS-240). After a count with a title, and a week with a time, each satellite has eight lines:
// PRN, vehicle number, URA index, three lines of three elements, health and configuration. Angles are in semicircles.
import type { AlmanacEntry } from "../gnss/constellation.js";
import { WEEK_S } from "../gnss/time.js";
import { AlmanacEntries } from "./almanac-entry.js";
import { looseNumberAt } from "./fields.js";
import { badFile } from "./limits.js";
import type { TextFile } from "./text.js";

/** The inclination is given as its offset from this. */
const REFERENCE_INCLINATION = 0.3;
/** How many numbers each line of a record holds, as far as its health. */
const RECORD = [1, 1, 1, 3, 3, 3, 1];

function numbersIn(text: string): number[] {
  return (text.match(/\S+/g) ?? []).map((word) => looseNumberAt(word, 0, word.length));
}

/** The middle line of a record's elements, which begins with the root of the semi-major axis. */
export function isSemLine(text: string): boolean {
  const numbers = text.length < 100 ? numbersIn(text) : [];
  const [sqrtA, node, perigee] = numbers;
  return numbers.length === 3 && sqrtA > 4000 && sqrtA < 8192 && Math.abs(node) <= 2 && Math.abs(perigee) <= 2;
}

/** A record is found by the shape of its lines, so damage costs only the record that it is in. */
export async function readSem(file: TextFile): Promise<AlmanacEntry[]> {
  const entries = new AlmanacEntries(file);
  let lines: number[][] = [];
  let date: { readonly week: number; readonly toe: number } | undefined;
  let [announced, found] = [0, 0];
  await file.readInto({
    line(text) {
      const numbers = numbersIn(text);
      if (numbers.length === 0) return;
      const [week, toe] = numbers;
      if (numbers.length === 2 && Number.isInteger(week) && week >= 0 && Number.isInteger(toe) && toe < WEEK_S) {
        announced += lines.at(-1)?.[0] || 0;
        date = { week, toe };
      }
      lines = [...lines.slice(1 - RECORD.length), numbers];
      if (!RECORD.every((count, i) => lines[i]?.length === count && lines[i].every(Number.isFinite))) return;
      if (!date) throw badFile(file.place, "a SEM almanac must give its week and time before its first satellite");
      const [[prn], , , [e, inclination, nodeRate], [sqrtA, node, perigee], [anomaly], [health]] = lines;
      found++;
      entries.add(prn, health, date.week, {
        e,
        sqrtA,
        toe: date.toe,
        i0: Math.PI * (REFERENCE_INCLINATION + inclination),
        omegaDot: Math.PI * nodeRate,
        omega0: Math.PI * node,
        omega: Math.PI * perigee,
        m0: Math.PI * anomaly,
      });
    },
    end() {
      if (found < announced) file.warn(`only ${found} of the ${announced} almanac entries that it announces are whole`);
    },
  });
  return entries.list();
}
