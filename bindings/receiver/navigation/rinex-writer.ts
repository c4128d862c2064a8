// Writes a mixed RINEX 3.05 navigation file (tables A5 to A14).
import { type Ephemeris, isHealthy, referenceOf, transmissionOf } from "../../gnss/ephemeris.js";
import type { Klobuchar } from "../../gnss/epoch.js";
import { BEIDOU_LAG_S, formatTime, fromTotalSeconds, leapSecondsAt, WEEK_S } from "../../gnss/time.js";

/** How many fields follow a record's time. */
const FIELDS = { kepler: 29, glonass: 19 };
const KEPLER = { week: 21, transmitted: 27 };
const GLONASS = { delay: 16, accuracy: 17 };
/** What RINEX writes for an unknown time or delay, and for GLONASS's unknown accuracy. */
const UNKNOWN = { value: 0.999999999999e9, accuracy: 15 };
const BEIDOU_FIRST_WEEK = 1356;

export const headerLine = (content: string, label: string): string => `${content.padEnd(60)}${label}\n`;

function exponential(value: number, width: number, digits: number): string {
  const [mantissa, exponent] = (Math.abs(value) < 1e-99 ? 0 : value).toExponential(digits).split("e");
  return `${mantissa}E${exponent[0]}${exponent.slice(1).padStart(2, "0")}`.padStart(width);
}

/** As `YYYY MM DD hh mm ss`. */
function calendarText(timeS: number): string {
  return formatTime(fromTotalSeconds(Math.round(timeS)))
    .slice(0, 19)
    .replace(/\D/g, " ");
}

function glonassFields({ fields }: Ephemeris): number[] {
  const all = Array.from({ length: FIELDS.glonass }, (_, i) => fields[i] ?? Number.NaN);
  if (Number.isNaN(all[GLONASS.delay])) all[GLONASS.delay] = UNKNOWN.value;
  if (Number.isNaN(all[GLONASS.accuracy])) all[GLONASS.accuracy] = UNKNOWN.accuracy;
  return all;
}

function keplerFields(record: Ephemeris): number[] {
  const all = Array.from({ length: FIELDS.kepler }, (_, i) => record.fields[i] ?? Number.NaN);
  const [lagS, firstWeek] = record.id[0] === "C" ? [BEIDOU_LAG_S, BEIDOU_FIRST_WEEK] : [0, 0];
  // A stream gives only ten bits of GPS's week.
  const week = Math.floor((referenceOf(record) - lagS) / WEEK_S);
  // When a warning was heard decides whether it overrules a healthy record.
  const sentS = transmissionOf(record) || (isHealthy(record) ? undefined : record.receivedS);
  all[KEPLER.week] = week - firstWeek;
  all[KEPLER.transmitted] = sentS ? sentS - lagS - week * WEEK_S : UNKNOWN.value;
  return all;
}

/** A record's time is in its own system's scale, and GLONASS's in UTC. */
export function recordText(record: Ephemeris): string {
  const { id, clockReferenceS } = record;
  const isGlonass = id[0] === "R";
  const leapS = isGlonass ? leapSecondsAt(clockReferenceS - leapSecondsAt(clockReferenceS)) : 0;
  const texts = (isGlonass ? glonassFields : keplerFields)(record).map(
    (value, i) => (i % 4 === 3 ? "\n    " : "") + (Number.isNaN(value) ? " ".repeat(19) : exponential(value, 19, 12)),
  );
  return `${id} ${calendarText(clockReferenceS - (id[0] === "C" ? BEIDOU_LAG_S : leapS))}${texts.join("")}\n`;
}

export function ionosphereLines({ alpha, beta, variant }: Klobuchar): string {
  const line = (name: string, values: readonly number[]): string =>
    headerLine(
      `${variant === "beidou" ? "BDS" : "GPS"}${name} ${values.map((value) => exponential(value, 12, 4)).join("")}`,
      "IONOSPHERIC CORR",
    );
  return line("A", alpha) + line("B", beta);
}

export function openingLines(timeS: number): string {
  const [year, month, day, ...clock] = calendarText(timeS).split(" ");
  return (
    headerLine("     3.05           N: GNSS NAV DATA    M: MIXED", "RINEX VERSION / TYPE") +
    headerLine(`${"gnss-integrity".padEnd(40)}${year}${month}${day} ${clock.join("")} GPS`, "PGM / RUN BY / DATE")
  );
}
