// A header or a record that contradicts the data loses, with a warning that names its line.
import { beforeAll, expect, test } from "vitest";
import { only } from "../support/expect.js";
import {
  headerLine,
  navigationBlocks,
  navigationText,
  observationBlocks,
  observationText,
  recordLines,
  textOf,
} from "../support/rinex.js";
import { check } from "../support/run.js";
import { MARKER, sceneOf } from "../support/scene.js";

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
