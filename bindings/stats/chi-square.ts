// The χ² distribution for whole degrees of freedom, where the upper tail is a finite sum
// (Abramowitz and Stegun, 26.4.4 and 26.4.5).
import { millsRatio, normalTailQuantile } from "./normal.js";

/** ln P(χ² > x). The logarithm still ranks statistics whose probability underflows. */
export function chiSquareLogTail(x: number, degrees: number): number {
  if (x <= 0 || degrees === 0) return 0;
  if (x === Number.POSITIVE_INFINITY) return Number.NEGATIVE_INFINITY;
  const odd = degrees & 1;
  const root = Math.sqrt(x);
  let term = odd ? root : 1;
  let sum = odd ? millsRatio(root) : 0;
  let logScale = odd ? 0.5 * Math.log(2 / Math.PI) : 0;
  for (let k = 2 + odd; k <= degrees; k += 2) {
    sum += term;
    term *= x / k;
    if (term > 1e100) {
      logScale += Math.log(term);
      sum /= term;
      term = 1;
    }
  }
  return Math.min(0, logScale + Math.log(sum) - x / 2);
}

/** P(χ² > x). */
export function chiSquareTail(x: number, degrees: number): number {
  return Math.exp(chiSquareLogTail(x, degrees));
}

/** The x at which a falling function of x ≥ 0 crosses zero, searched from `guess` by the Illinois method. */
export function fallingRoot(f: (x: number) => number, guess: number): number {
  let low = 0;
  let fLow = f(0);
  let high = guess;
  let fHigh = f(high);
  for (; fHigh > 0; fHigh = f(high)) {
    low = high;
    fLow = fHigh;
    high *= 2;
  }
  let x = high;
  for (let i = 0, side = 0; i < 200 && high - low > 1e-12 * high; i++) {
    x = Number.isFinite(fHigh) ? (low * fHigh - high * fLow) / (fHigh - fLow) : (low + high) / 2;
    const value = f(x);
    if (Math.abs(value) < 1e-12) break;
    if (value > 0) {
      [low, fLow] = [x, value];
      if (side > 0) fHigh /= 2;
    } else {
      [high, fHigh] = [x, value];
      if (side < 0) fLow /= 2;
    }
    side = Math.sign(value);
  }
  return x;
}

/** The x for which P(χ² > x) = p. Infinite at zero degrees of freedom, where there is nothing to test. */
export function chiSquareTailQuantile(p: number, degrees: number): number {
  if (degrees === 0) return Number.POSITIVE_INFINITY;
  // Wilson and Hilferty's cube-root approximation starts the search.
  const spread = 2 / (9 * degrees);
  const guess = degrees * Math.max(0.1, 1 - spread + normalTailQuantile(p) * Math.sqrt(spread)) ** 3;
  const target = Math.log(p);
  return fallingRoot((x) => chiSquareLogTail(x, degrees) - target, guess);
}
