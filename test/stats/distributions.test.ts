import fc from "fast-check";
import { pchisq, pnorm, qchisq, qnorm } from "lib-r-math.js";
import { expect, test } from "vitest";
import { chiSquareLogTail, chiSquareTail, chiSquareTailQuantile } from "../../bindings/stats/chi-square.js";
import { wilson } from "../../bindings/stats/interval.js";
import { normalTail, normalTailQuantile } from "../../bindings/stats/normal.js";
import { QuantileSketch, quantileOf } from "../../bindings/stats/quantiles.js";
import { Random } from "../../bindings/stats/random.js";

// The oracle is a port of R's distribution functions, asked for upper tails so that it keeps its digits.
const RUNS = { seed: 1, numRuns: 300 };
const between = (low, high) => fc.integer({ min: 0, max: 1e6 }).map((n) => low + ((high - low) * n) / 1e6);

test("the normal tail and its quantile agree with R, far into the tail", () => {
  fc.assert(
    fc.property(between(-8, 30), (z) => Math.abs(normalTail(z) / pnorm(z, 0, 1, false) - 1) < 1e-11),
    RUNS,
  );
  fc.assert(
    fc.property(
      between(-40, -0.01),
      (power) => Math.abs(normalTailQuantile(10 ** power) - qnorm(10 ** power, 0, 1, false)) < 1e-9,
    ),
    RUNS,
  );
});

test("the χ² tail and its quantile agree with R", () => {
  const degrees = fc.integer({ min: 1, max: 1000 });
  fc.assert(
    fc.property(
      between(0.01, 5),
      degrees,
      (ratio, k) => Math.abs(chiSquareLogTail(ratio * k, k) - pchisq(ratio * k, k, undefined, false, true)) < 1e-8,
    ),
    RUNS,
  );
  fc.assert(
    fc.property(
      between(-14, -0.31),
      degrees,
      (power, k) =>
        Math.abs(chiSquareTailQuantile(10 ** power, k) / qchisq(10 ** power, k, undefined, false) - 1) < 1e-6,
    ),
    RUNS,
  );
});

test("the logarithm of the χ² tail still ranks statistics whose probability underflows", () => {
  expect(chiSquareTail(1e6, 3)).toBe(0);
  // With two degrees of freedom the tail is exp(−x / 2).
  expect(chiSquareLogTail(1e12, 2)).toBe(-5e11);
  expect(chiSquareLogTail(1e12, 9)).toBeGreaterThan(chiSquareLogTail(1e12, 1));
});

test("Wilson's interval reproduces the examples of Newcombe (1998), to their four decimals", () => {
  for (const [successes, trials, low, high] of [
    [81, 263, 0.2553, 0.3662],
    [0, 20, 0, 0.1611],
    [1, 29, 0.0061, 0.1718],
  ]) {
    expect(wilson(successes, trials).low).toBeCloseTo(low, 4);
    expect(wilson(successes, trials).high).toBeCloseTo(high, 4);
  }
});

test("normal deviates fill each band, the ziggurat's tail included, as the distribution says", () => {
  const random = new Random(3);
  const edges = [-4, -3.5, -3, -2, -1, -0.3, 0, 0.3, 1, 2, 3, 3.5, 4, Number.POSITIVE_INFINITY];
  const counts = edges.map(() => 0);
  const draws = 2e6;
  for (let i = 0; i < draws; i++) {
    const z = random.normal();
    counts[edges.findIndex((edge) => z < edge)]++;
  }
  const expected = edges.map((edge, i) => draws * (pnorm(edge) - (i ? pnorm(edges[i - 1]) : 0)));
  expect(counts.reduce((sum, count, i) => sum + (count - expected[i]) ** 2 / expected[i], 0)).toBeLessThan(
    qchisq(0.999, edges.length - 1),
  );
});

test("the first deviates of neighbouring realisations are uncorrelated", () => {
  const random = new Random(0);
  const firsts = Array.from({ length: 1e5 }, (_, index) => {
    random.seed(1, 0, index);
    return random.normal();
  });
  // Four standard errors.
  expect(Math.abs(firsts.reduce((sum, z, i) => sum + z * firsts.at(i - 1), 0) / 1e5)).toBeLessThan(4 / Math.sqrt(1e5));
});

test("the sketch's quantiles are never below the true ones, nor 0.1 % above", () => {
  fc.assert(
    fc.property(fc.array(between(0.001, 1e5), { minLength: 1, maxLength: 200 }), between(0.01, 1), (values, share) => {
      const sketch = new QuantileSketch();
      for (const value of values) sketch.add(value);
      const ratio = sketch.quantile(share) / quantileOf(values, share);
      return ratio > 1 - 1e-12 && ratio < 1.00101;
    }),
    RUNS,
  );
});
