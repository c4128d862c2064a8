import { pchisq, qchisq } from "lib-r-math.js";
import { expect, test } from "vitest";
import { createSimulator } from "../../bindings/engine/simulator.js";
import { Random } from "../../bindings/stats/random.js";
import { experimentOf, skyOf } from "../../bindings/study/experiment.js";
import { SharedModel } from "../../bindings/study/realisation.js";
import { runStudy } from "../../bindings/study.js";
import { column, diagonal, inverse, lambdaOf, predict, times, transposed, update } from "../support/dense.js";

/** The paper's ranges and rates, for a state [x, Vx, y, Vy, z, Vz, D′, V′]. */
function measure(satellites, s) {
  const sights = satellites.map(({ positionM }) => positionM.map((value, axis) => value - s[2 * axis]));
  const rates = satellites.map(
    ({ velocityMps }, i) =>
      sights[i].reduce((sum, d, axis) => sum + d * (velocityMps[axis] - s[2 * axis + 1]), 0) /
        Math.hypot(...sights[i]) +
      s[7],
  );
  return [...sights.map((sight) => Math.hypot(...sight) + s[6]), ...rates];
}

/** One step of an extended Kalman filter, linearised by finite differences at its own prediction. */
function extended(filter, { F, Q, satellites, variances }, measured, rows) {
  const prior = predict(filter, F, Q);
  const state = prior.x.flat();
  const slopes = state.map((_, k) => {
    const [low, high] = [-50, 50].map((step) => measure(satellites, state.with(k, state[k] + step)));
    return rows.map((r) => (high[r] - low[r]) / 100);
  });
  const expected = measure(satellites, state);
  return update(
    prior,
    transposed(slopes),
    rows.map((r) => variances[r]),
    rows.map((r) => measured[r] - expected[r]),
  );
}

/** Every detector's statistic in one realisation, from full nonlinear filters that draw the same random numbers. */
function nonlinearRealisation({ sky, intervalS: T, motion, startError, fault }, size, index) {
  const random = new Random(0);
  random.seed(9, 4, index);
  const F = diagonal(Array(8).fill(1)).map((row, i) => (i % 2 ? row : row.with(i + 1, T)));
  const model = {
    F,
    Q: diagonal([0, 25, 0, 25, 0, 100, 4, 1]),
    variances: [...Array(6).fill(49), ...Array(6).fill(0.01)],
  };
  const truthAt = (t) =>
    [0, 1, 2]
      .flatMap((k) => [
        motion.velocityMps[k] * t + (motion.accelerationMps2[k] * t * t) / 2,
        motion.velocityMps[k] + motion.accelerationMps2[k] * t,
      ])
      .concat(0, 0);
  const all = [...Array(12).keys()];
  const rowsOf = (f) => (f % 2 ? all.filter((r) => r % 6 !== 0) : all);
  let filters = Array(4).fill({
    x: column(truthAt(0).map((value, k) => value + startError[k])),
    P: diagonal(Array(8).fill(1)),
  });
  const squares = [];
  let raim = 0;
  sky.forEach((satellites, step) => {
    const exact = measure(satellites, truthAt((step + 1) * T));
    const noise = all.map((r) => (r < 6 ? 5 : 0.1) * random.normal());
    if (step + 1 >= fault.firstStep)
      noise[0] += fault.kind === "noise" ? size * random.normal() : size * (step + 2 - fault.firstStep) * T;
    const inputs = [
      exact.map((value, r) => value + noise[r]),
      exact.map((value, r) => value + (r < 6 ? 2 * random.normal() : 0)),
    ];
    filters = filters.map((filter, f) => extended(filter, { ...model, satellites }, inputs[f >> 1], rowsOf(f)));
    squares.push(filters[0].w[0] ** 2);
    const G = satellites.map(({ positionM }, i) => [
      ...positionM.map((value, k) => (value - truthAt((step + 1) * T)[2 * k]) / exact[i]),
      1,
    ]);
    const fitted = times(G, inverse(times(transposed(G), G)), transposed(G), column(noise.slice(0, 6)));
    raim = fitted.reduce((sum, [value], r) => sum + (noise[r] - value) ** 2 / 49, 0);
  });
  const [main, sub] = filters;
  const [real, shadow] = [0, 2].map((f) => lambdaOf(filters[f + 1], filters[f], all.slice(0, 8)).lambda);
  const b = sub.x.map(([value], k) => [value - main.x[k][0]]);
  const printed = times(transposed(b), sub.P, b)[0][0] - times(transposed(b), main.P, b)[0][0];
  return {
    statistics: [real, printed, real - shadow, squares.slice(-4).reduce((sum, square) => sum + square), raim],
    scale: [real, printed, real, 1, 1],
  };
}

const DETECTORS = [
  { kind: "lambda" },
  { kind: "lambda-printed" },
  { kind: "delta-lambda", sigmaM: 2 },
  { kind: "innovation-window", windowSteps: 4 },
  { kind: "snapshot-raim" },
];

test.each([
  ["the paper's case", {}],
  [
    "an accelerating user and a late ramp",
    {
      intervalS: 1,
      motion: { velocityMps: [200, -50, 5], accelerationMps2: [1, 2, -0.5] },
      fault: { kind: "ramp", firstStep: 7 },
    },
  ],
])("in %s, shared gains agree with full nonlinear filters, in both engines", async (_, changes) => {
  const scenario = { version: 1, detectors: DETECTORS, ...changes };
  const experiment = experimentOf(scenario, skyOf(scenario));
  for (const engine of ["wasm", "ts"]) {
    const simulator = await createSimulator(new SharedModel(experiment).program(15), engine);
    const outputs = simulator.run(9, 4, 100, 20);
    for (let i = 0; i < 20; i++) {
      const { statistics, scale } = nonlinearRealisation(experiment, 15, 100 + i);
      // Linearising 100 m from the truth turns a line of sight by 5e-6 and bends a range by 0.25 mm.
      for (const [d, expected] of statistics.entries())
        expect(Math.abs(outputs[d * simulator.batch + i] - expected)).toBeLessThan(
          2e-3 * (Math.abs(expected) + scale[d]),
        );
    }
  }
});

/** A truth that follows the filter's own model, so that the statistics have closed forms. */
const MATCHED = {
  version: 1,
  startError: "random",
  motion: { random: true },
  noise: { rangeM: 7 },
  falseAlarmProbability: 0.01,
  realisations: 40_000,
};

/** How many of the points' intervals hold the exact value. */
const covered = (points, exact) =>
  points.filter((point) => point.low <= exact(point) && exact(point) <= point.high).length;

test.each(["analytic", "calibrated"])(
  "a step against snapshot RAIM is noncentral χ², with a threshold that is %s",
  async (threshold) => {
    const result = await runStudy({
      ...MATCHED,
      steps: 1,
      detectors: [{ kind: "snapshot-raim", threshold }],
      fault: { kind: "step", sizes: [0, 15, 30, 45] },
    });
    const exact = ({ size }) =>
      pchisq(qchisq(0.01, 2, undefined, false), 2, (result.redundancy * size ** 2) / 49, false);
    expect(covered(result.points, exact)).toBe(4);
  },
);

test("extra noise against one innovation is a scaled χ²", async () => {
  // With the state known almost exactly, the innovation is the range's own noise.
  const filter = {
    initialVariance: Array(8).fill(1e-9),
    clockNoise: [
      [0, 0],
      [0, 1],
    ],
  };
  const { points } = await runStudy({
    ...MATCHED,
    filter,
    steps: 1,
    detectors: [{ kind: "innovation-window", threshold: "analytic" }],
    fault: { sizes: [0, 7, 21] },
  });
  expect(
    covered(points, ({ size }) =>
      pchisq(qchisq(0.01, 1, undefined, false) / (1 + size ** 2 / 49), 1, undefined, false),
    ),
  ).toBe(3);
});

test("after ten steps, λ and the window meet their analytic false-alarm rates", async () => {
  const detectors = ["lambda", "innovation-window"].map((kind) => ({ kind, threshold: "analytic" }));
  const { points } = await runStudy({ ...MATCHED, intervalS: 1, detectors, fault: { sizes: [0] } });
  expect(covered(points, () => 0.01)).toBe(2);
});

test("intervals hold the truth 95 times in 100, even when the threshold is the larger uncertainty", async () => {
  const scenario = {
    ...MATCHED,
    steps: 1,
    realisations: 4000,
    calibrationRealisations: 3000,
    detectors: [{ kind: "snapshot-raim" }],
    fault: { kind: "step", sizes: [30] },
  };
  const results = [];
  for (let seed = 0; seed < 200; seed++) results.push(await runStudy(scenario, { seed }));
  const exact = () => pchisq(qchisq(0.01, 2, undefined, false), 2, (results[0].redundancy * 900) / 49, false);
  // 190 ± 3 is expected. The binomial interval alone would hold it about 80 times.
  const held = covered(
    results.flatMap(({ points }) => points),
    exact,
  );
  expect(held).toBeGreaterThan(182);
  expect(held).toBeLessThan(200);
});
