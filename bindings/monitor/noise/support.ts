// What ARAIM takes a satellite's range accuracy to be.
import type { Measurement } from "../../gnss/epoch.js";
import { letterOf } from "../../gnss/systems.js";
import { type IntegritySupportMessage, satelliteSupport } from "../ism.js";
import type { CodeVariances } from "./variances.js";

/** For each URA index, the nominal value that is given out and the upper bound that it stands for (IS-GPS-200N, 20.3.3.3.1.3). */
const URA_BOUNDS_M = new Map<number, number>([
  [2, 2.4],
  [2.8, 3.4],
  [4, 4.85],
  [5.7, 6.85],
  [8, 9.65],
  [11.3, 13.65],
  ...Array.from({ length: 9 }, (_, k): [number, number] => [16 * 2 ** k, 24 * 2 ** k]),
]);
/** A larger broadcast accuracy is a warning from the satellite, which no support message overrides. */
const USUAL_URA_M = 4;

export function applySupport(code: CodeVariances, { id, uraM }: Measurement, ism?: IntegritySupportMessage): void {
  const isIndexed = uraM !== undefined && "GJC".includes(letterOf(id));
  const broadcastM = (isIndexed && URA_BOUNDS_M.get(Math.round(10 * uraM) / 10)) || uraM;
  const support = ism && satelliteSupport(ism, id);
  const warnedM = broadcastM !== undefined && broadcastM > USUAL_URA_M ? broadcastM : 0;
  code.uraM = support?.uraM === undefined ? broadcastM : Math.max(support.uraM, warnedM);
  code.nominalBiasM = support?.nominalBiasM;
}
