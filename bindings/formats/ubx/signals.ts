// How u-blox numbers systems, satellites and signals (u-blox F9 and X20 interface descriptions, 1.5).
import { satelliteId } from "../../gnss/systems.js";

interface System {
  readonly letter: string;
  /** The range of `svId`, and how much of it RINEX leaves out. */
  readonly first: number;
  readonly last: number;
  readonly offset?: number;
  /** RINEX codes by `sigId`. Receivers of one band leave that at 0. */
  readonly codes: Readonly<Record<number, string>>;
}

export const GLONASS = 6;

/** By `gnssId`. */
const SYSTEMS: Readonly<Record<number, System>> = {
  0: { letter: "G", first: 1, last: 32, codes: { 0: "1C", 3: "2L", 4: "2S", 6: "5I", 7: "5Q" } },
  1: { letter: "S", first: 120, last: 158, offset: 100, codes: { 0: "1C" } },
  2: {
    letter: "E",
    first: 1,
    last: 36,
    codes: { 0: "1C", 1: "1B", 3: "5I", 4: "5Q", 5: "7I", 6: "7Q", 8: "6B", 9: "6C", 10: "6A" },
  },
  3: {
    letter: "C",
    first: 1,
    last: 63,
    codes: { 0: "2I", 1: "2I", 2: "7I", 3: "7I", 4: "6I", 5: "1P", 6: "1D", 7: "5P", 8: "5D", 10: "6I" },
  },
  5: { letter: "J", first: 1, last: 10, codes: { 0: "1C", 1: "1Z", 4: "2S", 5: "2L", 8: "5I", 9: "5Q", 12: "1E" } },
  [GLONASS]: { letter: "R", first: 1, last: 32, codes: { 0: "1C", 2: "2C" } },
  7: { letter: "I", first: 1, last: 14, codes: { 0: "5A" } },
};

/** Undefined for an unknown one, such as a GLONASS satellite that has not yet told its slot. */
export function satelliteOf(gnssId: number, svId: number): string | undefined {
  const system = SYSTEMS[gnssId];
  if (!system || svId < system.first || svId > system.last) return undefined;
  return satelliteId(system.letter, svId - (system.offset ?? 0));
}

export function codeOf(gnssId: number, sigId: number): string | undefined {
  return SYSTEMS[gnssId]?.codes[sigId];
}

/** GLONASS's frequency channel, or undefined if `freqId` is none. */
export function channelOf(freqId: number): number | undefined {
  return freqId <= 13 ? freqId - 7 : undefined;
}

/** Whether a BeiDou signal carries D2. A receiver of one band does not say, so the satellite's number tells. */
export function carriesD2(svId: number, sigId: number): boolean {
  return sigId === 1 || sigId === 3 || sigId === 10 || (sigId === 0 && (svId <= 5 || svId >= 59));
}
