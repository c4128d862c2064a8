// The errors of broadcast orbits and clocks on two frequencies. docs/method/carrier.md has the evidence for each.
import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import { E5B_BAND, L5_BAND } from "../bank/clocks.js";
import { NOISE_MODELS, type Noise, orbitVarianceM2 } from "./presets.js";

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

/** What a pair's combination errs by if its group delay is not broadcast, and the measurement does not say. */
const UNKNOWN_DELAY_M = 2;

export function pairOrbitVarianceM2(system: number, noise: Noise, uraM = 0): number {
  const { sigmaM, nominalUraM } = ORBIT_ERRORS[system];
  const varianceM2 = sigmaM * sigmaM + Math.max(0, uraM * uraM - nominalUraM * nominalUraM);
  // Whoever asks for more of the URA than the presets take, as ARAIM does, gets it here too.
  const widened = noise.uraShare > NOISE_MODELS.geodetic.uraShare;
  return widened ? Math.max(varianceM2, orbitVarianceM2(noise, uraM || undefined)) : varianceM2;
}

/**
 * The lasting bias of one satellite's signal, or of its pair with `band`, beyond what the receiver's clock takes up.
 * @param statedM What the measurement says of it, or NaN.
 */
export function signalBiasVarianceM2(
  { system, isBeidou2 }: { readonly system: number; readonly isBeidou2: boolean },
  band: number,
  { glonassM }: Noise,
  statedM: number,
): number {
  const letter = SYSTEM_LETTERS[system];
  if (letter === "R") return Math.max(glonassM * glonassM * (band > 0 ? 2 : 1), statedM * statedM || 0);
  if (!Number.isNaN(statedM)) return statedM * statedM;
  // The legacy navigation messages have no delay for L5 of GPS and QZSS, or for B2 of BeiDou-3.
  const isUnknown =
    letter === "C" ? (band === L5_BAND || band === E5B_BAND) && !isBeidou2 : letter !== "E" && band === L5_BAND;
  return isUnknown ? UNKNOWN_DELAY_M ** 2 : 0;
}
