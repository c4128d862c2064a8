import { readFileSync } from "node:fs";
import fc from "fast-check";
import { dbinom, pnorm } from "lib-r-math.js";
import { expect, test } from "vitest";
import { protectionLevel } from "../../bindings/integrity/protection.js";
import { separationFactor } from "../../bindings/integrity/thresholds.js";
import { constellationBit, Priors } from "../../bindings/monitor/bank/priors.js";
import { priorsOf } from "../../bindings/monitor/threats.js";
import { diagonal, inverse, times, transposed } from "../support/dense.js";
import { dataPaths, testOnData } from "../support/environment.js";

testOnData("the solver reproduces the published ARAIM example", () => {
  const example = JSON.parse(readFileSync(dataPaths(".", /araim/)[0], "utf8"));
  const {
    geometry,
    integrityVarianceM2,
    accuracyVarianceM2,
    nominalBiasM,
    integrityRisk,
    falseAlarm,
    published,
    recomputed,
  } = example;
  const subsets = [() => true, ...geometry.map((_, k) => (i) => i !== k), (i) => i >= 5, (i) => i < 5];
  const gains = subsets.map((keeps) => {
    const G = geometry.map((row) => row.filter((_, c) => c < 3 || geometry.some((other, i) => keeps(i) && other[c])));
    const weighted = times(
      transposed(G),
      diagonal(integrityVarianceM2.map((variance, i) => (keeps(i) ? 1 / variance : 0))),
    );
    return times(inverse(times(weighted, G)), weighted);
  });
  const spread = (row, variances) => Math.sqrt(row.reduce((sum, gain, i) => sum + gain * gain * variances[i], 0));
  const priors = new Priors(
    priorsOf("satellites", example.satelliteFaultProbability, example.constellationFaultProbability),
    geometry.map((_, i) => ({ group: i % 8, id: i < 5 ? "G01" : "E01" })),
    constellationBit(0) | constellationBit(1),
  );
  const available = 1 - priors.several / (integrityRisk.vertical + integrityRisk.horizontal);
  const axis = (q, axisFalseAlarm, risk) => {
    const factor = separationFactor(axisFalseAlarm, 12);
    const sigmasM = gains.map((S) => spread(S[q], integrityVarianceM2));
    const separationsM = gains.map((S) =>
      spread(
        S[q].map((gain, i) => gain - gains[0][q][i]),
        accuracyVarianceM2,
      ),
    );
    const biasesM = gains.map((S) => nominalBiasM * S[q].reduce((sum, gain) => sum + Math.abs(gain), 0));
    const weights = [
      2,
      ...Array(10).fill(example.satelliteFaultProbability),
      priors.of(constellationBit(0)),
      priors.of(constellationBit(1)),
    ];
    const offsetsM = biasesM.map((biasM, k) => biasM + factor * separationsM[k]);
    return { factor, sigmasM, levelM: protectionLevel({ count: 13, weights, offsetsM, sigmasM }, risk * available) };
  };
  const up = axis(2, falseAlarm.vertical, integrityRisk.vertical);
  const hplM = Math.hypot(
    ...[0, 1].map((q) => axis(q, falseAlarm.horizontal / 2, integrityRisk.horizontal / 2).levelM),
  );
  // The tolerances are the example's own: its protection levels end a 0.05 m bisection.
  expect(Math.abs(up.levelM - published.vplM)).toBeLessThan(0.05);
  expect(Math.abs(hplM - published.hplM)).toBeLessThan(0.05);
  expect(Math.abs(up.factor - published.verticalThresholdFactor)).toBeLessThan(2e-4);
  expect(Math.abs(Math.max(...up.sigmasM.slice(11)) - published.constellationOutSigmaUpM[0])).toBeLessThan(2e-4);
  expect(up.levelM).toBeCloseTo(recomputed.vplM, 2);
  expect(hplM).toBeCloseTo(recomputed.hplM, 2);
  expect(priors.several / recomputed.unmonitoredProbability).toBeCloseTo(1, 3);
});

test("the level never spends more than the risk, and is within σ₀ / 500 of one that would", () => {
  const between = (low, high) => fc.integer({ min: 0, max: 1e4 }).map((n) => low + ((high - low) * n) / 1e4);
  const term = fc.record({ power: between(-10, -2), offsetM: between(0, 200), sigmaM: between(1, 60) });
  fc.assert(
    fc.property(fc.array(term, { maxLength: 60 }), between(-14, -2), (faulted, power) => {
      const weights = [2, ...faulted.map((one) => 10 ** one.power)];
      const offsetsM = [0, ...faulted.map((one) => one.offsetM)];
      const sigmasM = [1, ...faulted.map((one) => one.sigmaM)];
      const spent = (level) =>
        weights.reduce(
          (sum, w, k) => sum + w * (level < offsetsM[k] ? 1 : pnorm(level, offsetsM[k], sigmasM[k], false)),
          0,
        );
      const level = protectionLevel({ count: weights.length, weights, offsetsM, sigmasM }, 10 ** power);
      expect(spent(level)).toBeLessThanOrEqual(10 ** power * (1 + 1e-8));
      expect(spent(level - 0.002)).toBeGreaterThan(10 ** power);
    }),
    { seed: 1, numRuns: 400 },
  );
});

test("combinations are added only when the budget needs them, and their priors account for every multiple fault", () => {
  const twoOrMore = (n, p) =>
    Array.from({ length: n - 1 }, (_, k) => dbinom(k + 2, n, p)).reduce((sum, term) => sum + term);
  const dealt = (perGroup, p) =>
    new Priors(
      priorsOf("satellites", p, 0),
      Array.from({ length: 8 * perGroup }, (_, i) => ({ group: i % 8, id: "G01" })),
      0,
    );
  expect(dealt(4, 1e-5).combinations(1e-7)).toEqual([]);
  const many = dealt(8, 1e-5);
  expect(many.several / twoOrMore(64, 1e-5)).toBeCloseTo(1, 8);
  const chosen = many.combinations(1e-7).map((units) => many.of(units));
  expect(chosen).toEqual(chosen.toSorted((a, b) => b - a));
  expect(many.several - chosen.reduce((sum, prior) => sum + prior)).toBeLessThan(5e-8);
  const likely = dealt(3, 1e-2);
  expect(Array.from({ length: 255 }, (_, i) => likely.of(i + 1)).reduce((sum, prior) => sum + prior)).toBeCloseTo(
    twoOrMore(24, 1e-2),
    12,
  );
});
