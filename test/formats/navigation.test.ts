import { beforeAll, expect, test } from "vitest";
import { numberAt } from "../../bindings/formats/fields.js";
import { DEGREE } from "../../bindings/gnss/frames.js";
import { Kepler } from "../../bindings/gnss/kepler.js";
import { parseTime, totalSeconds } from "../../bindings/gnss/time.js";
import { readOrbits } from "../../bindings/study/sky.js";
import { dataFiles, testOnData } from "../support/environment.js";
import {
  changed,
  exponential,
  headerLine,
  navigationBlocks,
  navigationText,
  observationText,
  recordLines,
  textOf,
} from "../support/rinex.js";
import { check, distance, usedIds } from "../support/run.js";
import { MARKER, positionOf, sceneOf, sineOf } from "../support/scene.js";

const SCENE = sceneOf({ counts: { G: 7, E: 5, C: 5, R: 6, J: 2 } });
const obs = observationText(SCENE);
const CLEAN = [];
beforeAll(async () => CLEAN.push(...(await check({ obs, nav: navigationText(SCENE) })).epochs));

const only = (system, scene = SCENE) => ({ ...scene, orbits: scene.orbits.filter(({ id }) => id[0] === system) });
const orbitOf = (id) => SCENE.orbits.find((orbit) => orbit.id === id);
const withField = (line, field, value) => (numbers) => numbers.with(line, numbers[line].with(field, value));
const stateOf = ({ epochs }, id) => epochs[0].satellites.find((s) => s.id === id).state;

async function expectSame(files) {
  const { epochs, summary } = await check({ obs, ...files });
  expect(epochs).toEqual(CLEAN);
  return summary;
}

function expectAtMarker(epochs, withinM = 1) {
  expect(epochs.map(({ status }) => status)).toEqual(Array(6).fill("ok"));
  for (const { ecefM, velocityMps } of epochs) {
    expect(distance(ecefM, MARKER)).toBeLessThan(withinM);
    expect(distance(velocityMps, [0, 0, 0])).toBeLessThan(0.15);
  }
}

test("all five systems are used by default", () => {
  expectAtMarker(CLEAN);
  expect(usedIds(CLEAN[0])).toHaveLength(25);
});

test.each([..."GECRJ"])("system %s alone gives the marker's position and no velocity", async (system) => {
  const scene = sceneOf({ counts: { [system]: 12 } });
  expectAtMarker((await check({ obs: observationText(scene), nav: navigationText(scene) })).epochs);
});

test.each([3, 3.02, 3.05, 4, 4.01])("version %s is the same as clean, with GLONASS on four lines or five", (version) =>
  expectSame({ nav: navigationText(SCENE, { version }) }),
);

test("RINEX 2 files for GPS and GLONASS, and RINEX 2.12's for Galileo, are the same as clean", () =>
  expectSame({
    n: navigationText(only("G"), { version: 2.1 }),
    g: navigationText(only("R"), { version: 2.11, ionosphere: null }),
    l: navigationText(only("E"), { ionosphere: null }).replace("3.04", "2.12"),
    rest: navigationText(
      { ...SCENE, orbits: SCENE.orbits.filter(({ id }) => "CJ".includes(id[0])) },
      { ionosphere: null },
    ),
  }));

test("Fortran numbers are read as written", () => {
  const read = (text) => numberAt(text, 0, text.length);
  expect(["-.217D-03", " 0.5d+01", "+1.25E3", "   12", "1.0e-002", "-0.000"].map(read)).toEqual([
    -0.000217, 5, 1250, 12, 0.01, -0,
  ]);
  expect(read("    ")).toBeNaN();
  for (const damaged of ["1.5D", "1.2.3", "12 ", "1 2", "-", "1.0E+999", "x"])
    expect(read(damaged)).toBe(Number.POSITIVE_INFINITY);
  expect(numberAt("  2.17", 0, 8)).toBe(Number.POSITIVE_INFINITY);
});

test.each([
  ["D", { format: (value) => exponential(value).replace("E", "D") }],
  ["d", { format: (value) => exponential(value).replace("E", "d") }],
  [
    "no leading zero",
    {
      format: (value) =>
        exponential(value).replace(
          /(\d)\.(\d+)E(.\d+)/,
          (_, a, b, e) => `.${a}${b}D${e < -1 ? "-" : "+"}${String(Math.abs(Number(e) + 1)).padStart(2, "0")}`,
        ),
    },
  ],
  ["filled spare fields", { edit: (numbers) => numbers.map((line, i) => (i === 7 ? [...line, -1.5, 9e8] : line)) }],
  [
    "blank spare fields",
    {
      edit: (numbers) =>
        numbers.map((line, i) => (i === 5 ? [line[0], line[1], line[2], undefined] : i === 7 ? [line[0]] : line)),
    },
  ],
])("numbers with %s are the same as clean", (_, options) => expectSame({ nav: navigationText(SCENE, options) }));

test("SBAS, NavIC and broken records are skipped and counted, and the rest is used", async () => {
  const blocks = navigationBlocks(SCENE);
  const as = (id, lines) => [id + lines[0].slice(3), ...lines.slice(1)];
  const [gps, glonass] = [blocks[1], blocks.find(([line]) => line[0] === "R")];
  const broken = [
    as("G30", gps.slice(0, 5)),
    as("G31", gps.with(2, gps[2].replace(/\d/g, "?"))),
    as("G32", recordLines(orbitOf("G02"), SCENE.referenceS, { edit: withField(2, 3, 0) })),
  ];
  blocks.splice(3, 0, as("S23", glonass), as("I02", gps), ...broken);
  const summary = await expectSame({ nav: textOf(blocks) });
  expect(summary.skippedRecords).toEqual({ SBAS: 1, NavIC: 1, broken: 3 });
  expect(summary.warnings).toEqual([{ message: "nav, line 33: a broken navigation record is skipped", count: 3 }]);
});

test("RINEX 4's CNAV, STO and EOP records are skipped and counted, and its ION is read", async () => {
  const cnav = recordLines(orbitOf("G02"), SCENE.referenceS, {
    version: 4,
    message: "CNAV",
    edit: withField(0, 0, 0.01),
  });
  const others = [
    "> STO G02 LNAV",
    "    2024 03 06 12 00 00 GPUT",
    `    ${exponential(1)}`,
    "> EOP G02 CNVX",
    "    2024 03 06 12 00 00",
  ];
  const summary = await expectSame({ nav: textOf([navigationBlocks(SCENE, { version: 4 }), cnav, others]) });
  expect(summary.skippedRecords).toEqual({ "G CNAV": 1, STO: 1, EOP: 1 });
  const stormy = { ionosphere: { alpha: [3e-8, 0, 0, 0], beta: [9e4, 0, 0, 0] } };
  const [three, four] = await Promise.all(
    [3.04, 4].map((version) => check({ obs, nav: navigationText(SCENE, { version, ...stormy }) })),
  );
  expect(four.epochs).toEqual(three.epochs);
  expect(distance(four.epochs[0].ecefM, CLEAN[0].ecefM)).toBeGreaterThan(5);
});

test.each([
  ["2005-04-02T12:00:00", 13, []],
  ["2031-05-06T12:00:00", 19, [headerLine("    19", "LEAP SECONDS")]],
])("GLONASS on %s takes %i leap seconds", async (reference, leapS, extra) => {
  const scene = sceneOf({ counts: { R: 12 }, reference });
  expectAtMarker((await check({ obs: observationText(scene), nav: navigationText(scene, { leapS, extra }) })).epochs);
});

test("of conflicting records one is chosen, whatever their order: an unhealthy one, or else the last sent", async () => {
  const variant = (edit) => recordLines(orbitOf("G02"), SCENE.referenceS, { edit });
  const stale = variant((numbers) => withField(7, 0, numbers[7][0] - 900)(withField(0, 0, 1e-3)(numbers)));
  const [header, ...records] = navigationBlocks(SCENE);
  for (const order of [(extra) => [extra, ...records], (extra) => [...records, extra]]) {
    await expectSame({ nav: textOf([header, order(stale)]) });
    await expectSame({ nav: textOf([header, order(records)]) });
    expect(stateOf(await check({ obs, nav: textOf([header, order(variant(withField(6, 1, 63)))]) }), "G02")).toBe(
      "unhealthy",
    );
  }
});

test("the nearest record is chosen first, and only then is its health tested", async () => {
  const earlier = (health) => recordLines({ ...orbitOf("G02"), health }, SCENE.referenceS - 3600);
  await expectSame({ nav: textOf([navigationBlocks(SCENE), earlier(63)]) });
  const sick = {
    ...SCENE,
    orbits: SCENE.orbits.map((orbit) => ({
      ...orbit,
      health: { G02: 63, R02: 1, C02: 1, E02: 6, J02: 48, J03: 1 }[orbit.id],
    })),
  };
  const result = await check({ obs, nav: textOf([navigationBlocks(sick), earlier(0)]) });
  expect(["G02", "R02", "C02", "E02", "J02", "J03"].map((id) => stateOf(result, id))).toEqual([
    ...Array(5).fill("unhealthy"),
    "used",
  ]);
});

test.each([
  ["2024-03-10T00:00:00", -75],
  ["2024-03-09T23:59:00", 0],
  ["2024-03-10T00:00:14", -75],
])("orbits referred to %s serve a run across Saturday midnight", async (reference, startS) => {
  const scene = sceneOf({ counts: { G: 6, E: 5, C: 5, R: 4 }, reference, startS });
  const { epochs } = await check({ obs: observationText(scene), nav: navigationText(scene) });
  expectAtMarker(epochs);
  expect(usedIds(epochs[5])).toHaveLength(20);
});

test("Galileo's clock and group delay come from one record: I/NAV, or else F/NAV with a warning", async () => {
  // F/NAV's clock is for E5a, so it differs from I/NAV's by the difference of the two group delays.
  const fnav = (orbit, i) =>
    recordLines(orbit, SCENE.referenceS, {
      edit: (n) =>
        n
          .with(0, n[0].with(0, n[0][0] + 2e-8 * i))
          .with(5, n[5].with(1, 258))
          .with(6, [2, 0, orbit.groupDelayS + 2e-8 * i, 0]),
    });
  const [header, ...records] = navigationBlocks(SCENE);
  const extra = only("E").orbits.map(fnav);
  expect((await expectSame({ nav: textOf([header, extra, records, extra]) })).warnings).toEqual([]);
  const { epochs, warnings } = await check({
    obs,
    nav: textOf([header, extra, records.filter(([line]) => line[0] !== "E")]),
  });
  expect(distance(epochs[5].ecefM, CLEAN[5].ecefM)).toBeLessThan(1e-3);
  expect(warnings).toMatch(/all F\/NAV/);
});

test("a BeiDou geostationary orbit, inclined 5° in its own frame, stands still over the equator", () => {
  const spin = 7.292115e-5;
  const radius = Math.cbrt(3.986004418e14 / spin ** 2);
  const zeros = { e: 0, deltaN: 0, omega: 0, omegaDot: 0, iDot: 0, cuc: 0, cus: 0, crc: 0, crs: 0, cic: 0, cis: 0 };
  const elements = {
    ...zeros,
    sqrtA: Math.sqrt(radius),
    i0: 5 * DEGREE,
    omega0: Math.PI + spin * 7200,
    toe: 7200,
    m0: (140 - 180) * DEGREE,
  };
  for (const t of [-3000, 0, 5000]) {
    const { positionM, velocityMps } = new Kepler(elements, "C").stateAt(t);
    expect(distance(positionM, [radius * Math.cos(140 * DEGREE), radius * Math.sin(140 * DEGREE), 0])).toBeLessThan(
      1e-3,
    );
    expect(distance(velocityMps, [0, 0, 0])).toBeLessThan(1e-6);
  }
});

test("without ionosphere coefficients the error model is wider, with a warning", async () => {
  for (const ionosphere of [null, { alpha: [0, 0, 0, 0], beta: [0, 0, 0, 0] }]) {
    const { epochs, warnings } = await check({ obs, nav: navigationText(SCENE, { ionosphere }) });
    expectAtMarker(epochs);
    expect(epochs[0].vplM).toBeGreaterThan(2 * CLEAN[0].vplM);
    expect(warnings).toMatch(/no GPS or BeiDou ionosphere coefficients/);
  }
});

test("records that belong to satellites on the far side of the Earth do no harm", async () => {
  const swapped = {
    ...SCENE,
    orbits: SCENE.orbits.map((orbit) => (orbit.id[0] === "R" ? { ...orbit, phase: orbit.phase + Math.PI } : orbit)),
  };
  expectAtMarker((await check({ obs, nav: navigationText(swapped) })).epochs);
});

const yuma = (week, node = "Right Ascen at Week(rad)") =>
  textOf([
    `******** Week ${week} almanac for PRN-07 ********`,
    [
      "ID: 07",
      "Health: 000",
      "Eccentricity: 0.9E-002",
      "Time of Applicability(s): 503808.0",
      "Orbital Inclination(rad): 0.97",
      "Rate of Right Ascen(r/s): -0.77E-008",
    ],
    [
      "SQRT(A)  (m 1/2): 5153.594238",
      `${node}: -0.58E+000`,
      "Argument of Perigee(rad): 0.75",
      "Mean Anom(rad): 0.27E+001",
      "Af0(s): 0",
      "Af1(s/s): 0",
      `week: ${week}`,
    ],
  ]);

test("a ten-bit YUMA week is taken in the era nearest the date asked for, with either spelling", async () => {
  const at = async (data, time) => (await readOrbits({ name: "a", data })).constellation(totalSeconds(parseTime(time)));
  const full = await at(yuma(2086), "2020-01-01T00:00:00");
  expect(full).toHaveLength(1);
  expect(await at(yuma(38), "2020-01-01T00:00:00")).toEqual(full);
  expect(await at(yuma(38, "Right Ascen at TOA(rad)"), "2000-05-17T00:00:00")).toEqual(full);
  expect(await at(yuma(38).replace("000\n", "063\n"), "2020-01-01T00:00:00")).toEqual([]);
});

testOnData("both real almanacs are read whole", async () => {
  const counts = [];
  for (const file of dataFiles("almanac")) {
    const { constellation, spanS } = await readOrbits(file, expect.unreachable);
    counts.push(constellation(spanS[0]).length);
  }
  expect(counts).toEqual([24, 30]);
});

test("an evening ionosphere that outlasts its model moves the height with no alarm, and the VPL still bounds it", async () => {
  const scene = sceneOf({ counts: { G: 10, E: 9, C: 9 }, reference: "2024-03-06T22:00:00" });
  // At 22:00 the model has fallen from its peak of 10.5 m to 1.5 m, but 5.5 m more is really there.
  const obliquity = (id) =>
    1 +
    16 *
      (0.53 -
        Math.asin(
          sineOf(
            positionOf(
              scene.orbits.find((orbit) => orbit.id === id),
              0,
            ),
          ),
        ) /
          Math.PI) **
        3;
  const files = {
    obs: observationText(changed(scene, (s) => ({ ...s, C: s.C + 5.5 * obliquity(s.id) }))),
    nav: navigationText(scene, { ionosphere: { alpha: [3e-8, 0, 0, 0], beta: [9e4, 0, 0, 0] } }),
  };
  const summaryOf = async (noise) => (await check(files, { truth: MARKER, noise })).summary;
  expect(await summaryOf({ ionosphereBiasShare: 0 })).toMatchObject({ alarms: 0, truth: { misleading: 6 } });
  expect((await summaryOf("geodetic")).truth).toMatchObject({ usable: 6, misleading: 0 });
});
