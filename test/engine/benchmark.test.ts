import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { benchmarkEngines, createEngine } from "../../bindings/engine.js";
import { cli, folderWith } from "../support/environment.js";
import { expectRefusal } from "../support/run.js";

const MODEL = JSON.parse(readFileSync("examples/model.json", "utf8"));
const timed = (engines, ...workloads) => benchmarkEngines(engines, { workloads, durationMs: 10 });

test("engines by name, on a size, a model of the user's and a built-in one", async () => {
  const workloads = [
    { states: 5, measurements: 7 },
    { states: 5, measurements: 7, sensors: 0 },
    { model: MODEL },
    { model: "paper", satellites: 6 },
  ];
  const rows = await timed(["wasm", "ts"], ...workloads);
  expect(rows).toMatchObject(workloads);
  expect(rows.map(({ states, measurements, filters }) => `${states} ${measurements} ${filters}`)).toEqual([
    "5 7 8",
    "5 7 1",
    "4 4 4",
    "8 12 7",
  ]);
  for (const { timings, ratio } of rows) {
    expect(timings.map(({ engine }) => engine)).toEqual(["wasm", "ts"]);
    expect(ratio).toBeCloseTo(timings[0].stepsPerSecond / timings[1].stepsPerSecond, 9);
    for (const { latency, medianUs, stepsPerSecond } of timings) {
      const percentiles = [Number.MIN_VALUE, latency.p50Us, latency.p95Us, latency.p99Us, latency.maxUs];
      expect(percentiles.toSorted((a, b) => a - b)).toEqual(percentiles);
      expect(stepsPerSecond * medianUs).toBeCloseTo(1e6, 3);
    }
  }
});

test("it is the user's model that is stepped", async () => {
  const inner = await createEngine("ts");
  const bank = await inner.createBank({ coreStates: 1, maxStates: 1, maxFilters: 2, maxRows: 1 });
  const spy = { name: "spy", createBank: async () => bank };
  const sensors = [{ observation: [[2]], covariance: 4 }];
  const [row] = await timed([spy], { model: { transition: [[1]], processNoise: [[1]], sensors } });
  expect(row.ratio).toBeNull();
  for (let i = 0; i < 50; i++) bank.step(1);
  // The steady state of a random walk with q = r / h² = 1 solves P² + P = 1.
  expect(bank.covariance(0, 0, 0)).toBeCloseTo((Math.sqrt(5) - 1) / 2, 12);
});

test.each([
  [["gpu"], { states: 1, measurements: 1 }, /must be "auto", "wasm" or "ts", not "gpu"/],
  [[{}], { states: 1, measurements: 1 }, /engines.0 must be .* or an Engine/],
  ["wasm", { states: 1, measurements: 1 }, /engines must be a list/],
  [["ts"], { model: "mine", satellites: 6 }, /model must be one of paper, receiver, carrier, not "mine"/],
  [["ts"], { model: "paper" }, /satellites/],
  [["ts"], null, /must be an object/],
  [["ts"], { states: 65, measurements: 1 }, /states must be a whole number from 1 to 64/],
  [["ts"], { states: 2, measurements: 3, sensors: 4 }, /sensors must be a whole number from 0 to 3/],
  [["ts"], { model: { ...MODEL, noise: 1 } }, /unknown key "model.noise"/],
  [
    ["ts"],
    { model: { ...MODEL, sensors: [{ observation: [[1]], covariance: 1 }] } },
    /sensors\[0\].observation\[0\] must be a list of 4/,
  ],
])("misuse is named: %#", (engines, workload, pattern) =>
  expectRefusal(() => timed(engines, workload), pattern, "invalid-option"),
);

test("the command takes a size or a file", () => {
  expect(cli(["bench", "--states", "3", "--measurements", "4", "--sensors", "2"]).stdout).toMatch(
    /Steps a second.*99 %.*dense +3 × 4 × 3 +wasm .*×\n +ts /s,
  );
  const cwd = folderWith({
    "good.json": JSON.stringify(MODEL),
    "bad.json": JSON.stringify({ ...MODEL, processNoise: 1 }),
  });
  expect(JSON.parse(cli(["bench", "--model", "good.json", "--format", "json"], { cwd }).stdout).rows).toMatchObject([
    { states: 4, filters: 4 },
  ]);
  for (const [flags, pattern] of [
    [["--model", "bad.json"], /bad.json: processNoise must be a matrix of 4 rows/],
    [["--states", "3"], /measurements is missing/],
    [["--states", "3", "--model", "good.json"], /cannot be used with/],
  ]) {
    expect(cli(["bench", ...flags], { cwd })).toMatchObject({ status: 2, stderr: expect.stringMatching(pattern) });
  }
});
