// One row as a signal. The constants are those of Android's GnssMeasurement and GnssStatus.
import { frequencyOf } from "../../gnss/bands.js";
import { LIGHT_MPS } from "../../gnss/frames.js";
import type { Signal } from "../../gnss/observation.js";
import { glonassL1Hz, satelliteId } from "../../gnss/systems.js";
import { BEIDOU_LAG_S } from "../../gnss/time.js";
import { WEEK_NS } from "./clock.js";
import type { Column, RawRow } from "./rows.js";

const STATE = {
  codeLock: 1 << 0,
  subframeSync: 1 << 2,
  towDecoded: 1 << 3,
  millisecondAmbiguous: 1 << 4,
  glonassStringSync: 1 << 6,
  glonassTodDecoded: 1 << 7,
  beidouD2SubframeSync: 1 << 9,
  galileoCodeLock: 1 << 10,
  galileoSecondCodeLock: 1 << 11,
  galileoPageSync: 1 << 12,
  sbasSync: 1 << 13,
  towKnown: 1 << 14,
  glonassTodKnown: 1 << 15,
};
const PHASE = { valid: 1, reset: 2, slip: 4, halfCycleResolved: 8, halfCycleReported: 16 };

/** By ConstellationType: the letter, the range of Svid, its excess over RINEX's number, and each band's usual code. */
const SYSTEMS = [
  undefined,
  { letter: "G", first: 1, last: 32, excess: 0, codes: ["1C", "5Q", "2L"] },
  { letter: "S", first: 120, last: 158, excess: 100, codes: ["1C", "5I"] },
  { letter: "R", first: 1, last: 27, excess: 0, codes: ["1C"] },
  { letter: "J", first: 193, last: 202, excess: 192, codes: ["1C", "5Q", "2L"] },
  { letter: "C", first: 1, last: 63, excess: 0, codes: ["2I", "1P", "5P", "7I", "6I"] },
  { letter: "E", first: 1, last: 36, excess: 0, codes: ["1C", "5Q", "7Q", "6C"] },
  { letter: "I", first: 1, last: 14, excess: 0, codes: ["5A"] },
];
/** QZSS sends L1C/B under PRNs of its own. For each, the satellite's usual one (RINEX 4.00, table 6). */
const QZSS_L1CB: Readonly<Record<number, number>> = { 203: 196, 204: 197, 205: 200, 206: 201 };
/** Phones call the data and pilot parts of BeiDou's B1C and B2a by the letters that other systems use. */
const BEIDOU_PARTS: Readonly<Record<string, string>> = { I: "D", Q: "P" };
/** Frequencies are logged with 24 bits, and by some phones with the Doppler shift. */
const FREQUENCY_SLACK_HZ = 2e5;

/** From a satellite in a medium orbit overhead to a geosynchronous one that is setting, with room for both clocks. */
const FLIGHT_NS = { least: 50e6, most: 150e6 };
/** Beyond 150 m, the phone is searching and not tracking. */
const MOST_SIGMA_NS = 500;
/** From here on, a sigma stands for "unknown". */
export const NO_SIGMA = 1e6;

export interface Identity {
  readonly id: string;
  readonly code: string;
  readonly channel: number | undefined;
}

/** Until a phone has decoded a GLONASS satellite's slot, it gives the channel plus 100, which two satellites share. */
export function lacksSlot(row: RawRow): boolean {
  return row.number("ConstellationType") === 3 && row.number("Svid") >= 93 && row.number("Svid") <= 106;
}

/** Some apps write the frequency in larger units. */
export function hertzPerUnit(frequency: number): number {
  return [1e3, 1e6, 1e9].find((unit) => frequency * unit > 1e9 && frequency * unit < 2e9) ?? 1;
}

/** Undefined for a system, number or band that is not known. A row without a frequency is of the system's first band. */
export function identityOf(row: RawRow): Identity | undefined {
  const system = SYSTEMS[row.number("ConstellationType")];
  const prn = row.number("Svid");
  const l1cb = system?.letter === "J" ? QZSS_L1CB[prn] : undefined;
  const svid = l1cb ?? prn;
  if (!system || !Number.isInteger(svid) || svid < system.first || svid > system.last) return undefined;
  const { letter, codes } = system;
  const given = row.number("CarrierFrequencyHz");
  const hz = given * hertzPerUnit(given) || frequencyOf(letter, codes[0]);
  const channel = letter === "R" ? Math.round((hz - glonassL1Hz(0)) / (glonassL1Hz(1) - glonassL1Hz(0))) : undefined;
  const usual = codes.find((code) => Math.abs(frequencyOf(letter, code, channel) - hz) < FREQUENCY_SLACK_HZ);
  if (!usual || Math.abs(channel ?? 0) > 7) return undefined;
  const stated = l1cb && usual === "1C" ? "E" : row.text("CodeType");
  const part = letter === "C" && usual[1] === "P" ? (BEIDOU_PARTS[stated] ?? stated) : stated;
  return {
    id: satelliteId(letter, svid - system.excess),
    code: /^[A-Z]$/.test(part) ? usual[0] + part : usual,
    channel,
  };
}

/** The span within which the satellite's time is known. It is 0 if that is too short to tell the time of flight. */
function knownSpanNs(system: string, state: number): number {
  const has = (bits: number): boolean => (state & bits) !== 0;
  const locked = has(STATE.codeLock) || (system === "E" && has(STATE.galileoCodeLock));
  if (!locked || has(STATE.millisecondAmbiguous)) return 0;
  // GLONASS and GPS time differ by whole seconds, so within a second no leap seconds are needed.
  // Some phones flag GLONASS's time of day with the bits for the time of week.
  const hasTow = has(STATE.towDecoded | STATE.towKnown);
  if (system === "R")
    return hasTow || has(STATE.glonassTodDecoded | STATE.glonassTodKnown | STATE.glonassStringSync) ? 1e9 : 0;
  if (hasTow) return WEEK_NS;
  if (system === "E") return has(STATE.galileoPageSync) ? 2e9 : has(STATE.galileoSecondCodeLock) ? 1e8 : 0;
  if (system === "S") return has(STATE.sbasSync) ? 1e9 : 0;
  return has(STATE.beidouD2SubframeSync) ? 6e8 : has(STATE.subframeSync) ? 6e9 : 0;
}

export function isSearching(row: RawRow): boolean {
  return row.number("ReceivedSvTimeUncertaintyNanos") > MOST_SIGMA_NS;
}

/** Undefined if the phone does not claim a range, and NaN if it claims an impossible one. */
export function flightOf(row: RawRow, system: string, nanosOfWeek: number): number | undefined {
  const spanNs = knownSpanNs(system, row.number("State"));
  if (spanNs === 0) return undefined;
  const lagNs = system === "C" ? BEIDOU_LAG_S * 1e9 : 0;
  const offsetNs = row.number("TimeOffsetNanos") || 0;
  // Whole nanoseconds of a week are exact in a double. The offset may have a fraction, so it joins last.
  const wholeNs = nanosOfWeek - lagNs - row.number("ReceivedSvTimeNanos");
  const flightNs = wholeNs - spanNs * Math.floor((wholeNs + offsetNs - FLIGHT_NS.least) / spanNs) + offsetNs;
  return flightNs <= FLIGHT_NS.most && flightNs >= FLIGHT_NS.least && Math.abs(offsetNs) < 1e9 ? flightNs : Number.NaN;
}

/** Phones write 0, or the largest number that they have, for a sigma that they do not know. */
function sigmaOf(row: RawRow, column: Column, scale: number): number | undefined {
  const sigma = row.number(column);
  return sigma > 0 && sigma < NO_SIGMA ? sigma * scale : undefined;
}

/** @param hadPhase Whether the signal had a phase at the epoch before, on the same clock. */
export function signalOf(row: RawRow, { id, code, channel }: Identity, flightNs: number, hadPhase: boolean): Signal {
  const cyclesPerM = frequencyOf(id[0], code, channel) / LIGHT_MPS;
  const rateMps = row.number("PseudorangeRateMetersPerSecond");
  const hasRate = Math.abs(rateMps) < 1e5;
  // A row may be measured a little after the epoch's tag.
  const sinceTagM = hasRate ? (rateMps * (row.number("TimeOffsetNanos") || 0)) / 1e9 : 0;
  const state = row.number("AccumulatedDeltaRangeState");
  const phaseM = row.number("AccumulatedDeltaRangeMeters");
  const hasPhase = (state & PHASE.valid) !== 0 && phaseM !== 0 && Math.abs(phaseM) < 1e10;
  const cn0DbHz = row.number("Cn0DbHz");
  return {
    code,
    pseudorangeM: (flightNs * LIGHT_MPS) / 1e9 - sinceTagM,
    phaseCycles: hasPhase ? (phaseM - sinceTagM) * cyclesPerM : undefined,
    dopplerHz: hasRate ? -rateMps * cyclesPerM : undefined,
    cn0DbHz: cn0DbHz || undefined,
    lossOfLock: hasPhase && (!hadPhase || (state & (PHASE.reset | PHASE.slip)) !== 0),
    halfCycle: hasPhase && state & PHASE.halfCycleReported ? !(state & PHASE.halfCycleResolved) : undefined,
    pseudorangeSigmaM: sigmaOf(row, "ReceivedSvTimeUncertaintyNanos", LIGHT_MPS / 1e9),
    phaseSigmaCycles: hasPhase ? sigmaOf(row, "AccumulatedDeltaRangeUncertaintyMeters", cyclesPerM) : undefined,
    dopplerSigmaHz: hasRate ? sigmaOf(row, "PseudorangeRateUncertaintyMetersPerSecond", cyclesPerM) : undefined,
  };
}
