import { describe, expect, test } from "vitest";
import { createFilter } from "../../bindings/filter.js";
import { Random } from "../../bindings/stats/random.js";
import { diagonal, lambdaOf, times } from "../support/dense.js";
import { largestDifference, randomMatrices } from "../support/models.js";
import { expectRefusal } from "../support/run.js";
import { beacon, DenseFilter, START, WALK } from "../support/sensors.js";

/** The two filters use different forms of the update, whose rounding on these models stays under 1e-11. */
const TOLERANCE = 1e-9;
/** For tests of the arithmetic, on data that need not fit the model well. */
const LENIENT = { falseAlarmProbability: 1e-15 };

function expectAgreement(found, dense) {
  expect(largestDifference([found.state, found.covariance], [dense.state, dense.P])).toBeLessThan(TOLERANCE);
}

/** A linear model, and sensors that report at different rates on values near the estimate of `dense`. */
function randomWorld(seed) {
  const random = new Random(seed);
  const { normal, covariance, stable } = randomMatrices(random);
  const n = 1 + (seed % 7);
  const start = { state: normal(1, n, 5)[0], covariance: covariance(n) };
  const sensors = [1, 2, 3, 1, 2].map((m, i) => ({
    id: `s${i}`,
    observation: normal(m, n),
    covariance: covariance(m),
  }));
  return {
    start,
    motion: () => ({
      transition: stable(n),
      processNoise: covariance(n),
      control: normal(1, 2)[0],
      controlMatrix: normal(n, 2),
    }),
    reports: (step, dense) =>
      sensors
        .filter((_, i) => step % (i + 1) === 0 && (i !== 1 || step < 10) && (i !== 2 || step > 5))
        .map((sensor) => ({
          ...sensor,
          value: times(sensor.observation, dense.x).map(([z]) => z + 0.5 * random.normal()),
        })),
  };
}

describe.each(["wasm", "ts"])("on %s, it agrees with a dense filter", (engine) => {
  test("on random linear models, with correlated values, control, and any order of calls", async () => {
    for (let seed = 1; seed <= 14; seed++) {
      const { start, motion, reports } = randomWorld(seed);
      const filter = await createFilter({ ...start, ...LENIENT, engine, historyEpochs: 5 });
      const dense = new DenseFilter(start);
      expect(filter.engine).toBe(engine);
      for (let step = 0; step < 30; step++) {
        for (const move of Array.from({ length: step % 3 }, motion))
          for (const each of [filter, dense]) each.predict(move);
        expectAgreement(filter, dense);
        const sensors = step === 17 ? [] : reports(step, dense);
        dense.update(sensors);
        expectAgreement(filter.update(sensors), dense);
      }
    }
  });

  test("when both the motion and the sensors are nonlinear", async () => {
    const start = { state: [45, 45, 0.2], covariance: diagonal([100, 100, 0.05]) };
    const motion = {
      transition: ([x, y, heading]) => [x + Math.cos(heading), y + Math.sin(heading), heading],
      jacobian: ([, , heading]) => [
        [1, 0, -Math.sin(heading)],
        [0, 1, Math.cos(heading)],
        [0, 0, 1],
      ],
      processNoise: diagonal([0.01, 0.01, 1e-4]),
      control: [0, 0, 0.1],
    };
    const filter = await createFilter({ ...start, engine });
    const dense = new DenseFilter(start);
    const random = new Random(3);
    let truth = [40, 50, 0];
    for (let step = 0; step < 60; step++) {
      truth = motion.transition(truth).map((x, s) => x + motion.control[s]);
      const sensors = [..."abcde"].map((id) => beacon(id, truth, 0.2 * random.normal()));
      for (const each of [filter, dense]) each.predict(motion);
      dense.update(sensors);
      const result = filter.update(sensors);
      expect(result.status).toBe("ok");
      expectAgreement(result, dense);
    }
    expect(largestDifference(filter.state, truth)).toBeLessThan(0.3);
  });

  test("when the covariance is singular: one state copies another, and one is known exactly", async () => {
    const start = { state: [0, 0, 0], covariance: diagonal([4, 4, 4]) };
    const motion = {
      transition: [
        [1, 0, 0],
        [1, 0, 0],
        [0, 0, 0],
      ],
      processNoise: [
        [1, 1, 0],
        [1, 1, 0],
        [0, 0, 0],
      ],
      control: [0, 0, 2],
    };
    const filter = await createFilter({ ...start, engine });
    const dense = new DenseFilter(start);
    for (let step = 0; step < 5; step++) {
      const sensors = [
        [1, 0, 1],
        [0, 1, 1],
        [1, 1, 0],
      ].map((observation, i) => ({ id: `s${i}`, value: 3 - 0.3 * i, covariance: 1, observation }));
      for (const each of [filter, dense]) each.predict(motion);
      dense.update(sensors);
      const result = filter.update(sensors);
      expectAgreement(result, dense);
      expect(result).toMatchObject({
        status: "ok",
        bounds: [expect.any(Number), expect.closeTo(result.bounds[0], 6), 0],
      });
    }
  });
});

test("each λ is that of a dense filter without the sensor, and Δλ takes away that of the reference", async () => {
  const { start, motion, reports } = randomWorld(3);
  const filter = await createFilter({ ...start, ...LENIENT, deltaLambda: { reference: start.state } });
  const ids = ["all", "s0", "s1", "s2", "s3", "s4"];
  const [measured, computed] = [0, 1].map(() => Object.fromEntries(ids.map((id) => [id, new DenseFilter(start)])));
  let compared = 0;
  for (let step = 0; step < 13; step++) {
    const move = motion();
    for (const each of [filter, ...Object.values(measured), ...Object.values(computed)]) each.predict(move);
    const sensors = reports(step, measured.all);
    const reference = measured.all.state.map((x) => x + 0.3);
    const exact = sensors.map((sensor) => ({
      ...sensor,
      value: times(
        sensor.observation,
        reference.map((x) => [x]),
      ).flat(),
    }));
    for (const id of ids) {
      measured[id].update(sensors.filter((sensor) => sensor.id !== id));
      computed[id].update(exact.filter((sensor) => sensor.id !== id));
    }
    for (const { id, lambda, degreesOfFreedom, deltaLambda } of filter.update(sensors, { reference }).sensors) {
      if (lambda === null) continue;
      const [real, shadow] = [measured, computed].map((bank) => lambdaOf(bank[id], bank.all, [0, 1, 2, 3]));
      // λ divides by pivots as small as 1e-4.
      expect([lambda, degreesOfFreedom, deltaLambda]).toEqual([
        expect.closeTo(real.lambda, 7),
        real.degrees,
        expect.closeTo(real.lambda - shadow.lambda, 7),
      ]);
      compared++;
    }
  }
  expect(compared).toBeGreaterThan(30);
});

test("after an exclusion, the estimate is that of a filter which never had the sensor", async () => {
  const start = { state: [20], covariance: 100 };
  const filter = await createFilter(start);
  const dense = new DenseFilter(start);
  const results = [];
  for (let step = 0; step < 40; step++) {
    const sensors = [20.1, 19.9, 20 + 0.05 * step, 20].map((value, i) => ({
      id: `t${i}`,
      value,
      covariance: 0.04,
      observation: [1],
    }));
    for (const each of [filter, dense]) each.predict({ transition: [[1]], processNoise: 0.001 });
    dense.update(sensors.toSpliced(2, 1));
    results.push(filter.update(sensors));
  }
  expect(results[39]).toMatchObject({ status: "excluded", excluded: ["t2"] });
  expectAgreement(results[39], dense);
});

describe("bad input throws by name, and changes nothing", () => {
  const good = (id = "a") => beacon(id, [40, 50], 0.1);
  const pair = { id: "pair", value: [40, 50], covariance: diagonal([1, 1]), observation: diagonal([1, 1]) };
  const update =
    (change, sensor = pair) =>
    (filter) =>
      filter.update([good("b"), { ...sensor, ...change }]);
  const predict = (change) => (filter) => filter.predict({ ...WALK, ...change });

  test.each([
    [predict({ transition: [[1, 0]] }), /predict: transition must be a matrix of 2 rows and 2 columns, not 1 row/],
    [
      predict({
        transition: [
          [1, 0],
          [0, Number.NaN],
        ],
      }),
      /transition\[1\]\[1\] must be a finite number, not NaN/,
    ],
    [predict({ transition: diagonal([1e300, 1]) }), /overflows/],
    [predict({ transition: (x) => x }), /needs a jacobian/],
    [predict({ transition: () => [1], jacobian: () => WALK.transition }), /transition\(\) must be a list of 2 numbers/],
    [predict({ processNoise: undefined }), /processNoise must be a matrix/],
    [
      predict({
        processNoise: [
          [1, 2],
          [2, 1],
        ],
      }),
      /processNoise must be positive semi-definite/,
    ],
    [predict({ control: [1] }), /control must be a list of 2 numbers/],
    [predict({ controlMatrix: [[1], [1]] }), /controlMatrix needs a control/],
    [predict({ noise: 1 }), /predict: unknown key "noise"/],
    [(filter) => filter.predict(), /predict must be an object/],
    [update({ value: [1, Number.NaN] }), /sensor "pair": value\[1\] must be a finite number/],
    [update({ value: ["40", "50"] }), /value\[0\] must be a finite number, not "40"/],
    [update({ value: [] }), /value must be a list/],
    [update({ value: [1e200, 1] }), /sensor "pair" overflows/],
    [
      update({
        covariance: [
          [1, 0.5],
          [0.4, 1],
        ],
      }),
      /sensor "pair": covariance must be symmetric/,
    ],
    [
      update({
        covariance: [
          [1, 1],
          [1, 1],
        ],
      }),
      /covariance must be positive definite/,
    ],
    [update({ covariance: 0 }, good()), /covariance must be positive definite/],
    [
      update({
        observation: [
          [1, 0, 0],
          [0, 1, 0],
        ],
      }),
      /observation\[0\] must be a list of 2 numbers, not of 3/,
    ],
    [update({ jacobian: undefined }, good()), /needs either an observation matrix, or the functions/],
    [update({ observation: [1, 0] }, good()), /needs either/],
    [update({ expected: () => [Number.NaN] }, good()), /sensor "a": expected\(\)\[0\] must be a finite number/],
    [update({ sigma: 1 }), /sensor "pair": unknown key "sigma"/],
    [update({ id: "b" }), /sensor "b" is in this update twice/],
    [update({ id: 3 }), /sensor 1 needs an id/],
    [(filter) => filter.update(good()), /update takes a list/],
    [(filter) => filter.update([..."abcdef"].map(good)), /6 sensors, and maxSensors is 5/],
    [(filter) => filter.update([good()], { reference: [1, 2] }), /made with deltaLambda/],
  ])("%#", async (misuse, pattern) => {
    const [filter, untouched] = await Promise.all([0, 1].map(() => createFilter({ ...START, maxSensors: 5 })));
    const step = (each) => {
      each.predict(WALK);
      return each.update([..."abcd"].map(good));
    };
    for (const each of [filter, untouched]) step(each);
    await expectRefusal(() => misuse(filter), pattern, "invalid-model");
    expect(step(filter)).toEqual(step(untouched));
  });

  test.each([
    [{ covarience: 1 }, /unknown key "covarience"/],
    [{ state: [] }, /state must be a list of 1 to 64/],
    [{ state: [1, Number.NaN] }, /state\[1\]/],
    [
      {
        state: [0, 0, 0],
        covariance: [
          [1, 0.9, -0.9],
          [0.9, 1, 0.9],
          [-0.9, 0.9, 1],
        ],
      },
      /covariance must be positive definite/,
    ],
    [{ integrityRisk: 2 }, /integrityRisk must be a number/],
    [{ deltaLambda: { reference: [1] } }, /deltaLambda.reference must be a list of 2/],
  ])("option %#", (change, pattern) => expectRefusal(() => createFilter({ ...START, ...change }), pattern));
});

test("it keeps none of the caller's arrays, and takes typed ones", async () => {
  const [filter, untouched] = await Promise.all([0, 1].map(() => createFilter(START)));
  const spoil = (value) => (typeof value[0] === "number" ? value.fill(Number.NaN) : value.forEach(spoil));
  for (let step = 0; step < 30; step++) {
    const sensors = [..."abcde"].map((id) => beacon(id, [40, 50], id === "c" && step > 20 ? 5 : 0));
    const transition = WALK.transition.map((row) => Float64Array.from(row));
    const typed = sensors.map((sensor) => ({ ...sensor, value: Float64Array.from(sensor.value) }));
    filter.predict({ ...WALK, transition });
    spoil(transition);
    untouched.predict(WALK);
    const result = filter.update(typed);
    expect(result).toEqual(untouched.update(sensors));
    spoil([result.state, result.covariance, filter.state, filter.covariance, ...typed.map(({ value }) => value)]);
  }
});
