// Truth from NMEA 0183: positions from GGA, dates from RMC or ZDA. Other text and bytes may lie between the sentences.
import { quote } from "../../errors.js";
import type { Vector3 } from "../../gnss/frames.js";
import { fromUnixMs, type GpsTime, totalSeconds, toUtcDate } from "../../gnss/time.js";
import { angleOf, millisecondOfDay } from "../claims/gga.js";
import { badFile, LIMITS, overLimit } from "../limits.js";
import { nmeaChecksum } from "../nmea-sentence.js";
import type { TextFile } from "../text.js";
import { isNumeric } from "./delimited.js";
import { geodeticPoint, type TruthPoint } from "./truth-point.js";

const SENTENCE = /\$([A-Z]{2}(GGA|RMC|ZDA),[^$*]*)(?:\*([\dA-Fa-f]{2}))?/g;
const DAY_MS = 86_400_000;
/** A log that begins this soon after the recording is of the same day, even if it also covers the day before. */
const LATE_START_MS = 3_600_000;

export function isNmeaLine(text: string): boolean {
  return /\$[A-Z]{2}(GGA|RMC|ZDA),/.test(text);
}

/** Midnight UTC. A receiver with no fix may give a date of its own invention, so a void RMC has none. */
function midnightOf(type: string, fields: readonly string[]): number | undefined {
  const text = type === "ZDA" ? fields.slice(2, 5).join("") : fields[2] === "A" ? fields[9] : "";
  const [, day, month, year] = (/^(\d\d)(\d\d)(\d\d|\d{4})$/.exec(text ?? "") ?? []).map(Number);
  if (!(day >= 1 && day <= 31 && month >= 1 && month <= 12)) return undefined;
  return Date.UTC(year < 80 ? 2000 + year : year, month - 1, day);
}

export class NmeaFixes {
  private readonly file: TextFile;
  /** Until a date is known, days count from the first. */
  private readonly fixes: { utcMs: number; readonly ecefM: Vector3 }[] = [];
  private latestMs: number | undefined = undefined;
  private isDated = false;
  private hasChecksums = false;

  constructor(file: TextFile) {
    this.file = file;
  }

  get count(): number {
    return this.fixes.length;
  }

  line(text: string): void {
    for (const [, body, type, checksum] of text.matchAll(SENTENCE)) {
      this.hasChecksums ||= checksum !== undefined;
      if (checksum ? checksum.toUpperCase() !== nmeaChecksum(body) : this.hasChecksums) {
        this.file.warn("a sentence that is cut short or fails its checksum is skipped");
        continue;
      }
      const fields = body.split(",").map((field) => field.trim());
      const ofDayMs = millisecondOfDay(fields[1]);
      if (ofDayMs === undefined) continue;
      if (type === "GGA") this.addFix(fields, ofDayMs);
      else this.setDate(midnightOf(type, fields), ofDayMs);
    }
  }

  /** @param start The recording's first epoch, which dates a log that has no date of its own. */
  points(start: GpsTime): TruthPoint[] {
    const shiftMs = this.isDated ? 0 : this.shiftTo(toUtcDate(start).getTime());
    return this.fixes.flatMap(({ utcMs, ecefM }) => {
      const time = fromUnixMs(utcMs + shiftMs);
      return time ? [{ timeS: totalSeconds(time), ecefM }] : [];
    });
  }

  private shiftTo(startMs: number): number {
    const [first, last] = [this.fixes[0].utcMs, this.fixes[this.fixes.length - 1].utcMs];
    const begun = DAY_MS * Math.floor((startMs + LATE_START_MS - first) / DAY_MS);
    const shiftMs = last + begun >= startMs - 1000 ? begun : begun + DAY_MS;
    const day = new Date(first + shiftMs).toISOString().slice(0, 10);
    this.file.warnings.add(
      this.file.name,
      `has no RMC or ZDA with a date, so it is taken to begin on ${day}, by the recording`,
    );
    return shiftMs;
  }

  /** The instant with this time of day that is nearest to the last one read. */
  private following(ofDayMs: number): number {
    return ofDayMs + DAY_MS * Math.round(((this.latestMs ?? ofDayMs) - ofDayMs) / DAY_MS);
  }

  private setDate(midnightMs: number | undefined, ofDayMs: number): void {
    if (midnightMs === undefined) return;
    const assumedMs = this.following(ofDayMs);
    const last = this.fixes.at(-1);
    // The date may follow the GGA of its own epoch.
    const affected = !this.isDated ? this.fixes : last?.utcMs === assumedMs ? [last] : [];
    this.latestMs = midnightMs + ofDayMs;
    for (const fix of affected) fix.utcMs += this.latestMs - assumedMs;
    this.isDated = true;
  }

  private addFix(fields: readonly string[], ofDayMs: number): void {
    const { file } = this;
    const [, , latitude, northSouth, longitude, eastWest, quality, , , altitude, unit, separation] = fields;
    this.latestMs = this.following(ofDayMs);
    if (quality === "0" || !latitude) return;
    const angles = [angleOf(latitude, northSouth, "NS"), angleOf(longitude, eastWest, "EW")];
    if (fields.length < 13 || angles.some(Number.isNaN) || !isNumeric(altitude) || !isNumeric(separation || "0")) {
      file.warn("a GGA with no whole position is skipped");
      return;
    }
    if (!/^M?$/i.test(unit)) throw badFile(file.place, `the altitude must be in metres (M), not ${quote(unit)}`);
    if (separation === "") file.warn("GGA gives no geoid separation, so its altitude is taken as above the ellipsoid");
    const ecefM = geodeticPoint([...angles, Number(altitude) + Number(separation)], file.place);
    if (this.fixes.push({ utcMs: this.latestMs, ecefM }) > LIMITS.truthRows)
      throw overLimit(file.place, "rows of truth", LIMITS.truthRows);
  }
}
