import { readFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { expect, test } from "vitest";
import { chromiumHost } from "../../bench/hosts.js";
import { embeddedCore, hasRelaxedSimd } from "../../bindings/engine/binary.js";
import { loadWorkload } from "../../bindings/engine/workloads.js";
import { checkConformance, createEngine } from "../../bindings/engine.js";
import { runShard } from "../../bindings/study.js";
import { NO_CHROMIUM } from "../support/browser.js";
import { testUnless } from "../support/environment.js";

const [PLAIN, RELAXED] = ["core", "core-relaxed"].map((name) => readFileSync(`build/${name}.wasm`));
const chosenAtFirst = Buffer.from(embeddedCore());
const validAtFirst = WebAssembly.validate(RELAXED);
// Node 20 has relaxed SIMD behind a flag. Each test file has its own process.
if (!validAtFirst) setFlagsFromString("--experimental-wasm-relaxed-simd");
const modules = [PLAIN, RELAXED].map((bytes) => new WebAssembly.Module(bytes));

test("the relaxed build is chosen exactly where it is valid", () => {
  expect(chosenAtFirst.equals(validAtFirst ? RELAXED : PLAIN)).toBe(true);
  expect(hasRelaxedSimd()).toBe(true);
  expect(RELAXED.equals(embeddedCore())).toBe(true);
});

test.each([
  ["plain", modules[0]],
  ["relaxed", modules[1]],
])("the %s build conforms", async (_, module) => {
  expect(await checkConformance(await createEngine("wasm", module), 4)).toEqual({ passed: true, failures: [] });
});

testUnless(NO_CHROMIUM)("Chromium chooses the relaxed build, which conforms there", async () => {
  expect((await chromiumHost.run("conformance")).result).toEqual({ fused: true, passed: true, failures: [] });
});

test.each(["paper", "receiver", "carrier"])("the builds and the twin stay together on the %s model", async (model) => {
  const engines = [...(await Promise.all(modules.map((m) => createEngine("wasm", m)))), await createEngine("ts")];
  const [plain, ...others] = await Promise.all(
    engines.map((engine) => loadWorkload(engine, { model, satellites: 10 })),
  );
  for (const bank of [plain, ...others]) for (let step = 0; step < 300; step++) expect(bank.step(20)).toBe(true);
  // The tolerance is that of the comparison with a naive filter, in bank.test.ts.
  for (const bank of others) {
    for (let s = 0; s < plain.stateCount; s++) {
      const variance = plain.covariance(3, s, s);
      expect(Math.abs(bank.mean(3, s) - plain.mean(3, s)) / Math.sqrt(variance)).toBeLessThan(1e-5);
      expect(Math.abs(bank.covariance(3, s, s) / variance - 1)).toBeLessThan(1e-5);
    }
  }
});

test("a study's shard is the same, to the last bit, from either build", async () => {
  const shardOf = (wasmModule) =>
    runShard("paper", { index: 1, count: 2 }, { engine: "wasm", wasmModule, realisations: 500, seed: 3 });
  expect(await shardOf(modules[1])).toEqual(await shardOf(modules[0]));
});
