import { expect, test } from "vitest";
import { RAISED_RISK, ratesAtRaisedRisk, WRONG_INTEGER_ALLOWANCE } from "../../../bench/base-risk.js";
import { displace, fromLocal, siteAt } from "../../../bindings/gnss/frames.js";
import { createMonitor } from "../../../bindings/monitor/monitor.js";
import { BASE_M, pairEpochs, runPair, withBoth, withoutIntegers } from "../../support/pair.js";

const pairOf = (options) => [...pairEpochs({ epochs: 30, ...options })];
const EPOCHS = pairOf();
const withoutCarrier = (m) => ({ ...m, carrierM: undefined, carrier2M: undefined });

test.each([
  ["fixed", (m) => m, 0.04],
  ["float", withoutIntegers, 1.2],
  ["differential", withoutCarrier, 2.5],
])("a moving rover is bounded as %s", async (solution, change, mostM) => {
  const { results, worst, warnings } = await runPair(EPOCHS.map((epoch) => withBoth(epoch, change)));
  for (const result of results.slice(10)) expect(result).toMatchObject({ status: "ok", solution, baseAgeS: 0 });
  expect(results.at(-1).hplM).toBeLessThan(mostM);
  expect(worst).toBeLessThan(1);
  expect(warnings).toEqual([]);
});

test("the twin gives what WASM gives, and a reset gives it again", async () => {
  const epochs = EPOCHS.slice(0, 4).map(({ truthM: _, ...epoch }) => epoch);
  const { results } = await runPair(epochs, { engine: "ts" });
  const monitor = await createMonitor({ base: {}, engine: "wasm" });
  const first = epochs.map((epoch) => monitor.step(epoch));
  monitor.reset();
  expect(epochs.map((epoch) => monitor.step(epoch))).toEqual(first);
  expect(first[3].solution).toBe("fixed");
  expect(first[3].hplM).toBeCloseTo(results[3].hplM, 5);
  expect(first[3].heightM).toBeCloseTo(results[3].heightM, 5);
});

test("a smaller risk, and faults of constellations, widen the levels", async () => {
  const last = async (options) => (await runPair(pairOf({ systems: "GEC", epochs: 8 }), options)).results.at(-1);
  const usual = await last({});
  for (const options of [{ integrityRisk: 1e-9 }, { threats: "araim" }]) {
    const result = await last(options);
    expect(result.solution).not.toBe("single");
    expect(result.hplM).toBeGreaterThan(usual.hplM);
  }
});

test("a satellite that the base lacks is named as such, and groups are listed", async () => {
  const { id } = EPOCHS[0].satellites[0];
  const lacking = (base) => ({ ...base, satellites: base.satellites.filter((m) => m.id !== id) });
  const { results } = await runPair(
    EPOCHS.slice(0, 3).map((epoch) => ({ ...epoch, base: lacking(epoch.base) })),
    { maskDeg: 5 },
  );
  const { satellites } = results[2];
  expect(satellites.filter(({ state }) => state !== "used")).toMatchObject([{ id, state: "no-base" }]);
  const shared = satellites.find(({ group }) => group);
  expect(shared.group).toContain(shared.id);
});

test("carriers of two tracking modes may be a quarter cycle apart", async () => {
  const isOther = ({ id }) => Number(id.slice(1)) % 2 === 1;
  const retracked = (m) => ({ ...m, carrier2M: m.carrier2M + 0.061, tracking: [{ code: "1C" }, { code: "2L" }] });
  const epochs = EPOCHS.map((epoch) => ({
    ...epoch,
    satellites: epoch.satellites.map((m) => (isOther(m) ? retracked(m) : m)),
  }));
  const { results, worst } = await runPair(epochs);
  expect(results.at(-1)).toMatchObject({ status: "ok", solution: "fixed" });
  expect(worst).toBeLessThan(1);
});

test("half a day stays bounded while satellites rise and set", async () => {
  const { results, worst } = await runPair(pairEpochs({ epochs: 360, intervalS: 120, baselineM: 2000, speedMps: 0 }));
  expect(results.filter(({ solution }) => solution === "fixed").length).toBeGreaterThan(300);
  expect(results.filter(({ solution }) => solution === "single")).toEqual([]);
  expect(worst).toBeLessThan(1);
});

test("at a raised risk, wrong integers and misleading epochs stay within their allowances", async () => {
  const { epochs, fixed, wrong, misleading } = await ratesAtRaisedRisk(30);
  expect(fixed).toBeGreaterThan(epochs / 4);
  expect(wrong).toBeLessThan(WRONG_INTEGER_ALLOWANCE * epochs);
  expect(misleading).toBeLessThan(RAISED_RISK * epochs);
});

const claiming = (offsetM) =>
  EPOCHS.slice(0, 8).map((epoch) => ({
    ...epoch,
    claimedEcefM: displace(epoch.truthM, fromLocal(siteAt(BASE_M), offsetM)),
  }));

test.each([
  [[0, 0, 0], {}, "consistent"],
  [[0.015, 0.015, -0.04], {}, "consistent"],
  [[0.2, 0, 0], {}, "contradicted"],
  [[0, 0, -0.2], {}, "contradicted"],
  [[0.2, 0, 0], { base: undefined }, "consistent"],
  [[0, 90, 0], { base: undefined }, "contradicted"],
])("a claim that is off by %j, with %j, is bounded and %s", async (offsetM, options, verdict) => {
  const { claimed } = (await runPair(claiming(offsetM), options)).results.at(-1);
  expect(claimed.verdict).toBe(verdict);
  expect(claimed.hplM).toBeGreaterThan(Math.hypot(offsetM[0], offsetM[1]));
  expect(claimed.vplM).toBeGreaterThan(Math.abs(offsetM[2]));
});

test("a claim is unchecked where we have no bound", async () => {
  const [epoch] = claiming([0, 0, 0]);
  const { results } = await runPair([{ ...epoch, satellites: epoch.satellites.slice(0, 4) }]);
  expect(results[0].claimed).toEqual({ ecefM: epoch.claimedEcefM, hplM: null, vplM: null, verdict: "unchecked" });
});

test("a malformed base or claim is refused by name, and changes nothing", async () => {
  const monitor = await createMonitor({ base: {} });
  const { truthM: _, ...epoch } = EPOCHS[0];
  const { base } = epoch;
  const [first] = base.satellites;
  for (const [change, message] of [
    [{ base: 3 }, /base must be an object/],
    [{ base: { ...base, time: "noon" } }, /base: time must be/],
    [{ base: { ...base, position: BASE_M } }, /base: unknown key "position"/],
    [{ base: { ...base, positionM: [48, 11, 500] } }, /base: positionM must be/],
    [{ base: { ...base, satellites: [first, first] } }, /base: .* appears twice/],
    [{ base: { ...base, satellites: [{ ...first, carrierM: Number.NaN }] } }, /base: .*carrierM must be/],
    [{ base: { ...base, satellites: [{ ...first, tracking: [{}] }] } }, /base: .*code must be/],
    [{ claimedEcefM: [1, 2] }, /claimedEcefM must be/],
  ])
    expect(() => monitor.step({ ...epoch, ...change })).toThrow(message);
  expect(monitor.step(epoch)).toEqual((await runPair([epoch])).results[0]);
});
