// However a station's data are split or joined, the result is that of the one clean file.
import { gzipSync } from "node:zlib";
import { beforeAll, expect, test } from "vitest";
import { chunksOf, inPieces } from "../../bindings/formats/container/bytes.js";
import { androidRows, androidText } from "../support/android.js";
import { only, slice } from "../support/expect.js";
import { changed, compactText, headerLine, navigationText, observationText, textOf } from "../support/rinex.js";
import { rtcmParts } from "../support/rtcm.js";
import { check } from "../support/run.js";
import { sceneOf } from "../support/scene.js";
import { epochsOf } from "../support/sky.js";
import { csvOf, rowsOf } from "../support/table.js";
import { ubxParts } from "../support/ubx.js";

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
  ["by signal", { a: typed("C5Q", "S5Q"), obs, nav }],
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

test("in a stream, a weather file is skipped, and lines are counted from the stream's start", async () => {
  const all = obs + weather + nav.replace("G03 2024", "G03 2O24");
  const { warnings } = await check({ all });
  const lineOf = (text) => all.split("\n").findIndex((line) => line.includes(text)) + 1;
  expect(warnings).toContain(`all, line ${lineOf("METEO")}: what follows is a RINEX weather`);
  expect(warnings).toContain(`all, line ${lineOf("2O24")}: a broken navigation record`);
});

test("two receivers' files are not blended", async () => {
  const other = observationText(changed(SCENE, (s) => ({ ...s, C: s.C + 500 })));
  const { epochs, warnings } = await check({ gps, other, nav });
  expect(epochs).toEqual((await check({ gps, nav })).epochs);
  expect(warnings).toMatch(/appears twice/);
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

test("tables split by system are the one table", async () => {
  const rows = rowsOf(epochsOf({ epochs: 3 })).toSorted((a, b) => a.time.localeCompare(b.time));
  const [e, g] = ["E", "G"].map((system) => csvOf(rows.filter(({ satellite }) => satellite[0] === system)));
  expect((await check({ e, g })).epochs).toEqual((await check({ all: csvOf(rows) })).epochs);
});
