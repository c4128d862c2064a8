// Two receivers' files are refused. One receiver's are joined, as splits.test.ts shows in more ways.
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { openRecording } from "../../bindings/receiver/recording.js";
import { dataFiles, testOnData } from "../support/environment.js";
import { slice } from "../support/expect.js";
import { changed, navigationText, observationText } from "../support/rinex.js";
import { rtcmBytes, rtcmParts, stationFrame } from "../support/rtcm.js";
import { distance, expectRefusal } from "../support/run.js";
import { MARKER, positionOf, sceneOf } from "../support/scene.js";
import { epochsOf, withErrors } from "../support/sky.js";
import { csvOf, rowsOf } from "../support/table.js";
import { ubxBytes } from "../support/ubx.js";
import { liveOf, read } from "./support.js";

const OPTIONS = { epochs: 12, intervalS: 1 };
const SCENE = sceneOf(OPTIONS);
const nav = navigationText(SCENE);
const [early, late] = [slice(SCENE, 0, 6), slice(SCENE, 6)];
const eastOf = (eastM) => [MARKER[0], eastM, MARKER[2]];

function moved(scene, eastM) {
  return changed(scene, (s, i) => {
    const position = positionOf(
      scene.orbits.find(({ id }) => id === s.id),
      scene.epochs[i].elapsedS,
    );
    return { ...s, C: s.C + distance(position, eastOf(eastM)) - distance(position, MARKER), L: undefined };
  });
}

const surveyed = (scene, eastM) =>
  Buffer.concat([stationFrame(eastOf(eastM)), rtcmBytes(moved(scene, eastM)), stationFrame(eastOf(eastM))]);
const on = (day) => sceneOf({ ...OPTIONS, counts: { E: 6, G: 8 }, reference: `2024-03-${day}T12:00:00` });
const weaker = changed(SCENE, (s) => ({ ...s, S: s.S - 3 }));
const unnamed = (scene) => observationText(scene, { marker: "" });
const sky = epochsOf({ durationS: 6 });

test.each([
  ["RINEX of the same instants", { a: unnamed(SCENE), b: unnamed(moved(SCENE, 70)), nav }, /same instants/],
  [
    "RINEX with one marker name",
    { a: observationText(SCENE), b: observationText(moved(SCENE, 70)), nav },
    /same instants/,
  ],
  ["UBX and RTCM", { a: ubxBytes(SCENE), b: rtcmBytes(moved(SCENE, 70)) }, /same instants/],
  ["antennas next to each other", { a: rtcmBytes(SCENE), b: rtcmBytes(weaker) }, /same instants/],
  [
    "other instants",
    { a: ubxBytes(SCENE), b: ubxBytes(moved(sceneOf({ ...OPTIONS, startS: 0.4 }), 70)) },
    /side by side/,
  ],
  ["one log after the other", { a: ubxBytes(early), b: ubxBytes(moved(late, 30e3)) }, /fixes are 30 km apart/],
  ["other days", { a: ubxBytes(SCENE), b: ubxBytes(moved(on("08"), 300e3)) }, /fixes are 300 km apart/],
  ["other formats, in one town", { a: ubxBytes(early), b: rtcmBytes(moved(late, 3000)) }, /fixes are 3 km apart/],
  ["other formats and weeks", { a: ubxBytes(SCENE), b: rtcmBytes(on("20")) }, /14 days apart/],
  ["neighbouring stations in turn", { a: surveyed(early, 0), b: surveyed(late, 70) }, /state are 70 m apart/],
  ["tables", { a: csvOf(rowsOf(sky)), b: csvOf(rowsOf(withErrors(sky, () => 500))) }, /same instants/],
  ["live streams", [liveOf("a", [rtcmBytes(SCENE)]), liveOf("b", [rtcmBytes(moved(SCENE, 70))])], /same instants/],
  ["live streams of other days", [liveOf("a", [ubxBytes(SCENE)]), liveOf("b", [ubxBytes(on("08"))])], /hour apart/],
])("two receivers are refused: %s", (_, files, evidence) =>
  expectRefusal(
    () => read(files),
    new RegExp(`^(a: .* than b|b: .* than a): .*${evidence.source}.*--base.*network`),
    "invalid-file",
  ),
);

test.each([
  ["two formats at once", { a: ubxBytes(SCENE), b: rtcmBytes(SCENE, { level: 4 }) }, 12],
  ["two formats in turn", { a: ubxBytes(early), b: observationText(late) }, 12],
  ["an overlap", { a: surveyed(slice(SCENE, 0, 9), 0), b: surveyed(slice(SCENE, 3), 0) }, 12],
  ["a drive between two days' logs", { a: ubxBytes(SCENE), b: ubxBytes(moved(on("07"), 60e3)) }, 24],
  ["two live streams", [liveOf("a", [rtcmBytes(SCENE)]), liveOf("b", rtcmParts(SCENE, { level: 4 }).epochs)], 12],
])("one receiver is joined: %s", async (_, files, count) => expect((await read(files)).epochs).toHaveLength(count));

testOnData("a walk and a station on another continent are refused before any epoch", async () => {
  const files = [...dataFiles("receivers/ubx-walk", /ubx/), ...dataFiles("receivers/rtcm-msm7-hiroshima")];
  await expectRefusal(() => openRecording(files), /rtcm3: is from another receiver than .*ubx/);
});

test("an archive that is cut short is named, whether it is the rover's or the base's", async () => {
  const long = sceneOf({ epochs: 60, intervalS: 1 });
  const cut = (data) => gzipSync(data).subarray(0, -2000);
  const base = { files: [{ name: "base", data: cut(rtcmBytes(long)) }], positionM: MARKER };
  expect((await read({ obs: cut(observationText(long)), nav }, { base })).notes.cutShort.toSorted()).toEqual([
    "base",
    "obs",
  ]);
  expect((await read({ obs: gzipSync(observationText(long)), nav })).notes.cutShort).toBeUndefined();
});
