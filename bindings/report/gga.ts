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
  /** Given for a differential fix, whose heights are written to the millimetre. */
  readonly base?: { readonly ageS: number | null; readonly id: string };
}

/** The altitude and the separation always add up to the height above the ellipsoid. */
export function ggaSentence(
  utc: Date,
  fix: Pick<UsableResult, "latitudeDeg" | "longitudeDeg" | "heightM" | "hdop">,
  satellites: number,
  talker = "GN",
  { quality = 1, separationM = 0, base }: GgaDetails = {},
): string {
  const separation = separationM.toFixed(base ? 3 : 1);
  const altitude = (fix.heightM - Number(separation)).toFixed(base ? 3 : 2);
  const geometry = [String(satellites).padStart(2, "0"), fix.hdop?.toFixed(1) ?? ""];
  const link = [typeof base?.ageS === "number" ? Math.abs(base.ageS).toFixed(1) : "", base?.id ?? ""];
  const heights = [altitude, "M", separation, "M"];
  return sentence(`${talker}GGA`, clockOf(utc), ...placeOf(fix), quality, ...geometry, ...heights, ...link);
}
