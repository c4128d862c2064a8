// The monitor's probabilities, measured in simulations whose errors follow its model.
import { pchisq } from "lib-r-math.js";
import { expect, test } from "vitest";
import { displace } from "../../bindings/gnss/frames.js";
import { createMonitor } from "../../bindings/monitor/monitor.js";
import { wilson } from "../../bindings/stats/interval.js";
import { Random } from "../../bindings/stats/random.js";
import { usedIds } from "../support/run.js";
import { epochsOf, HOME, highestFirst, isMisleading, keeping, withErrors } from "../support/sky.js";

/** A path under white acceleration of 1 m²/s³, sampled at 1 Hz: the vehicle model itself. */
function randomDrive(seed, epochs) {
  const random = new Random(1e6 + seed);
  const states = [{ ecefM: HOME, velocityMps: [3, -4, 1] }];
  while (states.length < epochs) {
    const { ecefM, velocityMps } = states.at(-1);
    const [kick, wiggle] = [0, 1].map(() => [random.normal(), random.normal(), random.normal()]);
    states.push({
      ecefM: displace(displace(displace(ecefM, velocityMps), kick, 0.5), wiggle, Math.sqrt(1 / 12)),
      velocityMps: displace(velocityMps, kick),
    });
  }
  return states;
}

function drive(seed, epochs, systems = "G") {
  const states = randomDrive(seed, epochs);
  return {
    states,
    epochs: epochsOf({ systems, epochs, seed, startS: 600 * (seed % 144), path: (elapsedS) => states[elapsedS] }),
  };
}

function rerun(monitor, epochs) {
  monitor.reset();
  return epochs.map((epoch) => monitor.step(epoch));
}

test("without a fault, λ follows χ² with the reported degrees of freedom", async () => {
  const monitor = await createMonitor({ falseAlarmProbability: 1e-12 });
  const probabilities = [];
  const degrees = new Set();
  // One value from each run, so that they are independent.
  for (let seed = 0; seed < 2000; seed++) {
    const last = rerun(monitor, drive(seed, 1 + (seed % 12), seed % 4 ? "G" : "GE").epochs).at(-1);
    const tested = last.satellites.filter(({ degreesOfFreedom }) => degreesOfFreedom > 0);
    const { lambda, degreesOfFreedom } = tested[seed % tested.length];
    probabilities.push(pchisq(lambda, degreesOfFreedom));
    degrees.add(degreesOfFreedom);
  }
  expect(degrees.size).toBeGreaterThan(2);
  // Kolmogorov-Smirnov, at a significance of 0.01.
  const gaps = probabilities.sort((a, b) => a - b).map((p, i) => Math.abs(p - (i + 0.5) / probabilities.length));
  expect(Math.max(...gaps)).toBeLessThan(1.63 / Math.sqrt(probabilities.length));
});

test.each([
  ["alone", {}],
  ["at a station", { station: { ecefM: HOME, sigmaM: 0.5 } }],
  ["deciding on Δλ", { station: { ecefM: HOME, deltaLambda: { sigmaM: 0.2 } } }],
])("at a false-alarm setting of 0.01, the rate %s is no higher", async (_, options) => {
  const monitor = await createMonitor({ falseAlarmProbability: 0.01, ...options });
  let alarms = 0;
  for (let seed = 0; seed < 400; seed++) {
    const epochs = options.station
      ? epochsOf({ systems: "G", epochs: 25, seed, startS: 600 * (seed % 144) })
      : drive(seed, 25).epochs;
    alarms += rerun(monitor, epochs).filter((result) => result.alarms.length > 0).length;
  }
  expect(wilson(alarms, 10_000).high).toBeLessThan(0.01);
  // Thresholds that could never be reached would pass too.
  expect(alarms).toBeGreaterThan(10);
});

test("at a risk of 1e-3, the worst step and ramp on each satellite, weighted by the priors, stay under it", async () => {
  const [risk, prior, runs] = [1e-3, 3e-3, 40];
  const monitor = await createMonitor({
    integrityRisk: risk,
    satelliteFaultProbability: prior,
    falseAlarmProbability: 1e-3,
  });
  const drives = Array.from({ length: runs }, (_, run) => drive(144 * run + 7, 10));
  const ids = await highestFirst(drives[0].epochs);
  // The share of runs that mislead, at the worst epoch.
  const rate = (runsOf, errorM) => {
    const counts = Array(10).fill(0);
    for (const { epochs, states } of runsOf) {
      for (const [i, result] of rerun(monitor, withErrors(epochs, errorM)).entries())
        counts[i] += Number(isMisleading(result, states[i].ecefM));
    }
    return Math.max(...counts) / runsOf.length;
  };
  const steps = [2, 4, 6, 8, 10, 13, 16, 20, 30].flatMap((size) => [() => size, (i) => (i >= 4 ? size : 0)]);
  const ramps = [0.1, 0.3, 0.6, 1, 3].map((slope) => (i) => slope * i);
  const worst = ids.map((faulty) =>
    Math.max(...[...steps, ...ramps].map((fault) => rate(drives, (id, i) => (id === faulty ? fault(i) : 0)))),
  );
  const faultFree = rate(
    Array.from({ length: 3000 }, (_, run) => drive(144 * (runs + run) + 7, 10)),
    () => 0,
  );
  expect(faultFree + prior * worst.reduce((sum, value) => sum + value)).toBeLessThan(risk);
  // The sweep has to reach faults that sometimes get through, or it would show nothing.
  expect(Math.max(...worst)).toBeGreaterThan(0);
});

test("a satellite that drifts slowly and then sets stays bounded", async () => {
  const all = epochsOf({ systems: "G", epochs: 400, intervalS: 30, seed: 5 });
  const monitor = await createMonitor({ motion: "static" });
  for (const faulty of (await highestFirst(all)).slice(0, 4)) {
    const setting = keeping(all, (id, i) => id !== faulty || i < 120);
    const results = rerun(
      monitor,
      withErrors(setting, (id, i) => (id === faulty ? 0.002 * 30 * i : 0)),
    );
    expect(results.filter((result) => isMisleading(result))).toEqual([]);
    expect(usedIds(results[125])).not.toContain(faulty);
    expect(results.filter(({ hplM }) => hplM === null)).toEqual([]);
  }
});
