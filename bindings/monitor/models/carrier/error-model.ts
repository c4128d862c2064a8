// The errors that carrier mode tells apart, and code mode takes as one. docs/method/carrier.md has the evidence for each.
import { isBeidou3, SYSTEM_LETTERS } from "../../../gnss/systems.js";
import { NOISE_MODELS, type Noise, orbitVarianceM2 } from "../../noise/presets.js";

/** The error of a broadcast orbit and clock along the line of sight: first-order Gauss-Markov. */
export interface OrbitError {
  readonly sigmaM: number;
  readonly correlationTimeS: number;
  /** The broadcast accuracy of a satellite in good order. Any more variance counts in full. */
  readonly nominalUraM: number;
}

const HOUR_S = 3600;
const GPS: OrbitError = { sigmaM: 1.8, correlationTimeS: 5 * HOUR_S, nominalUraM: 2.4 };
const GALILEO: OrbitError = { sigmaM: 0.65, correlationTimeS: 2 * HOUR_S, nominalUraM: 3.12 };
const WIDE: OrbitError = { sigmaM: 3.5, correlationTimeS: 5 * HOUR_S, nominalUraM: 4 };

/** In the order of `SYSTEM_LETTERS`. */
export const ORBIT_ERRORS: readonly OrbitError[] = [GPS, GALILEO, GPS, WIDE, GPS, WIDE, WIDE];

/** White noise of one carrier: this, and this over sin(elevation). */
export const CARRIER_M = 0.004;
/** How long code multipath lasts. Faster epochs than this do not average it away any sooner. */
export const MULTIPATH_TIME_S = 25;
/** How long the errors of the atmosphere's models last. The troposphere's zenith delay is one error for all satellites. */
export const IONOSPHERE_TIME_S = HOUR_S;
export const TROPOSPHERE_TIME_S = 6 * HOUR_S;
/** The memory of an ambiguity's mean. On one frequency the ionosphere draws code and carrier apart. */
export const MEMORY_S = { single: 300, dual: 2 * HOUR_S };

/** What a pair's combination errs by if its group delay is not broadcast. */
const UNKNOWN_DELAY_M = 2;
const L5 = 1;
const E5B = 2;

/** A second signal's band: 1 for L5, E5a and B2a; 2 for E5b and B2; 3 for L2, B3 and E6. */
export function bandOf(frequencyHz: number): number {
  return frequencyHz < 1190e6 ? L5 : frequencyHz < 1215e6 ? E5B : 3;
}

export function carrierOrbitVarianceM2(system: number, noise: Noise, uraM = 0): number {
  const { sigmaM, nominalUraM } = ORBIT_ERRORS[system];
  const varianceM2 = sigmaM * sigmaM + Math.max(0, uraM * uraM - nominalUraM * nominalUraM);
  // Whoever asks for more of the URA than the presets take, as ARAIM does, gets it here too.
  const widened = noise.uraShare > NOISE_MODELS.geodetic.uraShare;
  return widened ? Math.max(varianceM2, orbitVarianceM2(noise, uraM || undefined)) : varianceM2;
}

/** The lasting bias of one satellite's signal, or of its pair with `band`, beyond what the receiver's clock takes up. */
export function signalBiasVarianceM2(id: string, system: number, band: number, { glonassM }: Noise): number {
  const letter = SYSTEM_LETTERS[system];
  if (letter === "R") return glonassM * glonassM * (band > 0 ? 2 : 1);
  // The navigation messages that are read have no delay for L5 of GPS and QZSS, or for B2 of BeiDou-3.
  const unknown = letter === "C" ? (band === L5 || band === E5B) && isBeidou3(id) : letter !== "E" && band === L5;
  return unknown ? UNKNOWN_DELAY_M ** 2 : 0;
}

/** What a change of ephemeris adds. A step beyond that of two independent errors is a fault of one of the records. */
export function stepVarianceM2(stepM: number, orbitM2: number): number {
  return Math.min(stepM * stepM, 2 * orbitM2);
}
