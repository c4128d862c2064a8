import { readFileSync } from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { benchmarkEngines, checkConformance, createEngine } from "../../bindings/engine.js";
import { expectRefusal } from "../support/run.js";
import { epochsOf, monitored } from "../support/sky.js";

/** The twin, with `step` wrapped. */
async function engineWith(step) {
  const twin = await createEngine("ts");
  const createBank = async (shape) => {
    const bank = await twin.createBank(shape);
    const original = bank.step.bind(bank);
    bank.step = (rows) => step(bank, () => original(rows));
    return bank;
  };
  return { name: "custom", createBank };
}

const after = (damage) => (bank, step) => step() && damage(bank) !== null;

afterEach(() => vi.restoreAllMocks());

test.each(["wasm", "ts"])("the %s engine conforms, whatever the seed", async (name) => {
  for (const seed of [1, 2, 3])
    expect(await checkConformance(await createEngine(name), seed)).toEqual({ passed: true, failures: [] });
});

test.each([
  ["ignores what filters leave out", /filter|innovation/, (bank, step) => bank.leftOut.fill(0) && step()],
  ["forgets the process noise", /expected/, (bank, step) => bank.processNoise.fill(0, 1) && step()],
  ["scales λ by 1.001", /λ/, after((bank) => bank.lambda.set(bank.lambda.map((value) => 1.001 * value)))],
  ["counts every state as a degree of freedom", /degrees/, after((bank) => bank.degreesOfFreedom.fill(8))],
  ["gives NaN innovations", /innovation/, after((bank) => bank.innovations.fill(Number.NaN))],
  [
    "throws",
    /broken/,
    () => {
      throw new Error("broken");
    },
  ],
])("an engine that %s fails", async (_, pattern, step) => {
  const { passed, failures } = await checkConformance(await engineWith(step));
  expect(passed).toBe(false);
  expect(failures.join()).toMatch(pattern);
});

test("the monitor and the benchmark take an engine of the user's own", async () => {
  let steps = 0;
  const engine = await engineWith((_, step) => ++steps && step());
  const epochs = epochsOf({ epochs: 5 });
  expect(await monitored(epochs, { engine })).toEqual(await monitored(epochs, { engine: "ts" }));
  expect(steps).toBe(5);
  const [row] = await benchmarkEngines([engine], { workloads: [{ model: "paper", satellites: 6 }], durationMs: 10 });
  expect(row.timings).toMatchObject([
    { engine: "custom", medianUs: expect.any(Number), lowUs: expect.any(Number), highUs: expect.any(Number) },
  ]);
  expect(steps).toBeGreaterThan(20);
});

test("an engine that gives NaN never yields a usable epoch", async () => {
  for (const output of ["lambda", "innovations", "estimates", "covariances"]) {
    const engine = await engineWith(after((bank) => bank[output].fill(Number.NaN)));
    expect((await monitored(epochsOf({ epochs: 8 }), { engine })).map(({ hplM }) => hplM)).toEqual(Array(8).fill(null));
  }
});

test("where compiling is refused, auto falls back and says why, wasm refuses, and a precompiled module still runs", async () => {
  const wasmModule = new WebAssembly.Module(readFileSync("build/core.wasm"));
  vi.resetModules();
  vi.spyOn(WebAssembly, "compile").mockRejectedValue(new Error("refused by policy"));
  const { createMonitor } = await import("../../bindings/index.js");
  expect(await createMonitor()).toMatchObject({
    engine: "ts",
    fallbackReason: expect.stringMatching(/refused by policy/),
  });
  await expect(createMonitor({ engine: "wasm" })).rejects.toMatchObject({ code: "engine-unavailable" });
  expect((await createMonitor({ wasmModule })).engine).toBe("wasm");
});

test("an unknown engine is refused", () => expectRefusal(() => createEngine("gpu"), /"gpu"/));
