// The errors that carrier mode tells apart, and code mode takes as one. docs/method/carrier.md has the evidence for each.

const HOUR_S = 3600;

/** White noise of one carrier: this, and this over sin(elevation). */
export const CARRIER_M = 0.004;
/** How long the errors of the atmosphere's models last. The troposphere's zenith delay is one error for all satellites. */
export const IONOSPHERE_TIME_S = HOUR_S;
export const TROPOSPHERE_TIME_S = 6 * HOUR_S;
/** The memory of an ambiguity's mean. On one frequency the ionosphere draws code and carrier apart. */
export const MEMORY_S = { single: 300, dual: 2 * HOUR_S };

/** What a change of ephemeris adds. A step beyond that of two independent errors is a fault of one of the records. */
export function stepVarianceM2(stepM: number, orbitM2: number): number {
  return Math.min(stepM * stepM, 2 * orbitM2);
}
