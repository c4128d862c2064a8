/** Q⁻¹(0.025) */
export const Z_95 = 1.959963984540054;

/** A probability with its 95 % interval. */
export interface Estimate {
  /** From 0 to 1. */
  readonly probability: number;
  readonly low: number;
  readonly high: number;
}

/** Wilson's score interval, which stays sensible at 0 and at 1. */
export function wilson(successes: number, trials: number): Estimate {
  const probability = successes / trials;
  const shrink = (Z_95 * Z_95) / trials;
  const centre = (probability + shrink / 2) / (1 + shrink);
  const half = Math.sqrt(shrink * (probability * (1 - probability) + shrink / 4)) / (1 + shrink);
  return {
    probability,
    low: successes === 0 ? 0 : centre - half,
    high: successes === trials ? 1 : centre + half,
  };
}
