// Each sensor's own fault probability: trusted sensors, and one sensor that is bounded by coasting.
import { describe, expect, test, vi } from "vitest";
import { createFilter } from "../../bindings/filter.js";
import { normalTail, normalTailQuantile } from "../../bindings/stats/normal.js";
import { Random } from "../../bindings/stats/random.js";
import { diagonal } from "../support/dense.js";
import { largestDifference } from "../support/models.js";
import { expectRefusal } from "../support/run.js";
import { DenseFilter, isMisleading, story } from "../support/sensors.js";

// The example imports the package by name.
vi.mock("gnss-integrity/filter", () => import("../../bindings/filter.js"));

/** Position, speed and an accelerometer's bias, on a straight track. */
const START = { state: [0, 0, 0], covariance: diagonal([4, 0.25, 0.0025]) };
const INERTIAL = {
  transition: [
    [1, 1, -0.5],
    [0, 1, -1],
    [0, 0, 1],
  ],
  processNoise: diagonal([1e-4, 4e-4, 1e-8]),
  controlMatrix: [[0.5], [1], [0]],
};
const SENSORS = { gnss: { row: [1, 0, 0], sigma: 1 }, wheels: { row: [0, 1, 0], sigma: 0.1 } };

/**
 * Draws a truth from the filter's own model, and returns each result with the truth beside it.
 * @param priors (step) to each sensor's fault probability. @param shadows Dense filters, with the sensors that each takes.
 */
function drive(filter, { steps, priors, seed = 1, fault = () => 0, shadows = [] }) {
  const random = new Random(seed);
  const draw = (covariance) => covariance.map((row, s) => Math.sqrt(row[s]) * random.normal());
  const dot = (row, x) => row.reduce((sum, value, s) => sum + value * x[s], 0);
  let truth = draw(START.covariance);
  return Array.from({ length: steps }, (_, step) => {
    const motion = { ...INERTIAL, control: [0.2 * Math.sin(step / 5)] };
    truth = draw(motion.processNoise).map(
      (w, s) => dot(motion.transition[s], truth) + motion.controlMatrix[s][0] * motion.control[0] + w,
    );
    const sensors = Object.entries(priors(step)).map(([id, faultProbability]) => {
      const { row, sigma } = SENSORS[id];
      const value = dot(row, truth) + sigma * random.normal() + fault(id, step);
      return { id, value, covariance: sigma ** 2, observation: row, faultProbability };
    });
    for (const [dense, takes] of shadows) {
      dense.predict(motion);
      dense.update(sensors.filter(takes));
    }
    filter.predict(motion);
    return { ...filter.update(sensors), truth };
  });
}

/** Σ w Q((level − offset) / σ) over the fault-free case and one hypothesis: the risk that a level leaves. */
function riskOf(level, allInView, subFilter, s, prior, hypotheses) {
  const [P0, P1] = [allInView.P[s][s], subFilter.P[s][s]];
  // A third of the default false alarms, over 3 states and two tails.
  const threshold = normalTailQuantile(1e-5 / 3 / 3 / 2 / hypotheses) * Math.sqrt(P1 - P0);
  return 2 * normalTail(level / Math.sqrt(P0)) + prior * normalTail((level - threshold) / Math.sqrt(P1));
}

/** Of the default risk, a tenth is kept for solutions after an exclusion, and 3 states share the rest. */
const STATE_RISK = (0.9 * 1e-7) / 3;

test.each([
  ["its own", {}, 0],
  ["the filter's", { sensorFaultProbability: 0 }, undefined],
])("one sensor that is trusted by %s setting has the fault-free bound", async (_, options, prior) => {
  const results = drive(await createFilter({ ...START, ...options }), { steps: 300, priors: () => ({ gnss: prior }) });
  expect(story(results)).toBe("ok×300");
  const { bounds, covariance, sensors } = results.at(-1);
  // Q⁻¹(1.5e-8) = 5.5414, from Python's statistics.NormalDist. The solver errs upwards by up to σ / 1000.
  for (const s of [0, 1, 2]) expect(bounds[s] / Math.sqrt(covariance[s][s])).toBeCloseTo(5.542, 2);
  expect(sensors).toMatchObject([{ state: "used", lambda: null, testRatio: expect.any(Number) }]);
});

test.each([
  ["one sensor with a prior", () => ({ gnss: 1e-4 }), 1],
  ["a sensor with a prior beside a trusted one", () => ({ gnss: 0, wheels: 1e-4 }), 2],
  ["a sensor that is trusted in only some reports", (step) => ({ gnss: step % 10 === 0 ? 0 : 1e-4 }), 1],
])("%s is bounded by a dense filter that takes only the trusted reports", async (_, priors, hypotheses) => {
  const [allInView, subFilter] = [new DenseFilter(START), new DenseFilter(START)];
  const shadows = [
    [allInView, () => true],
    [subFilter, ({ faultProbability }) => faultProbability === 0],
  ];
  const results = drive(await createFilter(START), { steps: 150, priors, shadows });
  expect(story(results)).toBe("ok×150");
  // The solver's σ / 1000 is under 1 % of the risk.
  for (const [s, level] of results.at(-1).bounds.entries())
    expect(riskOf(level, allInView, subFilter, s, 1e-4, hypotheses) / STATE_RISK).toBeCloseTo(0.995, 2);
});

test("one sensor with a prior ends unavailable once coasting bounds nothing, and its estimate stays right", async () => {
  const dense = new DenseFilter(START);
  const world = { steps: 2000, priors: () => ({ gnss: 1e-5 }), shadows: [[dense, () => true]] };
  const results = drive(await createFilter(START), world);
  expect(story(results)).toMatch(/^ok×1\d{3} unavailable×\d+$/);
  expect(results.at(-1).reason).toMatch(/gnss is the only sensor.*coasted too long/);
  expect(results.filter(isMisleading)).toEqual([]);
  expect(largestDifference(results.at(-1).state, dense.state)).toBeLessThan(1e-6);
});

test("a step in the only sensor is an alert while it lasts, and costs the bound nothing", async () => {
  const run = async (sizeM) => {
    const fault = (_, step) => (step >= 20 && step < 30 ? sizeM : 0);
    return drive(await createFilter(START), { steps: 50, priors: () => ({ gnss: 1e-5 }), fault });
  };
  const [faulted, clean] = [await run(500), await run(0)];
  expect(story(faulted)).toBe("ok×20 alert×10 unavailable×5 ok×15");
  expect(faulted.filter(isMisleading)).toEqual([]);
  expect(faulted.at(-1).bounds[0] / clean.at(-1).bounds[0]).toBeCloseTo(1, 2);
});

test("once that step has outlasted the history, the filter follows the sensor, with a bound that covers the step", async () => {
  const fault = (_, step) => (step >= 5 ? 500 : 0);
  const filter = await createFilter({ ...START, historyEpochs: 8 });
  const results = drive(filter, { steps: 25, priors: () => ({ gnss: 1e-5 }), fault });
  expect(story(results)).toBe("ok×5 alert×9 unavailable×5 ok×6");
  expect(results.filter(isMisleading)).toEqual([]);
});

test("a trusted sensor is never excluded, and its outlier is an alert", async () => {
  const fault = (id, step) => (id === "gnss" && step === 30 ? 40 : 0);
  const results = drive(await createFilter(START), { steps: 50, priors: () => ({ gnss: 0, wheels: 1e-4 }), fault });
  expect(story(results)).toBe("ok×30 alert×1 unavailable×5 ok×14");
  expect(results[30].reason).toMatch(/a trusted sensor disagrees.*gnss/);
});

test("an exclusion keeps all that a trusted sensor measured, even before the history", async () => {
  const dense = new DenseFilter(START);
  const results = drive(await createFilter({ ...START, historyEpochs: 10 }), {
    steps: 100,
    priors: () => ({ gnss: 0, wheels: 1e-4 }),
    fault: (id, step) => (id === "wheels" ? 0.05 * Math.max(0, step - 60) : 0),
    shadows: [[dense, ({ id }) => id === "gnss"]],
  });
  expect(story(results)).toMatch(/^ok×\d+ excluded:wheels×\d+$/);
  const { state, covariance } = results.at(-1);
  expect(largestDifference([state, covariance], [dense.state, dense.P])).toBeLessThan(1e-9);
});

test("two faults at once are counted from each sensor's own probability", async () => {
  const statusWith = async (gnss, wheels) =>
    drive(await createFilter(START), { steps: 1, priors: () => ({ gnss, wheels }) })[0].status;
  // Their product may be nine tenths of the risk of 1e-7.
  expect([await statusWith(1e-2, 8.9e-6), await statusWith(1e-2, 9.1e-6), await statusWith(1, 0)]).toEqual([
    "ok",
    "unavailable",
    "ok",
  ]);
});

test.each([-0.1, 2, Number.NaN, "0", null])("a faultProbability of %s is refused", async (gnss) => {
  const filter = await createFilter(START);
  await expectRefusal(
    () => drive(filter, { steps: 1, priors: () => ({ gnss }) }),
    /sensor "gnss": faultProbability must be a number from 0 to 1/,
    "invalid-model",
  );
});

// The risk is raised until misleading updates can be counted. Wrongly trusting the sensor shows that they would be.
describe("at a raised risk, the bounds hold", () => {
  const options = { integrityRisk: 0.1, falseAlarmProbability: 0.01, maxSensors: 2, maxValues: 3 };
  const PRIOR = 0.5;

  /** @param run (prior, drift, seed) to the results of one short drive. */
  async function expectRiskMet(run, drifts, runs) {
    const rateWith = async (prior, drift) => {
      const results = [];
      for (let seed = 1; seed <= runs; seed++) results.push(...(await run(prior, drift, seed)));
      expect(results.filter(({ bounds }) => bounds).length).toBeGreaterThan((drift ? 0.4 : 0.9) * results.length);
      return results.filter(isMisleading).length / results.length;
    };
    const faulted = [];
    for (const drift of drifts) faulted.push(await rateWith(PRIOR, drift));
    const risk = (1 - PRIOR) * (await rateWith(PRIOR, 0)) + PRIOR * Math.max(...faulted);
    expect(risk).toBeLessThan(options.integrityRisk);
    expect(PRIOR * (await rateWith(0, drifts[0]))).toBeGreaterThan(options.integrityRisk);
  }

  test("with drifting positions as the only sensor", () => {
    const run = async (gnss, drift, seed) =>
      drive(await createFilter({ ...START, ...options }), {
        steps: 20,
        priors: () => ({ gnss }),
        seed,
        fault: (_, step) => drift * step,
      });
    return expectRiskMet(run, [0.3, 1, 2], 60);
  });

  test("on the example's car, with trusted positions and drifting wheels", async () => {
    vi.spyOn(console, "log").mockImplementation(() => {});
    const example = await import("../../examples/imu-fusion.js");
    const run = async (sensorFaultProbability, driftMps2) => {
      const filter = await createFilter({ ...example.START, ...options, sensorFaultProbability });
      return example.drive(filter, { steps: 100, driftMps2, driftFromS: 0 });
    };
    await expectRiskMet(run, [0.02, 0.06, 0.2], 15);
  });
});
