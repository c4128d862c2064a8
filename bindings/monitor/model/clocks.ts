// A receiver delays each signal differently, so each system has a clock of its own, and so has each pair of its signals.
import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import type { Tuning } from "../options.js";

/** One frequency, and three bands for a second. */
export const MOST_CLOCKS = 4 * SYSTEM_LETTERS.length;

/** @param band Of the second signal, or 0. The clock of one frequency has its system's own index. */
export function clockOf(system: number, band: number): number {
  return system + SYSTEM_LETTERS.length * band;
}

export function isOfPair(clock: number): boolean {
  return clock >= SYSTEM_LETTERS.length;
}

export function clocksOf({ carrier }: Pick<Tuning, "carrier">): number {
  return carrier ? MOST_CLOCKS : SYSTEM_LETTERS.length;
}
