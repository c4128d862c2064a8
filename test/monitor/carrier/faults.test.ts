// Slips, faults and what only looks like them, on a simulated sky as quiet as a real geodetic receiver's.
import { describe, expect, test } from "vitest";
import { carrierEpochs } from "../../../bench/carrier-simulation.js";
import { Injector } from "../../../bindings/check/fault.js";
import { createMonitor } from "../../../bindings/monitor/monitor.js";
import { distance, expectRefusal } from "../../support/run.js";
import { HOME, highestFirst, isMisleading, keeping, monitored, withFields } from "../../support/sky.js";

const AT = 40;
const quiet = (options = {}) => carrierEpochs({ noiseScale: 0.3, epochs: 60, ...options });
const DAY = quiet();
const ids = await highestFirst(DAY.slice(AT));
const [gps, galileo] = ["G", "E"].map((system) => ids.find((id) => id[0] === system));

const run = (epochs, options = {}) => monitored(epochs, { carrier: true, ...options });
const alarmsOf = (results) =>
  results.flatMap(({ alarms }, index) => alarms.map(({ suspect, test }) => `${index} ${suspect} ${test}`));

function injected(epochs, ...faults) {
  const injector = new Injector(faults);
  return epochs.map((epoch) => injector.apply(epoch));
}

function expectQuiet(results) {
  expect(alarmsOf(results)).toEqual([]);
  expect(results.filter((result) => result.status !== "ok" || isMisleading(result))).toEqual([]);
}

describe("a fault is found, and its satellite excluded", () => {
  test.each([
    ["a clock step of 1 m", {}, `${gps}:clock-step:1`, "carrier-step"],
    ["a clock step of 0.5 m", {}, `${galileo}:clock-step:-0.5`, "carrier-step"],
    ["a step of 2 m on the code alone", {}, `${gps}:step:2`, "code-carrier"],
    ["a clock step of 2 m on one frequency", { signals: () => 1 }, `${gps}:clock-step:2`, "carrier-step"],
    ["a code step of 3 m on one frequency", { signals: () => 1 }, `${gps}:step:3`, "code-carrier"],
  ])("%s, at once", async (_, sky, fault, name) => {
    const epochs = injected(quiet(sky), `${fault}@${30 * AT}`);
    const results = await run(epochs);
    expect(alarmsOf(results)).toEqual([`${AT} ${fault.slice(0, 3)} ${name}`]);
    expect(results.some((result) => isMisleading(result))).toBe(false);
    // None of them shows in code mode.
    expect(alarmsOf(await monitored(epochs))).toEqual([]);
  });

  test("a step on the second signal's code alone", async () => {
    const epochs = withFields(DAY, (m, i) => m.id === gps && i >= AT && { pseudorange2M: m.pseudorange2M + 3 });
    expect(alarmsOf(await run(epochs))).toEqual([`${AT} ${gps} code-carrier`]);
  });

  test("a clock ramp of 0.005 m/s, before it reaches 5 m, and it stays out while it lasts", async () => {
    const results = await run(injected(quiet({ epochs: 80 }), `${gps}:clock-ramp:0.005@900`));
    const found = results.findIndex(({ excluded }) => excluded.length > 0);
    expect(alarmsOf(results)).toEqual([`${found} ${gps} carrier-drift`]);
    expect(0.005 * 30 * (found - 30)).toBeLessThan(5);
    expect(results.slice(found).every(({ excluded }) => excluded.join() === gps)).toBe(true);
  });

  test("a ramp of 0.05 m/s on the code alone, which must not pass for noise, sooner than without the carrier", async () => {
    const epochs = injected(DAY, `${gps}:ramp:0.05@${30 * AT}`);
    const foundAt = (results) => results.findIndex(({ excluded }) => excluded.includes(gps));
    expect(alarmsOf(await run(epochs))).toEqual([`${AT + 1} ${gps} code-carrier`]);
    expect(foundAt(await monitored(epochs))).toBeGreaterThan(AT + 1);
  });

  test.each(["carrierM", "carrier2M"])("a clock step in the epoch in which %s drops out", async (key) => {
    const dropped = withFields(DAY, (m, i) => m.id === gps && i === AT && { [key]: undefined });
    expectQuiet(await run(dropped));
    const results = await run(injected(dropped, `${gps}:clock-step:2@${30 * AT}`));
    expect(alarmsOf(results)).toEqual([`${AT} ${gps} carrier-step`]);
  });

  test("a code that has strayed stays out while it does, and then returns", async () => {
    const results = await run(injected(quiet({ epochs: 70 }), `${gps}:step:2@${30 * AT}+450`));
    expect(results.map(({ excluded }) => excluded.length).join("")).toMatch(/^0{40}1{25}0{5}$/);
  });

  test("at 1 Hz, on a moving vehicle", async () => {
    const path = (t) => ({
      ecefM: [HOME[0], HOME[1] + 200 * Math.sin(t / 20), HOME[2]],
      velocityMps: [0, 10 * Math.cos(t / 20), 0],
    });
    const epochs = quiet({ intervalS: 1, startS: 36000 + 30 * AT, path });
    const results = await run(injected(epochs, `${galileo}:slip:1/1@20`, `${gps}:clock-step:1@${AT}`));
    expect(alarmsOf(results)).toEqual([`${AT} ${gps} carrier-step`]);
    expect(results.some((result, t) => isMisleading(result, path(t).ecefM))).toBe(false);
  });

  test("with a station, and on both engines alike", async () => {
    const epochs = injected(DAY, `${gps}:clock-step:1@${30 * AT}`).slice(25, 45);
    const [wasm, twin] = [await run(epochs), await run(epochs, { engine: "ts" })];
    // The engines differ by the order of their sums.
    wasm.forEach(({ ecefM, hplM }, i) => {
      expect(distance(ecefM, twin[i].ecefM) + Math.abs(hplM - twin[i].hplM)).toBeLessThan(2e-3);
    });
    const station = { ecefM: HOME };
    for (const results of [
      twin,
      await run(epochs, { station }),
      await run(epochs, { station: { ...station, deltaLambda: {} } }),
    ])
      expect(alarmsOf(results)).toEqual([`15 ${gps} carrier-step`]);
  });
});

test("a receiver's delay between BeiDou-2 and BeiDou-3 does not move the position", async () => {
  const sky = quiet({ systems: "GC", epochs: 10 });
  const isOld = ({ id }) => id[0] === "C" && Number(id.slice(1)) < 19;
  expect(sky[0].satellites.filter(isOld).length).toBeGreaterThan(1);
  const delayed = withFields(sky, (m) => isOld(m) && { pseudorange2M: m.pseudorange2M + 2 });
  expect(distance((await run(delayed))[9].ecefM, (await run(sky))[9].ecefM)).toBeLessThan(0.01);
});

test("an exclusion leaves the other satellites their ambiguities", async () => {
  const results = await run(injected(DAY, `${gps}:clock-step:5@${30 * AT}`));
  const cold = await run(injected(DAY, `${gps}:clock-step:5@${30 * AT}`).slice(AT - 9));
  // Both banks have been rebuilt from the same ten epochs.
  expect([results[AT].excluded, cold[9].excluded]).toEqual([[gps], [gps]]);
  expect(results[AT].hplM).toBeLessThan(0.95 * cold[9].hplM);
});

describe("no satellite is blamed for", () => {
  test.each(["1/1", "9/7", "77/60", "-4/-3", "0.5/0", "0/1", "1000000/0"])("a slip of %s cycles", async (cycles) => {
    expectQuiet(await run(injected(DAY, `${gps}:slip:${cycles}@900`, `${galileo}:slip:${cycles}@1200`)));
  });

  test.each([30, 1])("slips on one frequency, at %d s", async (intervalS) => {
    const slips = [0.5, 1, 5, -20].map((size, i) => `${ids[i]}:slip:${size}@${intervalS * (20 + 8 * i)}`);
    expectQuiet(await run(injected(quiet({ signals: () => 1, intervalS }), ...slips)));
  });

  test("slips on half of the satellites at once", async () => {
    expectQuiet(
      await run(injected(DAY, ...ids.filter((_, i) => i % 2).map((id, i) => `${id}:slip:${9 * i}/${7 * i}@900`))),
    );
  });

  test("a slip that only the Doppler can show, among five satellites", async () => {
    const epochs = keeping(
      quiet({ signals: (id) => Number(ids.indexOf(id) < 4), intervalS: 1, startS: 37200 }),
      (id) => ids.indexOf(id) < 7,
    );
    expectQuiet(await run(injected(epochs, `${gps}:slip:7@30`), { motion: "static" }));
  });

  const MILLISECOND_M = 299792.458;
  test.each([
    ["code", MILLISECOND_M, 0],
    ["carrier", 0, MILLISECOND_M],
    ["code and carrier", -MILLISECOND_M, -MILLISECOND_M],
  ])("a step of the receiver's clock in the %s, which costs no ambiguity", async (_, codeM, carrierM) => {
    const stepped = (m) => ({
      pseudorangeM: m.pseudorangeM + codeM,
      pseudorange2M: m.pseudorange2M + codeM,
      carrierM: m.carrierM + carrierM,
      carrier2M: m.carrier2M + carrierM,
    });
    const results = await run(withFields(DAY, (m, i) => i >= AT && stepped(m)));
    expectQuiet(results);
    expect(results.at(-1).hplM).toBeCloseTo((await run(DAY)).at(-1).hplM, 1);
  });

  test("codes that drift against all the carriers by 1 m/s, while arcs begin and end", async () => {
    const sky = quiet({ signals: () => 1, intervalS: 1, epochs: 150, lossProbability: 0.005 });
    // So wide a model notices the drift late, and would let it pass for noise.
    const options = { noise: "urban" };
    const steady = await run(sky, options);
    const results = await run(
      withFields(sky, (m, i) => ({ carrierM: m.carrierM + i })),
      options,
    );
    expectQuiet(results);
    // Left unfollowed, the oldest arcs lag the newest, and the position moves by 10 m.
    expect(distance(results.at(-1).ecefM, steady.at(-1).ecefM)).toBeLessThan(3);
  });

  test("a step from an epoch in which the satellite was unhealthy", async () => {
    const unwell = injected(DAY, `${gps}:clock-step:500@${30 * AT}+60`);
    expectQuiet(await run(withFields(unwell, (m, i) => m.id === gps && i >> 1 === AT / 2 && { healthy: false })));
  });

  test("changes between two frequencies, one, and code alone, all in one epoch", async () => {
    expectQuiet(await run(quiet({ signals: (id, index) => (Number(id.slice(1)) + (index >> 3)) % 3 })));
  });

  test("a change of ephemeris, unless it is far larger than the errors of both", async () => {
    const withStep = (sizeM) =>
      withFields(
        injected(DAY, `${gps}:clock-step:${sizeM}@${30 * AT}`),
        (m, i) => m.id === gps && i === AT && { orbitStepM: sizeM },
      );
    expectQuiet(await run(withStep(2)));
    expect((await run(withStep(40)))[AT].excluded).toEqual([gps]);
  });

  test.each([
    ["carrierM", "first"],
    ["carrier2M", "second"],
  ])("%s with the wrong sign, which is named once", async (key, which) => {
    const warnings = [];
    const epochs = withFields(DAY, (m) => ({ [key]: -m[key] }));
    expectQuiet(await run(epochs, { onWarning: (message) => warnings.push(message) }));
    expect(warnings).toEqual([expect.stringMatching(new RegExp(`${which} signal's carrier has the wrong sign`))]);
  });

  test("carriers in cycles, which are named too", async () => {
    const warnings = [];
    const epochs = withFields(DAY, (m) => ({ carrierM: m.carrierM / 0.190293673, carrier2M: m.carrier2M / 0.25 }));
    expectQuiet(await run(epochs, { onWarning: (message) => warnings.push(message) }));
    expect(warnings).toEqual([expect.stringMatching(/first signal's carrier seems to be in cycles/)]);
  });

  test("slips of any size in most epochs, which are not taken for a wrong sign", async () => {
    const warnings = [];
    const epochs = withFields(quiet({ lossProbability: 0.4, epochs: 150 }), () => ({ lossOfLock: false }));
    expectQuiet(await run(epochs, { onWarning: (message) => warnings.push(message) }));
    expect(warnings).toEqual([]);
  });
});

test.each([
  ["code and carrier", "clock-step"],
  ["code alone", "step"],
])("a step of a whole constellation's %s excludes no satellite of another", async (_, kind) => {
  const epochs = quiet({ systems: "GEC" });
  const members = epochs[AT].satellites.filter(({ id }) => id[0] === "E");
  const results = await run(injected(epochs, ...members.map(({ id }) => `${id}:${kind}:20@${30 * AT}`)));
  expect(results.flatMap(({ excluded }) => excluded.filter((id) => id[0] !== "E"))).toEqual([]);
  expect(results.some((result) => isMisleading(result))).toBe(false);
  expect(results.slice(0, AT).filter(({ status }) => status !== "ok")).toEqual([]);
  expect(results[AT].alarms).not.toEqual([]);
});

test("without the option, an unflagged slip blames no satellite and hardly moves the position", async () => {
  const epochs = DAY.slice(0, 12);
  const slipped = withFields(epochs, (s, i) =>
    i >= 6 && s.id === epochs[0].satellites[0].id ? { carrierM: s.carrierM + 50 } : {},
  );
  const [sound, faulty] = [(await monitored(epochs)).at(-1), (await monitored(slipped)).at(-1)];
  expect(faulty.status).toBe("ok");
  expect(Math.hypot(...faulty.ecefM.map((x, axis) => x - sound.ecefM[axis]))).toBeLessThan(0.1);
});

test.each([
  [{ carrierM: Number.NaN }, /carrierM must be a number/],
  [{ frequency2Hz: undefined }, /frequency2Hz must be a number/],
  [{ frequency2Hz: 1575.42e6 }, /frequency2Hz must be at least 100 MHz from/],
  [{ lossOfLock: 1 }, /lossOfLock must be true or false/],
  [{ orbitStepM: -1 }, /orbitStepM must be a number from 0/],
])("%o is refused", async (fields, message) => {
  const monitor = await createMonitor({ carrier: true });
  await expectRefusal(() => monitor.step(withFields(DAY, () => fields)[0]), message, "invalid-epoch");
});
