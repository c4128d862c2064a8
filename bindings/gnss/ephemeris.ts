// What the numbers of a navigation record mean. Their order is that of RINEX 3.05, tables A6 (GPS), A8 (Galileo),
// A10 (GLONASS), A12 (QZSS) and A14 (BeiDou); RINEX 2.11 and 4.00 keep it.
import { frequencyOf } from "./bands.js";
import { norm, type Vector3 } from "./frames.js";
import { glonassTrajectory } from "./glonass.js";
import { Kepler } from "./kepler.js";
import type { Orbit, SatelliteState } from "./orbit.js";
import { isBeidou3Signal } from "./signals.js";
import { B1I_HZ, glonassL1Hz, isBeidou3, L1_HZ } from "./systems.js";
import { BEIDOU_LAG_S, DAY_S, leapSecondsAt, WEEK_S } from "./time.js";

/** A record as it is stored: only the few that are in use become an {@link Orbit}. */
export interface Ephemeris {
  readonly id: string;
  /** The clock's reference time, in seconds of GPS time since 1980-01-06. */
  readonly clockReferenceS: number;
  /** From the clock bias onwards. A blank field is NaN. */
  readonly fields: readonly number[];
  /** When it came, if it came in a stream. Such a record is dropped once it is old. */
  readonly receivedS?: number;
  /** The file and the line, if it came from a navigation file. */
  readonly place?: string;
}

const KEPLER = {
  e: 8,
  sqrtA: 10,
  toe: 11,
  sources: 20,
  week: 21,
  accuracy: 23,
  health: 24,
  groupDelay: 25,
  groupDelayE5b: 26,
  transmitted: 27,
};
const GLONASS = { transmitted: 2, health: 6, channel: 10, accuracy: 17, flags: 18 };
export const ACCURACY_FIELD = KEPLER.accuracy;
/** GLONASS's health flags: the almanac's Cn (1 is healthy), whether that is given, and the satellite's own ln. */
const [ALMANAC_HEALTHY, ALMANAC_GIVEN, UNHEALTHY_NOW] = [1, 2, 4];
/** For each F_T, the range accuracy (GLONASS ICD 5.1, table 4.4). 15 means unknown. */
const GLONASS_ACCURACY_M = [1, 2, 2.5, 4, 5, 7, 10, 12, 14, 16, 32, 64, 128, 256, 512];
/** The best accuracy that GPS, QZSS and BeiDou can state. */
const LEAST_URA_M = 2;
/**
 * Galileo's orbits are fitted to three hours. Against precise orbits of 2020-06-25 the range error then grows from
 * 0.5 m RMS to 2 m, and 5.2 m at worst, at four hours.
 */
const GALILEO_AGEING = { fromS: 3 * 3600, mps: 7 / 3600 };
/** What the noise model allows every GLONASS satellite in any case. */
const USUAL_GLONASS_ACCURACY_M = 4;
/** Standard deviations of the group delays that the legacy navigation messages lack. */
const UNKNOWN_DELAY_M = { l5: 2, glonassL2: 2, beidouB2: 5 };
/** No system refers its clock and its orbit to times further apart than this, or sends a record further from them. */
const FURTHEST_S = 4 * 3600;
/** What writers add to the GPS week: nothing, or the start of BeiDou's count. Some keep only ten bits. */
const WEEK_ORIGINS = [0, 1356];
/** In Galileo's data sources, the bits for I/NAV and for the clock that goes with it. */
const INAV_MESSAGE = 0b101;
const FROM_E1 = 0b001;
const INAV_CLOCK = 1 << 9;
const FNAV_CLOCK = 1 << 8;
/** Galileo's health has a status of two bits and a data validity bit for each signal. E1's are the lowest. */
const GALILEO_HEALTH = { e5a: 0b111000, e5b: 0b111000000 };
/**
 * IS-QZSS-PNT-005, 4.1.2.3 (4). A satellite sends either L1C/A or L1C/B, and always flags the other. The first bit is the
 * health of whichever it sends.
 */
const QZSS_HEALTH = { l1: 0b100000, l1caAndL1cb: 0b010001, l2: 0b1000, l5: 0b100, l1c: 0b10 };

/** Galileo's F/NAV is broadcast on E5a. It serves an E1 user only where I/NAV is missing. */
export function isFallback({ id, fields }: Ephemeris): boolean {
  if (id[0] !== "E") return false;
  const sources = fields[KEPLER.sources];
  return sources & (INAV_CLOCK | FNAV_CLOCK) ? !(sources & INAV_CLOCK) : !(sources & INAV_MESSAGE);
}

/** The week number in a record is unreliable at a week's end, so the week comes from the clock's calendar date. */
export function referenceOf({ id, clockReferenceS, fields }: Ephemeris): number {
  if (id[0] === "R") return clockReferenceS;
  const toe = fields[KEPLER.toe] + (id[0] === "C" ? BEIDOU_LAG_S : 0);
  return toe + WEEK_S * Math.round((clockReferenceS - toe) / WEEK_S);
}

/** When the record was sent, in seconds of GPS time. NaN if it does not say, for which some writers put a zero. */
export function transmissionOf(record: Ephemeris): number {
  const { id, fields } = record;
  const given = fields[id[0] === "R" ? GLONASS.transmitted : KEPLER.transmitted];
  if (given === 0 || !(Math.abs(given) < 2 * WEEK_S)) return Number.NaN;
  const referenceS = referenceOf(record);
  // GLONASS counts seconds of the UTC day in RINEX 2, and of the week later.
  const periodS = id[0] === "R" ? DAY_S : WEEK_S;
  const lagS = id[0] === "R" ? leapSecondsAt(referenceS) : id[0] === "C" ? BEIDOU_LAG_S : 0;
  const sentS = given + lagS + periodS * Math.round((referenceS - given - lagS) / periodS);
  return Math.abs(sentS - referenceS) <= (id[0] === "R" ? 3600 : DAY_S) ? sentS : Number.NaN;
}

/** Whether two records differ in nothing but when they were sent. */
export function isSameRecord(a: Ephemeris, b: Ephemeris): boolean {
  const transmitted = a.id[0] === "R" ? GLONASS.transmitted : KEPLER.transmitted;
  return (
    a.clockReferenceS === b.clockReferenceS &&
    a.fields.every((value, i) => i === transmitted || (value || 0) === (b.fields[i] || 0))
  );
}

/** Whether two records put their satellites in one place: by GLONASS's position, or the others' anomaly and node. */
export function isSameOrbit({ fields: a, clockReferenceS }: Ephemeris, b: Ephemeris): boolean {
  if (clockReferenceS !== b.clockReferenceS || a[6] !== b.fields[6]) return false;
  return a[7] === b.fields[7] && a[11] === b.fields[11] && a[13] === b.fields[13];
}

/** Whether the satellite may be used at all. Its other signals may still be flagged: see {@link signalFlagsOf}. */
export function isHealthy(record: Ephemeris): boolean {
  const { id, fields } = record;
  if (id[0] === "R") {
    // A blank has no bits set, and nor has the 999999999.999 that stands for one.
    const flags = fields[GLONASS.flags] <= 7 ? fields[GLONASS.flags] : 0;
    const condemned = (flags & (ALMANAC_GIVEN | ALMANAC_HEALTHY)) === ALMANAC_GIVEN;
    return fields[GLONASS.health] === 0 && !(flags & UNHEALTHY_NOW) && !condemned;
  }
  const health = fields[KEPLER.health];
  const accuracyM = fields[KEPLER.accuracy];
  if (id[0] === "E") {
    // A record is only as good as the signal that carried it.
    const { e5a, e5b } = GALILEO_HEALTH;
    const others = isFallback(record) ? e5b : fields[KEPLER.sources] & FROM_E1 ? e5a | e5b : e5a;
    // "No accuracy prediction available" is written as −1, or as 0.
    return (health & ~others) === 0 && accuracyM > 0;
  }
  const { l1, l1caAndL1cb } = QZSS_HEALTH;
  const isFlagged = id[0] === "J" ? health >= l1 || (health & l1caAndL1cb) === l1caAndL1cb : health !== 0;
  return !isFlagged && accuracyM >= 0;
}

/** The health bits that each condemn one further signal. Only Galileo and QZSS have such. */
export function signalFlagsOf({ id, fields }: Ephemeris): number {
  if (id[0] === "E") return fields[KEPLER.health] & (GALILEO_HEALTH.e5a | GALILEO_HEALTH.e5b);
  return id[0] === "J" ? fields[KEPLER.health] & (QZSS_HEALTH.l2 | QZSS_HEALTH.l5 | QZSS_HEALTH.l1c) : 0;
}

/** Which of those bits condemn a signal. */
export function flagsOfSignal(system: string, code: string): number {
  const { e5a, e5b } = GALILEO_HEALTH;
  if (system === "E") return { 5: e5a, 7: e5b, 8: e5a | e5b }[code[0]] ?? 0;
  return /^1[SLX]/.test(code) ? QZSS_HEALTH.l1c : ({ 2: QZSS_HEALTH.l2, 5: QZSS_HEALTH.l5 }[code[0]] ?? 0);
}

/** What a record says against itself. Its times cannot be put right; its week is not needed. */
export function contradictionIn(record: Ephemeris): "times" | "week" | undefined {
  if (record.id[0] === "R") return undefined;
  const referenceS = referenceOf(record);
  if (Math.abs(referenceS - record.clockReferenceS) > FURTHEST_S) return "times";
  const week = record.fields[KEPLER.week];
  const fits = (origin: number): boolean => (Math.floor(referenceS / WEEK_S) - origin - week + 1 + 16384) % 1024 <= 2;
  return week > 0 && week < 16384 && !WEEK_ORIGINS.some(fits) ? "week" : undefined;
}

/**
 * GLONASS refers its orbits to quarters of an hour of UTC, and BeiDou to hours of its own time. A record that is late by
 * just its system's lag was written in GPS time, and is moved back. Any other is returned as it is.
 */
export function inOwnTime(record: Ephemeris): Ephemeris {
  const { id, clockReferenceS, fields } = record;
  if (id[0] === "C" && fields[KEPLER.toe] % 3600 === BEIDOU_LAG_S) {
    const toe = fields[KEPLER.toe] - BEIDOU_LAG_S;
    const lateS = clockReferenceS % 3600 === 2 * BEIDOU_LAG_S ? BEIDOU_LAG_S : 0;
    return { ...record, clockReferenceS: clockReferenceS - lateS, fields: fields.with(KEPLER.toe, toe) };
  }
  const leapS = id[0] === "R" && clockReferenceS % 900 >= 26 ? leapSecondsAt(clockReferenceS) : 0;
  return leapS > 0 && clockReferenceS % 900 === 2 * leapS
    ? { ...record, clockReferenceS: clockReferenceS - leapS }
    : record;
}

/** GLONASS gives kilometres, with position, velocity and acceleration of one axis on each line. */
function glonassVector(fields: readonly number[], order: number): Vector3 {
  return [fields[3 + order] * 1000, fields[7 + order] * 1000, fields[11 + order] * 1000];
}

/** The largest magnitude that each field can have, well above what the message could carry. Zero if it is not needed. */
const KEPLER_LIMITS = [
  [0.1, 1e-6, 1e-12],
  [0, 4096, 1e-5, 7],
  [1e-3, 0.5, 1e-3, 8192],
  [WEEK_S, 1e-3, 7, 1e-3],
  [7, 4096, 7, 1e-5],
  [1e-5, 0, 0, 0],
  [1e5, 1e5, 1e-5],
].flat();
const GLONASS_LIMITS = [
  [0.1, 1e-6, 0],
  [3e4, 4.5, 1e-6, 255],
  [3e4, 4.5, 1e-6, 255],
  [3e4, 4.5, 1e-6],
].flat();

/** Whether every number that is needed is there, and could be true. */
export function isPlausible(record: Ephemeris): boolean {
  const { id, fields } = record;
  const limits = id[0] === "R" ? GLONASS_LIMITS : KEPLER_LIMITS;
  for (let i = 0; i < limits.length; i++) if (limits[i] > 0 && !(Math.abs(fields[i]) <= limits[i])) return false;
  if (id[0] === "R") return Math.abs(norm(glonassVector(fields, 0)) - 2.55e7) < 2.5e6;
  const hasGroupDelay = id[0] !== "E" || isFallback(record) || Math.abs(fields[KEPLER.groupDelayE5b]) < 1e-5;
  return fields[KEPLER.sqrtA] > 4000 && fields[KEPLER.e] >= 0 && hasGroupDelay;
}

/**
 * BeiDou-3 has no B2I, and repeats TGD1 in the field of its delay. That holds for every operational satellite in the
 * records of 2020-06-25, 2022-06-08 and 2024-01-10, and for none of BeiDou-2.
 */
function isBeidou2({ id, fields }: Ephemeris): boolean {
  const first = fields[KEPLER.groupDelay];
  return !isBeidou3(id) && (first === 0 || first !== fields[KEPLER.groupDelayE5b]);
}

function isB2I(record: Ephemeris, code: string): boolean {
  return code[0] === "7" && isBeidou2(record) && !isBeidou3Signal(code);
}

/** See {@link Orbit.secondDelayS}. */
function secondDelayOf(record: Ephemeris, code: string): number {
  const { id, fields } = record;
  const band = code[0];
  const first = fields[KEPLER.groupDelay];
  const second = fields[KEPLER.groupDelayE5b];
  const excess = (L1_HZ / frequencyOf(id[0], band)) ** 2 - 1;
  // Galileo OS SIS ICD 2.1, 5.1.5. F/NAV says nothing of E5b.
  if (id[0] === "E") return excess * (band === "5" ? first : band === "7" && !isFallback(record) ? second : Number.NaN);
  // IS-GPS-200N, 20.3.3.3.3.2. L5's own correction is not in this message, and without it L5 has L1's delay.
  if (id[0] !== "C") return band === "2" ? excess * first : band === "5" ? 0 : Number.NaN;
  // BDS-SIS-ICD-B1I 3.0, 5.2.4.10: the clock is B3I's. The delays of BeiDou-3's B2a and B2b are not in this message.
  if (isB2I(record, code)) return second - first;
  return band === "5" || band === "6" || band === "7" ? -first : Number.NaN;
}

class KeplerOrbit implements Orbit {
  readonly referenceS: number;
  readonly healthy: boolean;
  readonly frequencyHz: number;
  readonly beidou2: boolean | undefined;
  private readonly uraM: number;
  private readonly record: Ephemeris;
  private readonly system: string;
  private readonly kepler: Kepler;
  private readonly af0: number = Number.NaN;
  private readonly af1: number = Number.NaN;
  private readonly af2: number = Number.NaN;
  private readonly clockLeadS: number;
  private readonly groupDelayS: number;
  private delaysS: Map<string, number> | undefined = undefined;

  constructor(record: Ephemeris, healthy: boolean) {
    const { fields } = record;
    this.record = record;
    this.system = record.id[0];
    this.referenceS = referenceOf(record);
    this.healthy = healthy;
    this.uraM = Math.max(fields[KEPLER.accuracy], this.system === "E" ? 0 : LEAST_URA_M);
    this.frequencyHz = this.system === "C" ? B1I_HZ : L1_HZ;
    this.beidou2 = this.system === "C" ? isBeidou2(record) : undefined;
    const { 4: crs, 5: deltaN, 6: m0, 7: cuc, 8: e, 9: cus, 10: sqrtA, 11: toe, 12: cic, 13: omega0 } = fields;
    const { 14: cis, 15: i0, 16: crc, 17: omega, 18: omegaDot, 19: iDot } = fields;
    const elements = { sqrtA, e, m0, deltaN, omega, omega0, omegaDot, i0, iDot, cuc, cus, crc, crs, cic, cis, toe };
    this.kepler = new Kepler(elements, this.system);
    [this.af0, this.af1, this.af2] = fields;
    this.clockLeadS = this.referenceS - record.clockReferenceS;
    // The I/NAV clock is for E1 with E5b, and the F/NAV clock for E1 with E5a (Galileo OS SIS ICD 2.1, 5.1.5).
    this.groupDelayS = fields[this.system === "E" && !isFallback(record) ? KEPLER.groupDelayE5b : KEPLER.groupDelay];
  }

  uraAt(elapsedS: number): number {
    if (this.system !== "E" || elapsedS <= GALILEO_AGEING.fromS) return this.uraM;
    return Math.hypot(this.uraM, GALILEO_AGEING.mps * (elapsedS - GALILEO_AGEING.fromS));
  }

  clockAt(elapsedS: number): number {
    const t = elapsedS + this.clockLeadS;
    return this.af0 + t * (this.af1 + t * this.af2);
  }

  secondDelayS(code: string): number {
    this.delaysS ??= new Map();
    let delayS = this.delaysS.get(code);
    if (delayS === undefined) {
      delayS = secondDelayOf(this.record, code);
      this.delaysS.set(code, delayS);
    }
    return delayS;
  }

  secondDelaySigmaM(code: string): number {
    if (this.system === "C") return code[0] === "6" || isB2I(this.record, code) ? 0 : UNKNOWN_DELAY_M.beidouB2;
    return code[0] === "5" && this.system !== "E" ? UNKNOWN_DELAY_M.l5 : 0;
  }

  stateAt(elapsedS: number): SatelliteState {
    const state = this.kepler.stateAt(elapsedS);
    state.clockS += this.clockAt(elapsedS) - this.groupDelayS;
    state.clockRate += this.af1 + 2 * this.af2 * (elapsedS + this.clockLeadS);
    return state;
  }
}

/** RINEX stores −τₙ, and relativity is already in the broadcast clock. */
function glonassOrbit(record: Ephemeris, healthy: boolean): Orbit {
  const { fields } = record;
  const trajectory = glonassTrajectory(
    [...glonassVector(fields, 0), ...glonassVector(fields, 1)],
    glonassVector(fields, 2),
  );
  const clockAt = (elapsedS: number): number => fields[0] + fields[1] * elapsedS;
  // Some writers store a negative channel as an unsigned byte.
  const channel = (fields[GLONASS.channel] << 24) >> 24;
  const accuracyM = GLONASS_ACCURACY_M[fields[GLONASS.accuracy]];
  return {
    referenceS: record.clockReferenceS,
    healthy,
    uraAt: () => (accuracyM > USUAL_GLONASS_ACCURACY_M ? accuracyM : undefined),
    frequencyHz: glonassL1Hz(channel),
    beidou2: undefined,
    clockAt,
    // Few files give the delay between L1 and L2, and a receiver's own, which differs by channel, is as large.
    secondDelayS: (code) => (code[0] === "2" ? 0 : Number.NaN),
    secondDelaySigmaM: () => UNKNOWN_DELAY_M.glonassL2,
    stateAt(elapsedS: number): SatelliteState {
      const s = trajectory(elapsedS);
      return {
        positionM: [s[0], s[1], s[2]],
        velocityMps: [s[3], s[4], s[5]],
        clockS: clockAt(elapsedS),
        clockRate: fields[1],
      };
    },
  };
}

/** @param healthy A later record may have changed the health that this one gives. */
export function orbitOf(record: Ephemeris, healthy = isHealthy(record)): Orbit {
  return record.id[0] === "R" ? glonassOrbit(record, healthy) : new KeplerOrbit(record, healthy);
}
