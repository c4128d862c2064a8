// What the satellite and signal masks of an MSM mean (RTCM 10403.3, 3.5.12 to 3.5.18, with its amendments).
import { frequencyOf } from "../../gnss/bands.js";
import { rankOf, secondRankOf } from "../../gnss/signals.js";
import { satelliteId } from "../../gnss/systems.js";

export const SATELLITE_SLOTS = 64;
export const SIGNAL_SLOTS = 32;

export interface MsmSystem {
  readonly letter: string;
  /** By place in the satellite mask. */
  readonly ids: readonly string[];
  /** By place in the signal mask. Undefined where it is reserved. */
  readonly codes: readonly (string | undefined)[];
  /** The same, without the signals that no check uses. */
  readonly usedCodes: readonly (string | undefined)[];
  /** Likewise, and for GLONASS's channel 0. */
  readonly frequenciesHz: readonly number[];
}

/** @param runs RINEX codes, under the signal number of the first of them. */
function systemOf(letter: string, runs: Readonly<Record<number, string>>): MsmSystem {
  const codes = new Array<string | undefined>(SIGNAL_SLOTS).fill(undefined);
  for (const [first, run] of Object.entries(runs)) {
    const names = run.split(" ");
    codes.splice(Number(first) - 1, names.length, ...names);
  }
  return {
    letter,
    // SBAS begins at PRN 120, which RINEX calls S20.
    ids: Array.from({ length: SATELLITE_SLOTS }, (_, i) => satelliteId(letter, i + (letter === "S" ? 20 : 1))),
    codes,
    // Any signal of BeiDou may tell the satellite's generation.
    usedCodes: codes.map((code) =>
      code && (letter === "C" || Number.isFinite(Math.min(rankOf(letter, code), secondRankOf(letter, code))))
        ? code
        : undefined,
    ),
    frequenciesHz: codes.map((code) => (code ? frequencyOf(letter, code) : Number.NaN)),
  };
}

/** Ten message numbers each, from 1070. */
export const MSM_SYSTEMS: readonly MsmSystem[] = [
  systemOf("G", { 2: "1C 1P 1W", 8: "2C 2P 2W", 15: "2S 2L 2X", 22: "5I 5Q 5X", 30: "1S 1L 1X" }),
  systemOf("R", { 2: "1C 1P", 8: "2C 2P" }),
  systemOf("E", { 2: "1C 1A 1B 1X 1Z", 8: "6C 6A 6B 6X 6Z", 14: "7I 7Q 7X", 18: "8I 8Q 8X", 22: "5I 5Q 5X" }),
  systemOf("S", { 2: "1C", 22: "5I 5Q 5X" }),
  // L1C/B has no agreed number yet. RTKLIB-EX reports 3 from Trimble's receivers, and 5 from PocketSDR.
  systemOf("J", { 2: "1C 1E", 5: "1E", 9: "6S 6L 6X", 15: "2S 2L 2X", 22: "5I 5Q 5X", 30: "1S 1L 1X" }),
  systemOf("C", { 2: "2I 2Q 2X", 8: "6I 6Q 6X", 14: "7I 7Q 7X", 22: "5D 5P 5X 7D", 30: "1D 1P 1X" }),
  systemOf("I", { 22: "5A" }),
];
