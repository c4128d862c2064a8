// The whole pipeline on RTCM: generated streams, then the recordings.
import { expect, test } from "vitest";
import { createReceiver } from "../../../bindings/receiver.js";
import { dataFiles, testOnData } from "../../support/environment.js";
import { expectAllOk } from "../../support/expect.js";
import { changed, navigationText } from "../../support/rinex.js";
import { ephemerisFrame, msmFrame, rtcmBytes, rtcmParts, satellitesOf, stationFrame } from "../../support/rtcm.js";
import { check, distance, expectRefusal, isUsable, usedIds } from "../../support/run.js";
import { ionosphereOf, MARKER, sceneOf } from "../../support/scene.js";
import { isMisleading } from "../../support/sky.js";

const COUNTS = { G: 8, E: 5, C: 5, R: 5, J: 1 };
const SCENE = sceneOf({ counts: COUNTS, intervalS: 1 });
const run = (parts, options = {}) => check({ "a.rtcm3": Buffer.concat(parts) }, options);
const systemsOf = (epoch) => [...new Set(usedIds(epoch).map((id) => id[0]))].sort().join("");

/** The scene has 0.1 m of noise and an atmosphere close to the model's; a wrong field would cost far more than 2 m. */
function expectAtMarker(epochs, systems, count = SCENE.epochs.length) {
  expect(epochs.map((epoch) => [epoch.status, systemsOf(epoch)])).toEqual(new Array(count).fill(["ok", systems]));
  for (const { ecefM } of epochs) expect(distance(ecefM, MARKER)).toBeLessThan(2);
}

test.each([4, 5, 6, 7, "legacy"])("a stream of level %s gives the position and the date", async (level) => {
  const { epochs } = await run([rtcmBytes(SCENE, { level })]);
  expectAtMarker(epochs, level === "legacy" ? "GR" : "CEGJR");
  expect(epochs[0].time).toBe("2024-03-06T12:00:00");
});

test("a faulty satellite is named", async () => {
  const faulty = changed(SCENE, (s, index) => (s.id === "E03" && index >= 3 ? { ...s, C: s.C + 200 } : s));
  const { epochs } = await run([rtcmBytes(faulty)]);
  expect(epochs.map(({ excluded }) => excluded.join())).toEqual(["", "", "", "E03", "E03", "E03"]);
});

test("orbits may come from F/NAV, from later in the file, or from RINEX", async () => {
  const { ephemerides, epochs } = rtcmParts(SCENE, { level: 4, fnav: true });
  expectAtMarker((await run([...epochs, ephemerides])).epochs, "CEGJR");
  expectAtMarker((await check({ a: Buffer.concat(epochs), b: navigationText(SCENE) })).epochs, "CEGJR");
});

test("each epoch's last byte gives its result, however the bytes are split", async () => {
  const { ephemerides, epochs } = rtcmParts(SCENE);
  const options = { date: "2024-03-06", onWarning() {} };
  const [whole, split] = [await createReceiver(options), await createReceiver(options)];
  for (const receiver of [whole, split]) receiver.push(ephemerides);
  for (const bytes of epochs) {
    const results = whole.push(bytes);
    expectAtMarker(results, "CEGJR", 1);
    expect([...bytes].flatMap((byte) => split.push(Uint8Array.of(byte)))).toEqual(results);
  }
});

test("an epoch is whole when its systems come in several messages, or as both legacy messages and MSM", async () => {
  const { ephemerides, epochs } = rtcmParts(SCENE);
  const singly = SCENE.epochs.flatMap((epoch) =>
    satellitesOf(SCENE, epoch).map((s) => msmFrame(SCENE.referenceS + epoch.elapsedS, [s], { last: false })),
  );
  expectAtMarker((await run([ephemerides, ...singly])).epochs, "CEGJR");
  const legacy = rtcmParts(SCENE, { level: "legacy" }).epochs;
  expectAtMarker((await run([ephemerides, ...epochs.flatMap((bytes, i) => [legacy[i], bytes])])).epochs, "CEGJR");
});

test.each([0, -1])("a stream crosses the week, with %i added to the week of its ephemerides", async (weeksOff) => {
  const scene = sceneOf({ counts: { G: 8 }, reference: "2024-03-10T00:00:00", startS: -3, intervalS: 1 });
  const { ephemerides, epochs } = rtcmParts(scene, { weeksOff });
  for (const parts of [
    [epochs[0], ephemerides, ...epochs.slice(1)],
    [ephemerides, ...epochs],
  ]) {
    const found = await run(parts, { date: "2024-03-09" });
    expectAtMarker(found.epochs, "G");
    expect(found.epochs.at(-1).time).toBe("2024-03-10T00:00:02");
  }
});

test("a system whose orbits are a week old costs only itself", async () => {
  for (const stale of "GEC") {
    const orbits = SCENE.orbits.map((orbit) =>
      ephemerisFrame(orbit, SCENE.referenceS, { weeksOff: orbit.id[0] === stale ? -1 : 0 }),
    );
    const { epochs } = await run([...orbits, ...rtcmParts(SCENE).epochs]);
    expectAtMarker(epochs, "CEGJR".replace(stale, ""));
    expect(epochs[0].time).toBe("2024-03-06T12:00:00");
  }
});

test("a station's claim does not move the position", async () => {
  expectAtMarker((await run([stationFrame([MARKER[0] + 5000, 0, MARKER[2]]), rtcmBytes(SCENE)])).epochs, "CEGJR");
});

// Each base's own surveyed position, from its 1005 or 1006. The rover has none.
const RECORDINGS = [
  ["rtcm-msm4-str2", "2018-07-12", 1312, [-4467074.3577, 2683011.9038, -3667008.2845]],
  ["rtcm-msm7-rollover", "2018-07-14", 1126, [-4467102.3061, 2683039.5304, -3666949.982]],
  ["rtcm-msm7-5hz", "2019-01-20", 638],
  ["rtcm-legacy", "2009-12-18", 186, [-3869297.5138, 3436571.3345, 3717369.3757]],
  ["rtcm-msm7-hiroshima", "2022-12-13", 60, [-3551876.8287, 3887786.8598, 3586946.3873]],
  ["ntrip-bodies", "2024-08-18", 33, [3811965.6701, -175800.0708, 5093615.5606]],
];

for (const [folder, date, count, truth] of RECORDINGS) {
  testOnData(`${folder} is usable with no flags, and never misleads`, async () => {
    for (const file of dataFiles(`receivers/${folder}`)) {
      const { epochs } = await check([file]);
      expect([epochs.length, epochs[0].time.slice(0, 10)]).toEqual([count, date]);
      expect(epochs.filter(isUsable).length).toBeGreaterThanOrEqual(0.9 * count);
      if (truth) expect(epochs.filter((epoch) => isMisleading(epoch, truth))).toEqual([]);
    }
  });
}

testOnData("a recording without ephemerides says what to add", async () => {
  for (const folder of ["rtcm-switch-noeph", "rtcm-msm5-noeph"])
    await expectRefusal(() => check(dataFiles(`receivers/${folder}`)), /1019.*navigation file/);
});

test("a satellite that loses its first band goes on with its second", async () => {
  const scene = sceneOf({ counts: { G: 9 }, intervalS: 1, epochs: 4 });
  const frames = scene.epochs.map((epoch, index) => {
    const satellites = satellitesOf(scene, epoch).map(({ id, signals: [first] }, i) => {
      const second = {
        code: "5Q",
        C: first.C + 40 + ((154 / 115) ** 2 - 1) * ionosphereOf(scene.orbits[i], index),
        S: first.S,
      };
      return { id, signals: i === 0 && index >= 2 ? [second] : [first, second] };
    });
    return msmFrame(scene.referenceS + epoch.elapsedS, satellites, { level: 4 });
  });
  const { epochs } = await check({ log: Buffer.concat([rtcmParts(scene).ephemerides, ...frames]) });
  expectAllOk(epochs, 4, 9);
});
