// A header or a record that contradicts the data loses, with a warning that names its line.
import { beforeAll, expect, test, vi } from "vitest";
import { expectAllOk, only } from "../support/expect.js";
import {
  headerLine,
  navigationBlocks,
  navigationText,
  observationBlocks,
  observationText,
  recordLines,
  textOf,
  typeLines,
} from "../support/rinex.js";
import { advanced, rtcmParts } from "../support/rtcm.js";
import { check, expectRefusal } from "../support/run.js";
import { MARKER, sceneOf } from "../support/scene.js";
import { ubxParts } from "../support/ubx.js";

const SCENE = sceneOf({ counts: { G: 6, R: 5 }, epochs: 4 });
const [obs, nav] = [observationText(SCENE), navigationText(SCENE)];
const CLEAN = [];
beforeAll(async () => CLEAN.push(...(await check({ obs, nav })).epochs));

const withLine = (content, label, options = {}) =>
  observationText(SCENE, { extra: [headerLine(content, label)], ...options });
const withField = (line, field, value) => (numbers) => numbers.with(line, numbers[line].with(field, value));
const recounted = (version, count) =>
  observationText(SCENE, { version }).replace(/(30\.0000000 {2}0) 11/, `$1${count.padStart(3)}`);
const slots = (channelOf) =>
  `  5 ${only(/R/, SCENE)
    .orbits.map((orbit) => `${orbit.id}${String(channelOf(orbit)).padStart(3)}`)
    .join(" ")}`;
const leap = (seconds) => navigationText(SCENE, { extra: [headerLine(`    ${seconds}`, "LEAP SECONDS")] });
const retyped = (written, listed) =>
  observationText(SCENE, { version: 2.11, types: { all: written } }).replace(
    /.*TYPES OF OBSERV/,
    typeLines(2.11, "all", listed)[0],
  );
const record = (edit) => recordLines(SCENE.orbits[3], SCENE.referenceS, { edit });

test.each([
  ["too many leap seconds", { nav: leap(20) }, "nav", /20.*LEAP/],
  ["too few leap seconds", { nav: leap(15) }, "nav", /15.*LEAP/],
  [
    "leap seconds beside UTC tags",
    { obs: withLine("    19", "LEAP SECONDS", { timeSystem: "GLO", lagS: 18 }) },
    "obs",
    /LEAP/,
  ],
  ["GPS tags called GLONASS time", { obs: observationText(SCENE, { timeSystem: "GLO" }) }, "obs", /FIRST OBS/],
  ["UTC tags called GPS time", { obs: observationText(SCENE, { lagS: 18 }) }, "obs", /FIRST OBS/],
  ["BeiDou tags called GPS time", { obs: observationText(SCENE, { lagS: 14 }) }, "obs", /FIRST OBS/],
  ["a first time of another year", { obs: obs.replace("  2024     3", "  2023     3") }, "obs", /FIRST OBS/],
  ["a wrong interval", { obs: withLine("     1.000", "INTERVAL") }, "obs", /INTERVAL/],
  ["a scale that was not applied", { obs: withLine("G  100", "SYS / SCALE FACTOR") }, "obs", /SCALE/],
  ["a wrong number of types", { obs: obs.replace("R    4", "R    5") }, "obs", /^R.*TYPES/],
  ["a wrong version", { obs: obs.replace("3.04", "2.11") }, "obs", /VERSION/],
  [
    "the other wrong version",
    { obs: observationText(SCENE, { version: 2.11 }).replace("2.11", "3.02") },
    "obs",
    /VERSION/,
  ],
  ["too few satellites announced", { obs: recounted(3.04, "7") }, "obs", / 0 {2}7$/],
  ["too few announced in RINEX 2", { obs: recounted(2.11, "7") }, "obs", / 0 {2}7G/],
  ["too many announced in RINEX 2", { obs: recounted(2.11, "12") }, "obs", / 0 12G/],
  [
    "wrong channels in the header",
    {
      obs: withLine(
        slots(() => 5),
        "GLONASS SLOT / FRQ #",
      ),
    },
    "obs",
    /SLOT/,
  ],
  [
    "a record whose two times are a day apart",
    {
      nav: textOf([
        navigationBlocks(SCENE),
        record((n) => withField(0, 0, 1e-3)(n)).map((line) => line.replace("03 06", "03 07")),
      ]),
    },
    "nav",
    /03 07/,
  ],
  ["a navigation file called version 4", { nav: nav.replace("3.04", "4.00") }, "nav", /VERSION/],
  ["a navigation file called version 2", { nav: nav.replace("3.04", "2.11") }, "nav", /VERSION/],
  [
    "RINEX 2 rows of fewer lines than the types need",
    { obs: retyped(["C1", "L1", "D1", "S1"], ["C1", "L1", "D1", "S1", "C5", "L5"]) },
    "obs",
    /TYPES/,
  ],
  [
    "RINEX 2 rows of more lines than the types need",
    { obs: retyped(["C1", "L1", "D1", "S1", "C5", "L5"], ["C1", "L1", "D1", "S1"]) },
    "obs",
    /TYPES/,
  ],
  [
    "a second record with a damaged clock",
    { nav: nav + textOf(record(withField(0, 0, -2e-3))) },
    "nav",
    /^G05.*-2\.0+[DE]-03/i,
  ],
  [
    "another satellite's record under this one's name",
    { nav: nav + textOf(recordLines({ ...SCENE.orbits[0], id: "G05", clockS: -2e-3 }, SCENE.referenceS)) },
    "nav",
    /^G05.*-2\.0+[DE]-03/i,
  ],
  [
    "a record's wrong week",
    { nav: textOf(navigationBlocks(SCENE).with(4, record(withField(5, 2, 2000)))) },
    "nav",
    /^G05/,
  ],
])("%s", async (_, changed, name, line) => {
  const { epochs, warnings } = await check({ obs, nav, ...changed });
  expect(epochs).toEqual(CLEAN);
  const [, named, number] = /^(\w+), line (\d+):/.exec(warnings) ?? [];
  expect(named).toBe(name);
  expect(changed[name].split("\n")[Number(number) - 1]).toMatch(line);
});

test("wrong channels in the records lose to the header, which the Dopplers bear out", async () => {
  const { epochs, warnings } = await check({
    obs: withLine(
      slots(({ channel }) => channel),
      "GLONASS SLOT / FRQ #",
    ),
    nav: navigationText({ ...SCENE, orbits: SCENE.orbits.map((orbit) => ({ ...orbit, channel: 6 })) }),
  });
  expect(epochs.map(({ status }) => status)).toEqual(Array(4).fill("ok"));
  expect(warnings).toMatch(/line 7: the channel of R02 .* bear out the header/);
});

test("with no header to help, a channel that all the records share costs GLONASS only its Doppler", async () => {
  const shared = navigationText({ ...SCENE, orbits: SCENE.orbits.map((orbit) => ({ ...orbit, channel: 6 })) });
  const { epochs, warnings } = await check({ obs, nav: shared });
  expectAllOk(epochs, 4, 11);
  expect(warnings).toMatch(/nav, line \d+: the records give R02 and another satellite in view one channel/);
});

test("a record that is nearer in time, but contradicts the ranges and the other record, is skipped", async () => {
  const stray = textOf(recordLines(SCENE.orbits[3], SCENE.referenceS + 64));
  const { epochs, warnings } = await check({ obs, nav: nav + stray });
  expect(epochs).toEqual(CLEAN);
  expect(warnings).toContain(`nav, line ${nav.split("\n").length}: a record of G05 contradicts the ranges`);
});

test("a satellite's only record is not doubted: the satellite is faulty", async () => {
  const wrong = textOf(navigationBlocks(SCENE).with(4, record(withField(0, 0, SCENE.orbits[3].clockS + 1e-5))));
  const { epochs, warnings } = await check({ obs, nav: wrong });
  expect([epochs.at(-1).excluded, warnings]).toEqual([["G05"], ""]);
});

test("ionosphere coefficients that no message can hold are skipped", async () => {
  const wrong = nav.replace(/^GPSA.{13}/m, "GPSA   4.6566E-06");
  const { epochs, warnings } = await check({ obs, nav: wrong });
  expect(epochs).toEqual((await check({ obs, nav: navigationText(SCENE, { ionosphere: null }) })).epochs);
  expect(wrong.split("\n")[Number(/nav, line (\d+): no satellite can send/.exec(warnings)?.[1]) - 1]).toMatch(/^GPSA/);
});

test("GLONASS and BeiDou records that were written in GPS time are moved back", async () => {
  const scene = sceneOf({ counts: { G: 6, R: 4, C: 4 }, epochs: 2 });
  const lagS = { G: 0, R: 18, C: 14 };
  const write = (times) =>
    textOf([
      navigationBlocks(scene)[0],
      scene.orbits.map((orbit) => {
        const [lag, isBeidou] = [lagS[orbit.id[0]], orbit.id[0] === "C"];
        const edit = (numbers) => (isBeidou ? withField(3, 0, numbers[3][0] + (times - 1) * lag)(numbers) : numbers);
        const lines = recordLines(advanced(orbit, lag), scene.referenceS + lag, { edit });
        return lines.with(0, lines[0].slice(0, 21) + String((times - 1) * lag).padStart(2, "0") + lines[0].slice(23));
      }),
    ]);
  const [right, late] = await Promise.all(
    [1, 2].map((times) => check({ obs: observationText(scene), nav: write(times) })),
  );
  expectAllOk(right.epochs, 2, 14);
  expect([late.epochs, right.warnings]).toEqual([right.epochs, ""]);
  expect(late.warnings).toMatch(/nav, line \d+: a record's times are GPS time/);
});

test("a receiver's wrong leap seconds, and a date of another week, are named", async () => {
  const { ephemerides, epochs } = ubxParts(SCENE);
  const wrong = await check({ log: Buffer.concat([...ubxParts(SCENE, { leapS: 20 }).epochs, ephemerides]) });
  expect(wrong.epochs).toEqual((await check({ log: Buffer.concat([...epochs, ephemerides]) })).epochs);
  expect(wrong.warnings).toMatch(/log, byte 1: the receiver counts 20 leap seconds, but there are 18/);
  const rtcm = rtcmParts(SCENE);
  const log = Buffer.concat([...rtcm.epochs, rtcm.ephemerides]);
  const onWarning = vi.fn();
  await expectRefusal(() => check({ log }, { date: "2024-03-14", onWarning }), /observations run from 2024-03-13/);
  expect(onWarning).toHaveBeenCalledWith(expect.stringContaining("another week than the date given"));
});

test("a header position that is wrong changes nothing, and is named where it is used", async () => {
  const moved = obs.replace(MARKER[0].toFixed(4), (MARKER[0] + 900).toFixed(4));
  expect(await check({ obs: moved, nav })).toMatchObject({ epochs: CLEAN, warnings: "" });
  expect((await check({ obs: moved, nav }, { truth: "header" })).warnings).toMatch(
    /obs, line 3: .* (899|900|901) m from/,
  );
});

test("rows that follow a lost epoch line are not taken into the epoch before", async () => {
  const blocks = observationBlocks(SCENE);
  const { epochs } = await check({ obs: textOf(blocks.with(2, blocks[2].slice(1))), nav });
  expect(epochs.map(({ status }) => status)).toEqual(["ok", "ok", "ok"]);
  expect(epochs[0]).toEqual(CLEAN[0]);
});

test.each([
  [
    "a letter and two digits of the year",
    (text) => text.replace(/^J0(\d) 2024 03 06 12 00 00/gm, "J $1 24  3  6 12  0  0.0"),
  ],
  ["the layout of RINEX 3", (text) => text],
])("RINEX 2.12's QZSS records with %s are read", async (_, respell) => {
  const scene = sceneOf({ counts: { G: 6, J: 2 }, epochs: 2 });
  const qzss = respell(navigationText(only(/J/, scene), { ionosphere: null }))
    .replace("3.04", "2.12")
    .replace("DATA    M", "DATA    J");
  const files = { obs: observationText(scene), gps: navigationText(only(/G/, scene)) };
  const { epochs } = await check({ obs: files.obs, nav: navigationText(scene) });
  expect(await check({ ...files, qzss })).toMatchObject({ epochs, warnings: "" });
});
