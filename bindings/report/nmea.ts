// Results as NMEA 0183 (version 4.11) sentences: RMC, GGA, GST, GBS and TXT.
import type { CheckedEpoch } from "../check/checked-epoch.js";
import { faultAlarms } from "../check/fault-alarms.js";
import { DEGREE, siteAt, toLocal } from "../gnss/frames.js";
import { parseTime, toUtcDate } from "../gnss/time.js";
import type { EpochResult, SatelliteResult, SolutionKind, UsableResult } from "../monitor/result.js";
import { geoidSeparationM } from "./geoid.js";
import { clockOf, ggaSentence, type NmeaField, placeOf, sentence } from "./gga.js";

const KNOT_MPS = 1852 / 3600;
/** NMEA's number for each system, and what it adds to a satellite's own. */
const SYSTEMS: Readonly<Record<string, readonly [number, number]>> = {
  G: [1, 0],
  R: [2, 64],
  E: [3, 0],
  C: [4, 0],
  J: [5, 0],
};

/** GGA's quality and RMC's mode. */
const SOLUTIONS: Readonly<Record<SolutionKind, readonly [number, string]>> = {
  single: [1, "A"],
  differential: [2, "D"],
  fixed: [4, "R"],
  float: [5, "F"],
};
const LONGEST_TEXT = 61;

function blanks(count: number): string[] {
  return Array<string>(count).fill("");
}

/** From 0 up to, but not including, `turnDeg`. */
function bearing(angleRad: number, turnDeg: number): string {
  return (((Math.round((10 * angleRad) / DEGREE) + 10 * turnDeg) % (10 * turnDeg)) / 10).toFixed(1);
}

function speedAndCourse({ ecefM, velocityMps }: UsableResult): NmeaField[] {
  if (!velocityMps) return blanks(2);
  const [east, north] = toLocal(siteAt(ecefM), velocityMps);
  return [(Math.hypot(east, north) / KNOT_MPS).toFixed(2), bearing(Math.atan2(east, north), 360)];
}

/** To the millimetre where a centimetre would be coarse. */
function deviation(varianceM2: number): string {
  const sigmaM = Math.sqrt(Math.max(0, varianceM2));
  return sigmaM.toFixed(sigmaM < 0.1 ? 3 : 2);
}

/** The semi-major and semi-minor axes of the error ellipse, and the bearing of the first. */
function ellipse([ee, en, nn]: readonly number[]): NmeaField[] {
  const spread = Math.hypot((nn - ee) / 2, en);
  const mean = (nn + ee) / 2;
  return [deviation(mean + spread), deviation(mean - spread), bearing(Math.atan2(2 * en, nn - ee) / 2, 180)];
}

/** Of the satellites that are excluded or suspected, the one with the largest error. */
function failedOf(result: EpochResult): SatelliteResult | undefined {
  const { satellites, excluded } = result;
  const alarms = faultAlarms(result);
  return satellites
    .filter(({ id }) => excluded.includes(id) || alarms.some(({ suspect }) => suspect === id))
    .sort((a, b) => Math.abs(b.residualM ?? 0) - Math.abs(a.residualM ?? 0))[0];
}

/** The satellite's number, the probability of a miss, the bias, its deviation, the system and the signal. */
function failure(result: EpochResult): NmeaField[] {
  const failed = failedOf(result);
  const [, letter, number] = /^([GRECJ])(\d+)$/.exec(failed?.id ?? "") ?? [];
  const bias = failed?.residualM?.toFixed(2) ?? "";
  if (!letter) return ["", "", bias, ...blanks(3)];
  const [system, offset] = SYSTEMS[letter];
  // Signal 0 is all signals.
  return [String(Number(number) + offset).padStart(2, "0"), "", bias, "", system, 0];
}

/** IEC 61162-1's navigational status: safe, unsafe, caution (no integrity), or not provided. */
function navigationalStatus({ status, limitsMet }: EpochResult): string {
  if (status === "alert") return "U";
  if (status === "unavailable") return "C";
  return limitsMet === null ? "V" : limitsMet ? "S" : "U";
}

/** What no other sentence has a field for, as warnings (type 01). An id is the user's text, and may hold anything. */
function warnings({ injected = [], claimed }: CheckedEpoch): string {
  const texts = [
    injected.length > 0 && `fault injected on ${injected.join(" ")}`,
    claimed?.verdict === "contradicted" && "claimed position contradicted",
  ];
  const safe = (text: string): string => text.replace(/[^\w :.-]/g, "?").slice(0, LONGEST_TEXT);
  return texts.map((text) => (text ? sentence("GNTXT", "01", "01", "01", safe(text)) : "")).join("");
}

/**
 * One epoch. If it is not usable, or is beyond the alert limits, it is marked invalid and has no position, since many
 * readers ignore the mark.
 */
export function nmeaSentences(result: CheckedEpoch): string {
  const time = parseTime(result.time);
  const utc = time && toUtcDate(time, result.leapSeconds);
  const clock = utc ? clockOf(utc) : "";
  const date = utc?.toISOString().replace(/^..(..)-(..)-(..).*/, "$3$2$1") ?? "";
  const safety = navigationalStatus(result);
  if (result.hplM === null || result.limitsMet === false || !utc) {
    return (
      sentence("GNRMC", clock, "V", ...blanks(6), date, "", "", "N", safety) +
      sentence("GNGGA", clock, ...blanks(4), 0, "00", "", "", "M", "", "M", "", "") +
      sentence("GNGST", clock, ...blanks(7)) +
      sentence("GNGBS", clock, ...blanks(3), ...failure(result)) +
      warnings(result)
    );
  }
  const used = result.satellites.filter(({ state }) => state === "used");
  const meanSquareM2 = used.reduce((sum, { residualM }) => sum + (residualM ?? 0) ** 2, 0) / used.length;
  const { covarianceEnuM2: covariance, solution = "single" } = result;
  const northEastUp = [2, 0, 5].map((i) => deviation(covariance[i]));
  const [quality, mode] = SOLUTIONS[solution];
  const separationM = geoidSeparationM(result.latitudeDeg, result.longitudeDeg);
  const baseAgeS = solution === "single" ? null : result.baseAgeS;
  return (
    sentence("GNRMC", clock, "A", ...placeOf(result), ...speedAndCourse(result), date, "", "", mode, safety) +
    ggaSentence(utc, result, used.length, "GN", { quality, separationM, baseAgeS }) +
    sentence("GNGST", clock, deviation(meanSquareM2), ...ellipse(covariance), ...northEastUp) +
    sentence("GNGBS", clock, ...northEastUp, ...failure(result)) +
    warnings(result)
  );
}
