// Replaying as live, the navigation cache, expiry of coefficients, and orbits that stations share.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readSharedOrbits } from "../../bindings/receiver/navigation/shared.js";
import { createReceiver } from "../../bindings/receiver/receiver.js";
import { InputRecording } from "../../bindings/receiver/recording.js";
import { findProgram, folderWith, testUnless } from "../support/environment.js";
import { only } from "../support/expect.js";
import { navigationText, observationText } from "../support/rinex.js";
import { rtcmBytes, rtcmParts } from "../support/rtcm.js";
import { check, collect, distance, isUsable } from "../support/run.js";
import { MARKER, sceneOf } from "../support/scene.js";
import { ubxBytes, ubxParts } from "../support/ubx.js";
import { filesOf, liveOf, read } from "./support.js";

const counts = { G: 5, E: 5, C: 9, R: 5, J: 2 };
const ALL = 26;
const SCENE = sceneOf({ counts, epochs: 4, intervalS: 1 });
const [obs, nav] = [observationText(SCENE), navigationText(SCENE)];
const bare = Buffer.concat(ubxParts(SCENE).epochs);
const late = ubxBytes(SCENE, { orbitsAfter: 2 });
const countsOf = ({ epochs }) => epochs.map(({ satellites }) => satellites.length);
const cacheOf = async (files, options = {}) => (await read(files, options)).recording.navigationCache();
const withCache = (data) => ({ asLive: true, navigationCache: { name: "cache", data } });
const CACHE = await cacheOf({ late });

test("as live, a log gives just what its bytes give when they are pushed", async () => {
  expect(countsOf(await read({ late }))).toEqual([ALL, ALL, ALL, ALL]);
  const { epochs } = await check({ late }, { asLive: true });
  expect(epochs.map(isUsable)).toEqual([false, false, true, true]);
  expect(epochs).toEqual((await createReceiver()).push(late));
});

test("as live, no orbit comes early from a later file, or with a week that was waited for", async () => {
  const { ephemerides, epochs } = rtcmParts(SCENE);
  const files = { b: Buffer.concat([ephemerides, ...epochs.slice(2)]), a: Buffer.concat(epochs.slice(0, 2)) };
  expect(countsOf(await read(files, { asLive: true }))).toEqual([0, 0, ALL, ALL]);
  const waited = Buffer.concat(epochs.toSpliced(3, 0, ephemerides));
  expect(countsOf(await read({ waited }, { asLive: true })).toSpliced(2, 1)).toEqual([0, 0, ALL]);
});

test("as live, a navigation file's record counts from when it was sent", async () => {
  // The scene's records were sent ten minutes before their reference time.
  const early = sceneOf({ epochs: 4, startS: -645 });
  const files = { obs: observationText(early), nav: navigationText(early) };
  expect(countsOf(await read(files))).toEqual([14, 14, 14, 14]);
  expect(countsOf(await read(files, { asLive: true }))).toEqual([0, 0, 14, 14]);
});

test.each([
  ["UBX", { late }],
  ["RTCM", { log: rtcmBytes(SCENE) }],
  ["RINEX", { obs, nav }],
])("a cache from %s gives the same orbits and coefficients from the first epoch", async (_, files) => {
  const first = await read(files);
  const again = await read({ bare }, withCache(first.recording.navigationCache()));
  expect(countsOf(again)).toEqual([ALL, ALL, ALL, ALL]);
  expect(again.warnings).not.toMatch(/cache/);
  expect(again.epochs[0].corrections).toEqual(first.epochs[0].corrections);
  // RINEX keeps 13 digits, and the two formats' ranges move the time of transmission by far less than this.
  for (const { id, positionM } of first.epochs[0].satellites)
    expect(distance(again.epochs[0].satellites.find((each) => each.id === id).positionM, positionM)).toBeLessThan(1e-3);
});

test("a receiver restarts from its cache, which tells RTCM its week and is carried on", async () => {
  const receiver = await createReceiver(withCache(CACHE.replaceAll("\n", "\r\n")));
  expect(receiver.navigationCache()).toBeUndefined();
  expect(rtcmParts(SCENE).epochs.flatMap((epoch) => receiver.push(epoch).map(isUsable))).toEqual([
    true,
    true,
    true,
    true,
  ]);
  const [first, second] = [CACHE, receiver.navigationCache()].map((cache) => read({ bare }, withCache(cache)));
  expect((await second).epochs).toEqual((await first).epochs);
});

test("no satellite is lost when the stream repeats what the cache has", async () =>
  expect(countsOf(await read({ late }, withCache(CACHE)))).toEqual([ALL, ALL, ALL, ALL]));

test("a stream's word on health replaces the cache's", async () => {
  const sick = { ...SCENE, orbits: SCENE.orbits.with(0, { ...SCENE.orbits[0], health: 1 }) };
  const healthOf = ({ epochs }) =>
    epochs.map(({ satellites }) => satellites.find(({ id }) => id === "G02").healthy !== false);
  const sickened = await read({ log: ubxBytes(sick, { orbitsAfter: 2 }) }, withCache(CACHE));
  expect(healthOf(sickened)).toEqual([true, true, false, false]);
  expect(healthOf(await read({ late }, withCache(sickened.recording.navigationCache())))).toEqual([
    false,
    false,
    true,
    true,
  ]);
});

test.each([
  [
    "with one digit changed",
    () => CACHE.replace(/(G03 .*\n.{10})(\d)/, (_, start, digit) => start + ((+digit + 1) % 10)),
    /damaged/,
  ],
  ["cut between two records", () => CACHE.slice(0, CACHE.indexOf("G04")), /damaged/],
  ["cut in its header", () => CACHE.slice(0, 200), /ends before/],
  ["that is empty", () => "", /is empty/],
  ["of another kind", () => obs, /no RINEX navigation file/],
  ["of a later version", () => CACHE.replace("version 1", "version 2"), /version 2/],
  ["of yesterday", () => cacheOf({ log: ubxBytes(sceneOf({ counts, reference: "2024-03-05T12:00:00" })) }), /stale/],
])("a cache %s is ignored with a warning", async (_, make, cause) => {
  const { epochs, warnings } = await read({ late }, withCache(await make()));
  expect(epochs).toEqual((await read({ late }, { asLive: true })).epochs);
  expect(warnings.split("\n")[0]).toMatch(/^the navigation cache is ignored: cache/);
  expect(warnings).toMatch(cause);
});

const RNX2RTKP = findProgram("rnx2rtkp");

testUnless(RNX2RTKP ? undefined : "rnx2rtkp (RTKLIB) is not installed")(
  "RTKLIB finds the marker with each system of a cache",
  () => {
    const settings =
      "pos1-navsys=63\npos1-ionoopt=brdc\npos1-tropopt=saas\npos1-elmask=5\nout-solformat=xyz\nout-outhead=off\n";
    // RTKLIB takes BeiDou's first five for geostationary, and the scene's are not.
    for (const systems of [/[GJ]/, /E/, /C(0[6-9]|1)/, /R/]) {
      const scene = only(systems, SCENE);
      const folder = folderWith({ settings, "cache.nav": CACHE, "in.obs": observationText(scene) });
      const { stdout } = spawnSync(RNX2RTKP, ["-k", join(folder, "settings"), "in.obs", "cache.nav"], {
        cwd: folder,
        encoding: "utf8",
      });
      const [x, y, z, , used] = stdout.trim().split("\n").at(-1).split(/ +/).slice(2).map(Number);
      expect(used).toBe(scene.epochs[0].satellites.length);
      // Five satellites magnify the difference between the scene's troposphere and RTKLIB's.
      expect(distance([x, y, z], MARKER)).toBeLessThan(5);
    }
  },
);

test("coefficients serve for a week, then expire with a warning", async () => {
  const ionosphereWith = async (day) => {
    const old = navigationText(sceneOf({ reference: `2024-02-${day}T12:00:00` }));
    const { epochs, warnings } = await read({ obs, old, nav: navigationText(SCENE, { ionosphere: null }) });
    return [epochs[0].corrections.ionosphere === "unknown", /coefficients have expired/.test(warnings)];
  };
  expect([await ionosphereWith(29), await ionosphereWith(27)]).toEqual([
    [false, false],
    [true, true],
  ]);
});

test("orbits that were read once give the same epochs as naming their files", async () => {
  const orbits = await readSharedOrbits(filesOf({ nav, copy: nav }));
  expect(orbits).toHaveLength(ALL + 1);
  expect((await read({ obs }, { orbits: structuredClone(orbits) })).epochs).toEqual((await read({ obs, nav })).epochs);
});

test.each([
  ["with observations", [late, ubxParts(SCENE).ephemerides]],
  ["of ephemerides alone", [rtcmParts(SCENE).ephemerides, rtcmParts(SCENE).ephemerides]],
])("a stream %s passes each orbit on once, and it serves another station", async (_, pieces) => {
  const heard = [];
  await read([liveOf("one", pieces)], { date: "2024-03-06", onOrbit: (news) => heard.push(news) });
  expect(heard.filter(({ kind }) => kind === "ephemeris")).toHaveLength(ALL);
  const echoed = [];
  const other = await InputRecording.open([liveOf("other", rtcmParts(SCENE).epochs)], {
    onOrbit: (news) => echoed.push(news),
  });
  for (const news of heard) other.addOrbit(news);
  expect(countsOf({ epochs: await collect(other.epochs) })).toEqual([ALL, ALL, ALL, ALL]);
  expect(echoed).toEqual([]);
});

test("another station's wrong ephemeris never displaces a station's own, whichever comes first", async () => {
  const wrong = { ...SCENE, orbits: SCENE.orbits.map((orbit) => ({ ...orbit, phase: orbit.phase - 1e-5 })) };
  const heard = [];
  await read([liveOf("one", [ubxBytes(wrong)])], { onOrbit: (news) => heard.push(news) });
  const positionsOf = (epoch) => epoch.satellites.map(({ positionM }) => positionM);
  const own = await read({ late });
  for (const sharedAfter of [0, 2]) {
    const recording = await InputRecording.open([liveOf("other", [late])], {});
    const epochs = [];
    for await (const epoch of recording.epochs)
      if (epochs.push(epoch) === sharedAfter + 1) for (const news of heard) recording.addOrbit(news);
    expect(positionsOf(epochs[3])).toEqual(positionsOf(own.epochs[3]));
  }
});
