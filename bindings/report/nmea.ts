// Results as NMEA 0183 (version 4.11) sentences: RMC, GGA, GST and GBS.
import { nmeaChecksum } from "../formats/nmea-sentence.js";
import { DEGREE, siteAt, toLocal } from "../gnss/frames.js";
import { parseTime, toUtcDate } from "../gnss/time.js";
import type { EpochResult, SatelliteResult, UsableResult } from "../monitor/result.js";

const KNOT_MPS = 1852 / 3600;
const MICROMINUTES_PER_DEGREE = 6e7;
/** NMEA's number for each system, and what it adds to a satellite's own. */
const SYSTEMS: Readonly<Record<string, readonly [number, number]>> = {
  G: [1, 0],
  R: [2, 64],
  E: [3, 0],
  C: [4, 0],
  J: [5, 0],
};

type Field = string | number;

function sentence(type: string, ...fields: Field[]): string {
  const body = `${type},${fields.join(",")}`;
  return `$${body}*${nmeaChecksum(body)}\r\n`;
}

function blanks(count: number): string[] {
  return Array<string>(count).fill("");
}

/** Degrees and minutes run together, then the hemisphere. Rounding comes first, so that no minute is 60. */
function angle(valueDeg: number, digits: number, letters: string): Field[] {
  const whole = Math.round(Math.abs(valueDeg) * MICROMINUTES_PER_DEGREE);
  const degrees = String(Math.floor(whole / MICROMINUTES_PER_DEGREE)).padStart(digits, "0");
  const minutes = ((whole % MICROMINUTES_PER_DEGREE) / 1e6).toFixed(6).padStart(9, "0");
  return [degrees + minutes, letters[valueDeg < 0 ? 1 : 0]];
}

/** From 0 up to, but not including, `turnDeg`. */
function bearing(angleRad: number, turnDeg: number): string {
  return (((Math.round((10 * angleRad) / DEGREE) + 10 * turnDeg) % (10 * turnDeg)) / 10).toFixed(1);
}

function speedAndCourse({ ecefM, velocityMps }: UsableResult): Field[] {
  if (!velocityMps) return blanks(2);
  const [east, north] = toLocal(siteAt(ecefM), velocityMps);
  return [(Math.hypot(east, north) / KNOT_MPS).toFixed(2), bearing(Math.atan2(east, north), 360)];
}

function deviation(varianceM2: number): string {
  return Math.sqrt(Math.max(0, varianceM2)).toFixed(2);
}

/** The semi-major and semi-minor axes of the error ellipse, and the bearing of the first. */
function ellipse([ee, en, nn]: readonly number[]): Field[] {
  const spread = Math.hypot((nn - ee) / 2, en);
  const mean = (nn + ee) / 2;
  return [deviation(mean + spread), deviation(mean - spread), bearing(Math.atan2(2 * en, nn - ee) / 2, 180)];
}

/** Of the satellites that are excluded or suspected, the one with the largest error. */
function failedOf({ satellites, excluded, alarms }: EpochResult): SatelliteResult | undefined {
  return satellites
    .filter(({ id }) => excluded.includes(id) || alarms.some(({ suspect }) => suspect === id))
    .sort((a, b) => Math.abs(b.residualM ?? 0) - Math.abs(a.residualM ?? 0))[0];
}

/** The satellite's number, the probability of a miss, the bias, its deviation, the system and the signal. */
function failure(result: EpochResult): Field[] {
  const failed = failedOf(result);
  const [, letter, number] = /^([GRECJ])(\d+)$/.exec(failed?.id ?? "") ?? [];
  const bias = failed?.residualM?.toFixed(2) ?? "";
  if (!letter) return ["", "", bias, ...blanks(3)];
  const [system, offset] = SYSTEMS[letter];
  // Signal 0 is all signals.
  return [String(Number(number) + offset).padStart(2, "0"), "", bias, "", system, 0];
}

/** A position in GGA, such as a caster asks for. With no geoid model, the height is ellipsoidal and the separation 0. */
export function ggaSentence(
  utc: Date,
  fix: Pick<UsableResult, "latitudeDeg" | "longitudeDeg" | "heightM" | "hdop">,
  satellites: number,
  talker = "GN",
): string {
  const quality = [1, String(satellites).padStart(2, "0"), fix.hdop?.toFixed(1) ?? ""];
  return sentence(
    `${talker}GGA`,
    clockOf(utc),
    ...placeOf(fix),
    ...quality,
    fix.heightM.toFixed(2),
    "M",
    "0.0",
    "M",
    "",
    "",
  );
}

function clockOf(utc: Date): string {
  return utc.toISOString().slice(11, 23).replaceAll(":", "");
}

function placeOf({ latitudeDeg, longitudeDeg }: Pick<UsableResult, "latitudeDeg" | "longitudeDeg">): Field[] {
  return [...angle(latitudeDeg, 2, "NS"), ...angle(longitudeDeg, 3, "EW")];
}

/** One epoch. If it is not usable it is marked invalid and has no position, since many readers ignore the mark. */
export function nmeaSentences(result: EpochResult): string {
  const time = parseTime(result.time);
  const utc = time && toUtcDate(time);
  const clock = utc ? clockOf(utc) : "";
  const date = utc?.toISOString().replace(/^..(..)-(..)-(..).*/, "$3$2$1") ?? "";
  if (result.hplM === null || !utc) {
    return (
      sentence("GNRMC", clock, "V", ...blanks(6), date, "", "", "N", result.status === "alert" ? "U" : "V") +
      sentence("GNGGA", clock, ...blanks(4), 0, "00", "", "", "M", "", "M", "", "") +
      sentence("GNGST", clock, ...blanks(7)) +
      sentence("GNGBS", clock, ...blanks(3), ...failure(result))
    );
  }
  const used = result.satellites.filter(({ state }) => state === "used");
  const meanSquareM2 = used.reduce((sum, { residualM }) => sum + (residualM ?? 0) ** 2, 0) / used.length;
  const covariance = result.covarianceEnuM2;
  const northEastUp = [2, 0, 5].map((i) => deviation(covariance[i]));
  const safety = result.limitsMet === false ? "U" : "S";
  return (
    sentence("GNRMC", clock, "A", ...placeOf(result), ...speedAndCourse(result), date, "", "", "A", safety) +
    ggaSentence(utc, result, used.length) +
    sentence("GNGST", clock, deviation(meanSquareM2), ...ellipse(covariance), ...northEastUp) +
    sentence("GNGBS", clock, ...northEastUp, ...failure(result))
  );
}
