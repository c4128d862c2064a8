// What ARAIM takes a satellite's range accuracy to be.
import type { Measurement } from "../../gnss/epoch.js";
import { letterOf } from "../../gnss/systems.js";
import { type IntegritySupportMessage, satelliteSupport } from "../ism.js";
import type { CodeVariances } from "./variances.js";

/** For the lower URA indices: the nominal value, and the upper bound. */
const URA_BOUNDS_M = [
  [2, 2.4],
  [2.8, 3.4],
  [4, 4.85],
  [5.7, 6.85],
  [8, 9.65],
  [11.3, 13.65],
];

/** A URA index is given out as a nominal value, and stands for an upper bound (IS-GPS-200N, 20.3.3.3.1.3). */
function uraBoundM(nominalM: number): number {
  if (nominalM >= 16) return 1.5 * nominalM;
  // RINEX may hold the upper bound itself.
  if (URA_BOUNDS_M.some(([, boundM]) => Math.abs(nominalM - boundM) < 0.01)) return nominalM;
  const bound = URA_BOUNDS_M.filter(([fromM]) => nominalM >= fromM - 0.05).at(-1);
  return bound ? Math.max(bound[1], (nominalM * bound[1]) / bound[0]) : nominalM;
}

/** A larger broadcast accuracy is a warning from the satellite, which no support message overrides. */
const USUAL_URA_M = 4;

export function applySupport(code: CodeVariances, { id, uraM }: Measurement, ism?: IntegritySupportMessage): void {
  const isIndexed = uraM !== undefined && "GJC".includes(letterOf(id));
  const broadcastM = isIndexed ? uraBoundM(uraM) : uraM;
  const support = ism && satelliteSupport(ism, id);
  const warnedM = broadcastM !== undefined && broadcastM > USUAL_URA_M ? broadcastM : 0;
  code.uraM = support?.uraM === undefined ? broadcastM : Math.max(support.uraM, warnedM);
  code.nominalBiasM = support?.nominalBiasM;
}
