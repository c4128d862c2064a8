// From the values of a broadcast message to the fields of a RINEX 3.05 record (tables A6, A8, A10, A12 and A14).
import type { KeplerElements } from "../gnss/kepler.js";
import { DAY_S } from "../gnss/time.js";
import type { CyclicTime } from "./messages.js";

/**
 * Clock and orbit as broadcast, in seconds and metres. The harmonic corrections are in radians; the other angles and
 * their rates are in semicircles. `toe` is a second of the week, in the system's own time.
 */
export interface KeplerValues extends Readonly<Record<keyof KeplerElements, number>> {
  readonly af0: number;
  readonly af1: number;
  readonly af2: number;
  /** IODE, Galileo's IODnav or BeiDou's AODE. */
  readonly issue: number;
  /** The system's own week, as far as the message tells it. Orbits take their week from the message's time instead. */
  readonly week: number;
  /** The URA index, or Galileo's SISA index. */
  readonly accuracyIndex: number;
  /** When it was sent, as a second of the week in the system's own time. */
  readonly transmittedS?: number;
}

/** GPS and QZSS. */
export interface GpsValues extends KeplerValues {
  readonly codesOnL2: number;
  readonly l2pFlag: number;
  readonly health: number;
  readonly tgd: number;
  readonly iodc: number;
}

export interface GalileoValues extends KeplerValues {
  /** The signal that carried it. F/NAV is on E5a, and I/NAV on the others. */
  readonly source: keyof typeof GALILEO_SOURCES;
  /** For each signal of which the message tells: twice its health status, plus its data validity status. */
  readonly e1Status?: number;
  readonly e5aStatus?: number;
  readonly e5bStatus?: number;
  readonly bgdE5a: number;
  /** F/NAV has none. */
  readonly bgdE5b?: number;
}

export interface BeidouValues extends KeplerValues {
  readonly health: number;
  readonly tgd1: number;
  readonly tgd2: number;
  readonly aodc: number;
}

export interface GlonassValues {
  /** As broadcast: RINEX stores its negative. */
  readonly tau: number;
  readonly gamma: number;
  /** The start of the frame, as a second of Moscow's day. It only orders records of one reference time. */
  readonly frameS: number;
  /** For each of x, y and z: position, velocity and acceleration, in kilometres and seconds. */
  readonly axes: readonly (readonly number[])[];
  /** Bₙ or lₙ: 0 if healthy. */
  readonly health: number;
  readonly channel: number;
  readonly ageDays: number;
  /** Whether it is GLONASS-M or later. Earlier satellites send no accuracy. */
  readonly isModern: boolean;
  /** F_T. */
  readonly accuracyIndex: number;
  /** The almanac's Cₙ, where it is given: 1 if healthy. */
  readonly almanacHealth?: number;
}

/** GLONASS keeps Moscow time. */
export const MOSCOW_LEAD_S = 3 * 3600;
/** The GPS week in which each system's own weeks begin. */
export const FIRST_WEEK = { E: 1024, C: 1356 };
/** GLONASS counts days from the start of each leap year. That of 1980 was five days before GPS time began. */
const FOUR_YEARS = { days: 1461, startDay: -5 };
/** What a GLONASS record has for a group delay and an F_T that are not known. */
const [UNKNOWN_DELAY, UNKNOWN_ACCURACY] = [0.999999999999e9, 15];
/** A bit for the signal, and one for the pair of signals that the clock refers to. */
const GALILEO_SOURCES = { E1: 0x201, E5a: 0x102, E5b: 0x204, "E1+E5b": 0x205 };
/** The value of π with which orbits are fitted (IS-GPS-200N, 20.3.3.4.3.2) differs from this by 2 parts in 10¹⁵. */
const SEMICIRCLE = Math.PI;

/** The nominal accuracy of GPS, QZSS and BeiDou (IS-GPS-200N, 20.3.3.3.1.3). Index 15, no prediction, gives 8,192 m. */
export function uraMetres(index: number): number {
  return index <= 6 ? Math.round(10 * 2 ** (1 + index / 2)) / 10 : 2 ** (index - 2);
}

/** Galileo OS SIS ICD 2.0, 5.1.12. It is −1 where there is no prediction. */
function sisaMetres(index: number): number {
  if (index < 50) return index / 100;
  if (index < 75) return (50 + 2 * (index - 50)) / 100;
  if (index < 100) return (100 + 4 * (index - 75)) / 100;
  return index <= 125 ? (200 + 16 * (index - 100)) / 100 : -1;
}

/** `rest` is the seven fields that differ between systems. */
function keplerFields(v: KeplerValues, rest: readonly number[]): number[] {
  const fields = [v.af0, v.af1, v.af2];
  fields.push(v.issue, v.crs, v.deltaN * SEMICIRCLE, v.m0 * SEMICIRCLE);
  fields.push(v.cuc, v.e, v.cus, v.sqrtA);
  fields.push(v.toe, v.cic, v.omega0 * SEMICIRCLE, v.cis);
  fields.push(v.i0 * SEMICIRCLE, v.crc, v.omega * SEMICIRCLE, v.omegaDot * SEMICIRCLE);
  fields.push(v.iDot * SEMICIRCLE, ...rest, v.transmittedS ?? Number.NaN);
  return fields;
}

export function gpsFields(v: GpsValues): number[] {
  return keplerFields(v, [v.codesOnL2, v.week, v.l2pFlag, uraMetres(v.accuracyIndex), v.health, v.tgd, v.iodc]);
}

export function galileoHealth(v: Pick<GalileoValues, "e1Status" | "e5aStatus" | "e5bStatus">): number {
  return (v.e1Status ?? 0) | ((v.e5aStatus ?? 0) << 3) | ((v.e5bStatus ?? 0) << 6);
}

export function galileoFields(v: GalileoValues): number[] {
  const health = galileoHealth(v);
  const accuracyM = sisaMetres(v.accuracyIndex);
  // RINEX counts Galileo's weeks as GPS does.
  return keplerFields(v, [
    GALILEO_SOURCES[v.source],
    v.week + FIRST_WEEK.E,
    0,
    accuracyM,
    health,
    v.bgdE5a,
    v.bgdE5b ?? 0,
  ]);
}

export function beidouFields(v: BeidouValues): number[] {
  return [...keplerFields(v, [0, v.week, 0, uraMetres(v.accuracyIndex), v.health, v.tgd1, v.tgd2]), v.aodc];
}

/** From a second of Moscow's day to one of UTC's. */
export function utcSecondOf(moscowS: number): number {
  return (moscowS - MOSCOW_LEAD_S + DAY_S) % DAY_S;
}

export function glonassFields(v: GlonassValues): number[] {
  const [x, y, z] = v.axes;
  const flags = v.almanacHealth === undefined ? 0 : 0b10 | v.almanacHealth;
  const fifthLine = [Number(v.isModern) << 7, UNKNOWN_DELAY, v.isModern ? v.accuracyIndex : UNKNOWN_ACCURACY, flags];
  return [0 - v.tau, v.gamma, utcSecondOf(v.frameS), ...x, v.health, ...y, v.channel, ...z, v.ageDays, ...fifthLine];
}

/**
 * The reference time, from a second of Moscow's day. Undefined if it is impossible.
 * @param day From 1, in the cycle of four years, or 0 if not known. With it, yesterday's record cannot pass for today's.
 */
export function glonassTime(referenceS: number, day: number): CyclicTime | undefined {
  const periodS = DAY_S * (day >= 1 && day <= FOUR_YEARS.days ? FOUR_YEARS.days : 1);
  const seconds = ((FOUR_YEARS.days + FOUR_YEARS.startDay + day - 1) * DAY_S + referenceS - MOSCOW_LEAD_S) % periodS;
  return referenceS <= DAY_S ? { seconds, periodS, scale: "utc" } : undefined;
}

/** Where a satellite's record holds its health, and the time at which it was sent. */
export function placesOf(id: string): { readonly health: number; readonly transmitted: number } {
  return id[0] === "R" ? { health: 6, transmitted: 2 } : { health: 24, transmitted: 27 };
}
