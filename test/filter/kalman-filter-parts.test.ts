// The rest of npm kalman-filter 2.3: the parts of a step, distances, named models and free functions. It is the oracle.
import peer from "kalman-filter";
import { describe, expect, test } from "vitest";
import ours, { KalmanFilter, State } from "../../bindings/kalman-filter.js";
import { Random } from "../../bindings/stats/random.js";
import { column, diagonal, inverse, plus, times, transposed, zeros } from "../support/dense.js";
import { largestDifference, randomMatrices } from "../support/models.js";
import { expectRefusal } from "../support/run.js";

/** The promise to users. */
const TOLERANCE = 1e-9;

/** @param run Takes a library and seeded matrices, and returns nested lists of numbers. */
function expectSame(run, seed = 1) {
  const [found, expected] = [ours, peer].map((library) => run(library, randomMatrices(new Random(seed))));
  expect(found.flat(9).length).toBeGreaterThan(0);
  expect(largestDifference(found, expected)).toBeLessThan(TOLERANCE);
}

function randomModel({ normal, covariance, stable }, n = 4, m = 3) {
  const control = normal(n, 1);
  const init = { mean: normal(n, 1), covariance: covariance(n), index: -1 };
  return {
    dynamic: { transition: stable(n), covariance: covariance(n), constant: () => control, init },
    observation: { stateProjection: normal(m, n), covariance: covariance(m) },
  };
}

const numbersOf = ({ mean, covariance, index }) => [mean, covariance, index];

test("every name of the package is here", () => {
  const namesOf = (type) =>
    [type, type.prototype, Object.getPrototypeOf(type.prototype)].map(Object.getOwnPropertyNames);
  expect(Object.keys(ours).sort()).toEqual(Object.keys(peer).sort());
  for (const name of ["KalmanFilter", "State"]) {
    const [statics, ...methods] = namesOf(peer[name]);
    expect(statics.filter((key) => !(key in ours[name]))).toEqual([]);
    expect(methods.flat().filter((key) => !(key in ours[name].prototype))).toEqual([]);
  }
});

describe("the same numbers as the package", () => {
  test.each([1, 2, 3, 4, 5, 6])("each part of a step, and the steady state, on random model %i", (seed) =>
    expectSame(({ KalmanFilter }, random) => {
      const kf = new KalmanFilter(randomModel(random, seed, 1 + (seed % 4)));
      const previousCorrected = kf.getInitState();
      const predicted = kf.predict();
      const motion = { opts: { previousCorrected }, transition: kf.dynamic.transition };
      const stateProjection = random.normal(kf.observation.dimension, seed);
      const optimalKalmanGain = random.normal(seed, kf.observation.dimension);
      return [
        kf.getPredictedCovariance(),
        kf.getPredictedCovariance({ previousCorrected: predicted }),
        kf.predictMean(motion),
        kf.predictMeanWithoutControl(motion),
        kf.getPredictedObservation({ opts: { predicted }, stateProjection }),
        kf.getGain({ predicted }),
        kf.getGain({ predicted, stateProjection }),
        kf.getCorrectedCovariance({ predicted }),
        kf.getCorrectedCovariance({ predicted, optimalKalmanGain, stateProjection }),
        kf.asymptoticStateCovariance(),
        kf.asymptoticStateCovariance({ tolerance: 0.01, limitIterations: 50 }),
        kf.asymptoticGain({ tolerance: 1e-4 }),
      ];
    }, seed),
  );

  test("the gain under the default first variance of 10⁶, with two sensors on each state", () =>
    expectSame(({ KalmanFilter }) => {
      const observation = { name: "sensor", sensorDimension: 2, nSensors: 2, sensorCovariance: [3, 4] };
      const kf = new KalmanFilter({ observation, dynamic: "constant-speed" });
      const predicted = kf.predict();
      return [kf.getGain({ predicted }), kf.getCorrectedCovariance({ predicted }), kf.asymptoticStateCovariance()];
    }));

  test.each([
    "getValue",
    "predictMean",
    "predictMeanWithoutControl",
    "getPredictedCovariance",
    "getGain",
    "getPredictedObservation",
    "getCorrectedCovariance",
  ])("a subclass that overrides %s", (name) =>
    expectSame(({ KalmanFilter }, random) => {
      class Scaled extends KalmanFilter {
        [name](...given) {
          return super[name](...given).map((row) => row.map((value) => 0.9 * value));
        }
      }
      const kf = new Scaled(randomModel(random));
      return [kf.filterAll(random.normal(5, 3)), numbersOf(kf.filter({ observation: [1, null, 3] }))];
    }),
  );

  test("a state's projections and distances", () =>
    expectSame(({ KalmanFilter, State }, random) => {
      const kf = new KalmanFilter(randomModel(random));
      const [a, state] = [kf.predict(), kf.filter({ observation: [1, 2, 3] })];
      const detailed = [
        a.rawDetailedMahalanobis(random.normal(4, 1)),
        a.detailedMahalanobis({ kf, observation: [3, 2, 1] }),
        a.detailedMahalanobis({ kf, observation: [3, null, 1], obsIndexes: [2, 0] }),
      ];
      return [
        detailed.map(({ diff, covarianceInvert, value }) => [diff, covarianceInvert, value]),
        [a.subState([3, 1]), State.matMul({ state, matrix: random.normal(2, 4) })].map(numbersOf),
        [a.bhattacharyya(state), a.obsBhattacharyya({ kf, state }), a.obsBhattacharyya({ kf, state, obsIndexes: [1] })],
      ];
    }));

  test("the free functions", () =>
    expectSame((library, { covariance, normal }) => {
      const { correlation, variance } = library.covarianceToCorrelation(covariance(3));
      const swap = [
        [0, 2],
        [3, 1],
      ];
      const observation = library.buildObservation({ name: "sensor", sensorDimension: 2, nSensors: 2 });
      const dynamic = library.buildDynamic({ name: "constant-speed", timeStep: 0.5 }, observation);
      expect(library.projectObservation({ observation: null })).toBe(null);
      return [
        [correlation, variance, library.correlationToCovariance({ correlation, variance: [1, 4, 9] })],
        library.projectObservation({ observation: [5, 6, 7], obsIndexes: [2, 0], selectedStateProjection: swap }),
        library.projectObservation({
          observation: { observation: [5, 6, 7] },
          obsIndexes: [1, 2],
          invertSelectedStateProjection: normal(3, 2),
        }),
        [observation.observedProjection, observation.covariance, dynamic.transition, dynamic.covariance],
      ];
    }));

  const timed = { center: [30, -20], avSpeed: [2, 3], staticCovariance: [1, 2, 0.1, 0.2] };
  const plane = { name: "sensor", sensorDimension: 2 };
  const projected = { name: "sensor-projected", totalDimension: 3, obsIndexes: [2, 0] };
  test.each([
    ["constant-position-with-null", ({ covariance }) => ({ obsDynaIndexes: [0, 1], staticCovariance: covariance(2) })],
    ["constant-position-with-null", () => ({ obsDynaIndexes: [0, 1] })],
    ["constant-speed-with-null", ({ covariance }) => ({ staticCovariance: covariance(4) })],
    [
      "constant-speed-with-null",
      ({ covariance }) => ({ staticCovariance: covariance(4), nullGapModel: ["one", "square", "linear", "one"] }),
    ],
    ["constant-speed-dynamic", () => timed],
    ["shortterm-constant-speed", () => ({ ...timed, typicalTimes: [5, 8, 2, 3] })],
    [
      "composition",
      ({ covariance }) => ({
        perName: {
          "constant-speed-with-null": { obsDynaIndexes: [0], staticCovariance: covariance(2) },
          "constant-position-with-null": { obsDynaIndexes: [1], staticCovariance: [[2]] },
        },
      }),
    ],
    ["constant-speed", () => ({}), () => ({ ...plane, name: "sensor-local-variance", sensorCovariance: [2, 3] })],
    ["constant-speed", () => ({}), () => projected],
    [
      "constant-speed",
      () => ({}),
      ({ covariance, normal }) => ({
        ...projected,
        selectedCovariance: covariance(2),
        selectedStateProjection: normal(2, 2),
      }),
    ],
  ])("named model %#: %s", (name, dynamicOf, observationOf = () => plane) =>
    expectSame(({ KalmanFilter }, random) => {
      const kf = new KalmanFilter({ dynamic: { name, ...dynamicOf(random) }, observation: observationOf(random) });
      const m = kf.observation.dimension;
      let previousCorrected = null;
      return [0, 1, 4, 5, 7, 8].map((index) => {
        const [observation] = random.normal(1, m, 3);
        const variance = [1 + index, 0.5, 2].slice(0, m);
        previousCorrected = kf.filter({ previousCorrected, observation, index, variance, getTime: (i) => 0.7 * i });
        return numbersOf(previousCorrected);
      });
    }),
  );
});

test("a random walk's steady variance is the root of its Riccati equation", () => {
  // With Q = R = 1, P = (P + 1) / (P + 2), so P = (√5 − 1) / 2.
  const [[variance]] = new KalmanFilter().asymptoticStateCovariance({ tolerance: 1e-13 });
  expect(variance).toBeCloseTo((Math.sqrt(5) - 1) / 2, 12);
});

test.each([
  ["a state that nothing measures", 1, {}],
  ["one that overflows", 1e9, {}],
  ["too few steps", 0.5, { limitIterations: 3 }],
])("with %s, the covariance does not converge, as in the package", async (_, growth, limits) => {
  const model = {
    dynamic: { transition: diagonal([1, growth]), covariance: 1 },
    observation: { stateProjection: [[1, 0]], covariance: 1 },
  };
  expect(() => new peer.KalmanFilter(model).asymptoticStateCovariance(limits)).toThrow();
  await expectRefusal(() => new KalmanFilter(model).asymptoticStateCovariance(limits), /does not converge/);
});

// The package's README describes these two, but release 2.3.0 throws on them.
test("forward-backward smoothing gives the least-squares track over all steps", () => {
  const random = randomMatrices(new Random(4));
  const model = randomModel(random, 3, 2);
  const { dynamic, observation } = model;
  const observations = random.normal(6, 2, 3);
  // The unknowns are the first state and the 6 after it. Each equation is Σ A_k x_k = b, with a covariance.
  const I = diagonal([1, 1, 1]);
  const equations = [
    [{ 0: I }, dynamic.init.mean, dynamic.init.covariance],
    ...observations.flatMap((z, k) => [
      [{ [k]: plus(zeros(3, 3), dynamic.transition, -1), [k + 1]: I }, dynamic.constant(), dynamic.covariance],
      [{ [k + 1]: observation.stateProjection }, column(z), observation.covariance],
    ]),
  ];
  let [normal, right] = [zeros(21, 21), zeros(21, 1)];
  for (const [terms, b, covariance] of equations) {
    const A = b.map((_, i) => Array.from({ length: 21 }, (_, j) => terms[Math.floor(j / 3)]?.[i][j % 3] ?? 0));
    const weighted = times(transposed(A), inverse(covariance));
    [normal, right] = [plus(normal, times(weighted, A)), plus(right, times(weighted, b))];
  }
  const kf = new KalmanFilter(model);
  const smoothed = kf.filterAll({ observations, passMode: "forward-backward" });
  expect(largestDifference(smoothed.flat(), times(inverse(normal), right).flat().slice(3))).toBeLessThan(TOLERANCE);
  expect(kf.filterAll({ observations })).toEqual(kf.filterAll(observations));
});

test("mahalanobis takes a bare observation, for the filter that made the state", () => {
  const kf = new KalmanFilter({ observation: 2, dynamic: "constant-speed" });
  const predicted = kf.predict({ previousCorrected: kf.filter({ observation: [1, 2] }) });
  expect(predicted.mahalanobis([300, 7])).toBe(predicted.mahalanobis({ kf, observation: [300, 7] }));
});

const INDEFINITE = [
  [1, 0.9, -0.9],
  [0.9, 1, 0.9],
  [-0.9, 0.9, 1],
];
const pair = (a, b, c, d) => [
  [a, b],
  [c, d],
];
const state = new State({ mean: [[0], [0]], covariance: diagonal([1, 0]) });
const stepOf = (options, call) => () => new KalmanFilter(options).filter({ observation: 1, ...call });
const timedModel = { dynamic: { name: "constant-speed-dynamic", center: [1], avSpeed: [1], staticCovariance: [1, 1] } };

test("the checks pass what the package passes", () => {
  for (const covariance of [INDEFINITE, pair(1, 0.5, 0.45, 1), pair(0, 0, 0, 1)])
    for (const library of [ours, peer]) expect(() => library.checkCovariance({ covariance })).not.toThrow();
  expect(() => state.check({ dimension: 2, eigen: true })).not.toThrow();
});

test.each([
  [() => ours.checkCovariance({ covariance: INDEFINITE, eigen: true }), /positive semi-definite/],
  [() => ours.checkCovariance({ covariance: pair(1, 2, 2, 1) }), /more than its variances allow/],
  [() => ours.checkCovariance({ covariance: pair(1, 0.5, 0, 1) }), /not symmetric/],
  [() => ours.covarianceToCorrelation([[-1]]), /must be a variance/],
  [() => ours.buildDynamic({ name: "other" }), /dynamic.name must be one of/],
  [
    () => ours.projectObservation({ observation: [1], obsIndexes: [0], selectedStateProjection: [[0]] }),
    /selectedStateProjection cannot be inverted/,
  ],
  [() => State.check({ ...state }), /must be a State/],
  [() => state.check({ dimension: 3, title: "mine" }), /mine.mean must be a matrix of 3 rows/],
  [() => state.subState([2]), /indexes from 0 to 1/],
  [() => state.rawDetailedMahalanobis([[1], [1]]), /cannot be inverted/],
  [() => state.mahalanobis([1, 1]), /kf must be a KalmanFilter/],
  [() => new KalmanFilter().getGain({}), /predicted.covariance must be a matrix/],
  [() => new KalmanFilter().filterAll({ observations: [1], passMode: "backward" }), /passMode must be/],
  [stepOf({ observation: "sensor-local-variance" }), /variance must be a list of 1/],
  [stepOf(timedModel), /needs a function getTime/],
  [stepOf(timedModel, { getTime: (i) => -i }), /times that rise/],
  [stepOf({ dynamic: "constant-speed-with-null" }, { index: -3 }), /indexes that rise/],
  [stepOf({ dynamic: { name: "constant-speed-with-null", nullGapModel: ["cubic"] } }), /nullGapModel\[0\]/],
  [stepOf({ dynamic: "composition" }), /perName must hold/],
  [
    stepOf({ dynamic: { name: "composition", perName: { "constant-speed": { obsDynaIndexes: [1] } } } }),
    /each of 0 to 0 once/,
  ],
])("bad input is named: %#", (attempt, pattern) => expectRefusal(attempt, pattern));
