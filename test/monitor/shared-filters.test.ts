// Satellites that share a filter, past `maxFilters`.
import { expect, test } from "vitest";
import { createEngine } from "../../bindings/engine.js";
import { isUsable } from "../support/run.js";
import { epochsOf, highestFirst, isMisleading, monitored, withErrors } from "../support/sky.js";

const EPOCHS = epochsOf({ systems: "GEC", epochs: 30 });
const SHARED = { maxFilters: 8 };

/** The number of filters in the bank's last step. */
async function filtersOf(epochs, options) {
  const wasm = await createEngine("wasm");
  let bank = null;
  const createBank = async (shape) => {
    bank = await wasm.createBank(shape);
    return bank;
  };
  await monitored(epochs, { ...options, engine: Object.assign(Object.create(wasm), { createBank }) });
  return bank.filterCount;
}

test("the cap holds as satellites rise and set, and the result names each group", async () => {
  const hours = epochsOf({ systems: "GEC", epochs: 150, intervalS: 100 });
  // The all-in-view filter and three constellations' come on top.
  expect(await filtersOf(hours, SHARED)).toBe(1 + 3 + 8);
  const results = await monitored(hours, SHARED);
  expect(results.every(({ status }) => status === "ok")).toBe(true);
  const used = results.at(-1).satellites.filter(({ state }) => state === "used");
  for (const { id, group = [id], lambda } of used) {
    expect(group).toContain(id);
    for (const fellow of used.filter((other) => group.includes(other.id))) expect(fellow.lambda).toBe(lambda);
  }
  expect(new Set(used.map(({ lambda }) => lambda)).size).toBe(8);
  expect((await monitored(EPOCHS.slice(0, 1)))[0].satellites.filter(({ group }) => group)).toEqual([]);
});

test("a step or a slow ramp on any satellite has that one alone excluded, and never misleads", async () => {
  for (const faulty of await highestFirst(EPOCHS)) {
    for (const errorM of [() => 25, (i) => 1.5 * (i - 5)]) {
      const results = await monitored(
        withErrors(EPOCHS, (id, i) => (id === faulty && i >= 5 ? errorM(i) : 0)),
        SHARED,
      );
      expect(new Set(results.flatMap(({ excluded }) => excluded))).toEqual(new Set([faulty]));
      expect(results.filter((result) => !isUsable(result) || isMisleading(result))).toEqual([]);
    }
  }
});

test("64 satellites take few more filters than 32, for levels within a tenth of those with a filter each", async () => {
  const skies = [0, 1, 2].map((k) => epochsOf({ systems: "GEC", epochs: 1, startS: 36000 + 9000 * k, seed: k + 1 })[0]);
  const satellites = skies.flatMap((sky, k) =>
    sky.satellites.map((s) => ({ ...s, id: s.id[0] + (100 * k + 100 + Number(s.id.slice(1))) })),
  );
  const crowd = [{ ...skies[0], satellites: satellites.slice(0, 64) }];
  const options = { maxSatellites: 64, maskDeg: 0 };
  expect(await filtersOf(crowd, options)).toBeLessThanOrEqual(42);
  const [[shared], [apart]] = [await monitored(crowd, options), await monitored(crowd, { ...options, maxFilters: 64 })];
  expect(shared.hplM / apart.hplM).toBeLessThan(1.1);
  expect(shared.vplM / apart.vplM).toBeLessThan(1.1);
});
