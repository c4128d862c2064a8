import { expect, test } from "vitest";
import { IntegerBasis } from "../../bindings/stats/integer-basis.js";
import { bootstrap } from "../../bindings/stats/integer-bootstrap.js";
import { leastChiSquare } from "../../bindings/stats/integer-search.js";
import { cholesky, invert, matrixOf, multiply, transpose } from "../../bindings/stats/matrix.js";
import { Random } from "../../bindings/stats/random.js";

const unknownsOf = (keys, familyOf = () => "one") => keys.map((key) => ({ key, family: familyOf(key) }));

function basisOf(count) {
  const basis = new IntegerBasis();
  basis.follow(unknownsOf(Array.from({ length: count }, (_, key) => key)));
  return basis;
}

/** Ambiguities that all follow one poorly known real parameter, which comes last, and one offset that is no integer. */
function problemOf(random, count, sigma) {
  const slopes = Array.from({ length: count }, () => 2 * random.normal());
  const A = matrixOf(count + 1, count + 2, (i, j) => {
    if (j === count) return i < count ? slopes[i] : 1;
    if (j === count + 1) return i < count ? 30 : 0;
    return i === j ? sigma : 0;
  });
  const covariance = multiply(A, transpose(A));
  const draw = () => {
    const noise = A[0].map(() => random.normal());
    const errors = A.map((row) => row.reduce((sum, value, j) => sum + value * noise[j], 0));
    const mean = errors.map((error, i) => error + (i < count ? Math.round(100 * random.normal()) : 0));
    return { reals: 1, mean: Float64Array.from(mean), covariance: Float64Array.from(covariance.flat()) };
  };
  return { slopes, draw };
}

test("with every integer fixed, the real parameter has the variance of a straight line's slope", () => {
  const { slopes, draw } = problemOf(new Random(1), 9, 0.02);
  const fix = bootstrap(basisOf(9), draw(), 1e-9);
  const mean = slopes.reduce((sum, slope) => sum + slope) / 9;
  const variance = 1 / (1 + slopes.reduce((sum, slope) => sum + (slope - mean) ** 2, 0) / 0.02 ** 2);
  expect(fix).toMatchObject({ count: 8, isCut: false });
  expect(fix.covariance[0] / variance).toBeCloseTo(1, 4);
  expect(Math.abs(fix.mean[0])).toBeLessThan(4 * Math.sqrt(variance));
});

test("wrong integers are accepted less often than allowed, where plain rounding would exceed that", () => {
  const { draw } = problemOf(new Random(2), 7, 0.08);
  const basis = basisOf(7);
  const [trials, allowance] = [6000, 0.003];
  const wrongWithin = (limit) => {
    const fixes = Array.from({ length: trials }, () => bootstrap(basis, draw(), limit)).filter(
      ({ count }) => count === 6,
    );
    expect(fixes.length).toBeGreaterThan(trials / 4);
    return fixes.filter(({ mean, covariance }) => mean[0] ** 2 > 25 * covariance[0]).length / trials;
  };
  expect(wrongWithin(allowance)).toBeLessThan(allowance);
  expect(wrongWithin(0.9)).toBeGreaterThan(allowance);
});

test("nothing is fixed where no integer is precise", () => {
  const float = problemOf(new Random(3), 6, 0.5).draw();
  expect(bootstrap(basisOf(6), float, 1e-7)).toMatchObject({ count: 0, share: 1, mean: [float.mean[6]] });
});

test("the search finds what trying every integer finds", () => {
  const random = new Random(4);
  for (let trial = 0; trial < 30; trial++) {
    const A = matrixOf(3, 3, (i, j) => (i === j ? 0.4 : 0) + 0.15 * random.normal());
    const Q = multiply(A, transpose(A));
    const [W, C] = [invert(Q), cholesky(Q)];
    const values = Float64Array.from([0, 1, 2], () => random.uniform());
    let least = Number.POSITIVE_INFINITY;
    for (let n = 0; n < 13 ** 3; n++) {
      const r = [n % 13, Math.floor(n / 13) % 13, Math.floor(n / 169)].map((z, i) => values[i] - z + 6);
      least = Math.min(least, multiply(multiply([r], W), transpose([r]))[0][0]);
    }
    const L = C.map((row) => Float64Array.from(row, (value, j) => value / C[j][j]));
    const D = Float64Array.from(C, (row, i) => row[i] ** 2);
    expect(leastChiSquare(L, D, values, 3, 1e9)).toBeCloseTo(least, 7);
  }
});

test("a basis still spans every whole difference after unknowns have come and gone", () => {
  const random = new Random(5);
  const basis = new IntegerBasis();
  let keys = [0, 1, 2, 3, 4, 5];
  for (let next = 6; next < 40; next++) {
    const leaving = Math.floor(random.uniform() * keys.length);
    keys = [next, ...keys.filter((_, i) => i !== leaving)];
    basis.follow(unknownsOf(keys));
    // Its rows sum to zero, and without one column they have a whole inverse.
    for (const row of basis.rows) expect(row.reduce((sum, value) => sum + value) + 0).toBe(0);
    const Z = basis.rows.map((row) => [...row.slice(1)]);
    const inverse = multiply(invert(multiply(transpose(Z), Z)), transpose(Z));
    for (const value of inverse.flat()) expect(value).toBeCloseTo(Math.round(value), 4);
    bootstrap(basis, problemOf(random, 6, 0.05).draw(), 1e-3);
  }
});
