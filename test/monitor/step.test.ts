import { describe, expect, test } from "vitest";
import { createEngine } from "../../bindings/engine.js";
import { nominalConstellation } from "../../bindings/gnss/constellation.js";
import { displace, fromLocal, siteAt } from "../../bindings/gnss/frames.js";
import { createMonitor } from "../../bindings/index.js";
import { distance, expectRefusal, hasOnlyFiniteNumbers, usedIds } from "../support/run.js";
import {
  epochsOf,
  HOME,
  highestFirst,
  isMisleading,
  keeping,
  monitored,
  withErrors,
  withoutRates,
} from "../support/sky.js";

const EPOCHS = epochsOf();

function expectClean(results, truthAt = () => HOME) {
  expect(results.filter(({ status }) => status !== "ok")).toEqual([]);
  expect(results.filter((result, i) => isMisleading(result, truthAt(i)))).toEqual([]);
}

test("the first epoch gives a position, with no prior", async () => {
  const [result] = await monitored(EPOCHS.slice(0, 1));
  expect(result).toMatchObject({
    time: "2024-02-04T10:00:00",
    status: "ok",
    reason: null,
    excluded: [],
    alarms: [],
    limitsMet: null,
  });
  expect(result.latitudeDeg).toBeCloseTo(48, 4);
  expect(result.longitudeDeg).toBeCloseTo(11, 4);
  expect(Math.abs(result.heightM - 500)).toBeLessThan(result.vplM);
  expect(Math.abs(result.clockBiasM - 2.9e5)).toBeLessThan(10);
  expect(distance(result.velocityMps, [0, 0, 0])).toBeLessThan(0.3);
});

test("satellites rise and set over half a day of uneven intervals", async () => {
  const results = await monitored(epochsOf({ intervalS: 20, epochs: 2160 }).filter((_, i) => i % 7 < 3 || i % 7 === 5));
  expectClean(results);
  expect(new Set(results.flatMap(usedIds)).size).toBeGreaterThan(2 * usedIds(results[0]).length);
});

test("the filters of set satellites are kept for a while and then dropped", async () => {
  const twin = await createEngine("ts");
  const banks = [];
  const engine = { name: "watched", createBank: async (shape) => banks[banks.push(await twin.createBank(shape)) - 1] };
  const monitor = await createMonitor({ engine });
  const spare = epochsOf({ systems: "G", intervalS: 60, epochs: 600 }).map(
    (epoch) => -usedIds(monitor.step(epoch)).length - 1 + banks[0].filterCount,
  );
  expect(Math.min(...spare)).toBe(0);
  expect(Math.max(...spare)).toBeGreaterThan(0);
  expect(Math.max(...spare)).toBeLessThan(8);
});

test("rates are optional, for each satellite and each epoch", async () => {
  const bare = withoutRates(EPOCHS);
  expectClean(await monitored(bare));
  expect((await monitored(bare.slice(0, 1)))[0].velocityMps).toBeNull();
  expectClean(
    await monitored(
      EPOCHS.map((epoch, i) => ({
        ...epoch,
        satellites: epoch.satellites.map((s, k) => ((i + k) % 3 ? s : bare[i].satellites[k])),
      })),
    ),
  );
});

test.each([1, 30, 120])(
  "an aircraft at 250 m/s is followed at %i s intervals, with and without rates",
  async (intervalS) => {
    const velocityMps = fromLocal(siteAt(HOME), [250, 0, 0]);
    const path = (elapsedS) => ({ ecefM: displace(HOME, velocityMps, elapsedS), velocityMps });
    const epochs = epochsOf({ intervalS, epochs: 20, path });
    for (const input of [epochs, withoutRates(epochs)])
      expectClean(await monitored(input, { motion: "aircraft" }), (i) => path(i * intervalS).ecefM);
  },
);

test("a 1 ms clock step raises no alarm and moves nothing", async () => {
  const [stepped, plain] = await Promise.all([
    monitored(withErrors(EPOCHS, (_, i) => (i >= 20 ? 299792.458 : 0))),
    monitored(EPOCHS),
  ]);
  expectClean(stepped);
  expect(distance(stepped[20].ecefM, plain[20].ecefM)).toBeLessThan(1e-6);
  expect(stepped[20].clockBiasM - plain[20].clockBiasM).toBeCloseTo(299792.458, 5);
});

test("a constellation may be absent, alone, or down to one satellite, and far off in time", async () => {
  const [lone] = (await highestFirst(EPOCHS)).filter((id) => id[0] === "E");
  const epochs = keeping(
    EPOCHS,
    (id, i) => [id[0] === "G", id[0] === "G" || id === lone, true, id[0] === "E"][(i >> 2) % 4],
  );
  expectClean(await monitored(withErrors(epochs, (id) => (id[0] === "E" ? 3e5 : 0))));
});

test("after a long gap the bank starts again", async () => {
  const later = epochsOf({ startS: 40000, epochs: 3 });
  const results = await monitored([...EPOCHS, ...later]);
  expect(results.at(-1).hplM).toBeCloseTo((await monitored(later)).at(-1).hplM, 3);
});

test("each satellite says why it is not used", async () => {
  const [a, b] = await highestFirst(EPOCHS);
  const satellites = EPOCHS[0].satellites.map((s) => ({ ...s, healthy: s.id !== a, cn0DbHz: s.id === b ? 20 : 45 }));
  const epoch = { ...EPOCHS[0], satellites, skipped: [{ id: "C01", state: "no-ephemeris" }] };
  const states = async (options) =>
    Object.fromEntries((await monitored([epoch], options))[0].satellites.map(({ id, state }) => [id, state]));
  const limited = await states({ maxSatellites: 8 });
  expect(limited).toMatchObject({ [a]: "unhealthy", [b]: "weak-signal", C01: "no-ephemeris" });
  expect(Object.values(limited).filter((state) => state === "used")).toHaveLength(8);
  expect(Object.values(limited)).toEqual(expect.arrayContaining(["over-limit", "below-mask"]));
  expect(await states({ ignoreHealth: true, maskCn0DbHz: 0 })).toMatchObject({ [a]: "used", [b]: "used" });
});

test("64 satellites are checked, with the combinations that so many need", async () => {
  const nominal = nominalConstellation("GEC");
  const constellation = (timeS) =>
    [0, 1, 2].flatMap((hour) => nominal(timeS + 3600 * hour).map((s) => ({ ...s, id: s.id + hour })));
  const results = await monitored(epochsOf({ constellation, epochs: 5 }), { maxSatellites: 64, maskDeg: 5 });
  expectClean(results);
  expect(usedIds(results[4])).toHaveLength(64);
});

test("a wider noise model, a large URA or sigma, and a smaller risk each widen the levels", async () => {
  const level = async (options, extra = {}) =>
    (await monitored([{ ...EPOCHS[0], satellites: EPOCHS[0].satellites.map((s) => ({ ...s, ...extra })) }], options))[0]
      .hplM;
  const base = await level({});
  for (const wider of [
    level({ noise: "consumer" }),
    level({ noise: "urban" }),
    level({ noise: { multipathM: 2 } }),
    level({ integrityRisk: 1e-9 }),
    level({}, { uraM: 8 }),
    level({}, { sigmaM: 3 }),
  ]) {
    expect(await wider).toBeGreaterThan(1.1 * base);
  }
});

test("each epoch says whether the operation's limits are met", async () => {
  const met = async (operation, epochs = EPOCHS) => (await monitored(epochs.slice(0, 1), { operation }))[0].limitsMet;
  expect([await met("lpv200"), await met({ horizontalM: 2 }), await met({ horizontalM: 100, verticalM: 2 })]).toEqual([
    true,
    false,
    false,
  ]);
  expect(
    await met(
      "en-route",
      keeping(EPOCHS, () => false),
    ),
  ).toBe(false);
});

describe("what cannot be checked is unavailable, never NaN or ok", () => {
  const expectUnavailable = (results, pattern) => {
    for (const result of results) {
      expect(result).toMatchObject({
        status: "unavailable",
        hplM: null,
        vplM: null,
        reason: expect.stringMatching(pattern),
      });
      expect(hasOnlyFiniteNumbers(result)).toBe(true);
    }
  };
  const skyOf = (directions) =>
    [0, 1, 2].map((second) => ({
      time: { week: 2300, secondOfWeek: second },
      satellites: directions.map((local, i) => {
        const positionM = displace(HOME, fromLocal(siteAt(HOME), local), 2e7);
        return { id: `G0${i}`, positionM, pseudorangeM: distance(positionM, HOME) };
      }),
    }));
  const around = [0, 1, 2, 3, 4, 5].map((i) => [Math.cos(i), Math.sin(i), 1]);

  test.each([0, 1, 3, 4])("%i satellites", async (count) => {
    const ids = (await highestFirst(EPOCHS)).filter((id) => id[0] === "G").slice(0, count);
    expectUnavailable(await monitored(keeping(EPOCHS, (id) => ids.includes(id))), /a check needs 5/);
  });

  test("satellites in one place, on one cone, or in one plane", async () => {
    for (const directions of [around.map(() => [0, 0, 1]), around, around.map(([east]) => [east, 0, 1])]) {
      expect((await monitored(skyOf(directions))).filter(({ hplM }) => hplM !== null)).toEqual([]);
      expectUnavailable(await monitored(skyOf(directions)), /geometry/);
    }
  });

  test("a geometry that rests on one satellite", async () =>
    expectUnavailable(await monitored(skyOf([...around, [0, 0, 1]])), /cannot bound/));

  test("one constellation, when whole constellations may fail", async () => {
    expectUnavailable(
      await monitored(epochsOf({ systems: "G", epochs: 3 }), { constellationFaultProbability: 1e-4 }),
      /cannot bound/,
    );
  });
});

describe("a malformed epoch throws a typed error that names it, and changes nothing", () => {
  const epoch = EPOCHS[5];
  const [first] = epoch.satellites;
  const withFirst = (change) => ({ ...epoch, satellites: [{ ...first, ...change }, ...epoch.satellites.slice(1)] });
  test.each([
    [
      "a NaN range",
      withFirst({ pseudorangeM: Number.NaN }),
      "invalid-epoch",
      new RegExp(`${first.id}: pseudorangeM .* NaN`),
    ],
    ["a NaN position", withFirst({ positionM: [1, Number.NaN, 3] }), "invalid-epoch", /positionM .*NaN/],
    [
      "an infinite rate",
      withFirst({ rangeRateMps: Number.POSITIVE_INFINITY }),
      "invalid-epoch",
      /rangeRateMps .* Infinity/,
    ],
    ["a rate with no velocity", withFirst({ velocityMps: undefined }), "invalid-epoch", /velocityMps/],
    ["a negative sigma", withFirst({ sigmaM: -1 }), "invalid-epoch", /sigmaM .* -1/],
    [
      "a NaN time",
      { ...epoch, time: { week: 2300, secondOfWeek: Number.NaN } },
      "invalid-epoch",
      /secondOfWeek .* NaN/,
    ],
    [
      "a NaN coefficient",
      { ...epoch, corrections: { ionosphere: { alpha: [Number.NaN, 0, 0, 0], beta: [0, 0, 0, 0] } } },
      "invalid-epoch",
      /ionosphere/,
    ],
    ["no epoch", undefined, "invalid-epoch", /time/],
    [
      "a repeated id",
      { ...epoch, satellites: [...epoch.satellites, first] },
      "duplicate-satellite",
      new RegExp(first.id),
    ],
    ["time running backwards", EPOCHS[2], "time-order", /10:00:02 follows .*10:00:04/],
    ["time standing still", EPOCHS[4], "time-order", /must advance/],
    [
      "too many satellites",
      { ...epoch, satellites: Array.from({ length: 201 }, (_, i) => ({ ...first, id: `S${i}` })) },
      "too-many-satellites",
      /201 .* 200/,
    ],
  ])("%s", async (_, bad, code, pattern) => {
    const monitor = await createMonitor();
    for (const good of EPOCHS.slice(0, 5)) monitor.step(good);
    await expectRefusal(() => monitor.step(bad), pattern, code);
    expect(monitor.step(epoch)).toEqual((await monitored(EPOCHS.slice(0, 6)))[5]);
  });
});

test.each([
  [{ maskDegs: 5 }, /unknown key "maskDegs" with value 5/],
  [{ noise: { rangeM: -1 } }, /noise.rangeM .* -1/],
  [{ noise: "loud" }, /noise .* geodetic, consumer, urban, not "loud"/],
  [{ integrityRisk: Number.NaN }, /integrityRisk .* NaN/],
  [{ maxSatellites: 65 }, /maxSatellites .* 65/],
  [{ station: { ecefM: [48, 11, 500] } }, /station.ecefM .*\[48, 11, 500\]/],
])("the option %j is refused by key and value", (options, pattern) =>
  expectRefusal(() => createMonitor(options), pattern, "invalid-option"),
);

test("reset() forgets everything, monitors share nothing, and inputs and results are copies", async () => {
  const epochs = withErrors(EPOCHS, (id, i) => (id === EPOCHS[0].satellites[0].id && i > 30 ? 80 : 0));
  const expected = await monitored(epochs);
  const [monitor, other] = await Promise.all([createMonitor(), createMonitor()]);
  for (const epoch of epochs) monitor.step(epoch);
  monitor.reset();
  for (const [i, epoch] of structuredClone(epochs).entries()) {
    const result = monitor.step(epoch);
    expect(result).toEqual(expected[i]);
    other.step(EPOCHS[i]);
    result.ecefM.fill(0);
    for (const { positionM } of epoch.satellites) positionM.fill(0);
    epoch.time.secondOfWeek = 0;
  }
});

test.each([
  ["a URA that falls", (i) => ({ uraM: i < 20 ? 8 : 2.4 })],
  ["a URA that rises", (i) => ({ uraM: i < 20 ? 2.4 : 8 })],
  ["a sigma that flickers", (i) => ({ sigmaM: i % 2 ? 2.5 : 7.5 })],
])(
  "%s teaches the filters nothing about the error, so the levels never shrink below the nominal ones",
  async (_, declared) => {
    const changing = await monitored(
      EPOCHS.map((epoch, i) => ({ ...epoch, satellites: epoch.satellites.map((s) => ({ ...s, ...declared(i) })) })),
    );
    const nominal = await monitored(EPOCHS);
    expectClean(changing);
    expect(changing.filter(({ vplM }, i) => vplM < 0.99 * nominal[i].vplM)).toEqual([]);
  },
);

test("three satellites each of two systems a millisecond apart are enough", async () => {
  const ids = await highestFirst(EPOCHS);
  const few = [..."GE"].flatMap((system) => ids.filter((id) => id[0] === system).slice(0, 3));
  const epochs = withoutRates(keeping(EPOCHS, (id) => few.includes(id)));
  const [apart, together] = [
    await monitored(withErrors(epochs, (id) => (id[0] === "E" ? 3e5 : 0))),
    await monitored(epochs),
  ];
  expectClean(apart);
  expect(distance(apart.at(-1).ecefM, together.at(-1).ecefM)).toBeLessThan(0.1);
});

test("the clock survives a complete change of constellation", async () => {
  const results = await monitored(keeping(EPOCHS, (id, i) => i >= 40 || id[0] === (i < 20 ? "G" : "E")));
  expectClean(results);
  expect(Math.abs(results[30].clockBiasM - (2.9e5 + 45 * 30))).toBeLessThan(30);
});
