// Which record decides a satellite's health and accuracy.
import { expect, test } from "vitest";
import { openText } from "../../bindings/formats/identify.js";
import { Warnings } from "../../bindings/formats/warnings.js";
import { readNavigation } from "../../bindings/receiver/measure/orbits.js";
import { exponential, navigationBlocks, recordLines, textOf } from "../support/rinex.js";
import { sceneOf } from "../support/scene.js";

const SCENE = sceneOf({ counts: { G: 3, E: 1, R: 1 }, epochs: 0 });
const NOON_S = SCENE.referenceS;
const orbitOf = (id) => SCENE.orbits.find((orbit) => orbit.id === id);
const withField = (line, field, value) => (numbers) => numbers.with(line, numbers[line].with(field, value));
const read = async (...records) =>
  readNavigation(await openText({ name: "nav", data: textOf([navigationBlocks(SCENE)[0], records]) }, new Warnings()));
const sent = (referenceS, sentS, health) =>
  recordLines({ ...orbitOf("G02"), health }, NOON_S + referenceS, {
    edit: withField(7, 0, sentS === undefined ? 0.9999e9 : (NOON_S + sentS) % 604800),
  });
const healthAt = (navigation, timesS) => timesS.map((timeS) => navigation.orbitAt("G02", NOON_S + timeS).healthy);

test("the last record sent before the epoch decides the health, in any order of the file", async () => {
  const records = [sent(0, -7182, 0), sent(7200, 18, 63), sent(7184, 900, 0)];
  for (const order of [records, records.toReversed()])
    expect(healthAt(await read(...order), [0, 30, 870, 930, 7300])).toEqual([true, false, false, true, true]);
});

test("where the file does not say when, the nearest record decides", async () =>
  expect(healthAt(await read(sent(0, undefined, 0), sent(7200, undefined, 63)), [30, 3700])).toEqual([true, false]));

// IS-GPS-200N, 20.3.3.3.1.3: indices 0, 1, 2 and 4 stand for 2, 2.8, 4 and 8 m.
test.each([
  [
    [2, 1, 4],
    [4, 2.8, 8],
  ],
  [
    [0, 0, 0],
    [2, 2, 2],
  ],
  [
    [2, 2.8, 4],
    [2, 2.8, 4],
  ],
  [
    [2, 2, 4],
    [2, 2, 4],
  ],
])("accuracies written as %j are %j m", async (written, metres) => {
  const ids = ["G02", "G03", "G04"];
  const navigation = await read(
    ...ids.map((id, i) => recordLines(orbitOf(id), NOON_S, { edit: withField(6, 0, written[i]) })),
  );
  expect(ids.map((id) => navigation.orbitAt(id, NOON_S).uraAt(0))).toEqual(metres);
});

// RINEX 3.05, table A10: flag 4 is ln; 2 says that Cn is given, and 1 is Cn. F_T 10 is 32 m (GLONASS ICD 5.1, table 4.4).
test.each([
  [undefined, 15, true, undefined],
  [999999999.999, 2, true, undefined],
  [0, 2, true, undefined],
  [3, 10, true, 32],
  [2, 2, false, undefined],
  [7, 2, false, undefined],
  [4, 2, false, undefined],
])("GLONASS flags of %s and an F_T of %i", async (flags, accuracy, healthy, uraM) => {
  const fifth = `    ${[179, 0, accuracy, flags].map(exponential).join("")}`;
  const orbit = (await read(recordLines(orbitOf("R02"), NOON_S), fifth)).orbitAt("R02", NOON_S);
  expect([orbit.healthy, orbit.uraAt(0)]).toEqual([healthy, uraM]);
});

test("Galileo with a SISA of 0 or −1 is unhealthy, and a record past three hours is wider", async () => {
  const orbitWith = async (sisaM) =>
    (await read(recordLines(orbitOf("E02"), NOON_S, { edit: withField(6, 0, sisaM) }))).orbitAt("E02", NOON_S);
  const orbits = await Promise.all([0, -1, 3.12].map(orbitWith));
  expect(orbits.map(({ healthy }) => healthy)).toEqual([false, false, true]);
  expect(orbits[2].uraAt(3 * 3600)).toBe(3.12);
  // The worst radial error that has been seen at four hours.
  expect(orbits[2].uraAt(4 * 3600)).toBeGreaterThan(6.8);
});
