// Input that is probably not what its author meant, and what a result says of each satellite.
import { expect, test, vi } from "vitest";
import { displace } from "../../bindings/gnss/frames.js";
import { createMonitor } from "../../bindings/index.js";
import { expectRefusal } from "../support/run.js";
import { epochsOf, HOME, highestFirst, monitored, withErrors } from "../support/sky.js";

const EPOCHS = epochsOf({ epochs: 30 });
const adding = (fields) =>
  EPOCHS.slice(0, 3).map((e) => ({ ...e, satellites: e.satellites.map((s) => ({ ...s, ...fields })) }));

async function warningsOf(epochs) {
  const warnings = [];
  await monitored(epochs, { onWarning: (message) => warnings.push(message) });
  return warnings;
}

test.each([
  [{ earthrotation: true }, /unknown key "earthrotation".*earthRotation/],
  [{ troposphere: "yes" }, /troposphere must be true or false/],
  [{ ionosphere: "none" }, /"unknown", "free" or/],
  [{ ionosphere: { alpha: [0, 0, 0, 0], beta: [0, 0, 0, 0], variant: "bds" } }, /variant/],
  [true, /corrections must be an object/],
])("the corrections %j are refused", async (corrections, pattern) => {
  const monitor = await createMonitor();
  await expectRefusal(() => monitor.step({ ...EPOCHS[0], corrections }), pattern, "invalid-epoch");
});

test.each([
  ["health", "healthy"],
  ["sigma", "sigmaM"],
  ["cn0", "cn0DbHz"],
  ["URAm", "uraM"],
  ["helthy", "healthy"],
])("the key %s draws one warning, which names %s", async (key, meant) => {
  expect(await warningsOf(adding({ [key]: 1 }))).toEqual([expect.stringMatching(new RegExp(`"${key}".* ${meant}\\?`))]);
});

test("an unknown key and a misplaced correction are each warned of once, and the console is the default", async () => {
  expect(await warningsOf(adding({ channel: 3 }))).toEqual([expect.stringMatching(/channel.* is ignored/)]);
  const driven = EPOCHS.slice(0, 3).map((epoch) => ({ ...epoch, odometer: 12 }));
  expect(await warningsOf(driven)).toEqual([expect.stringMatching(/odometer.* is ignored/)]);
  expect(await warningsOf([{ ...EPOCHS[0], earthRotation: true }])).toEqual([expect.stringMatching(/corrections/)]);
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  await monitored(adding({ health: false }));
  expect(warn).toHaveBeenCalledOnce();
  warn.mockRestore();
});

test.each([(id) => `${id}-L5`, (id) => `second ${id}`, (id) => id.toLowerCase()])(
  "a second signal is not a second satellite",
  async (rename) => {
    const doubled = EPOCHS.slice(0, 3).map((epoch) => ({
      ...epoch,
      satellites: epoch.satellites.flatMap((s) => [s, { ...s, id: rename(s.id) }]),
    }));
    const warnings = [];
    const results = await monitored(doubled, { onWarning: (message) => warnings.push(message) });
    expect(results[2].hplM).toBe((await monitored(EPOCHS.slice(0, 3)))[2].hplM);
    expect(results[2].satellites[1].state).toBe("duplicate");
    expect(warnings).toEqual([expect.stringMatching(/the same satellite as/)]);
  },
);

test("after all ranges jump to agree on another place, every later result says so", async () => {
  const there = displace(HOME, [300, 400, 0]);
  const results = await monitored(
    epochsOf({ epochs: 40, path: (t) => ({ ecefM: t < 10 ? HOME : there, velocityMps: [0, 0, 0] }) }),
    { noise: "auto" },
  );
  expect(results[9].lastJump).toBeNull();
  expect(results.at(-1)).toMatchObject({
    status: "ok",
    lastJump: { time: results[10].time, distanceM: expect.closeTo(500, -1) },
  });
});

test("a satellite's residual is its error in metres, and its test ratio passes 1 as it is excluded", async () => {
  const [faulty] = await highestFirst(EPOCHS);
  const results = await monitored(withErrors(EPOCHS, (id, i) => (id === faulty && i >= 10 ? -300 : 0)));
  for (const [i, { satellites }] of results.entries()) {
    for (const { id, state, residualM, testRatio } of satellites.filter(({ state }) => state !== "below-mask")) {
      const lying = id === faulty && i >= 10;
      // Four standard deviations of a low satellite's simulated error.
      expect(Math.abs(residualM - (lying ? -300 : 0))).toBeLessThan(10);
      expect([state, testRatio > 1]).toEqual(lying ? ["excluded", true] : ["used", false]);
    }
  }
});

test("the epoch that excludes a slow drift shows the test that failed, though the test for readmission is still quiet", async () => {
  const [faulty] = await highestFirst(EPOCHS);
  const results = await monitored(withErrors(EPOCHS, (id, i) => (id === faulty ? 0.5 * Math.max(0, i - 5) : 0)));
  const { alarms, satellites } = results.find(({ excluded }) => excluded.includes(faulty));
  const { testRatio, lambda, threshold } = satellites.find(({ id }) => id === faulty);
  expect(lambda).toBeLessThan(threshold);
  expect(testRatio).toBe(alarms[0].statistic / alarms[0].threshold);
});
