// However a station's data are split or joined, the result is that of the one clean file.
import { gzipSync } from "node:zlib";
import { beforeAll, expect, test } from "vitest";
import { chunksOf, inPieces } from "../../bindings/formats/container/bytes.js";
import { androidRows, androidText } from "../support/android.js";
import { only, slice } from "../support/expect.js";
import {
  compactText,
  headerLine,
  navigationText,
  observationBlocks,
  observationText,
  textOf,
} from "../support/rinex.js";
import { rtcmParts } from "../support/rtcm.js";
import { check } from "../support/run.js";
import { sceneOf } from "../support/scene.js";
import { epochsOf } from "../support/sky.js";
import { csvOf, ndjsonOf, rowsOf } from "../support/table.js";
import { ubxParts } from "../support/ubx.js";
import { read } from "./support.js";

const SCENE = sceneOf();
const [obs, nav] = [observationText(SCENE), navigationText(SCENE)];
const [gps, galileo] = [/G/, /E/].map((system) => observationText(only(system, SCENE)));
const [early, late] = [slice(SCENE, 0, 3), slice(SCENE, 3)].map((part) => observationText(part));
const typed = (...all) => observationText(SCENE, { types: { all } });
const weather = textOf([headerLine("     3.04           METEOROLOGICAL DATA", "RINEX VERSION / TYPE"), " 2024  3  6"]);
const CLEAN = [];
beforeAll(async () => CLEAN.push(...(await check({ obs, nav })).epochs));

test.each([
  ["by system", { gps, galileo, nav }],
  ["by system, the other way round", { galileo, nav, gps }],
  ["by kind of observation", { a: typed("D1C", "S1C"), b: typed("C1C"), nav }],
  [
    "by system and by time",
    { a: observationText(slice(only(/E/, SCENE), 3)), early, b: compactText(slice(only(/G/, SCENE), 3)), nav },
  ],
  ["systems in one stream", { both: galileo + gps, nav }],
  ["hours out of order in one stream", { both: late + early, nav }],
  ["navigation first in one stream", { all: nav + obs }],
  ["navigation last in one stream", { all: compactText(only(/G/, SCENE)) + galileo + nav }],
  ["gzip members", { all: Buffer.concat([gps, nav, galileo].map((text) => gzipSync(text))) }],
  ["no final line ends", { all: gps.trimEnd() + nav.trimEnd() + galileo }],
  [
    "CRLF and byte-order marks",
    { all: [gps, galileo, nav].map((text) => `\ufeff${text.replaceAll("\n", "\r\n")}`).join("") },
  ],
  ["small pieces", { all: inPieces(chunksOf((gps + galileo + nav).replaceAll("\n", "\r\n")), 7) }],
])("%s", async (_, files) => expect(await check(files)).toMatchObject({ epochs: CLEAN, warnings: "" }));

test("by signal", async () => {
  const whole = await read({ whole: typed("C1C", "D1C", "S1C", "C5Q", "S5Q"), nav });
  expect(whole.epochs[0].satellites.filter(({ pseudorange2M }) => pseudorange2M)).toHaveLength(14);
  expect((await read({ a: typed("C5Q", "S5Q"), b: typed("C1C", "D1C", "S1C"), nav })).epochs).toEqual(whole.epochs);
});

test("in a stream, a weather file is skipped, and lines are counted from the stream's start", async () => {
  const all = obs + weather + nav.replace("G03 2024", "G03 2O24");
  const { warnings } = await check({ all });
  const lineOf = (text) => all.split("\n").findIndex((line) => line.includes(text)) + 1;
  expect(warnings).toContain(`all, line ${lineOf("METEO")}: what follows is a RINEX weather`);
  expect(warnings).toContain(`all, line ${lineOf("2O24")}: a broken navigation record`);
});

test.each([
  ["UBX", ubxParts],
  ["RTCM", rtcmParts],
])("%s split by time, by system, or with its orbits apart, is the one log", async (_, partsOf) => {
  const { ephemerides, epochs } = partsOf(SCENE);
  const join = (...parts) => Buffer.concat(parts.flat());
  const whole = (await check({ log: join(ephemerides, epochs) })).epochs;
  expect(whole.map(({ status }) => status)).toEqual(Array(6).fill("ok"));
  for (const files of [
    { late: join(epochs.slice(3)), early: join(ephemerides, epochs.slice(0, 3)) },
    { early: join(epochs.slice(0, 3)), late: join(epochs.slice(3), ephemerides) },
    { log: join(epochs), ephemerides },
    { ephemerides, log: join(epochs) },
    { e: join(partsOf(only(/E/, SCENE)).epochs), g: join(ephemerides, partsOf(only(/G/, SCENE)).epochs) },
  ])
    expect((await check(files)).epochs).toEqual(whole);
  // RTCM's lock is inferred in the order of the bytes, so where they start counts as a loss of lock.
  const measured = async (files) =>
    (await read(files)).epochs.map(({ satellites }) => satellites.map(({ lossOfLock: _, ...rest }) => rest));
  const swapped = join(epochs.slice(3), ephemerides, epochs.slice(0, 3));
  expect(await measured({ swapped })).toEqual(await measured({ log: join(ephemerides, epochs) }));
});

test.each([
  ["UBX", Buffer.concat(ubxParts(SCENE).epochs)],
  ["RTCM", Buffer.concat(rtcmParts(SCENE).epochs)],
  ["Android", Buffer.from(androidText(androidRows(SCENE)))],
])("%s and RINEX navigation in one stream are the two files", async (_, log) => {
  const { epochs } = await check({ log, nav });
  // So much navigation that the log begins far into the stream.
  const long = Buffer.from(nav + nav.slice(nav.indexOf("G02")).repeat(20));
  for (const parts of [
    [log, Buffer.from(nav)],
    [Buffer.from(nav), log],
    [long, log],
  ])
    expect((await check({ all: Buffer.concat(parts) })).epochs).toEqual(epochs);
});

test.each([
  ["UBX", ubxParts],
  ["RTCM", rtcmParts],
])("%s cut into files anywhere, even in a frame or an orbit, is the one log", async (_, partsOf) => {
  const { ephemerides, epochs } = partsOf(SCENE);
  const log = Buffer.concat([...epochs.slice(0, 2), ephemerides, ...epochs.slice(2)]);
  const whole = await check({ log });
  for (let cut = 2 * epochs[0].length; cut < log.length - 2 * epochs[0].length; cut += 499) {
    const files = { late: log.subarray(cut), early: log.subarray(0, cut) };
    expect(await check(files)).toMatchObject({
      epochs: whole.epochs,
      warnings: whole.warnings,
    });
  }
});

test("a fault in a file that follows another is placed in that file", async () => {
  const { ephemerides, epochs } = ubxParts(SCENE);
  const late = Buffer.concat(epochs.slice(3));
  late[epochs[3].length + 30] ^= 1;
  const { warnings } = await check({ early: Buffer.concat([ephemerides, ...epochs.slice(0, 3)]), late });
  expect(warnings).toContain(`late, byte ${epochs[3].length + 1}: a damaged frame`);
});

test.each([
  ["UBX", (scene) => Buffer.concat(ubxParts(scene).epochs)],
  ["Android", (scene) => Buffer.from(androidText(androidRows(scene)))],
])("%s logs joined into one stream, by system or out of order, are the one log", async (_, write) => {
  const { epochs } = await check({ log: write(SCENE), nav });
  for (const parts of [
    [only(/E/, SCENE), only(/G/, SCENE)],
    [slice(SCENE, 3), slice(SCENE, 0, 3)],
  ])
    expect(await check({ log: Buffer.concat(parts.map(write)), nav })).toMatchObject({ epochs, warnings: "" });
});

test("two runs through the same time, as a simulator makes, are not woven together", async () => {
  const runs = [0, 0.5].flatMap((startS) => ubxParts(sceneOf({ startS })).epochs);
  const { epochs, warnings } = await check({ log: Buffer.concat(runs), nav });
  expect(epochs.map(({ time }) => time.endsWith(".5"))).toEqual(runs.map((_, i) => i >= 6));
  expect(warnings).toMatch(/time steps back/);
});

test("RINEX that gives each system an epoch line of its own is the one file", async () => {
  const [g, e] = [/G/, /E/].map((system) => observationBlocks(only(system, SCENE)));
  const woven = [observationBlocks(SCENE)[0], g.slice(1).map((block, i) => [block, e[i + 1]])];
  expect(await check({ obs: textOf(woven), nav })).toMatchObject({ epochs: CLEAN, warnings: "" });
});

test("tables split by system or by time, in files or in one stream, are the one table", async () => {
  const rows = rowsOf(epochsOf({ epochs: 3 })).toSorted((a, b) => a.time.localeCompare(b.time));
  const { epochs } = await check({ all: csvOf(rows) });
  const [e, g] = ["E", "G"].map((system) => rows.filter(({ satellite }) => satellite[0] === system));
  const first = rows.filter(({ time }) => time === rows[0].time);
  const reordered = rows.slice(first.length).map(({ x, ...row }) => ({ ...row, x }));
  for (const files of [
    { e: csvOf(e), g: csvOf(g) },
    { all: csvOf(e) + csvOf(g) },
    { all: ndjsonOf(e) + ndjsonOf(g) },
    { all: csvOf(reordered) + csvOf(first) },
  ])
    expect(await check(files)).toMatchObject({ epochs, warnings: "" });
});
