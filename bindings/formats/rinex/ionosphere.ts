import type { Klobuchar } from "../../gnss/epoch.js";

/** What the messages' eight bits can hold, with room for rounding (IS-GPS-200N, table 20-X; BeiDou's are the same). */
const MOST_ALPHA = [-30, -27, -24, -24].map((power) => 129 * 2 ** power);
const MOST_BETA = [11, 14, 16, 16].map((power) => 129 * 2 ** power);

/** Undefined where a receiver had not heard the coefficients yet, and wrote zeros. */
export function klobucharOf(
  alpha: number[] | undefined,
  beta: number[] | undefined,
  variant: Klobuchar["variant"],
): Klobuchar | "impossible" | undefined {
  if (!alpha || !beta?.some(Boolean)) return undefined;
  const fits = (values: number[], most: number[]): boolean => values.every((value, i) => Math.abs(value) <= most[i]);
  return fits(alpha, MOST_ALPHA) && fits(beta, MOST_BETA) ? { alpha, beta, variant } : "impossible";
}
