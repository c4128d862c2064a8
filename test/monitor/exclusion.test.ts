import fc from "fast-check";
import { qchisq } from "lib-r-math.js";
import { beforeAll, expect, test } from "vitest";
import { createEngine } from "../../bindings/engine.js";
import { displace } from "../../bindings/gnss/frames.js";
import { createMonitor } from "../../bindings/index.js";
import { Random } from "../../bindings/stats/random.js";
import { distance, hasOnlyFiniteNumbers, isUsable, usedIds } from "../support/run.js";
import { epochsOf, HOME, highestFirst, isMisleading, keeping, monitored, withErrors } from "../support/sky.js";

const EPOCHS = epochsOf({ epochs: 120 });
const IDS = [];
beforeAll(async () => IDS.push(...(await highestFirst(EPOCHS))));

const statusesOf = (results) => results.map(({ status }) => status);
const misleading = (results) => results.filter((result) => isMisleading(result));

test("a step is excluded at once, stays in the output, and is readmitted after a quiet spell", async () => {
  const [faulty] = IDS;
  const results = await monitored(withErrors(EPOCHS, (id, i) => (id === faulty && i >= 20 && i < 50 ? 30 : 0)));
  expect(statusesOf(results)).toEqual([
    ...Array(20).fill("ok"),
    ...Array(60).fill("excluded"),
    ...Array(40).fill("ok"),
  ]);
  expect(results[20]).toMatchObject({
    excluded: [faulty],
    reason: expect.stringContaining(faulty),
    alarms: [{ suspect: faulty }],
  });
  expect(results[20].alarms[0].statistic).toBeGreaterThan(results[20].alarms[0].threshold);
  const [lying, repaired] = [30, 60].map((i) => results[i].satellites.find(({ id }) => id === faulty));
  expect(lying.state).toBe("excluded");
  expect(lying.lambda).toBeGreaterThan(lying.threshold);
  expect(repaired.lambda).toBeLessThan(repaired.threshold);
  expect(misleading(results)).toEqual([]);
});

test("after an exclusion no filter has seen the satellite: the position is that of a run without it", async () => {
  const [faulty] = IDS;
  const results = await monitored(withErrors(EPOCHS, (id, i) => (id === faulty ? 0.5 * Math.max(0, i - 20) : 0)));
  const found = results.findIndex(({ excluded }) => excluded.length > 0);
  const without = (await monitored(keeping(EPOCHS, (id) => id !== faulty).slice(found - 9, found + 1))).at(-1);
  expect(found).toBeGreaterThan(21);
  expect(distance(results[found].ecefM, without.ecefM)).toBeLessThan(1e-3);
  // The choice of satellite could have been wrong, and that has to be paid for.
  expect(results[found].hplM).toBeGreaterThan(without.hplM);
});

test.each([50, 1e3, 3e5, 5e6, -1.5e7])(
  "a range %d m wrong from the first epoch is excluded, on any satellite",
  async (sizeM) => {
    for (const faulty of IDS) {
      const results = await monitored(withErrors(EPOCHS.slice(0, 3), (id) => (id === faulty ? sizeM : 0)));
      expect(results.map(({ excluded }) => excluded)).toEqual([[faulty], [faulty], [faulty]]);
      expect(distance(results[0].ecefM, HOME)).toBeLessThan(10);
    }
  },
);

test("a fault in a rate alone costs that rate, until it has been quiet", async () => {
  const epochs = EPOCHS.map((epoch, i) => ({
    ...epoch,
    satellites: epoch.satellites.map((s) =>
      s.id === IDS[2] && i >= 5 && i < 10 ? { ...s, rangeRateMps: s.rangeRateMps + 2 } : s,
    ),
  }));
  const results = await monitored(epochs, { readmissionS: 10 });
  const dropped = ({ satellites }) => satellites.flatMap(({ id, dropped }) => (dropped ? [[id, ...dropped]] : []));
  expect(results.map(({ status }) => status)).toEqual(epochs.map(() => "ok"));
  expect(results[5].alarms).toMatchObject([{ suspect: IDS[2], observable: "rate" }]);
  expect([4, 5, 12, epochs.length - 1].map((i) => dropped(results[i]))).toEqual([
    [],
    [[IDS[2], "rate"]],
    [[IDS[2], "rate"]],
    [],
  ]);
  expect(Math.hypot(...results[7].velocityMps)).toBeLessThan(0.2);
});

test.each(["geodetic", "auto"])(
  "a jolt of 0.5 m/s in half the rates excludes no satellite, under %s",
  async (noise) => {
    const jolt = (s, k) => ({ ...s, rangeRateMps: s.rangeRateMps + [0.5, 0, -0.5, 0][k % 4] });
    const epochs = EPOCHS.map((epoch, i) => (i === 20 ? { ...epoch, satellites: epoch.satellites.map(jolt) } : epoch));
    const results = await monitored(epochs, { noise });
    expect(results.map(({ status }) => status)).toEqual(epochs.map(() => "ok"));
    expect(new Set(results.flatMap(({ alarms }) => alarms.map(({ observable }) => observable)))).not.toContain("range");
    expect(results[21].noise).toBe("geodetic");
    expect(results[21].hplM).toBeLessThan(1.1 * results[19].hplM);
  },
);

test("a bad range from a low satellite that has just been found again is put down to tracking", async () => {
  const [{ satellites }] = await monitored(EPOCHS.slice(0, 1));
  const { id: low } = satellites.find(({ state, elevationDeg }) => state === "used" && elevationDeg < 19);
  const late = withErrors(EPOCHS.slice(0, 20), (id, i) => (id === low && i >= 10 ? 60 : 0));
  const stateOf = async (epochs) =>
    (await monitored(epochs, { noise: "auto" }))[15].satellites.find(({ id }) => id === low).state;
  expect(await stateOf(late)).toBe("excluded");
  expect(await stateOf(keeping(late, (id, i) => id !== low || i < 7 || i >= 10))).toBe("mistracked");
});

test("three faults at once are all excluded, and no one else", async () => {
  const sizes = { [IDS[0]]: 50, [IDS[3]]: -80, [IDS[7]]: 25 };
  const results = await monitored(withErrors(EPOCHS, (id, i) => (i >= 10 ? (sizes[id] ?? 0) : 0)));
  for (const result of results.slice(10)) expect(result.excluded).toEqual(Object.keys(sizes).sort());
  expect(misleading(results)).toEqual([]);
});

test("a second fault that begins before the first is excluded stays bounded, and is found", async () => {
  for (let k = 1; k < IDS.length; k++) {
    const results = await monitored(
      withErrors(EPOCHS, (id, i) =>
        id === IDS[0] ? 0.3 * Math.max(0, i - 10) : id === IDS[k] ? 0.4 * Math.max(0, i - 13) : 0,
      ),
    );
    expect(misleading(results)).toEqual([]);
    expect(results.at(-1).excluded).toEqual([IDS[0], IDS[k]].sort());
  }
});

test("a fault that cannot be removed is an alert, with no protection level", async () => {
  const five = IDS.filter((id) => id[0] === "G").slice(0, 5);
  const faulty = withErrors(EPOCHS, (id, i) => (id === five[1] && i >= 10 ? 500 : 0));
  for (const results of [
    await monitored(keeping(faulty, (id) => five.includes(id))),
    await monitored(faulty, { maxExclusions: 0 }),
  ]) {
    for (const result of results.slice(10))
      expect(result).toMatchObject({
        status: "alert",
        hplM: null,
        vplM: null,
        reason: expect.stringMatching(/no exclusion removes/),
      });
  }
});

test("after a total failure, trust returns only after five consistent epochs in a row", async () => {
  const random = new Random(2);
  const results = await monitored(
    withErrors(EPOCHS, (_, i) => ((i >= 10 && i < 20) || i === 23 ? 3000 * random.normal() : 0)),
  );
  expect(statusesOf(results.slice(10, 31))).toEqual([
    ...Array(10).fill("alert"),
    ...Array(3).fill("unavailable"),
    "alert",
    ...Array(5).fill("unavailable"),
    "ok",
    "ok",
  ]);
});

test("a jump beyond the motion model blames no satellite, and the bank starts again", async () => {
  const there = displace(HOME, [300, 200, -100]);
  const results = await monitored(
    epochsOf({ epochs: 30, path: (t) => ({ ecefM: t < 10 ? HOME : there, velocityMps: [0, 0, 0] }) }),
  );
  expect(results[10]).toMatchObject({ status: "alert", excluded: [], reason: expect.stringMatching(/jump/) });
  expect(statusesOf(results.slice(16))).toEqual(Array(14).fill("ok"));
  expect(distance(results[16].ecefM, there)).toBeLessThan(10);
});

test("a whole constellation that agrees on a wrong place is excluded, when that hypothesis is asked for", async () => {
  const right = epochsOf({ systems: "GEC", epochs: 20 });
  const wrong = epochsOf({
    systems: "GEC",
    epochs: 20,
    path: () => ({ ecefM: displace(HOME, [60, -40, 30]), velocityMps: [0, 0, 0] }),
  });
  const epochs = right.map((epoch, i) => ({
    ...epoch,
    satellites: epoch.satellites.map((s, k) => (s.id[0] === "C" && i >= 5 ? wrong[i].satellites[k] : s)),
  }));
  const results = await monitored(epochs, { constellationFaultProbability: 1e-4 });
  expect(results[5]).toMatchObject({ status: "excluded", alarms: [{ suspect: "C" }] });
  expect(results[5].excluded).toEqual(usedIds(results[4]).filter((id) => id[0] === "C"));
  expect(results.every(isUsable)).toBe(true);
  expect(misleading(results)).toEqual([]);
});

test("the work in an epoch stays within the documented bound", async () => {
  const wasm = await createEngine("wasm");
  let steps = 0;
  const createBank = async (shape) => {
    const bank = await wasm.createBank(shape);
    const step = bank.step.bind(bank);
    return Object.assign(bank, { step: (rows) => ++steps && step(rows) });
  };
  const monitor = await createMonitor({ engine: { name: "counted", createBank } });
  const random = new Random(4);
  const counts = withErrors(epochsOf({ systems: "GEC", epochs: 150 }), (_, i) =>
    i % 25 === 24 ? 200 * random.normal() : 0,
  ).map((epoch) => {
    steps = 0;
    monitor.step(epoch);
    return steps;
  });
  // (maxExclusions + 9) × windowEpochs + 3
  expect(Math.max(...counts)).toBeLessThanOrEqual(173);
  expect(Math.max(...counts)).toBeGreaterThan(80);
  expect(counts[10]).toBe(1);
});

test("a station's survey finds what five satellites alone cannot, and a wrong survey never moves the position", async () => {
  const five = IDS.filter((id) => id[0] === "G").slice(0, 5);
  const few = keeping(EPOCHS.slice(0, 3), (id) => five.includes(id));
  const caught = async (options) => {
    const runs = await Promise.all(
      five.map((faulty) =>
        monitored(
          withErrors(few, (id) => (id === faulty ? 20 : 0)),
          options,
        ),
      ),
    );
    return runs.filter((results) => results[0].status === "alert").length;
  };
  expect(await caught({ station: { ecefM: HOME } })).toBe(5);
  expect(await caught({})).toBeLessThan(5);
  for (const offM of [3, 30, 100, 3000]) {
    const results = await monitored(EPOCHS, { station: { ecefM: displace(HOME, [offM, 0, 0]) } });
    expect(misleading(results)).toEqual([]);
    if (offM === 3) expect(results.every(isUsable)).toBe(true);
    if (offM >= 100) for (const { reason } of results) expect(reason).toMatch(/not with the station's position/);
  }
});

test("Δλ uses the user's threshold, or one calibrated to the false-alarm probability", async () => {
  // At 30 s the noise is taken as white, so nothing widens the thresholds.
  const first = async (deltaLambda) =>
    (await monitored(epochsOf({ epochs: 4, intervalS: 30 }), { station: { ecefM: HOME, deltaLambda } })).at(-1);
  const highest = (result) => result.satellites.find(({ id }) => id === IDS[0]);
  const exact = highest(await first({}));
  // With σ_ε = 0 the second bank sees no noise, so Δλ is λ, and its threshold is that of χ². Each constellation is a hypothesis too.
  expect(exact.deltaLambda).toBeCloseTo(exact.lambda, 3);
  expect(exact.threshold).toBeCloseTo(
    qchisq(1e-5 / 2 / 3 / (IDS.length + 2), exact.degreesOfFreedom, undefined, false),
    2,
  );
  const noisy = highest(await first({ sigmaM: 2 }));
  expect(noisy.deltaLambda).toBeLessThan(noisy.lambda - 1);
  expect(noisy.threshold).toBeGreaterThan(exact.threshold);
  expect(highest(await first({ threshold: 77 })).threshold).toBe(77);
  expect(await first({ threshold: 0.01 })).toMatchObject({ status: "alert", alarms: [{ test: "delta-lambda" }] });
});

test("whatever one satellite does while others come and go, no epoch misleads and no number is NaN", async () => {
  let [usable, epochs] = [0, 0];
  const whole = (min, max) => fc.integer({ min, max });
  const fault = fc.record({
    satellite: whole(0, 9),
    start: whole(0, 30),
    power: whole(0, 70),
    ramp: fc.boolean(),
    sign: fc.constantFrom(1, -1),
  });
  await fc.assert(
    fc.asyncProperty(
      fault,
      whole(0, 1e6),
      whole(0, 60),
      fc.constantFrom(1, 30),
      async ({ satellite, start, power, ramp, sign }, seed, lossPercent, intervalS) => {
        const random = new Random(seed);
        const all = epochsOf({ epochs: 50, seed, intervalS, startS: seed % 86400 });
        const faulty = (await highestFirst(all))[satellite];
        const errorM = (id, i) =>
          id === faulty && i >= start ? sign * 10 ** (power / 10) * (ramp ? (i - start) / 50 : 1) : 0;
        const results = await monitored(
          withErrors(
            keeping(all, () => 100 * random.uniform() >= lossPercent),
            errorM,
          ),
        );
        expect(misleading(results)).toEqual([]);
        expect(hasOnlyFiniteNumbers(results)).toBe(true);
        usable += results.filter(isUsable).length;
        epochs += results.length;
      },
    ),
    { seed: 1, numRuns: 150 },
  );
  expect(usable / epochs).toBeGreaterThan(0.8);
});

test.each([
  [
    "a constellation, when excluding it leaves nothing that can be bounded",
    { constellationFaultProbability: 1e-4 },
    (id) => id[0] === "E",
  ],
  ["a constellation's only satellite", {}, (id) => id === "J01"],
])("%s returns once it is well, whatever its clock offset", async (_, options, isFaulty) => {
  const renamed = EPOCHS.map((epoch) => ({
    ...epoch,
    satellites: epoch.satellites.map((s) => (s.id === IDS[1] && isFaulty("J01") ? { ...s, id: "J01" } : s)),
  }));
  const errorM = (id, i) =>
    (id[0] === "G" ? 0 : 200) + (isFaulty(id) && i >= 20 && i < 30 ? 60 + 9 * Number(id.slice(1)) : 0);
  const results = await monitored(withErrors(renamed, errorM), options);
  expect(results[25].status).not.toBe("ok");
  expect(statusesOf(results.slice(90))).toEqual(Array(30).fill("ok"));
  expect(misleading(results)).toEqual([]);
});

test("two faults among nine or ten satellites are both named, or else it is an alert: never a wrong position", async () => {
  let [cases, named] = [0, 0];
  for (let hour = 0; hour < 12; hour++) {
    const epochs = epochsOf({ systems: "GE", epochs: 12, intervalS: 30, startS: 3600 * hour, seed: hour });
    const ids = (await highestFirst(epochs)).filter((_, i) => i % 3 !== 1).slice(0, 9 + (hour % 2));
    // One constellation, so that no clock offset takes up redundancy.
    const few = keeping(epochs, (id) => ids.includes(id)).map((epoch) => ({
      ...epoch,
      satellites: epoch.satellites.map((s) => ({
        ...s,
        id: `sat${ids.indexOf(s.id)}`,
        pseudorangeM: s.pseudorangeM - (s.id[0] === "E" ? 12 : 0),
      })),
    }));
    for (let k = 0; k < 8; k++) {
      const sizes = { [`sat${k}`]: 50, [`sat${(k + 1 + (hour % 7)) % 8}`]: 80 };
      const results = await monitored(withErrors(few, (id, i) => (i >= 2 ? (sizes[id] ?? 0) : 0)));
      expect(misleading(results)).toEqual([]);
      cases++;
      if (String(results[2].excluded) === String(Object.keys(sizes).sort())) named++;
    }
  }
  expect(named / cases).toBeGreaterThan(0.9);
});
