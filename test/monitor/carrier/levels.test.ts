// Carrier mode's levels, on errors as large as its model allows.
import { expect, test } from "vitest";
import { RAISED, RISK_CASES, riskOf } from "../../../bench/carrier-risk.js";
import { carrierEpochs } from "../../../bench/carrier-simulation.js";
import { Injector } from "../../../bindings/check/fault.js";
import { distance } from "../../support/run.js";
import { HOME, highestFirst, isMisleading, monitored } from "../../support/sky.js";

const SESSIONS = 12;

test.each(RISK_CASES.filter(({ name }) => /No fault$|1 Hz|Clock ramp/.test(name)))(
  "$name: the misleading rate is under a raised risk",
  async (one) => {
    const { usable, risk, varianceRatio, found } = await riskOf(one, SESSIONS);
    expect(usable).toBeGreaterThan(0.99 * 120 * SESSIONS);
    expect(risk).toBeLessThan(RAISED.integrityRisk);
    // Most of these ramps are too slow to find.
    if (one.fault) expect(found).toBeLessThan(SESSIONS / 2);
    // A session's errors last, so this is a mean of little more than 36 squares: 1 ± 0.24.
    else expect(Math.abs(varianceRatio - 1)).toBeLessThan(0.5);
  },
);

test("while a clock drifts too slowly to be found, the level rises with the error", async () => {
  const sky = carrierEpochs({ systems: "G", noiseScale: 0.3, epochs: 240 });
  const [id] = await highestFirst(sky.slice(180));
  const injector = new Injector([`${id}:clock-ramp:0.0015@0`]);
  const clean = await monitored(sky, { carrier: true });
  const results = await monitored(
    sky.map((epoch) => injector.apply(epoch)),
    { carrier: true },
  );
  expect(results.some((result) => isMisleading(result))).toBe(false);
  const last = results.findLastIndex(({ status }) => status === "ok");
  expect(distance(results[last].ecefM, HOME)).toBeGreaterThan(distance(clean[last].ecefM, HOME) + 2);
  expect(results[last].vplM + results[last].hplM).toBeGreaterThan(clean[last].vplM + clean[last].hplM + 1);
});

test.each([
  [{}, true],
  [{ threats: "araim" }, false],
  [{ noise: "consumer" }, false],
  [{ noise: "urban" }, false],
])("with %o, whether the levels rest on the measured separations is %s", async (options, measured) => {
  const sky = carrierEpochs({ systems: "G", noiseScale: 0.3, epochs: 20 });
  const id = (await highestFirst(sky))[0];
  const vplOf = async (epochs) => (await monitored(epochs, { carrier: true, ...options })).at(-1).vplM;
  const moved = sky.map((epoch) => new Injector([`${id}:clock-step:8`]).apply(epoch));
  // A level that rests on the thresholds owes nothing to the data.
  expect(Math.abs((await vplOf(moved)) - (await vplOf(sky))) > 0.05).toBe(measured);
});
