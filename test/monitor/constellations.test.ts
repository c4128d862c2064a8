// A whole constellation that is wrong, and the threat models.
import { expect, test } from "vitest";
import { shifted } from "../../bench/sessions.js";
import { checkRecording } from "../../bindings/check/check.js";
import { createMonitor } from "../../bindings/index.js";
import { recordingOf } from "../../bindings/receiver/recording.js";
import { summaryText } from "../../bindings/report.js";
import { inverse, times, transposed } from "../support/dense.js";
import { expectRefusal, isUsable, usedIds } from "../support/run.js";
import { epochsOf, highestFirst, isMisleading, keeping, monitored, withErrors } from "../support/sky.js";

const GEC = epochsOf({ systems: "GEC", epochs: 100 });
const wrong = (epochs, systems, system, shiftM, from = 0, to = Number.POSITIVE_INFINITY) =>
  epochs.map((epoch, i) => shifted(epoch, systems, system, i >= from && i < to ? shiftM : 0));

async function textOf(epochs, options = {}) {
  const run = await checkRecording(recordingOf("run", epochs), options);
  for await (const _ of run);
  return summaryText(run.summary());
}

test.each([..."GEC"])("%s, the odd one of three, is excluded whole, named, and readmitted whole", async (system) => {
  const results = await monitored(wrong(GEC, "GEC", system, 50, 5, 30));
  expect(results[5]).toMatchObject({
    status: "excluded",
    excludedConstellations: [system],
    alarms: [{ suspect: system }],
    reason: expect.stringMatching(/the whole \w+ constellation$/),
  });
  expect(results[5].excluded).toEqual(usedIds(results[4]).filter((id) => id[0] === system));
  expect(results.every(isUsable)).toBe(true);
  expect(results.filter((result) => isMisleading(result))).toEqual([]);
  expect(new Set(results.map(({ excluded }) => excluded.length))).toEqual(new Set([0, results[5].excluded.length]));
  expect(results.at(-1)).toMatchObject({ status: "ok", excludedConstellations: [] });
});

test("a satellite that rises into an excluded constellation is excluded with it", async () => {
  const [late] = (await highestFirst(GEC)).filter((id) => id[0] === "E");
  const epochs = wrong(GEC.slice(0, 20), "GEC", "E", 80).map((epoch, i) => ({
    ...epoch,
    satellites: epoch.satellites.filter(({ id }) => id !== late || i >= 10),
  }));
  expect((await monitored(epochs))[10]).toMatchObject({ alarms: [], excluded: expect.arrayContaining([late]) });
  const text = await textOf(epochs);
  expect(text.split("\n")[0]).toMatch(/^run: The whole Galileo constellation was found faulty and excluded\. All 20/);
  expect(text).toMatch(new RegExp(`${late} +excluded with all Galileo`));
});

test("a constellation and a satellite of another are both excluded", async () => {
  const [faulty] = (await highestFirst(GEC)).filter((id) => id[0] === "G");
  const [result] = await monitored(
    withErrors(wrong(GEC.slice(0, 1), "GEC", "C", 70), (id) => (id === faulty ? 60 : 0)),
  );
  expect(result.excludedConstellations).toEqual(["C"]);
  expect(result.excluded.filter((id) => id[0] !== "C")).toEqual([faulty]);
});

test.each(["geodetic", "auto"])("two constellations that disagree are an alert, under %s", async (noise) => {
  for (const system of "GE") {
    for (const result of await monitored(wrong(GEC.slice(0, 20), "GE", system, 100), { noise })) {
      expect(result).toMatchObject({ status: "alert", excluded: [], reason: expect.stringMatching(/Galileo or GPS/) });
    }
  }
});

test.each([1, 3, 4, 6])("the levels cover a sound constellation that was voted out (seed %i)", async (seed) => {
  const sky = epochsOf({ epochs: 100, startS: 7000 * seed, seed });
  const few = (await highestFirst(sky)).filter((id) => id[0] === "E").slice(0, 5);
  // Passing faults have Galileo's satellites excluded one by one. Their ranges are then sound, while GPS drifts away.
  const drifting = keeping(sky, (id) => id[0] === "G" || few.includes(id)).map((epoch, i) =>
    shifted(epoch, "GE", "G", 0.4 * i),
  );
  const epochs = withErrors(drifting, (id, i) => (i >= 1 && i <= 4 && id === few[i - 1] ? 100 : 0));
  const results = await monitored(epochs, { readmissionS: 200 });
  expect(results.at(-1)).toMatchObject({ status: "excluded", excluded: expect.arrayContaining(few.slice(0, 4)) });
  expect(results.filter((result) => isMisleading(result))).toEqual([]);
});

test("at any size, hour and start, a shift neither misleads nor gets many healthy satellites excluded", async () => {
  const ofThree = [];
  const unshifted = [];
  for (let seed = 0; seed < 48; seed++) {
    const systems = ["GE", "GC", "EC", "GEC"][seed % 4];
    const system = systems[(seed >> 2) % systems.length];
    const epochs = epochsOf({ systems, epochs: 8, intervalS: 30, startS: 1800 * seed, seed });
    for (const shiftM of [15, 30, 100, 1000]) {
      const results = await monitored(wrong(epochs, systems, system, shiftM, seed % 3));
      expect(results.filter((result) => isMisleading(result))).toEqual([]);
      expect(results.filter(({ excluded }) => excluded.filter((id) => id[0] !== system).length > 1)).toEqual([]);
      unshifted.push(...results.slice(0, seed % 3));
      if (systems.length > 2) ofThree.push(...results);
    }
  }
  // Two constellations that disagree are rightly an alert.
  expect(unshifted.every(isUsable)).toBe(true);
  expect(ofThree.filter(isUsable).length).toBeGreaterThan(0.8 * ofThree.length);
});

test("priors are by constellation, and one number still stands for all", async () => {
  const level = async (options) => (await monitored(GEC.slice(0, 1), options))[0].hplM;
  const all = await level({ constellationFaultProbability: 1e-5 });
  expect(await level({ constellationFaultProbability: { G: 1e-5, E: 1e-5, C: 1e-5 } })).toBe(all);
  expect(await level({ constellationFaultProbability: { R: 1e-5 } })).toBe(await level({}));
  expect(await level({})).toBeLessThan(all);
  expect(await level({ satelliteFaultProbability: { G: 1e-4 } })).toBeGreaterThan(await level({}));
  await expectRefusal(() => createMonitor({ satelliteFaultProbability: { GPS: 1e-5 } }), /GPS/, "invalid-option");
});

test("the allowance for nominal biases is no less than ARAIM's Σ|g|·b, from a dense least-squares gain", async () => {
  const [epoch] = epochsOf({ systems: "G", epochs: 1 });
  const options = { satelliteFaultProbability: 1e-12, noise: { troposphereM: 0, rangeElevationM: 0 } };
  const [plain] = await monitored([epoch], options);
  const [biased] = await monitored([epoch], { ...options, noise: { ...options.noise, nominalBiasM: 0.75 } });
  const G = plain.satellites
    .filter(({ state }) => state === "used")
    .map(({ elevationDeg, azimuthDeg }) => [elevationDeg, azimuthDeg].map((angle) => (angle * Math.PI) / 180))
    .map(([el, az]) => [Math.cos(el) * Math.sin(az), Math.cos(el) * Math.cos(az), Math.sin(el), 1]);
  const cofactors = inverse(times(transposed(G), G));
  const worstM = 0.75 * times(cofactors, transposed(G))[2].reduce((sum, gain) => sum + Math.abs(gain), 0);
  expect(biased.vplM - plain.vplM).toBeGreaterThan(worstM);
  expect(biased.vplM - plain.vplM).toBeLessThan(1.5 * worstM);
  expect(plain.vdop).toBeCloseTo(Math.sqrt(cofactors[2][2]), 6);
  expect(plain.hdop).toBeCloseTo(Math.sqrt(cofactors[0][0] + cofactors[1][1]), 6);
});

test("ARAIM's levels cover a constellation fault, with GLONASS's likelier faults too, and GPS alone stays usable", async () => {
  const [usual, araim] = [await monitored(GEC.slice(0, 3)), await monitored(GEC.slice(0, 3), { threats: "araim" })];
  expect(araim[2].hplM).toBeGreaterThan(1.5 * usual[2].hplM);
  const glonass = GEC.slice(0, 3).map((epoch) => ({
    ...epoch,
    satellites: epoch.satellites.map((s) => ({ ...s, id: s.id.replace("C", "R") })),
  }));
  for (const epochs of [glonass, epochsOf({ systems: "G", epochs: 3 })])
    expect((await monitored(epochs, { threats: "araim" })).every(isUsable)).toBe(true);
  const [galileo] = await monitored(epochsOf({ systems: "E", epochs: 1 }), { threats: "araim" });
  expect(galileo.reason).toMatch(/cannot bound/);
});

test("the summary says what the levels cover, and whose verdict an ICAO operation gets", async () => {
  const epochs = GEC.slice(0, 3);
  expect(await textOf(epochs, { operation: "lpv200" })).toMatch(
    /Levels cover +faults of single satellites;[\s\S]*not ARAIM's/,
  );
  const araim = await textOf(epochs, { operation: "lpv200", threats: "araim" });
  expect(araim).toMatch(/Levels cover .*whole constellations, and nominal biases/);
  expect(araim).not.toMatch(/not ARAIM's/);
});
