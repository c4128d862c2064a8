// NMEA 0183's sentence frame, and GGA. An NTRIP client needs these without the geoid that nmea.ts loads.
import { nmeaChecksum } from "../formats/nmea-sentence.js";
import type { UsableResult } from "../monitor/result.js";

const MICROMINUTES_PER_DEGREE = 6e7;

export type NmeaField = string | number;

export function sentence(type: string, ...fields: NmeaField[]): string {
  const body = `${type},${fields.join(",")}`;
  return `$${body}*${nmeaChecksum(body)}\r\n`;
}

/** Degrees and minutes run together, then the hemisphere. Rounding comes first, so that no minute is 60. */
function angle(valueDeg: number, digits: number, letters: string): NmeaField[] {
  const whole = Math.round(Math.abs(valueDeg) * MICROMINUTES_PER_DEGREE);
  const degrees = String(Math.floor(whole / MICROMINUTES_PER_DEGREE)).padStart(digits, "0");
  const minutes = ((whole % MICROMINUTES_PER_DEGREE) / 1e6).toFixed(6).padStart(9, "0");
  return [degrees + minutes, letters[valueDeg < 0 ? 1 : 0]];
}

export function clockOf(utc: Date): string {
  return utc.toISOString().slice(11, 23).replaceAll(":", "");
}

export function placeOf(fix: Pick<UsableResult, "latitudeDeg" | "longitudeDeg">): NmeaField[] {
  return [...angle(fix.latitudeDeg, 2, "NS"), ...angle(fix.longitudeDeg, 3, "EW")];
}

export interface GgaDetails {
  readonly quality?: number;
  /** The geoid above the ellipsoid. Default 0, which makes the altitude ellipsoidal. */
  readonly separationM?: number;
  /** Given for a differential fix. */
  readonly baseAgeS?: number | null;
}

/**
 * Decimals of the altitude, the separation and the age, finest first. A differential fix takes the first that keeps the
 * sentence within NMEA's length.
 */
const DECIMALS = [
  [3, 2, 1],
  [3, 2, 0],
  [2, 2, 0],
  [2, 1, 0],
  [1, 1, 0],
];
const SINGLE_DECIMALS = DECIMALS.slice(-2);
const LONGEST_SENTENCE = 82;

/** The altitude and the separation always add up to the height above the ellipsoid. */
export function ggaSentence(
  utc: Date,
  fix: Pick<UsableResult, "latitudeDeg" | "longitudeDeg" | "heightM" | "hdop">,
  satellites: number,
  talker = "GN",
  { quality = 1, separationM = 0, baseAgeS = null }: GgaDetails = {},
): string {
  const start = [
    clockOf(utc),
    ...placeOf(fix),
    quality,
    String(satellites).padStart(2, "0"),
    fix.hdop?.toFixed(1) ?? "",
  ];
  let text = "";
  for (const decimals of baseAgeS === null ? SINGLE_DECIMALS : DECIMALS) {
    const separation = separationM.toFixed(decimals[1]);
    const altitude = (fix.heightM - Number(separation)).toFixed(decimals[0]);
    const age = baseAgeS === null ? "" : Math.abs(baseAgeS).toFixed(decimals[2]);
    text = sentence(`${talker}GGA`, ...start, altitude, "M", separation, "M", age, "");
    if (text.length <= LONGEST_SENTENCE) break;
  }
  return text;
}
