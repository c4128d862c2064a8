// Which signals give a satellite's range, as band and tracking mode, best first (RINEX 3.05, tables 10 to 16).
import type { Signal } from "./observation.js";

/** L1, E1 and B1I. */
const FIRST: Readonly<Record<string, readonly string[]>> = {
  G: ["1C", "1W", "1P", "1Y", "1L", "1X", "1S"],
  E: ["1C", "1X", "1B", "1Z"],
  C: ["2I", "2X", "2Q"],
  R: ["1C", "1P"],
  J: ["1C", "1E", "1X", "1L", "1S"],
};

/** For a satellite that lacks those. BeiDou's B1C, B2a and B2b have messages of their own, which are not read. */
const OTHERS: Readonly<Record<string, readonly string[]>> = {
  G: ["2W", "2P", "2Y", "2L", "2X", "2S", "5Q", "5X", "5I"],
  E: ["7Q", "7X", "7I", "5Q", "5X", "5I"],
  C: ["6I", "6X", "6Q", "7I", "7X", "7Q"],
  R: ["2C", "2P"],
  J: ["2L", "2X", "2S", "5Q", "5X", "5I"],
};

/** Ranks from here on are of signals other than L1, E1 and B1I. */
export const OTHER_RANK = 100;

/** A system's letter, a band and a mode as one small number, since a rank is looked up for every signal of every epoch. */
function keyOf(system: string, code: string): number {
  return ((system.charCodeAt(0) & 31) << 9) | ((code.charCodeAt(0) & 15) << 5) | (code.charCodeAt(1) & 31);
}

/** One more than each rank, and 0 for none. */
const RANKS = new Uint8Array(1 << 14);
for (const system of Object.keys(FIRST)) {
  for (const [i, code] of FIRST[system].entries()) RANKS[keyOf(system, code)] = 1 + i;
  for (const [i, code] of OTHERS[system].entries()) RANKS[keyOf(system, code)] = 1 + OTHER_RANK + i;
}

/**
 * The lower, the better. Infinite for a signal whose range is never used.
 * @param system Its letter, or a satellite's id.
 */
export function rankOf(system: string, code: string): number {
  const stored = RANKS[keyOf(system, code)];
  return stored === 0 ? Number.POSITIVE_INFINITY : stored - 1;
}

/** A second signal's bands, best first: those whose group delay is broadcast lead. */
const SECOND_BANDS: Readonly<Record<string, string>> = { G: "25", J: "25", E: "57", C: "675", R: "2" };
/** Its tracking modes, best first. GPS's clock and group delay are those of the P code. */
const SECOND_MODES = "WPYDQLXSIC";

/** As the second signal of a pair. The lower, the better; infinite for one that is in no pair. */
export function secondRankOf(system: string, code: string): number {
  const band = SECOND_BANDS[system]?.indexOf(code[0]) ?? -1;
  return band < 0 ? Number.POSITIVE_INFINITY : 32 * band + (SECOND_MODES.indexOf(code[1]) & 31);
}

/** B1C, B2a, B2b and B2a+b. Band 7 is also that of BeiDou-2's B2I, whose modes are I, Q and X. */
export function isBeidou3Signal(code: string): boolean {
  return code[0] === "7" ? "DPZ".includes(code[1]) : code[0] !== "2" && code[0] !== "6";
}

/** Below this C/N0 a tracking loop may follow noise. Semi-codeless tracking is aided by L1, and reports far less. */
const WEAK_DB_HZ = { direct: 28, semiCodeless: 13 };

/**
 * A change of second signal restarts its carrier, and hides a fault that begins in that epoch. So the signal in use is
 * kept until it is this much below that limit. Where the carrier is used, a better band must also be this much above it.
 */
export const HYSTERESIS_DB = 4;

/** How far a second signal is from being too weak. One with no C/N0 is taken to be strong. */
export function marginDb({ code, cn0DbHz }: Signal): number {
  return (cn0DbHz || Number.POSITIVE_INFINITY) - (code === "2W" ? WEAK_DB_HZ.semiCodeless : WEAK_DB_HZ.direct);
}
