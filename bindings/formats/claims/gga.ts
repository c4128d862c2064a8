// NMEA 0183's GGA sentence, among a receiver's other output.
import { DAY_S } from "../../gnss/time.js";
import type { ClaimMessage } from "../messages.js";
import { nmeaChecksum } from "../nmea-sentence.js";
import { claimedPoint } from "./claim.js";

const GGA = /\$([A-Z]{2}GGA,[^$*]*)\*([\dA-Fa-f]{2})/;

/** Of `hhmmss.ss`. */
export function millisecondOfDay(field: string): number | undefined {
  const match = /^([01]\d|2[0-3])([0-5]\d)([0-5]\d(?:\.\d*)?)$/.exec(field);
  return match ? Math.round(1000 * (3600 * Number(match[1]) + 60 * Number(match[2]) + Number(match[3]))) : undefined;
}

/** Degrees from `ddmm.mmm` and the letter of its hemisphere, which is one of `letters`. NaN if either is malformed. */
export function angleOf(field: string, letter: string, letters: string): number {
  const match = /^(\d{1,3})([0-5]\d(?:\.\d*)?|60\.0*)$/.exec(field);
  const sign = letter === letters[0] ? 1 : letter === letters[1] ? -1 : Number.NaN;
  return match ? sign * (Number(match[1]) + Number(match[2]) / 60) : Number.NaN;
}

/** Undefined for a line with no intact GGA. */
export function ggaClaimOf(line: string, warn: (problem: string) => void): ClaimMessage | undefined {
  const [, body, checksum] = GGA.exec(line) ?? [];
  if (!body) return undefined;
  if (checksum.toUpperCase() !== nmeaChecksum(body)) {
    warn("a GGA that fails its checksum is skipped");
    return undefined;
  }
  const [, time, latitude, northSouth, longitude, eastWest, quality, , , altitude, unit, separation] = body.split(",");
  const ofDayMs = millisecondOfDay(time);
  if (ofDayMs === undefined) return undefined;
  const hasFix = Number(quality) > 0 && Boolean(altitude) && unit === "M";
  if (hasFix && !separation) warn("GGA gives no geoid separation, so its altitude is taken as above the ellipsoid");
  const heightM = Number(altitude) + Number(separation ?? "");
  const ecefM = hasFix
    ? claimedPoint(angleOf(latitude, northSouth, "NS"), angleOf(longitude, eastWest, "EW"), heightM)
    : undefined;
  return { kind: "claim", format: "GGA", time: { seconds: ofDayMs / 1000, periodS: DAY_S, scale: "utc" }, ecefM };
}
