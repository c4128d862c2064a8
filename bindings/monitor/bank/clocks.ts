// A receiver delays each signal differently, so each system has a clock of its own, and so has each pair of its signals.
import { SYSTEM_LETTERS } from "../../gnss/systems.js";

/** For each system, one frequency and three bands for a second. */
const USUAL_CLOCKS = 4 * SYSTEM_LETTERS.length;
/** BeiDou-2's pairs, with B2 or B3, stand metres apart from BeiDou-3's. */
export const MOST_CLOCKS = USUAL_CLOCKS + 2;

/** @param band Of the second signal, or 0. The clock of one frequency has its system's own index. */
export function clockOf(system: number, band: number, isBeidou2: boolean): number {
  return isBeidou2 && band >= 2 ? USUAL_CLOCKS + band - 2 : system + SYSTEM_LETTERS.length * band;
}

export function isOfPair(clock: number): boolean {
  return clock >= SYSTEM_LETTERS.length;
}

export const L5_BAND = 1;
export const E5B_BAND = 2;

/** A second signal's band: 1 for L5, E5a and B2a; 2 for E5b and B2; 3 for L2, B3 and E6. */
export function bandOf(frequencyHz: number): number {
  return frequencyHz < 1190e6 ? L5_BAND : frequencyHz < 1215e6 ? E5B_BAND : 3;
}
