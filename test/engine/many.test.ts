import { describe, expect, test } from "vitest";
import { chromiumHost, nodeHost } from "../../bench/hosts.js";
import { createEngine } from "../../bindings/engine/select.js";
import { loadWorkload } from "../../bindings/engine/workloads.js";
import { Random } from "../../bindings/stats/random.js";
import { NO_CHROMIUM } from "../support/browser.js";
import { testUnless } from "../support/environment.js";

async function expectFleet(host, count) {
  const { result } = await host.run("fleet", count, "G", 3);
  expect(result).toMatchObject({ onWasm: count, undisturbed: count });
  // Room for every filter that a monitor could have is 4 MB.
  expect(result.each.allocatedBytes).toBeLessThan(400_000);
  // What stays is compiled code, and the filters of the last few monitors.
  expect(result.leftBytes).toBeLessThan(0.1 * result.each.allocatedBytes);
}

test("a Node process holds 10,000 monitors on WASM, and frees them when they are dropped", () =>
  expectFleet(nodeHost(), 10_000));

testUnless(NO_CHROMIUM)("a Chromium page holds 1,000", () => expectFleet(chromiumHost, 1000));

const OUTPUTS = ["estimates", "covariances", "lambda", "degreesOfFreedom", "innovations"];
const WORKLOADS = [
  { model: "paper", satellites: 5 },
  { model: "receiver", satellites: 7 },
  { model: "carrier", satellites: 10 },
];

/** A step, after a seeded change of the rows in use and of the filters. Returns all that the bank shows. */
function advance(bank, random) {
  if (random.uniform() < 0.3 && bank.filterCount > 2) bank.removeFilter(1);
  else if (random.uniform() < 0.3 && bank.filterCount < bank.shape.maxFilters) bank.addFilter();
  const positive = bank.step(bank.shape.maxRows - Math.floor(3 * random.uniform()));
  const last = bank.stateCount - 1;
  return [positive, bank.mean(1, last), bank.covariance(1, last, 0), ...OUTPUTS.map((name) => [...bank[name]])];
}

describe.each(["wasm", "ts"])("on the %s engine", (name) => {
  test("a bank's results are the same to the last bit among broken banks, of its own shape and of others", async () => {
    const engine = await createEngine(name);
    for (const workload of WORKLOADS) {
      const alone = await loadWorkload(engine, workload);
      const seed = new Random(1);
      const expected = Array.from({ length: 12 }, () => advance(alone, seed));
      const bank = await loadWorkload(engine, workload);
      const random = new Random(1);
      for (const [step, outputs] of expected.entries()) {
        // The large one pushes all other filters out of the instance.
        for (const other of [...WORKLOADS, { model: "receiver", satellites: step % 4 ? 3 : 64 }, workload]) {
          const broken = await loadWorkload(engine, other);
          for (const input of ["processNoise", "control", "drive", "residuals", "variances"])
            broken[input].fill(Number.NaN);
          if (step % 2) broken.transition.fill(Number.NaN);
          if (step % 3) broken.rows.fill(Number.NaN, 0, 4 * broken.shape.maxStates);
          expect(broken.step(broken.shape.maxRows)).toBe(false);
        }
        expect(advance(bank, random)).toEqual(outputs);
      }
    }
  });

  test("a bank's arrays stay attached, and reach no other bank, while memory grows", async () => {
    const engine = await createEngine(name);
    const [bank, twin] = await Promise.all([0, 1].map(() => loadWorkload(engine, WORKLOADS[1])));
    const held = { ...bank };
    const other = await loadWorkload(engine, WORKLOADS[1]);
    for (const each of [bank, twin, other]) each.step(14);
    await engine.createBank({ coreStates: 8, maxStates: 256, maxFilters: 100, maxRows: 100 });
    new Uint8Array(other.rows.buffer).fill(255);
    Object.assign(other, { stateCount: 200, filterCount: 200 });
    other.step(14);
    held.residuals[0] = twin.residuals[0] = 5;
    expect([bank.step(14), twin.step(14)]).toEqual([true, true]);
    expect(held.innovations[0]).toBeGreaterThan(3);
    for (const output of OUTPUTS) expect(held[output]).toEqual(twin[output]);
  });
});
