import { expect, test } from "vitest";
import { createFilter } from "../../bindings/filter.js";
import { Random } from "../../bindings/stats/random.js";
import { diagonal } from "../support/dense.js";
import { isMisleading, START, story, walk } from "../support/sensors.js";

const during =
  (sizes, from, to = Infinity) =>
  (id, step) =>
    step >= from && step < to ? (sizes[id] ?? 0) : 0;
const ramp = (id, step) => (id === "c" ? 0.05 * Math.max(0, step - 20) : 0);
const inTurn = (id, step) => "abcde"[step % 5] === id;

test.each([
  ["no fault", {}, /^ok×80$/],
  ["a start whose tangents are wrong by 80 times the noise", { sigma: 0.005 }, /^ok×80$/],
  ["a step, which ends", { fault: during({ c: 3 }, 20, 40) }, /^ok×20 excluded:c×30 ok×30$/],
  ["a step of 1e100", { fault: during({ c: 1e100 }, 20, 40) }, /^ok×20 excluded:c×30 ok×30$/],
  ["a fault from the first update", { fault: during({ c: 3000 }, 0), sigma: 0.005 }, /^excluded:c×80$/],
  ["a drift", { fault: ramp }, /^ok×\d+ (alert×\d )?excluded:c×\d+$/],
  ["two faults at once", { fault: during({ b: 4, c: -6 }, 20, 40) }, /^ok×20 excluded:b\+c×30 ok×30$/],
  [
    "one fault after another",
    { fault: (id, step) => during({ b: 4 }, 20)(id, step) + during({ d: -5 }, 40)(id, step) },
    /^ok×20 excluded:b×20 excluded:b\+d×40$/,
  ],
  [
    "a jump of the state, for which no sensor is blamed",
    { jump: (step) => (step === 20 ? 8 : 0) },
    /^ok×20 alert×2 unavailable×5 ok×53$/,
  ],
  [
    "a jump far outside the first covariance",
    { jump: (step) => (step === 20 ? 150 : 0) },
    /^ok×20 alert×2 unavailable×5 ok×53$/,
  ],
  [
    "an outlier with too few sensors to exclude it",
    { ids: "ab", fault: during({ b: 5 }, 20, 21) },
    /^ok×20 alert×1 unavailable×5 ok×54$/,
  ],
  ["one sensor alone", { ids: "a" }, /^ok×80$/],
  ["sensors that report in turn", { present: inTurn, sigma: 0.005 }, /^ok×80$/],
  [
    "a fault in one of them, listed between its reports",
    { present: inTurn, fault: during({ c: 5 }, 20) },
    /^ok×22 excluded:c×58$/,
  ],
  [
    "a faulty sensor that leaves and comes back",
    { present: (id, step) => id !== "c" || step < 30 || step >= 50, fault: during({ c: 5 }, 20) },
    /^ok×20 excluded:c×10 ok×20 excluded:c×30$/,
  ],
])("%s", async (_, world, expected) => {
  const results = walk(await createFilter(START), { steps: 80, ...world });
  expect(story(results)).toMatch(expected);
  expect(results.filter(isMisleading)).toEqual([]);
  for (const { alarms, sensors } of results)
    for (const { suspect } of alarms) expect(sensors.find(({ id }) => id === suspect).testRatio).toBeGreaterThan(1);
});

test("of two beacons on one line, the healthy one is never named for the other's drift", async () => {
  for (let seed = 1; seed <= 20; seed++) {
    const results = walk(await createFilter(START), { steps: 70, ids: "abcd", seed, fault: ramp });
    expect(new Set(results.flatMap(({ excluded }) => excluded))).toEqual(new Set("c"));
    for (const { reason } of results.filter(({ status }) => status === "alert"))
      expect(reason).toMatch(/cannot tell (a from c|c from a)/);
  }
});

test("with exclusion off, a fault is an alert that names the sensor", async () => {
  const results = walk(await createFilter({ ...START, maxExclusions: 0 }), { steps: 25, fault: during({ c: 5 }, 20) });
  expect(story(results)).toBe("ok×20 alert×5");
  expect(results[20]).toMatchObject({ bounds: null, alarms: [{ suspect: "c" }] });
  expect(results[20].sensors[2].testRatio).toBeGreaterThan(1);
});

/** Thermometers with noise of σ = 1, on a temperature that wanders as the filter expects. */
function thermometers(filter, { steps, count = 4, seed, fault = () => 0, idOf = (i) => `t${i}` }) {
  const random = new Random(seed);
  let truth = 10 * random.normal();
  return Array.from({ length: steps }, (_, step) => {
    truth += 0.3 * random.normal();
    filter.predict({ transition: [[1]], processNoise: 0.09 });
    const sensors = Array.from({ length: count }, (_, i) => ({
      id: idOf(i, step),
      value: truth + random.normal() + fault(i, step),
      covariance: 1,
      observation: [1],
    }));
    return { ...filter.update(sensors), truth: [truth] };
  });
}

const THERMOMETER = { state: [0], covariance: 100, historyEpochs: 20, maxSensors: 5, maxValues: 5 };

// The settings are loose enough for events to be counted. The lower limits show that the simulation can see them.
test("false alarms are rarer than their setting", async () => {
  const falseAlarmProbability = 0.025;
  const options = { ...THERMOMETER, falseAlarmProbability };
  const linear = thermometers(await createFilter(options), { steps: 4000, seed: 1 });
  const curved = walk(await createFilter({ ...options, ...START }), { steps: 2000 });
  const referenced = await createFilter({ ...options, deltaLambda: { reference: [0] } });
  const random = new Random(2);
  const paper = Array.from({ length: 2000 }, () => {
    referenced.predict({ transition: [[1]], processNoise: 0.09 });
    return referenced.update(
      [..."abcd"].map((id) => ({ id, value: random.normal(), covariance: 1, observation: [1] })),
    );
  });
  for (const results of [linear, curved, paper]) {
    const rate = results.filter(({ alarms }) => alarms.length > 0).length / results.length;
    expect(rate).toBeLessThan(falseAlarmProbability);
    expect(rate).toBeGreaterThan(falseAlarmProbability / 20);
  }
});

test("misleading updates are rarer than the integrity risk, with and without a fault", async () => {
  const integrityRisk = 0.02;
  const sensorFaultProbability = 0.04;
  const options = { ...THERMOMETER, integrityRisk, sensorFaultProbability, falseAlarmProbability: 1e-3 };
  const rateWith = async (biasSigmas, steps) => {
    const results = [];
    for (let seed = 1; seed <= steps / 20; seed++)
      results.push(
        ...thermometers(await createFilter(options), { steps: 20, seed, fault: (i) => (i === 0 ? biasSigmas : 0) }),
      );
    expect(results.filter(({ bounds }) => bounds).length).toBeGreaterThan(0.9 * results.length);
    return results.filter(isMisleading).length / results.length;
  };
  const faulted = [];
  for (const biasSigmas of [1, 2, 3, 4]) faulted.push(await rateWith(biasSigmas, 2000));
  // The worst size of fault, weighted by the chance that one of the four sensors has it.
  const risk = (await rateWith(0, 6000)) + 4 * sensorFaultProbability * Math.max(...faulted);
  expect(risk).toBeLessThan(integrityRisk);
  expect(risk).toBeGreaterThan(0);
});

test("with a negligible prior of a fault, the bound is the normal quantile", async () => {
  const filter = await createFilter({ ...THERMOMETER, integrityRisk: 0.001 / 0.9, sensorFaultProbability: 1e-12 });
  const [{ bounds, covariance }] = thermometers(filter, { steps: 1, seed: 1 });
  // Q⁻¹(0.0005) = 3.2905, from tables. The solver errs upwards by up to σ / 1000.
  expect(bounds[0] / Math.sqrt(covariance[0][0])).toBeCloseTo(3.291, 2);
});

test("a slow second fault, which began before the first exclusion, stays bounded", async () => {
  const fault = (i, step) => (i === 0 ? 0.004 * step : i === 1 && step >= 300 ? 20 : 0);
  const results = thermometers(await createFilter(THERMOMETER), { steps: 1500, count: 5, seed: 4, fault });
  expect(results.at(-1).excluded).toEqual(["t0", "t1"]);
  expect(results.filter(({ bounds }) => bounds).length).toBeGreaterThan(0.95 * results.length);
  expect(results.filter(isMisleading)).toEqual([]);
});

test("ever new sensors share the bank's few filters", async () => {
  const filter = await createFilter({ ...THERMOMETER, maxSensors: 6 });
  const results = thermometers(filter, {
    steps: 300,
    seed: 5,
    idOf: (i, step) => `t${i}-${Math.floor((step + 3 * i) / 12)}`,
  });
  expect(story(results)).toBe("ok×300");
  expect(results.filter(isMisleading)).toEqual([]);
});

test("a state that only one sensor sees ends with no bound, however long the run, and the others keep theirs", async () => {
  const random = new Random(6);
  const filter = await createFilter({ state: [0, 0, 0], covariance: diagonal([1, 1, 1]) });
  const motion = {
    transition: [
      [1, 1, 0],
      [0, 1, 0],
      [0, 0, 1],
    ],
    processNoise: diagonal([0, 1, 0.01]),
  };
  let truth = [0, 0, 0];
  // Without the lone sensor, the variance would reach 10¹³ times that with it.
  const results = Array.from({ length: 2600 }, (_, step) => {
    truth = [truth[0] + truth[1], truth[1] + random.normal(), truth[2] + 0.1 * random.normal()];
    filter.predict(motion);
    const height = (id) => ({
      id,
      value: truth[2] + random.normal() + (id === "c" && step >= 2500 ? 20 : 0),
      covariance: 1,
      observation: [0, 0, 1],
    });
    const lone = {
      id: "lone",
      value: [0, 1].map(() => truth[0] + 0.03 * random.normal()),
      covariance: diagonal([0.0009, 0.0011]),
      observation: [
        [1, 0, 0],
        [1, 0, 0],
      ],
    };
    return { ...filter.update([lone, ...[..."abc"].map(height)]), truth };
  });
  expect(story(results)).toBe("ok×2500 excluded:c×100");
  expect(results[100].bounds[0]).toBeGreaterThan(1000);
  for (const { bounds } of [results[2499], results[2599]])
    expect(bounds).toEqual([Infinity, Infinity, expect.closeTo(2, -0.5)]);
  expect(results.filter(isMisleading)).toEqual([]);
});

test("it is unavailable with no sensor, and when two faults are likelier than the risk", async () => {
  const filter = await createFilter({ ...THERMOMETER, sensorFaultProbability: 0.01 });
  expect(thermometers(filter, { steps: 1, seed: 1 })).toMatchObject([
    { status: "unavailable", bounds: null, reason: expect.stringMatching(/two faults/) },
  ]);
  expect(filter.update([])).toMatchObject({ status: "unavailable", reason: "no sensor reported" });
});
