// Doppler and strengths that are wrong are named, and put right or left out. No satellite is blamed.
import { describe, expect, test } from "vitest";
import { androidRows, androidText } from "../support/android.js";
import { expectAllOk, only, slice } from "../support/expect.js";
import { changed, navigationText, observationText } from "../support/rinex.js";
import { rtcmBytes } from "../support/rtcm.js";
import { check } from "../support/run.js";
import { sceneOf } from "../support/scene.js";
import { epochsOf } from "../support/sky.js";
import { csvOf, rowsOf } from "../support/table.js";
import { ubxBytes } from "../support/ubx.js";

const SCENE = sceneOf({ counts: { G: 8, E: 6, C: 5 }, intervalS: 1, epochs: 4 });
const nav = navigationText(SCENE);
const L1_M = 299792458 / 1575.42e6;
const on = (systems, change, scene = SCENE) =>
  changed(scene, (s, i) => (systems.includes(s.id[0]) ? { ...s, ...change(s, i) } : s));

describe.each([
  ["RINEX 3", observationText],
  [
    "RINEX 2",
    (scene) =>
      observationText(
        changed(scene, (s) => (s.id[0] === "C" ? s : { ...s, C2: undefined })),
        { version: 2.11, types: { all: ["C1", "D1", "C2", "D2"] } },
      ),
  ],
  ["UBX", ubxBytes],
  ["RTCM", rtcmBytes],
  ["Android", (scene) => androidText(androidRows(scene))],
])("%s", (_, write) => {
  test.each([
    ["E", (D) => -D, /Doppler of Galileo has the wrong sign/],
    ["GEC", (D) => -D, /: Doppler has the wrong sign/],
    ["GC", (D) => -D, /Doppler of GPS and BeiDou has the wrong sign/],
    ["G", (D) => -D * L1_M, /Doppler of GPS is in metres a second, with the sign/],
    ["GEC", (D) => D * L1_M, /: Doppler is in metres a second, so/],
    ["GEC", (D) => D * 1.01, /: Doppler does not agree/],
    ["GEC", (D) => D / 10, /Doppler is 10 times too small/],
    ["C", (D) => D * 1.009, /Doppler of BeiDou does not agree with the ranges/],
    ["E", (D) => D + 20, /Doppler of Galileo does not agree/],
    ["G", (D) => Math.abs(D), /Doppler of GPS does not agree/],
    ["E", (D) => 3000 * Math.sin(D), /Doppler of Galileo does not agree/],
    ["GEC", (D) => 3000 * Math.sin(D), /: Doppler does not agree/],
  ])("Doppler of %s as %s", async (systems, change, warning) => {
    const { epochs, warnings } = await check({ obs: write(on(systems, ({ D }) => ({ D: change(D) }))), nav });
    expectAllOk(epochs, 4, 19);
    expect(warnings).toMatch(warning);
  });
});

const rinex = (scene, options = {}) => check({ obs: observationText(scene), nav: navigationText(scene) }, options);

test("Doppler a thousand times too large, or wrong with only five satellites, is put right", async () => {
  const large = await rinex(on("GEC", ({ D }) => ({ D: 1000 * D })));
  expectAllOk(large.epochs, 4, 19);
  expect(large.warnings).toMatch(/1000 times too large/);
  const few = await rinex(on("G", ({ D }) => ({ D: -D }), sceneOf({ counts: { G: 5 }, epochs: 2 })));
  expect(few.warnings).toMatch(/wrong sign/);
  expect(few.summary).toMatchObject({ alarms: 0, statuses: { ok: 2 } });
});

test("a sign that changes within a file, or from one file to the next, is followed", async () => {
  const flipped = on("E", ({ D }, i) => ({ D: i === 1 || i === 2 ? -D : D }));
  const { epochs } = await rinex(SCENE);
  expect((await rinex(flipped)).epochs).toEqual(epochs);
  const [a, b] = [slice(flipped, 0, 1), slice(flipped, 1)].map((part) => observationText(part));
  expect((await check({ a, b, nav })).epochs).toEqual(epochs);
});

test("one satellite's wrong rate is left to the monitor, which names it and keeps the range", async () => {
  const { epochs, warnings } = await rinex(changed(SCENE, (s) => (s.id === "E03" ? { ...s, D: s.D + 300 } : s)));
  expect(epochs.flatMap(({ alarms }) => alarms)).toContainEqual(
    expect.objectContaining({ suspect: "E03", observable: "rate" }),
  );
  expect(epochs.at(-1)).toMatchObject({ status: "ok", excluded: [] });
  expect(warnings).toBe("");
});

test("without Doppler, the result is that of a file that has none", async () => {
  const { epochs, warnings } = await rinex(
    on("GEC", ({ D }) => ({ D: D + 20 * Math.sin(D) })),
    { doppler: false },
  );
  expect(epochs).toEqual((await rinex(on("GEC", () => ({ D: undefined })))).epochs);
  expect(warnings).toBe("");
});

test.each([
  ["GEC", 7],
  ["E", 7],
  ["GEC", 452.5],
  ["G", 181],
  ["GEC", 11.3],
  ["C", -45],
  ["GEC", 21],
])("a strength of %s given as %s is left out", async (systems, S) => {
  const { epochs, warnings } = await rinex(on(systems, () => ({ S })));
  expect(epochs).toEqual((await rinex(on(systems, () => ({ S: undefined })))).epochs);
  expectAllOk(epochs, 4, 19);
  expect(warnings).toMatch(/signal strength of .* is not C\/N0 in dB-Hz/);
});

describe.each([
  ["RINEX", observationText],
  ["UBX", ubxBytes],
  ["Android", (scene) => androidText(androidRows(scene))],
])("with the carrier, %s", (_, write) => {
  test.each([
    ["E", -1, /carrier of Galileo has the wrong sign/],
    ["GEC", L1_M, /carrier of GPS, Galileo and BeiDou moves 0.19 times as far/],
    ["G", 1.03, /carrier of GPS moves 1.03 times as far/],
    ["G", 1, /^$/],
  ])("a phase of %s that is %f times the true one", async (systems, factor, warning) => {
    const obs = write(on(systems, ({ L }) => ({ L: factor * L })));
    const { epochs, warnings } = await check({ obs, nav }, { carrier: true });
    expectAllOk(epochs, 4, 19);
    expect(warnings).toMatch(warning);
  });
});

test.each([
  [{ CarrierFrequencyHz: 1575.42 }, /CarrierFrequencyHz is not in hertz/],
  [{ Cn0DbHz: 452 }, /signal strength of GPS/],
])("an Android log with %j is named, and still checked", async (cells, warning) => {
  const rows = androidRows(only(/G/, SCENE)).map((row) => ({ ...row, ...cells }));
  const { epochs, warnings } = await check({ log: androidText(rows), nav });
  expect(epochs.map(({ status }) => status)).toEqual(Array(4).fill("ok"));
  expect(warnings).toMatch(warning);
});

test("an Android log whose every sigma is huge keeps its ranges, and their sigmas", async () => {
  const rows = androidRows(SCENE).map((row) => ({ ...row, ReceivedSvTimeUncertaintyNanos: 600 }));
  const { epochs, warnings } = await check({ log: androidText(rows), nav });
  expect(epochs.map(({ satellites, hplM }) => [satellites.length, hplM === null || hplM > 300])).toEqual(
    Array(4).fill([19, true]),
  );
  expect(warnings).toMatch(/Nanos of an epoch is over 500/);
});

test("a sky that fades is weak, not mislabelled", async () => {
  const { epochs, warnings } = await rinex(on("GEC", (_, i) => ({ S: i < 2 ? 45 : 8 })));
  expect(epochs.map(({ status }) => status)).toEqual(["ok", "ok", "unavailable", "unavailable"]);
  expect(warnings).toBe("");
});

test.each([
  [({ rate }) => ({ rate: -rate }), /the rate has the wrong sign/],
  [({ rate }) => ({ rate: -rate / L1_M }), /the rate is in hertz/],
  [({ rate, satellite }) => ({ rate: satellite[0] === "E" ? -rate : rate }), /the rate of Galileo/],
  [() => ({ cn0: 7 }), /signal strength/],
  [() => ({ cn0: -130 }), /signal strength/],
  [({ vx, vy, vz }) => ({ vx: vx / 1e3, vy: vy / 1e3, vz: vz / 1e3 }), /line 2: the velocities of GPS and Galileo/],
  [({ vx, vy, vz }) => ({ vx: -vx, vy: -vy, vz: -vz }), /line 2: the velocities/],
])("a table with %s", async (change, warning) => {
  const rows = rowsOf(epochsOf({ epochs: 3 })).map((row) => ({ ...row, ...change(row) }));
  const { epochs, warnings } = await check({ table: csvOf(rows) });
  expect(epochs.map(({ status }) => status)).toEqual(["ok", "ok", "ok"]);
  expect(warnings).toMatch(warning);
});
