// States that come and go. The oracle is a dense filter whose vector and matrix are edited by index.
import { describe, expect, test } from "vitest";
import { createFilter } from "../../bindings/filter.js";
import { Random } from "../../bindings/stats/random.js";
import { column, diagonal, lambdaOf, plus, times, transposed } from "../support/dense.js";
import { largestDifference, randomMatrices } from "../support/models.js";
import { expectRefusal } from "../support/run.js";
import { DenseFilter, isMisleading, story } from "../support/sensors.js";

/** The two filters use different forms of the update, whose rounding on these models stays under 1e-10. */
const TOLERANCE = 1e-8;

/** @param around The estimate that `state` was computed from. */
function append(dense, { state, covariance, dependence }, around) {
  const J = dependence ?? state.map(() => around.map(() => 0));
  const cross = times(J, dense.P);
  const own = plus(times(cross, transposed(J)), covariance);
  dense.x = [...dense.x, ...plus(column(state), times(J, plus(dense.x, column(around), -1)))];
  dense.P = [
    ...dense.P.map((row, i) => [...row, ...cross.map((each) => each[i])]),
    ...cross.map((row, i) => [...row, ...own[i]]),
  ];
}

function remove(dense, index) {
  dense.x = dense.x.toSpliced(index, 1);
  dense.P = dense.P.toSpliced(index, 1).map((row) => row.toSpliced(index, 1));
}

const IDS = ["a", "b", "c", "d"];

/** Random calls on a filter, and on dense ones that each leave out a sensor. Yields after each update. */
function* wander(filter, start, seed, fault = () => 0) {
  const random = new Random(seed);
  const { normal, covariance, stable } = randomMatrices(random);
  const without = Object.fromEntries(["none", ...IDS].map((id) => [id, new DenseFilter(start)]));
  const all = Object.values(without);
  for (let step = 0; step < 24; step++) {
    for (let call = 0; call < 3; call++) {
      const around = filter.state;
      const n = around.length;
      const choice = random.uniform();
      if (choice < 0.25 && n <= 4) {
        const m = 1 + (step % 2);
        const added = {
          state: normal(1, m)[0],
          covariance: covariance(m),
          dependence: call ? normal(m, n) : undefined,
        };
        expect(filter.addStates(added)).toBe(n);
        for (const dense of all) append(dense, added, around);
      } else if (choice < 0.6 && n > 1) {
        const index = Math.floor(n * random.uniform());
        filter.removeStates([index]);
        for (const dense of all) remove(dense, index);
      } else {
        const motion = { transition: stable(n), processNoise: covariance(n) };
        for (const each of [filter, ...all]) each.predict(motion);
      }
    }
    const sensors = IDS.map((id) => {
      const observation = normal(1, filter.state.length);
      const value = times(observation, without.c.x)[0][0] + 0.5 * random.normal() + fault(id, step);
      return { id, value, covariance: 1, observation };
    });
    for (const [left, dense] of Object.entries(without)) dense.update(sensors.filter(({ id }) => id !== left));
    yield { result: filter.update(sensors), without, step };
  }
}

describe.each(["wasm", "ts"])("on %s, as states come and go", (engine) => {
  const start = { state: [1, -1], covariance: diagonal([4, 4]) };
  const options = { ...start, engine, maxStates: 6 };

  test("the estimate and every sub-filter's λ are those of dense filters", async () => {
    const sizes = new Set();
    for (let seed = 1; seed <= 4; seed++) {
      for (const { result, without } of wander(await createFilter({ ...options, historyEpochs: 5 }), start, seed)) {
        const { status, state, covariance, bounds, sensors } = result;
        expect([status, bounds.length]).toEqual(["ok", state.length]);
        expect(largestDifference([state, covariance], [without.none.state, without.none.P])).toBeLessThan(TOLERANCE);
        const lambdas = IDS.map((id) => lambdaOf(without[id], without.none, [...state.keys()]).lambda);
        // λ divides by pivots as small as 1e-4.
        expect(
          largestDifference(
            sensors.map(({ lambda }) => lambda),
            lambdas,
          ),
        ).toBeLessThan(1e-6);
        sizes.add(state.length);
      }
    }
    expect(sizes.size).toBeGreaterThan(4);
  });

  test("an exclusion replays to the filter that never had the sensor", async () => {
    for (let seed = 1; seed <= 4; seed++) {
      // The fault ends before it could return, and is large enough to be named at once.
      const fault = (id, step) => (id === "c" && step === 16 ? 300 : 0);
      for (const { result, without, step } of wander(await createFilter(options), start, seed, fault)) {
        expect(result.excluded).toEqual(step < 16 ? [] : ["c"]);
        const dense = step < 16 ? without.none : without.c;
        expect(largestDifference([result.state, result.covariance], [dense.state, dense.P])).toBeLessThan(TOLERANCE);
      }
    }
  });
});

test("a drift is excluded and bounded while biases come and go, with a history shorter than their lives", async () => {
  const random = new Random(7);
  const filter = await createFilter({ state: [0], covariance: 100, maxStates: 3, historyEpochs: 8 });
  const biased = [];
  let truth = [3];
  const results = Array.from({ length: 200 }, (_, step) => {
    if (step % 15 === 0) {
      if (biased.length === 2) {
        biased.shift();
        filter.removeStates(1);
        truth = truth.toSpliced(1, 1);
      }
      biased.push(`biased${step}`);
      filter.addStates({ state: 0, covariance: 25 });
      truth = [...truth, 5 * random.normal()];
    }
    truth = truth.with(0, truth[0] + 0.3 * random.normal());
    filter.predict({
      transition: diagonal(truth.map(() => 1)),
      processNoise: diagonal(truth.map((_, s) => (s === 0 ? 0.09 : 0))),
    });
    const sensors = [..."abc", ...biased].map((id) => {
      const bias = biased.indexOf(id) + 1;
      const error = (bias ? truth[bias] : 0) + (id === "c" ? 0.2 * Math.max(0, step - 100) : 0) + random.normal();
      return { id, value: truth[0] + error, covariance: 1, observation: truth.map((_, s) => +(s === 0 || s === bias)) };
    });
    return { ...filter.update(sensors), truth };
  });
  expect(story(results)).toMatch(/^ok×1\d\d excluded:c×\d\d$/);
  expect(results.filter(isMisleading)).toEqual([]);
  expect(results.at(-1).bounds[0]).toBeLessThan(4);
});

test("a state with no bound keeps none when its index changes, and passes that on to a copy of it", async () => {
  const filter = await createFilter({ state: [0, 0, 0], covariance: diagonal([1, 1e12, 1]), maxStates: 4 });
  const update = (lone) => {
    const row = (index) => filter.state.map((_, s) => Number(s === index));
    const rows = { lone: row(lone), a: row(lone + 1), b: row(lone + 1) };
    return filter.update(
      Object.entries(rows).map(([id, observation]) => ({ id, value: 0, covariance: 1, observation })),
    );
  };
  expect(update(1).bounds.map(Number.isFinite)).toEqual([true, false, true]);
  filter.removeStates(0);
  expect(update(0).bounds.map(Number.isFinite)).toEqual([false, true]);
  filter.addStates({ state: [0, 0], covariance: diagonal([0, 0]), dependence: diagonal([1, 1]) });
  expect(update(0).bounds.map(Number.isFinite)).toEqual([false, true, false, true]);
});

test("with deltaLambda, a removal shortens the reference, and an addition asks for a new one", async () => {
  const filter = await createFilter({
    state: [0, 5],
    covariance: diagonal([1, 1]),
    deltaLambda: { reference: [1, 5] },
  });
  const sensors = (observation) => IDS.map((id, i) => ({ id, value: 5, covariance: 1 + i, observation }));
  filter.removeStates(0);
  expect(filter.update(sensors([1])).sensors[0].deltaLambda).toBeCloseTo(0, 12);
  filter.addStates({ state: 0, covariance: 1 });
  await expectRefusal(() => filter.update(sensors([1, 0])), /needs a reference/, "invalid-model");
  expect(filter.update(sensors([1, 0]), { reference: [5, 0] }).status).toBe("ok");
});

test.each([
  ["addStates", { state: [0, 0], covariance: diagonal([1, 1]) }, /would make 4 states.*maxStates option is 3/],
  ["addStates", { state: [], covariance: 1 }, /addStates: state must be a list/],
  ["addStates", { state: 0, covariance: 0 }, /addStates: covariance must be positive definite/],
  ["addStates", { state: 0, covariance: 1, dependence: [[1]] }, /dependence\[0\] must be a list of 2/],
  ["addStates", { state: 0, covariance: 1, dependence: [[1e200, 0]] }, /addStates: the estimate overflows/],
  ["addStates", { state: 0, variance: 1 }, /unknown key "variance"/],
  ["removeStates", [2], /indexes from 0 to 1, not 2/],
  ["removeStates", "0", /indexes from 0 to 1, not "0"/],
  ["removeStates", [1, 1], /index 1 twice/],
  ["removeStates", [0, 1], /at least one state/],
])("%s refuses %j, and changes nothing", async (call, given, pattern) => {
  const filter = await createFilter({ state: [1, 2], covariance: diagonal([1, 1]), maxStates: 3 });
  await expectRefusal(() => filter[call](given), pattern, "invalid-model");
  const result = filter.update([{ id: "a", value: 1, covariance: 1, observation: [1, 0] }]);
  expect(result).toMatchObject({ status: "ok", state: [1, 2] });
});

test("maxStates cannot be less than the first state", () =>
  expectRefusal(() => createFilter({ state: [1, 2], covariance: diagonal([1, 1]), maxStates: 1 }), /maxStates is 1/));
