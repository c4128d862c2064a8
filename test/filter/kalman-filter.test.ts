// The oracle is npm kalman-filter 2.3 itself, given the same options and the same calls.
import peer from "kalman-filter";
import { describe, expect, test } from "vitest";
import { wasmSingle } from "../../bindings/engine/single.js";
import { twinSingle } from "../../bindings/engine/twin/single.js";
import ours, { KalmanFilter } from "../../bindings/kalman-filter.js";
import { Random } from "../../bindings/stats/random.js";
import { diagonal } from "../support/dense.js";
import { largestDifference, randomMatrices } from "../support/models.js";
import { expectRefusal } from "../support/run.js";

/** The promise to users. It is absolute, even on variances of 10⁸, because both take each sum in the same order. */
const TOLERANCE = 1e-9;

/** Every state of a run, through each of the three ways to filter. */
function runWith(library, options, observations) {
  const filter = new library.KalmanFilter(options);
  const states = [];
  let whole = null;
  let split = null;
  for (const observation of observations) {
    whole = filter.filter({ previousCorrected: whole, observation });
    const predicted = filter.predict({ previousCorrected: split });
    split = filter.correct({ predicted, observation });
    states.push(whole, predicted, split);
  }
  expect(states.every((state) => state instanceof library.State)).toBe(true);
  return {
    numbers: [states.map(({ mean, covariance }) => [mean, covariance]), filter.filterAll(observations)],
    indexes: states.map(({ index }) => index),
  };
}

function expectSame(options, observations, peerOptions = options) {
  const found = runWith(ours, options, observations);
  const expected = runWith(peer, peerOptions, observations);
  expect(largestDifference(found.numbers, expected.numbers)).toBeLessThan(TOLERANCE);
  expect(found.indexes).toEqual(expected.indexes);
}

const series = (size) => randomMatrices(new Random(size)).normal(12, size, 3);
const sensor = (sensorDimension, more = {}) => ({ name: "sensor", sensorDimension, ...more });
const PLANE = diagonal([1, 1, 1, 1]).slice(0, 2);
const GENERIC = {
  init: { mean: [[500], [500], [500], [0], [0], [0]], covariance: diagonal(new Array(6).fill(1e8)) },
  dimension: 6,
  transition: diagonal(new Array(6).fill(1)).map((row, i) => row.map((value, j) => (j === i + 3 ? 0.1 : value))),
  covariance: [1, 1, 1, 0.01, 0.01, 0.01],
};
const interval = ({ index }) => (index === 4 ? 2 : 1);

describe("the same numbers as the package", () => {
  test("its README's first example", () => {
    expectSame(undefined, [0, 0.1, 0.5, 0.2, 3, 4, 2, 1, 2, 3, 5, 6]);
  });

  test.each([
    ["a dimension alone", 2, 2, undefined],
    ["a name alone", 2, 2, "constant-speed"],
    ["constant position", 2, sensor(2), { name: "constant-position", covariance: [3, 4] }],
    ["constant speed", 3, sensor(3), { name: "constant-speed", timeStep: 0.1, covariance: [3, 3, 3, 4, 4, 4] }],
    [
      "constant acceleration",
      2,
      sensor(2),
      { name: "constant-acceleration", timeStep: 0.1, covariance: [3, 3, 4, 4, 5, 5] },
    ],
    ["the default noise of constant speed", 2, 2, { name: "constant-speed", timeStep: 0.3 }],
    ["the default noise of constant acceleration", 2, 2, { name: "constant-acceleration", timeStep: 0.3 }],
    [
      "two like sensors",
      4,
      sensor(2, { nSensors: 2, sensorCovariance: [3, 4] }),
      { name: "constant-speed", covariance: [3, 3, 4, 4] },
    ],
    [
      "two like sensors, standing still",
      4,
      sensor(2, {
        nSensors: 2,
        sensorCovariance: [
          [2, 1],
          [1, 2],
        ],
      }),
      undefined,
    ],
    [
      "two unlike sensors",
      4,
      { dimension: 4, stateProjection: [...PLANE, ...PLANE], covariance: [3, 4, 0.3, 0.4] },
      { name: "constant-speed", covariance: [3, 3, 4, 4] },
    ],
    ["observedProjection", 2, { dimension: 2, observedProjection: [[1], [2]], covariance: 3 }, "constant-speed"],
    [
      "a dimension that only stateProjection gives",
      2,
      { stateProjection: PLANE, covariance: 2 },
      { transition: () => diagonal([1, 0.9, 0.8, 0.7]), covariance: 1 },
    ],
    ["a diagonal transition", 1, 1, { transition: [1, 0.5], covariance: 3 }],
    ["an exact measurement, and a missing one", 2, { dimension: 2, covariance: [0, 1e15] }, undefined],
    ["an infinite variance", 2, { dimension: 2, covariance: [Infinity, 1] }, undefined],
    ["a control input", 1, 1, { name: "constant-speed", constant: ({ index }) => [[0], [Math.sin(index)]] }],
    [
      "functions, with uneven intervals",
      2,
      { dimension: 2, stateProjection: () => PLANE, covariance: ({ index }) => diagonal([1, 1 + index]) },
      {
        dimension: 4,
        transition: (step) =>
          diagonal([1, 1, 1, 1]).map((row, i) => row.map((v, j) => (j === i + 2 ? interval(step) : v))),
        covariance: (step) => diagonal([1, 1, interval(step), interval(step)]),
      },
    ],
    [
      "an extended filter",
      1,
      {
        dimension: 1,
        fn: ({ predicted: { mean } }) => [[3 * Math.sin(mean[0][0])]],
        stateProjection: ({ predicted: { mean } }) => [[3 * Math.cos(mean[0][0]), 0]],
        covariance: [4],
      },
      {
        dimension: 2,
        init: { mean: [[0.1], [0.5]], covariance: [1, 1], index: 3 },
        fn: ({ previousCorrected: { mean } }) => [[mean[0][0] + mean[1][0]], [Math.tanh(mean[1][0])]],
        transition: ({ previousCorrected: { mean } }) => [
          [1, 1],
          [0, 1 - Math.tanh(mean[1][0]) ** 2],
        ],
        constant: () => [[0.01], [0]],
        covariance: [0.01, 0.01],
      },
    ],
  ])("%s", (_, size, observation, dynamic) => expectSame({ observation, dynamic }, series(size)));

  test("its README's generic model, which the package itself runs only when it is given R", () => {
    const observation = { dimension: 3 };
    expectSame({ observation, dynamic: GENERIC }, series(3), {
      observation: { ...observation, covariance: 1 },
      dynamic: GENERIC,
    });
  });

  test("missing values, as null", () => {
    const covariance = ({ observation }) => diagonal(observation.map(([value]) => (value === null ? 1e15 : 1)));
    expectSame({ observation: { stateProjection: [[1], [1]], covariance } }, [
      [22, null],
      [23, 24],
      [null, 25],
    ]);
  });

  test("registered models", () => {
    for (const library of [ours, peer]) {
      library.registerObservation("mine", ({ gain }) => ({
        dimension: 1,
        stateProjection: [[gain, 0]],
        covariance: [2],
      }));
      library.registerDynamic("mine", ({ dt }, { dimension }) => ({
        dimension: 2 * dimension,
        transition: [
          [1, dt],
          [0, 1],
        ],
        covariance: 1,
      }));
    }
    expectSame({ observation: { name: "mine", gain: 3 }, dynamic: { name: "mine", dt: 0.5 } }, series(1));
  });

  test("seeded random models of many sizes, with correlated noise", () => {
    const random = new Random(13);
    const { normal, covariance, stable } = randomMatrices(random);
    const sizes = [
      [1, 1],
      [8, 12],
      [21, 3],
      [2, 35],
    ];
    while (sizes.length < 40) sizes.push([9, 13].map((most) => Math.ceil(most * random.uniform())));
    for (const [n, m] of sizes) {
      const init = { mean: normal(n, 1), covariance: covariance(n) };
      const dynamic = { dimension: n, transition: stable(n), covariance: covariance(n), init };
      expectSame(
        { dynamic, observation: { dimension: m, stateProjection: normal(m, n), covariance: covariance(m) } },
        normal(6, m),
      );
    }
  });

  test("getCovariance and mahalanobis", () => {
    const { normal } = randomMatrices(new Random(2));
    const samples = { measures: normal(9, 3), averages: normal(9, 3) };
    const results = [ours, peer].map((library) => {
      const kf = new library.KalmanFilter({ observation: 2, dynamic: "constant-speed" });
      const predicted = kf.predict({ previousCorrected: kf.filter({ observation: [1, 2] }) });
      const distances = [undefined, [1]].map((obsIndexes) =>
        predicted.mahalanobis({ kf, observation: [300, 7], obsIndexes }),
      );
      return [library.getCovariance(samples), distances];
    });
    expect(largestDifference(results[0], results[1])).toBeLessThan(TOLERANCE);
  });

  test("the model's functions are given the same things, and a model may be changed between steps", () => {
    const [found, expected] = [ours, peer].map((library) => {
      const seen = {};
      const spy = (name, matrix) => (context) => {
        seen[name] = JSON.parse(JSON.stringify(context));
        return matrix;
      };
      const Q = [[1]];
      const filter = new library.KalmanFilter({
        dynamic: {
          dimension: 1,
          transition: spy("F", [[2]]),
          covariance: Q,
          constant: spy("u", [[1]]),
          fn: spy("f", [[3]]),
        },
        observation: {
          dimension: 1,
          stateProjection: spy("H", [[3]]),
          covariance: spy("R", [[4]]),
          fn: spy("h", [[5]]),
        },
        logger: { debug: (message, state) => spy(message)(state) },
      });
      Q[0][0] = 9;
      filter.filter({ observation: 5, index: 7, mine: "passed on" });
      return seen;
    });
    expect(Object.keys(found)).toHaveLength(8);
    expect(found).toEqual(expected);
  });
});

test("it runs on WASM, and the twin gives the same bits", () => {
  expect(new KalmanFilter().engine).toBe("wasm");
  const [wasm, twin] = [wasmSingle(16), twinSingle(16)].map((single) => {
    const { normal, covariance, stable } = randomMatrices(new Random(5));
    const inputs = {
      mean: normal(1, 7),
      covariance: covariance(7),
      transition: stable(7),
      processNoise: covariance(7),
      rows: normal(10, 7),
      noise: covariance(10),
      values: normal(1, 10),
    };
    for (const [name, matrix] of Object.entries(inputs))
      for (const [i, row] of matrix.entries()) single[name].set(row, 12 * i);
    single.predict(7, 12);
    single.correct(7, 10, 12, true);
    return [single.mean.slice(0, 7), ...inputs.covariance.map((_, i) => single.covariance.slice(12 * i, 12 * i + 7))];
  });
  expect(wasm.every((row) => row.every((value) => Number.isFinite(value) && value !== 0))).toBe(true);
  expect(twin).toEqual(wasm);
});

test("ten thousand filters take turns without touching each other", () => {
  const optionsOf = (i) => ({
    observation: sensor(1 + (i % 3), { sensorCovariance: 1 + i }),
    dynamic: "constant-speed",
  });
  const observationsOf = (i) => [1, 2, 4].map((value) => new Array(1 + (i % 3)).fill(value * i));
  const filters = Array.from({ length: 10_000 }, (_, i) => new KalmanFilter(optionsOf(i)));
  let states = [];
  for (let step = 0; step < 3; step++)
    states = filters.map((filter, i) =>
      filter.filter({ previousCorrected: states[i], observation: observationsOf(i)[step] }),
    );
  for (const i of [1, 5000, 9999])
    expect(states[i].mean.flat()).toEqual(new peer.KalmanFilter(optionsOf(i)).filterAll(observationsOf(i))[2]);
});

test("a model's function may itself run a larger filter", () => {
  const covariance = () => {
    new KalmanFilter({ observation: 50 }).filterAll(series(50));
    return [[2]];
  };
  expectSame({ observation: { dimension: 1, covariance }, dynamic: { name: "constant-position", covariance } }, [1, 2]);
});

test.each([
  [{ dynamic: "constant-sped" }, 1, /dynamic.name must be one of constant-position.*"constant-sped"/],
  [{ observation: 2 }, [1, 2, 3], /observation must be a list of 2 numbers, not of 3/],
  [{ observation: 2 }, [1, Number.NaN], /observation\[1\] must be a finite number/],
  [{ observation: 2000 }, 1, /sensorDimension must be a whole number from 1 to 1024/],
  [{ dynamic: { transition: [[1, 0], [0]], covariance: 1 } }, 1, /dynamic.transition\[1\] must be a list of 2/],
  [{ dynamic: { dimension: 1, transition: () => [[Number.NaN]], covariance: 1 } }, 1, /transition\[0\]\[0\].*NaN/],
  [{ dynamic: { name: "constant-position", fn() {} } }, 1, /dynamic.fn must return a matrix/],
  [
    { dynamic: { name: "constant-position", covariance: -1e7 } },
    1,
    /predicted.covariance\[0\]\[0\] must be a variance/,
  ],
  [
    {
      dynamic: {
        name: "constant-speed",
        covariance: [
          [1, 5],
          [0, 1],
        ],
      },
    },
    1,
    /not symmetric/,
  ],
  [{ observation: { stateProjection: [[1], [1]], covariance: [0, 0] } }, [1, 2], /cannot be inverted/],
])("bad input is named: %#", (options, observation, pattern) =>
  expectRefusal(() => new KalmanFilter(options).filter({ observation }), pattern),
);
