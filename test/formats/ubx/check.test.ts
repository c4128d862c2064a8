// UBX from its bytes to results, with no options.
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { unzipped } from "../../../bench/recordings.js";
import { createReceiver } from "../../../bindings/receiver.js";
import { dataFiles, dataPaths, testOnData } from "../../support/environment.js";
import { navigationText } from "../../support/rinex.js";
import { check, distance, expectRefusal, isUsable, usedIds } from "../../support/run.js";
import { MARKER, sceneOf } from "../../support/scene.js";
import { isMisleading } from "../../support/sky.js";
import { broadcastOf, subframeFrames, ubxBytes, ubxParts } from "../../support/ubx.js";

async function pushed(bytes, pieceLength = bytes.length) {
  const receiver = await createReceiver({ onWarning: () => {} });
  const results = [];
  for (let at = 0; at < bytes.length; at += pieceLength)
    results.push(...receiver.push(bytes.subarray(at, at + pieceLength)));
  return [...results, ...receiver.end()];
}

describe("generated", () => {
  // C02 to C05 send D2, and C06 and C07 send D1.
  const scene = sceneOf({ counts: { G: 6, E: 4, C: 6, R: 3, J: 1 }, epochs: 8, intervalS: 10 });
  const ids = scene.orbits.map(({ id }) => id);
  const { ephemerides, epochs: frames } = ubxParts(scene);

  test("five systems give the marker, from orbits that come later in a packed file among NMEA", async () => {
    const nmea = Buffer.from("$GNTXT,01,01,02,u-blox AG - www.u-blox.com*4E\r\n");
    const bytes = Buffer.concat(
      [...frames.slice(0, 5), ephemerides, ...frames.slice(5)].flatMap((part) => [nmea, part]),
    );
    const { epochs, warnings } = await check({ log: gzipSync(bytes) });
    expect([epochs.map(({ status }) => status), warnings]).toEqual([new Array(8).fill("ok"), ""]);
    expect(usedIds(epochs[7]).sort()).toEqual(ids.toSorted());
    // The ranges have 0.1 m of noise, and a message rounds a clock to 0.14 m and a GLONASS position to 0.5 m.
    for (const { ecefM } of epochs) expect(distance(ecefM, MARKER)).toBeLessThan(0.5);
  });

  test("a stream waits for its orbits, and any split of it gives the same results", async () => {
    const bytes = ubxBytes(scene, { orbitsAfter: 3 });
    const results = await pushed(bytes);
    expect(results.map(isUsable)).toEqual([false, false, false, true, true, true, true, true]);
    for (const length of [1, 7, 500]) expect(await pushed(bytes, length)).toEqual(results);
  });

  test("without SFRBX it says what to enable, and a navigation file serves instead", async () => {
    const log = Buffer.concat(frames);
    await expectRefusal(() => check({ log }), /enable UBX-RXM-SFRBX/);
    expect((await check({ log, nav: navigationText(scene) })).epochs.filter(isUsable)).toHaveLength(8);
  });

  test.each([
    ["G03", [1]],
    ["E03", [5]],
    ["C03", [1]],
    ["C06", [1]],
    ["R03", [1, 2]],
  ])("%s is out of use from the part that calls it unhealthy", async (id, parts) => {
    const sick = broadcastOf({ ...scene.orbits[ids.indexOf(id)], health: 1 }, scene.referenceS, 30);
    const log = Buffer.concat([ephemerides, ...frames.toSpliced(5, 0, ...subframeFrames(id, sick, { parts }))]);
    const stateIn = ({ satellites }) => satellites.find((satellite) => satellite.id === id).state;
    expect((await pushed(log)).slice(4, 6).map(stateIn)).toEqual(["used", "unhealthy"]);
    const { epochs } = await check({ log });
    expect([epochs[2], epochs[5]].map(stateIn)).toEqual(["used", "unhealthy"]);
  });
});

// The truths are the receiver's own mean fix, its RTK fixes, and the simulator's position.
describe.each([
  ["ubx-coldstart", 562, "EG", [4313748.7, 452888.9, 4661044.3]],
  ["ubx-walk", 536, "CEG", "truth.csv"],
  ["ubx-f9p-spirent", 931, "EG", [-481819.313, 5507219.954, 3170373.735]],
  ["ubx-hiroshima-short", 36, "CEGJR", undefined],
  ["ubx-semu-short", 75, "CEGR", undefined],
])("%s", (name, count, systems, known) => {
  const folder = `receivers/${name}`;

  testOnData("is usable and never misleading, as a file and as a stream", async () => {
    const truth = known === "truth.csv" ? dataFiles(folder, /truth/)[0] : known;
    const { epochs } = await check(dataFiles(folder, /ubx/), { truth });
    expect(epochs).toHaveLength(count);
    expect(epochs.filter(isUsable).length / count).toBeGreaterThan(0.9);
    expect([...new Set(epochs.flatMap(usedIds).map((id) => id[0]))].sort().join("")).toBe(systems);

    const live = await pushed(Buffer.from(unzipped(dataPaths(folder, /ubx/)[0]), "latin1"), 1000);
    const sinceOrbits = live.slice(
      live.findIndex(({ satellites }) => satellites.filter(({ state }) => state === "used").length >= 6),
    );
    expect(live).toHaveLength(count);
    expect(sinceOrbits.filter(isUsable).length / sinceOrbits.length).toBeGreaterThan(0.9);
    if (!truth) return;
    expect(epochs.filter(({ misleading }) => misleading === false).length / count).toBeGreaterThan(0.9);
    expect(epochs.filter(({ misleading }) => misleading)).toEqual([]);
    expect(live.filter((result, i) => epochs[i].truthEcefM && isMisleading(result, epochs[i].truthEcefM))).toEqual([]);
  });
});

testOnData("ubx-f9t-noeph is refused with what to enable, or what file to add", () =>
  expectRefusal(
    () => check(dataFiles("receivers/ubx-f9t-noeph")),
    /enable UBX-RXM-SFRBX.*navigation file for 2025-08-11/,
  ),
);
