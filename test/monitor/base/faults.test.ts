import { expect, test } from "vitest";
import { pairEpochs, runPair } from "../../support/pair.js";

const EPOCHS = [...pairEpochs({ epochs: 85 })];
const [HIGH, OTHER] = (await runPair(EPOCHS.slice(0, 1))).results[0].satellites
  .toSorted((a, b) => b.elevationDeg - a.elevationDeg)
  .map(({ id }) => id);

test.each([
  ["", "step:20@20"],
  ["base:", "step:8@20"],
  ["", "ramp:0.2@10"],
  ["", "clock-step:0.1@20"],
  ["", "clock-ramp:0.002@10"],
  ["base:", "carrier-ramp:0.002@10"],
  ["", "ionosphere-ramp:0.002@10"],
  ["", "slip:0.5@20"],
  ["base:", "slip:0.5/0.5@20"],
  ["", "slip:0.5"],
  ["base:", "step:5"],
])("%s%s is excluded, never misleads, and leaves the level within twice its size", async (receiver, fault) => {
  const { results, worst } = await runPair(EPOCHS, {}, [`${receiver}${HIGH}:${fault}`]);
  const at = results.findIndex(({ excluded }) => excluded.length > 0);
  expect(results[at].alarms.map(({ suspect }) => suspect)).toContain(HIGH);
  expect(results[at + 10]).toMatchObject({ status: "excluded", excluded: [HIGH], solution: "fixed" });
  // Without a fault it is 0.027 m.
  expect(results[at + 10].hplM).toBeLessThan(0.05);
  expect(worst).toBeLessThan(1);
});

test.each(["slip:1", "slip:9/7", "slip:-1/-1"])(
  "an unflagged %s starts a new ambiguity, and excludes nothing",
  async (fault) => {
    const { results, worst } = await runPair(EPOCHS.slice(0, 45), {}, [`base:${HIGH}:${fault}@20`]);
    expect(results[20].alarms[0]).toMatchObject({ suspect: HIGH, test: "carrier-step" });
    for (const result of results.slice(10)) expect(result).toMatchObject({ status: "ok", solution: "fixed" });
    expect(worst).toBeLessThan(1);
  },
);

test("the level holds without any exclusion, while a ramp moves the position", async () => {
  const { results, scores, worst } = await runPair(EPOCHS, { maxExclusions: 0 }, [`${HIGH}:carrier-ramp:0.003@10`]);
  expect(results.flatMap(({ excluded }) => excluded)).toEqual([]);
  expect(
    Math.max(...scores.filter(({ result }) => result.solution === "fixed").map((s) => s.verticalM)),
  ).toBeGreaterThan(0.015);
  expect(worst).toBeLessThan(1);
});

test("two faults at once are both excluded, and each returns when it ends", async () => {
  const { results, worst } = await runPair(EPOCHS, {}, [`${HIGH}:step:30@10+10`, `base:${OTHER}:step:-15@10+10`]);
  expect(results[15]).toMatchObject({ excluded: [HIGH, OTHER].sort(), solution: "fixed" });
  expect(results.at(-1)).toMatchObject({ status: "ok", solution: "fixed" });
  expect(worst).toBeLessThan(1);
});

test("on one band, an exclusion keeps minutes of convergence", async () => {
  const epochs = [...pairEpochs({ epochs: 130, intervalS: 5, bands: 1 })];
  const { results, worst } = await runPair(epochs, {}, [`${OTHER}:step:20@600`]);
  expect(results[2].solution).toBe("float");
  expect(results[122]).toMatchObject({ excluded: [OTHER], solution: "fixed" });
  expect(results[122].hplM).toBeLessThan(2 * results[119].hplM);
  expect(worst).toBeLessThan(1);
});

test.each([
  { baselineM: 5000, gradient: 20e-6 },
  { baselineM: 5000, gradient: 20e-6, bands: 1 },
  { baselineM: 5000, tilt: 20e-6 },
  { baselineM: 5000, roughness: 20e-6 },
  { codeNoise: 4, carrierNoise: 2.5 },
  { codeNoise: 4, carrierNoise: 1.5, bands: 1 },
])("errors beyond the model, %j, do not mislead", async (options) => {
  for (const seed of [1, 2]) {
    const { results, worst } = await runPair(pairEpochs({ ...options, seed, epochs: 12, intervalS: 5 }));
    expect(results.filter(({ solution }) => solution !== "single").length).toBeGreaterThan(8);
    expect(worst).toBeLessThan(1);
  }
});
