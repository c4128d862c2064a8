// What reaches the monitor of a base. Both receivers are on one antenna, so their ranges differ only by their clocks.
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { createReceiver } from "../../bindings/receiver/receiver.js";
import { dataFiles, testOnData } from "../support/environment.js";
import { only, slice } from "../support/expect.js";
import { changed, headerLine, navigationText, observationText } from "../support/rinex.js";
import { frameOfFields, msmFrame, rtcmBytes, rtcmParts, satellitesOf, stationFrame } from "../support/rtcm.js";
import { distance, expectRefusal } from "../support/run.js";
import { C, MARKER, sceneOf } from "../support/scene.js";
import { epochsOf } from "../support/sky.js";
import { csvOf, rowsOf } from "../support/table.js";
import { ubxBytes, ubxParts } from "../support/ubx.js";
import { filesOf, liveOf, read } from "./support.js";

const COUNT = 12;
const OPTIONS = { epochs: COUNT, intervalS: 1 };
const ROVER = sceneOf(OPTIONS);
const BASE = sceneOf({ ...OPTIONS, clockS: () => 1e-6 });
const [rover, nav] = [ubxBytes(ROVER), navigationText(ROVER)];
const STATION = stationFrame(MARKER);
const ELSEWHERE = [MARKER[0], 2, MARKER[2]];
const rtcmOf = (scene, options = {}) => Buffer.concat([STATION, ...rtcmParts(scene, options).epochs]);
const withBase = (base, files = { rover }, positionM = undefined, options = {}) =>
  read(files, { ...options, base: { files: filesOf(base), positionM } });
const agesOf = (epochs) =>
  epochs.map(({ time, base }) => base && Number((time.secondOfWeek - base.time.secondOfWeek).toFixed(3)));

function expectPaired(epochs, satellites = 14) {
  expect(agesOf(epochs)).toEqual(new Array(COUNT).fill(0));
  for (const epoch of epochs) {
    expect(epoch.base.satellites).toHaveLength(satellites);
    expect(distance(epoch.base.positionM, MARKER)).toBeLessThan(1e-3);
    // In the 0.2 ms between the two clocks a range moves by at most 0.16 m, and the legacy messages round to 2 cm.
    for (const { id, pseudorangeM } of epoch.base.satellites) {
      const own = epoch.satellites.find((each) => each.id === id);
      expect(Math.abs(own.pseudorangeM - pseudorangeM - C * (2e-4 - 1e-6))).toBeLessThan(0.2);
    }
  }
}

test.each([
  ["MSM4", { base: rtcmOf(BASE, { level: 4 }) }, 14],
  ["legacy RTCM", { base: rtcmOf(BASE, { level: "legacy" }) }, 8],
  ["UBX with 1005", { base: Buffer.concat([STATION, ubxBytes(BASE)]) }, 14],
  ["packed files, split by time", { b: gzipSync(rtcmOf(slice(BASE, 5))), a: rtcmOf(slice(BASE, 0, 5)) }, 14],
  ["a live stream", [liveOf("base", [STATION, ...rtcmParts(BASE).epochs])], 14],
  ["1005 after the observations", { base: Buffer.concat([...rtcmParts(BASE).epochs, STATION]) }, 14],
  // The coordinates are the antenna's own. The height leads down from it to the marker.
  ["1006", { base: Buffer.concat([stationFrame(MARKER, 1.5), ...rtcmParts(BASE).epochs]) }, 14],
])("a base as %s", async (_, base, satellites) => {
  const { epochs, warnings, notes } = await withBase(base);
  expectPaired(epochs, satellites);
  expect(warnings).toBe("");
  expect(notes.base.positionFrom).toBe("RTCM 1005 or 1006");
});

test.each([2.11, 3.04])(
  "the position in a RINEX %d header is used with a warning, unless one is given",
  async (version) => {
    const base = observationText(BASE, { version });
    const { epochs, warnings } = await withBase({ base });
    expectPaired(epochs);
    expect(warnings).toMatch(/^base, line 3: .* may be metres off/);
    const given = await withBase({ base }, { rover }, ELSEWHERE);
    expect([given.epochs[0].base.positionM, given.warnings]).toEqual([ELSEWHERE, ""]);
  },
);

test("a header's antenna height is added to its marker", async () => {
  const extra = [headerLine("        2.0000        0.0000        0.0000", "ANTENNA: DELTA H/E/N")];
  const { epochs } = await withBase({ base: observationText(BASE, { extra }) });
  expect(distance(epochs[0].base.positionM, [MARKER[0] + Math.SQRT2, 0, MARKER[2] + Math.SQRT2])).toBeLessThan(1e-3);
});

test.each([
  ["in its stream", { base: Buffer.concat([STATION, rtcmBytes(BASE)]) }],
  ["in a navigation file", { base: rtcmOf(BASE), nav }],
])("the base may bring the orbits and the week %s", async (_, base) =>
  expectPaired((await withBase(base, { rover: Buffer.concat(rtcmParts(ROVER).epochs) })).epochs),
);

test("a live rover tells a base's file its week", async () => {
  const { ephemerides, epochs } = ubxParts(ROVER);
  expectPaired((await withBase({ base: rtcmOf(BASE) }, [liveOf("rover", [ephemerides, ...epochs])])).epochs);
});

test("a slow base is used until the next, and a slip in an epoch that was passed over is still reported", async () => {
  const slow = await withBase({ base: rtcmOf({ ...BASE, epochs: BASE.epochs.filter((_, i) => i % 5 === 2) }) });
  expect(agesOf(slow.epochs)).toEqual([undefined, undefined, 0, 1, 2, 3, 4, 0, 1, 2, 3, 4]);
  const slipped = changed(BASE, (s, i) => (s.id === "G03" && i === 4 ? { ...s, lock: 0 } : s));
  const sparse = ubxBytes({ ...ROVER, epochs: ROVER.epochs.filter((_, i) => i % 3 === 0) });
  const { epochs } = await withBase({ base: rtcmOf(slipped) }, { sparse });
  const lost = epochs.map(({ base }) => base.satellites.filter(({ lossOfLock }) => lossOfLock).map(({ id }) => id));
  expect(lost.slice(1)).toEqual([[], ["G03"], []]);
});

test("a base at other instants serves with its nearest epoch, but as live only with its past ones", async () => {
  const base = rtcmOf(sceneOf({ ...OPTIONS, startS: 0.3 }));
  expect(agesOf((await withBase({ base })).epochs)).toEqual(new Array(COUNT).fill(-0.3));
  const { epochs } = await withBase({ base }, { rover }, undefined, { asLive: true });
  expect(agesOf(epochs)).toEqual([undefined, ...new Array(COUNT - 1).fill(0.7)]);
});

test("a base that is silent for over a minute gives only its age, and then returns", async () => {
  const scene = sceneOf({ epochs: 6 });
  const base = rtcmOf({ ...scene, epochs: scene.epochs.toSpliced(1, 3) });
  const { epochs } = await withBase({ base }, { rover: ubxBytes(scene) });
  expect(agesOf(epochs)).toEqual([0, 30, 60, 90, 0, 0]);
  expect(epochs.map((epoch) => epoch.base.satellites.length)).toEqual([14, 14, 14, 0, 14, 14]);
});

test("a base that moves, or changes its id, has a new id from that epoch on", async () => {
  const changesIn = async (later) => {
    const { epochs, warnings } = await withBase({ base: Buffer.concat([rtcmOf(slice(BASE, 0, 6)), ...later]) });
    expect(epochs.flatMap(({ base }, i) => (i > 0 && base.id !== epochs[i - 1].base.id ? i : []))).toEqual([6]);
    expect(warnings).toMatch(/ambiguities start again/);
    return epochs.slice(5, 7).map(({ base }) => base.positionM?.[1]);
  };
  const rest = slice(only(/G/, BASE), 6);
  const renamed = rest.epochs.map((epoch) =>
    msmFrame(rest.referenceS + epoch.elapsedS, satellitesOf(rest, epoch), { station: 7 }),
  );
  const coordinates = ELSEWHERE.flatMap((value, i) => [
    [i === 0 ? 10 : 2, 0],
    [38, 1e4 * value],
  ]);
  const itsStation = frameOfFields([[12, 1005], [12, 7], ...coordinates]);
  expect(await changesIn([stationFrame(ELSEWHERE), ...rtcmParts(slice(BASE, 6)).epochs])).toEqual([0, 2]);
  expect(await changesIn(renamed.toSpliced(3, 0, itsStation))).toEqual([0, 2]);
  // The old station's position must not pass for the new one's.
  expect(await changesIn(renamed)).toEqual([0, undefined]);
});

test("a position that was given outlasts a small change in the stated one, but not a move", async () => {
  const usedAfter = async (eastM) => {
    const later = [stationFrame([MARKER[0], eastM, MARKER[2]]), ...rtcmParts(slice(BASE, 6)).epochs];
    const { epochs } = await withBase(
      { base: Buffer.concat([rtcmOf(slice(BASE, 0, 6)), ...later]) },
      { rover },
      MARKER,
    );
    return epochs.slice(5, 7).map(({ base }) => base.satellites.length);
  };
  expect([await usedAfter(2), await usedAfter(50)]).toEqual([
    [14, 14],
    [14, 0],
  ]);
});

test("damage, or one wild time, costs a base only that epoch", async () => {
  const { epochs: frames } = rtcmParts(BASE);
  const [wild] = rtcmParts(sceneOf({ epochs: 1, startS: 2000 })).epochs;
  const base = Buffer.concat([STATION, ...frames.with(3, frames[3].subarray(0, 40)).with(7, wild)]);
  expect(agesOf((await withBase({ base })).epochs)).toEqual([0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0]);
});

test("both receivers get the second band that they share, whatever their tracking modes", async () => {
  const gps = only(/G/, ROVER);
  const textOf = (...codes) =>
    observationText(gps, { types: { G: codes.flatMap((code) => [`C${code}`, `L${code}`]) } });
  const { epochs } = await withBase({ base: textOf("1C", "5X") }, { rover: textOf("1C", "2W", "5Q"), nav });
  const codesOf = ({ satellites }) =>
    new Set(satellites.map(({ tracking }) => tracking.map(({ code }) => code).join()));
  expect([codesOf(epochs[1]), codesOf(epochs[1].base)]).toEqual([new Set(["1C,5Q"]), new Set(["1C,5X"])]);
});

/** With other orbits than the rover's, as another day has. */
const dayOf = (day) => sceneOf({ ...OPTIONS, counts: { E: 6, G: 8 }, reference: `2024-03-${day}T12:00:00` });
const table = csvOf(rowsOf(epochsOf({ durationS: 3 })));

test.each([
  ["of the day before", observationText(dayOf("05")), /^base: .* another day .* is of 2024-03-05/],
  ["of the next day, with no week", rtcmOf(dayOf("07")), /^base: .* another day .* is of 2024-03-07/],
  ["of the same second of another week", rtcmBytes(dayOf("20")), /^base: .* another day .* is of 2024-03-20/],
  ["of a later hour", observationText(sceneOf({ startS: 3600 })), /^base: .* another time .* 2024-03-06T13:00/],
  ["with no position", ubxBytes(BASE), /^base: the base's position is not known; .*--base-position/],
  [
    "with no observations",
    Buffer.concat([STATION, STATION, rtcmParts(BASE).ephemerides]),
    /^base: holds no observations/,
  ],
  ["with only orbits", nav, /^base: holds only orbits/],
  ["that is a table", table, /^base: .*both be tables/],
])("a base %s is refused", (_, base, pattern) => expectRefusal(() => withBase({ base }), pattern, "invalid-file"));

test("a base with none of the rover's satellites, or a live one of another day, gets a warning", async () => {
  const apart = await withBase({ base: rtcmOf(only(/E/, BASE)) }, { rover: ubxBytes(only(/G/, ROVER)) });
  expect(apart.warnings).toMatch(/^base: .* no satellites in common/);
  const late = await withBase([liveOf("base", [rtcmOf(dayOf("07"))])]);
  expect(late.warnings).toMatch(/^base: .* another day/);
});

test("a live base that fails is an error at the start, and only a warning later", async () => {
  async function* failingAfter(pieces) {
    yield* pieces;
    throw new Error("unplugged");
  }
  const liveBase = (pieces) => [{ name: "base", live: true, data: failingAfter(pieces) }];
  await expectRefusal(() => withBase(liveBase([])), /^base: .*unplugged/);
  const { epochs, warnings } = await withBase(liveBase([rtcmOf(slice(BASE, 0, 10))]));
  expect(agesOf(epochs).slice(8)).toEqual([0, 0, 1, 2]);
  expect(warnings).toMatch(/^the base has stopped: base: .*unplugged/);
});

test("tables of measurements are paired by time", async () => {
  const { epochs } = await withBase({ base: table }, { table }, MARKER);
  expect(epochs.length).toBeGreaterThan(1);
  for (const { base, satellites, time } of epochs) expect(base).toMatchObject({ time, satellites, positionM: MARKER });
});

test("pushBase gives the same results whether the base comes all at once or epoch by epoch", async () => {
  const [own, theirs] = [ubxParts(ROVER), rtcmParts(BASE)];
  const resultsOf = async (first, each) => {
    const receiver = await createReceiver({ base: {} });
    receiver.pushBase(Buffer.concat([STATION, ...first]));
    receiver.push(own.ephemerides);
    return own.epochs.flatMap((epoch, i) => {
      if (each) receiver.pushBase(each[i]);
      return receiver.push(epoch);
    });
  };
  const results = await resultsOf([], theirs.epochs);
  expect(results.map(({ baseAgeS }) => Math.abs(baseAgeS ?? 1) < 1e-3)).toEqual(new Array(COUNT).fill(true));
  expect(await resultsOf(theirs.epochs, undefined)).toEqual(results);
  const plain = await createReceiver();
  await expectRefusal(() => plain.pushBase(STATION), /needs .* the option base/, "invalid-option");
});

testOnData("at Fujisawa, every epoch is paired on two bands across the receivers' tracking modes", async () => {
  const { epochs } = await withBase(dataFiles("fujisawa", /^3034/), dataFiles("fujisawa", /^SEPT/));
  expect(agesOf(epochs)).toEqual(new Array(360).fill(0));
  const codesOf = ({ satellites }) => satellites.find(({ id }) => id === "E07").tracking.map(({ code }) => code);
  expect([codesOf(epochs[200]), codesOf(epochs[200].base)]).toEqual([
    ["1C", "5Q"],
    ["1X", "5X"],
  ]);
});
