import { expect, test } from "vitest";
import { displace, fromLocal, siteAt } from "../../../bindings/gnss/frames.js";
import { addSeconds } from "../../../bindings/gnss/time.js";
import { BASE_M, pairEpochs, runPair, withBoth, withoutIntegers } from "../../support/pair.js";

const EPOCHS = [...pairEpochs({ epochs: 40 })];
const withBase = (change, epochs = EPOCHS) =>
  epochs.map((epoch, i) => ({ ...epoch, base: { ...epoch.base, ...change(epoch.base, i) } }));
const east = (metres) => fromLocal(siteAt(BASE_M), [metres, 0, 0]);

test.each([
  [{ baseLate: 3 }, 3],
  [{ baseOffsetS: 0.4 }, 0.4],
  [{ baseOffsetS: -0.3 }, 0],
  [{ intervalS: 0.2, baseEvery: 5 }, 0.8],
  [{ baseEvery: 5, baseLate: 2 }, 2],
])("a base with %j still gives a fix", async (options, baseAgeS) => {
  const { results, worst } = await runPair(pairEpochs({ epochs: options.intervalS ? 60 : 38, ...options }));
  expect(results.at(-1)).toMatchObject({ status: "ok", solution: "fixed", baseAgeS });
  expect(results.at(-1).hplM).toBeLessThan(0.06);
  expect(worst).toBeLessThan(1);
});

test("the level grows with the base's age, falls back after 30 s, and recovers", async () => {
  const all = [...pairEpochs({ epochs: 70 })];
  const epochs = all.map((epoch, i) =>
    i > 20 && i < 65 ? { ...epoch, base: i % 2 ? all[20].base : undefined } : epoch,
  );
  const { results, worst } = await runPair(epochs);
  const alone = (await runPair(epochs, { base: undefined })).results;
  for (const i of [25, 35, 45]) expect(results[i + 5].hplM).toBeGreaterThan(results[i].hplM);
  expect(results[50]).toMatchObject({ solution: "fixed", baseAgeS: 30 });
  expect(results[51]).toEqual({ ...alone[51], baseAgeS: 31 });
  expect(results[65]).toMatchObject({ solution: "fixed", baseAgeS: 0 });
  expect(worst).toBeLessThan(1);
});

test.each([
  ["id", () => ({ id: "next" })],
  ["position", () => ({ positionM: displace(BASE_M, east(0.01)) })],
])("a base that changes its %s starts the ambiguities again", async (_, change) => {
  const float = [...pairEpochs({ epochs: 32, intervalS: 10 })].map((epoch) => withBoth(epoch, withoutIntegers));
  const { results } = await runPair(withBase((_base, i) => (i < 30 ? {} : change()), float));
  expect(results[30].hplM).toBeGreaterThan(2 * results[29].hplM);
  expect(results[30].solution).toBe("float");
});

test("a constellation that is missing from some of the base's epochs keeps its ambiguities", async () => {
  const float = [...pairEpochs({ epochs: 33, intervalS: 10 })].map((epoch) => withBoth(epoch, withoutIntegers));
  const only = (letter, { satellites }) => ({ satellites: satellites.filter(({ id }) => id[0] === letter) });
  const { results } = await runPair(
    withBase((base, i) => (i === 29 ? only("G", base) : i === 31 ? only("E", base) : {}), float),
  );
  expect(results[32].hplM).toBeLessThan(results[28].hplM);
});

test("an epoch of the base that has lost most satellites is passed over", async () => {
  const damaged = withBase(({ satellites }, i) => (i % 4 === 3 ? { satellites: satellites.slice(0, 4) } : {}));
  const { results } = await runPair(damaged.slice(0, 20));
  for (const [i, result] of results.slice(10).entries())
    expect(result).toMatchObject({ solution: "fixed", baseAgeS: i % 4 === 1 ? 1 : 0 });
});

test("a new ephemeris is never differenced against the old one", async () => {
  const stepped = (i) => (m) => {
    if (i < 20 || Number(m.id.slice(1)) % 2) return m;
    const moved = ["pseudorangeM", "pseudorange2M", "carrierM", "carrier2M"].map((key) => [key, m[key] + 0.8]);
    return { ...m, ...Object.fromEntries(moved), orbitStepM: i === 20 ? 0.8 : undefined };
  };
  const { results, worst } = await runPair(
    [...pairEpochs({ epochs: 40, baseLate: 12 })].map((e, i) => withBoth(e, stepped(i))),
  );
  for (const result of results.slice(19)) expect(result).toMatchObject({ status: "ok", solution: "fixed", alarms: [] });
  expect(worst).toBeLessThan(1);
});

test("a long baseline stays float, and says why", async () => {
  const { results, worst, warnings } = await runPair(pairEpochs({ epochs: 30, baselineM: 60_000, roughness: 3e-6 }));
  expect(results.at(-1).solution).toBe("float");
  expect(warnings).toEqual([expect.stringMatching(/60 km away/)]);
  expect(worst).toBeLessThan(1);
});

test.each([
  [/3 days older/, ({ time }) => ({ time: addSeconds(time, -3 * 86400) })],
  [
    /no usable satellites in common/,
    ({ satellites }) => ({ satellites: satellites.map((m) => ({ ...m, id: `x${m.id}` })) }),
  ],
  [/3 usable satellites in common/, ({ satellites }) => ({ satellites: satellites.slice(0, 3) })],
  [/position is wrong/, () => ({ positionM: displace(BASE_M, east(20_000)) })],
])("a base that cannot serve leaves the single receiver's results, and says %s", async (message, change) => {
  const { results, warnings, worst } = await runPair(withBase(change).slice(0, 15), { maskDeg: 5 });
  for (const result of results) expect(result).toMatchObject({ status: "ok", solution: "single" });
  expect(warnings).toEqual([expect.stringMatching(message)]);
  expect(worst).toBeLessThan(1);
});

test.each([40, 400])("a base position that is %d m off moves the positions with it, with a warning", async (metres) => {
  const epochs = EPOCHS.slice(0, 15).map((epoch) => ({ ...epoch, truthM: displace(epoch.truthM, east(metres)) }));
  const { results, warnings, scores } = await runPair(epochs, { base: { positionM: displace(BASE_M, east(metres)) } });
  expect(results.at(-1).solution).toBe("fixed");
  expect(warnings).toEqual([expect.stringMatching(/position may be wrong by about \d+ m/)]);
  // The first epoch may be the single receiver's, which the base does not move.
  expect(Math.max(...scores.slice(1).map(({ ratio }) => ratio))).toBeLessThan(1);
});
