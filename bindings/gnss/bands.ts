// Carrier frequencies, by system and RINEX band (RINEX 3.05, section 5.1).
import { B1I_HZ, glonassL1Hz, L1_HZ } from "./systems.js";

const L2_HZ = 1227.6e6;
export const L5_HZ = 1176.45e6;
const E5B_HZ = 1207.14e6;
const E5_HZ = 1191.795e6;
const E6_HZ = 1278.75e6;

const BANDS_HZ: Readonly<Record<string, Readonly<Record<string, number>>>> = {
  G: { 1: L1_HZ, 2: L2_HZ, 5: L5_HZ },
  E: { 1: L1_HZ, 5: L5_HZ, 6: E6_HZ, 7: E5B_HZ, 8: E5_HZ },
  C: { 1: L1_HZ, 2: B1I_HZ, 5: L5_HZ, 6: 1268.52e6, 7: E5B_HZ, 8: E5_HZ },
  R: { 3: 1202.025e6, 4: 1600.995e6, 6: 1248.06e6 },
  J: { 1: L1_HZ, 2: L2_HZ, 5: L5_HZ, 6: E6_HZ },
  I: { 5: L5_HZ, 9: 2492.028e6 },
  S: { 1: L1_HZ, 5: L5_HZ },
};

/** Of a signal such as `"1C"`. NaN for a band that the system lacks. `channel` counts for GLONASS's bands 1 and 2. */
export function frequencyOf(system: string, code: string, channel = 0): number {
  const band = code[0];
  if (system === "R" && (band === "1" || band === "2")) return glonassL1Hz(channel) * (band === "1" ? 1 : 7 / 9);
  return BANDS_HZ[system]?.[band] ?? Number.NaN;
}

/** The k for which first + k · (first − second) is free of the ionosphere. */
export function ionosphereFreeFactor(frequencyHz: number, frequency2Hz: number): number {
  return 1 / ((frequencyHz / frequency2Hz) ** 2 - 1);
}
