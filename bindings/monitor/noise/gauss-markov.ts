import type { Bank } from "../../engine/engine.js";

/** An error that the bank holds as a state of unit variance. */
export interface SlowError {
  /** −1 while it has none. */
  state: number;
  /** The declared part of its variance, as the bank holds it. NaN before the state's first step. */
  declaredM2: number;
}

/** F and Q of a Gauss-Markov state of unit variance, over `times` of its correlation time. */
export function writeMarkov({ decay, drive }: Bank, state: number, times: number): void {
  const lost = -Math.expm1(-times);
  decay[state] = 1 - lost;
  drive[state] = lost * (2 - lost);
}

/**
 * The standard deviation that multiplies the state. When the declared accuracy changes, the error does not change with
 * it, and a filter that thought so would believe it had measured the error. So the error keeps its value in metres: a
 * wider accuracy adds fresh variance, and a narrower one takes hold only as the error decays.
 */
export function scaleSlowError(
  { decay, drive }: Bank,
  error: SlowError,
  declaredM2: number,
  atmosphereM2: number,
): number {
  const { state, declaredM2: heldM2 } = error;
  if (Number.isNaN(heldM2) || heldM2 === declaredM2) {
    error.declaredM2 = declaredM2;
  } else {
    error.declaredM2 = Math.max(declaredM2, heldM2 + drive[state] * (declaredM2 - heldM2));
    decay[state] *= Math.sqrt((heldM2 + atmosphereM2) / (error.declaredM2 + atmosphereM2));
    drive[state] = Math.max(0, 1 - decay[state] ** 2);
  }
  return Math.sqrt(error.declaredM2 + atmosphereM2);
}
