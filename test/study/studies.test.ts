import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { studyText } from "../../bindings/report.js";
import { measureCost, mergeShards, runShard, runStudy } from "../../bindings/study.js";
import { dataFiles, testOnData } from "../support/environment.js";
import { navigationText } from "../support/rinex.js";
import { expectRefusal } from "../support/run.js";
import { sceneOf } from "../support/scene.js";

// The table of Kovalevskyi and Kutsenko (2010).
const ORIGINAL = [0.03, 0.1, 0.2, 0.3, 0.46, 0.55];
const MODIFIED = [0.04, 0.2, 0.35, 0.57, 0.76, 0.82];

const SMALL = {
  version: 1,
  realisations: 1001,
  calibrationRealisations: 5000,
  detectors: [{ kind: "lambda" }, { kind: "delta-lambda" }],
};
const shardsOf = async (study, count, options = {}) =>
  JSON.parse(
    JSON.stringify(
      await Promise.all(Array.from({ length: count }, (_, i) => runShard(study, { index: i + 1, count }, options))),
    ),
  );

test.each([1, 2, 3, 77, 2 ** 32 - 1])(
  "with seed %i, all twelve cells are within 0.06 of the paper's, and the innovation window beats them",
  async (seed) => {
    const { delta, original, modified, innovationWindow } = await runStudy("paper", { seed, realisations: 20_000 });
    expect(delta).toEqual([1, 2, 3, 5, 10, 15]);
    for (const i of delta.keys()) {
      expect(Math.abs(original[i] - ORIGINAL[i])).toBeLessThanOrEqual(0.06);
      expect(Math.abs(modified[i] - MODIFIED[i])).toBeLessThanOrEqual(0.06);
      expect(innovationWindow[i]).toBeGreaterThanOrEqual([0.14, 0.75, 0.95, 0.99, 0.99, 0.99][i]);
    }
  },
);

test("the default is the paper's 5,000 realisations; the seed matters and the engine does not", async () => {
  const wasm = await runStudy("paper", { engine: "wasm" });
  expect(wasm.experiment.realisations).toBe(5000);
  const detectors = [...SMALL.detectors, { kind: "innovation-window" }];
  const countsOn = async (engine) =>
    (await runStudy({ ...SMALL, detectors }, { engine })).points.map(({ probability }) => probability);
  expect(await countsOn("ts")).toEqual(await countsOn("wasm"));
  expect((await runStudy("paper", { seed: 2 })).modified).not.toEqual(wasm.modified);
});

test("any number of shards, in any order, merge into exactly the undivided result", async () => {
  const whole = await runStudy(SMALL);
  for (const count of [1, 3, 7]) expect(mergeShards((await shardsOf(SMALL, count)).reverse())).toEqual(whole);
  const options = { geometries: 5, realisations: 200 };
  expect(mergeShards(await shardsOf("geometry", 3, options))).toEqual(await runStudy("geometry", options));
});

test("merging refuses missing, repeated, mismatched and damaged shards", async () => {
  const [a, b, c] = await shardsOf(SMALL, 3);
  const merge =
    (...shards) =>
    () =>
      mergeShards(shards, ["a", "b", "c"]);
  await expectRefusal(merge(a, c), /missing: 2/);
  await expectRefusal(merge(a, b, b), /2\/3 is repeated: b and c/);
  await expectRefusal(merge(a, b, (await shardsOf(SMALL, 3, { seed: 2 }))[2]), /c and a are from different runs/);
  await expectRefusal(merge(a, b, (await shardsOf({ ...SMALL, noise: { rangeM: 5.1 } }, 3))[2]), /different runs/);
  await expectRefusal(merge(a, (await shardsOf(SMALL, 2))[1]), /one of 2 shards/);
  await expectRefusal(merge(a, b, { ...c, version: 2 }), /c: version must be 1/);
  await expectRefusal(merge(await runStudy(SMALL)), /written by --shard/);
  c.experiments[0].tally.counts[0].pop();
  await expectRefusal(merge(a, b, c), /do not fit/);
});

test("the files of format version 1 still open", async () => {
  const stored = (name) => JSON.parse(readFileSync(`test/study/version-1/${name}.json`, "utf8"));
  const merged = mergeShards([stored("shard-1"), stored("shard-2")]);
  expect(merged.points.map(({ probability }) => probability)).toEqual(
    (await runStudy(stored("scenario"))).points.map(({ probability }) => probability),
  );
});

test("the detectors study gives curves that rise with the fault, the false-alarm rate and time", async () => {
  const { againstDelta, roc, timeToDetect } = await runStudy("detectors", { realisations: 4000 });
  expect(againstDelta.detectors).toHaveLength(7);
  for (const { probability } of againstDelta.points.filter(({ size }) => size === 0))
    expect(Math.abs(probability - 0.004)).toBeLessThan(0.004);
  for (const { points, detectors } of [roc, timeToDetect]) {
    for (const detector of detectors) {
      const curve = points.filter((point) => point.detector === detector).map(({ probability }) => probability);
      expect(curve).toEqual(curve.toSorted((p, q) => p - q));
      expect(curve.at(-1)).toBeGreaterThan(curve[0]);
    }
  }
  const last = (detector) => againstDelta.points.findLast((point) => point.detector === detector).probability;
  expect(last("modified Δλ") - last("Δλ, one-sided")).toBeGreaterThan(0.15);
});

test("the cost study times every method, and the modified one keeps twice the state", async () => {
  const result = await measureCost({ durationMs: 2 });
  const bytes = (method) => result.rows.find((row) => row.method === method && row.satellites === 6).stateBytes;
  // Seven filters of 8 means and 36 covariances.
  expect([bytes("original λ"), bytes("modified Δλ"), bytes("snapshot RAIM")]).toEqual([7 * 44 * 8, 14 * 44 * 8, 0]);
  expect(result.rows.filter(({ medianUs }) => medianUs > 0)).toHaveLength(24);
  expect(studyText(result)).toMatch(/32 +[\d.,]+ µs/);
});

test("geometry may come from a nominal constellation or a navigation file", async () => {
  const place = { latitudeDeg: 45, longitudeDeg: 0, time: "2024-03-06T12:00:00" };
  const orbits = { name: "nav", data: navigationText(sceneOf({ counts: { G: 9 } })) };
  expect(
    await runStudy({ ...SMALL, geometry: { file: "nav", ...place }, fault: { satellite: "G04" } }, { orbits }),
  ).toMatchObject({ satellites: 9, satellite: "G04" });
  expect(
    (await runStudy({ ...SMALL, geometry: { constellation: "GE", ...place, maxSatellites: 11 } })).satellites,
  ).toBe(11);
  await expectRefusal(
    () => runStudy({ ...SMALL, geometry: { file: "nav", ...place, time: "2025-01-01T00:00:00" } }, { orbits }),
    /only 0 satellites.*covers 2024-03-06/,
  );
});

testOnData("on real geometries the modified method is better, and varies less", async () => {
  const result = await runStudy("geometry", {
    orbits: dataFiles("almanac", /yuma/)[0],
    geometries: 60,
    realisations: 2000,
  });
  expect(result.geometries).toHaveLength(60);
  expect(result.modified.median - result.original.median).toBeGreaterThan(0.1);
  expect(result.modified.p95 - result.modified.p5).toBeLessThan(result.original.p95 - result.original.p5);
});

test("a study reports its progress, and can be stopped", async () => {
  const progress = [];
  await runStudy(SMALL, { onProgress: (done) => progress.push(done) });
  expect(progress).toEqual(progress.toSorted((a, b) => a - b));
  expect(progress.at(-1)).toBe(1);
  const controller = new AbortController();
  await expect(
    runStudy("paper", { realisations: 1e8, signal: controller.signal, onProgress: () => controller.abort() }),
  ).rejects.toThrow(/abort/);
});

test.each([
  [{ version: 2 }, /version must be 1/],
  [{ stepz: 3 }, /unknown key "stepz" with value 3/],
  [{ filter: { rangeVarianceM2: -49 } }, /filter.rangeVarianceM2 .* -49/],
  [{ filter: { rangeVarianceM2: [49, 49] } }, /2 values for 6 satellites/],
  [
    {
      filter: {
        clockNoise: [
          [1, 5],
          [5, 1],
        ],
      },
    },
    /positive semi-definite/,
  ],
  [{ noise: { rangeM: Number.NaN } }, /noise.rangeM .* NaN/],
  [{ fault: { satellite: "E01" } }, /"E01", but the satellites are G01/],
  [{ fault: { firstStep: 11 } }, /after the last of 10 steps/],
  [{ detectors: [{ kind: "delta-lambda", threshold: "analytic" }] }, /must be "calibrated"/],
  [{ geometry: { constellation: "G" } }, /geometry.latitudeDeg is missing/],
  [{ geometry: { satellites: Array(6).fill({ azimuthDeg: 0, elevationDeg: 45 }) } }, /degenerate/],
  [{ falseAlarmProbability: 1e-6 }, /cannot set a false-alarm probability of 0.000001/],
])("the scenario %j is refused by key and value", (change, pattern) =>
  expectRefusal(() => runStudy({ ...SMALL, ...change }), pattern),
);
