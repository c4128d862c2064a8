import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DATA } from "../../bench/recordings.js";
import { airborneVarianceM2, araimLevels } from "../../bindings/predict.js";
import { normalTail, normalTailQuantile } from "../../bindings/stats/normal.js";
import { Random } from "../../bindings/stats/random.js";
import { diagonal, inverse, times, transposed } from "../support/dense.js";
import { testOnData } from "../support/environment.js";
import { expectRefusal } from "../support/run.js";

const example = () => JSON.parse(readFileSync(join(DATA, "araim-example.json"), "utf8"));

testOnData("the ADD's numerical example is reproduced by both engines, within its own tolerances", () => {
  const { geometry, published, recomputed, integrityRisk, falseAlarm, ...given } = example();
  const satellites = geometry.map((row, i) => ({
    lineOfSight: row.slice(0, 3),
    constellation: row[3] ? "1" : "2",
    integrityVarianceM2: given.integrityVarianceM2[i],
    accuracyVarianceM2: given.accuracyVarianceM2[i],
    nominalBiasM: given.nominalBiasM,
    faultProbability: given.satelliteFaultProbability,
  }));
  for (const engine of ["wasm", "ts"]) {
    const levels = araimLevels(satellites, { integrityRisk, falseAlarm, engine });
    expect(Math.abs(levels.hplM - published.hplM)).toBeLessThan(0.05);
    expect(Math.abs(levels.vplM - published.vplM)).toBeLessThan(0.05);
    expect(levels.modes).toHaveLength(12);
    expect(levels.unmonitoredProbability / recomputed.unmonitoredProbability).toBeCloseTo(1, 4);
    expect(Math.abs(levels.verticalThresholdFactor - published.verticalThresholdFactor)).toBeLessThan(2e-4);
    ["1", "2"].forEach((name, i) => {
      const mode = levels.modes.find(({ constellations }) => constellations[0] === name);
      expect(Math.abs(mode.sigmaM[2] - published.constellationOutSigmaUpM[i])).toBeLessThan(2e-4);
      expect(Math.abs(mode.separationSigmaM[2] - published.constellationOutSeparationSigmaUpM[i])).toBeLessThan(2e-4);
      expect(Math.abs(mode.biasM[2] - published.constellationOutBiasUpM[i])).toBeLessThan(2e-4);
    });
    expect(levels.emtM).toBeCloseTo(
      published.verticalThresholdFactor * published.constellationOutSeparationSigmaUpM[0],
      2,
    );
  }
});

testOnData("the airborne model gives the example's variances, from its URA of 0.75 m and URE of 0.5 m", () => {
  const { geometry, integrityVarianceM2, accuracyVarianceM2 } = example();
  geometry.forEach((row, i) => {
    const varianceM2 = airborneVarianceM2((Math.asin(-row[2]) * 180) / Math.PI);
    // The sines have four decimals, which is 0.1 % of the variance at 5°.
    expect((varianceM2 + 0.75 ** 2) / integrityVarianceM2[i]).toBeCloseTo(1, 2.7);
    expect((varianceM2 + 0.5 ** 2) / accuracyVarianceM2[i]).toBeCloseTo(1, 2.7);
  });
});

test("one frequency has DO-229's ionosphere: 9, 4.5 and 6 m at the zenith, and three times that at 5°", () => {
  const sigmaM = (elevationDeg, geomagneticLatitudeDeg) =>
    Math.sqrt(airborneVarianceM2(elevationDeg, { geomagneticLatitudeDeg }));
  expect([-10, 40, 70].map((latitudeDeg) => sigmaM(90, latitudeDeg).toFixed(1))).toEqual(["9.0", "4.5", "6.0"]);
  expect(sigmaM(5, 0) / 9).toBeCloseTo(3.04, 1);
});

function randomSky(random, sizes, priors) {
  return sizes.flatMap((size, c) =>
    Array.from({ length: size }, () => {
      const [azimuth, up] = [2 * Math.PI * random.uniform(), 0.09 + 0.9 * random.uniform()];
      const level = Math.sqrt(1 - up * up);
      return {
        lineOfSight: [level * Math.sin(azimuth), level * Math.cos(azimuth), up],
        constellation: `c${c}`,
        integrityVarianceM2: 1 + 4 * random.uniform(),
        accuracyVarianceM2: random.uniform(),
        nominalBiasM: random.uniform(),
        faultProbability: random.uniform() < 0.1 ? 3e-5 : priors[c],
      };
    }),
  );
}

const leavesOut = (mode, sky, i) => mode.satellites.includes(i) || mode.constellations.includes(sky[i].constellation);

/** (GᵀWG)⁻¹GᵀW, with a column for each clock that is left. */
function gainsOf(sky, isOut) {
  const clocks = [...new Set(sky.filter((_, i) => !isOut(i)).map((one) => one.constellation))];
  const G = sky.map((one) => [...one.lineOfSight, ...clocks.map((name) => Number(name === one.constellation))]);
  const weighted = times(transposed(G), diagonal(sky.map((one, i) => (isOut(i) ? 0 : 1 / one.integrityVarianceM2))));
  return times(inverse(times(weighted, G)), weighted);
}

function denseLevel(sky, gains, { modes, unmonitoredProbability }, axis, risk, falseAlarm) {
  const sum = (of) => sky.reduce((total, one, i) => total + of(one, i), 0);
  const terms = gains.map((S, k) => ({
    weight: k === 0 ? 2 : modes[k - 1].prior,
    sigmaM: Math.sqrt(sum((one, i) => S[axis][i] ** 2 * one.integrityVarianceM2)),
    offsetM:
      sum((one, i) => Math.abs(S[axis][i]) * one.nominalBiasM) +
      normalTailQuantile(falseAlarm / 2 / modes.length) *
        Math.sqrt(sum((one, i) => (S[axis][i] - gains[0][axis][i]) ** 2 * one.accuracyVarianceM2)),
  }));
  let [low, high] = [0, 1e6];
  for (let i = 0; i < 40; i++) {
    const level = (low + high) / 2;
    const tail = ({ offsetM, sigmaM }) => (level < offsetM ? 1 : normalTail((level - offsetM) / sigmaM));
    const total = terms.reduce((all, term) => all + term.weight * tail(term), 0);
    if (total > risk * (1 - unmonitoredProbability / 1e-7)) low = level;
    else high = level;
  }
  return high;
}

const SKIES = [
  [
    [7, 6],
    [1e-5, 1e-5],
  ],
  [
    [8, 5, 1],
    [1e-4, 1e-5, 1e-5],
  ],
  [
    [7, 6, 5],
    [1e-5, 1e-5, 1e-3],
  ],
  [
    [9, 6, 7, 2],
    [1e-5, 1e-3, 1e-5, 1e-5],
  ],
];

test.each(SKIES)("downdated subsets give the levels of dense least squares: %j", (sizes, priors) => {
  const sky = randomSky(new Random(sizes.length + sizes[0]), sizes, priors);
  for (const engine of ["wasm", "ts"]) {
    const levels = araimLevels(sky, { engine });
    const gains = [
      gainsOf(sky, () => false),
      ...levels.modes.map((mode) => gainsOf(sky, (i) => leavesOut(mode, sky, i))),
    ];
    const [eastM, northM] = [0, 1].map((axis) => denseLevel(sky, gains, levels, axis, 1e-9, 4.5e-8));
    // The solver errs upwards, by a thousandth of σ at most.
    for (const ratio of [
      levels.hplM / Math.hypot(eastM, northM),
      levels.vplM / denseLevel(sky, gains, levels, 2, 9.8e-8, 3.9e-6),
    ]) {
      expect(ratio).toBeGreaterThan(1 - 1e-6);
      expect(ratio).toBeLessThan(1.001);
    }
  }
});

test.each(SKIES)(
  "every fault of up to three sources is covered by a mode, or counted as unmonitored: %j",
  (sizes, priors) => {
    const sky = randomSky(new Random(5), sizes, priors);
    const { modes, unmonitoredProbability } = araimLevels(sky);
    const maskOf = (has) => sky.reduce((mask, _, i) => (has(i) ? mask | (1 << i) : mask), 0);
    const masks = modes.map((mode) => maskOf((i) => leavesOut(mode, sky, i)));
    const sources = [
      ...sky.map((one, i) => ({ mask: 1 << i, prior: one.faultProbability })),
      ...sizes.map((_, c) => ({ mask: maskOf((i) => sky[i].constellation === `c${c}`), prior: 1e-4 })),
    ];
    const faultFree = sources.reduce((product, { prior }) => product * (1 - prior), 1);
    let uncovered = 0;
    const visit = (from, mask, probability, depth) => {
      if (depth > 0 && !masks.some((covered) => (mask & ~covered) === 0)) uncovered += probability;
      for (let i = from; depth < 3 && i < sources.length; i++)
        visit(i + 1, mask | sources[i].mask, (probability * sources[i].prior) / (1 - sources[i].prior), depth + 1);
    };
    visit(0, 0, faultFree, 0);
    expect(uncovered).toBeGreaterThan(0);
    expect(uncovered).toBeLessThanOrEqual(unmonitoredProbability * (1 + 1e-6));
    expect(unmonitoredProbability).toBeLessThan(1e-7);
    expect(modes.reduce((sum, { prior }) => sum + prior, faultFree + unmonitoredProbability)).toBeCloseTo(1, 12);
  },
);

test("there is no level without a position, without redundancy, or with one constellation that may fail whole", () => {
  const levelOf = (size, prior) =>
    araimLevels(randomSky(new Random(1), [size], [1e-5]), { constellationFaultProbability: prior }).hplM;
  expect([levelOf(0, 0), levelOf(3, 0), levelOf(4, 0), levelOf(9, 1e-4)]).toEqual([null, null, null, null]);
  expect(levelOf(5, 0)).toBeGreaterThan(1);
});

test("a wrong geometry is refused by name", async () => {
  const [one] = randomSky(new Random(1), [1], [1e-5]);
  await expectRefusal(() => araimLevels([{ ...one, lineOfSight: [1, 1, 1] }]), /0.lineOfSight must be a unit vector/);
  await expectRefusal(() => araimLevels([{ ...one, integrityVarianceM2: 0 }]), /0.integrityVarianceM2 must be/);
  await expectRefusal(() => araimLevels([one], { risk: 1 }), /unknown key "risk"/);
});
