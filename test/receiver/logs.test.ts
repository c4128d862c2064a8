// Receivers' logs as files: the week, the parts of an epoch, two formats at once, and what is missing.
import { beforeAll, expect, test } from "vitest";
import { expectAllOk, only } from "../support/expect.js";
import { changed, navigationText } from "../support/rinex.js";
import { ephemerisFrame, msmFrame, rtcmBytes, rtcmParts, satellitesOf, stationFrame } from "../support/rtcm.js";
import { check, expectRefusal, usedIds } from "../support/run.js";
import { MARKER, sceneOf } from "../support/scene.js";
import { ubxBytes, ubxFrame, ubxParts } from "../support/ubx.js";

const SCENE = sceneOf({ counts: { G: 7, E: 5, C: 5, R: 4 }, intervalS: 1 });
const { ephemerides, epochs: BURSTS } = rtcmParts(SCENE);
const join = (...parts) =>
  Buffer.concat(parts.flat(3).map((part) => (typeof part === "string" ? Buffer.from(part) : part)));
const NMEA = "$GNGGA,120000.00,4500.0000,N,00000.0000,E,1,12,0.8,0.0,M,0.0,M,,*47\r\n";
const CLEAN = [];
beforeAll(async () => CLEAN.push(...(await check({ log: rtcmBytes(SCENE) })).epochs));

/** One burst for each epoch, of parts that each hold the satellites that match. `edit` may change a part's time or flag. */
function burstsOf(patterns, edit = () => ({}), scene = SCENE) {
  return scene.epochs.map((epoch) =>
    patterns.map((pattern, i) => {
      const satellites = satellitesOf(scene, epoch).filter(({ id }) => pattern.test(id));
      const { offS = 0, last = i === patterns.length - 1 } = edit(satellites[0].id[0]);
      return msmFrame(scene.referenceS + epoch.elapsedS + offS, satellites, { last });
    }),
  );
}

test("the week comes from the ephemerides, wherever they are, a navigation file or the date, and the summary says which", async () => {
  expectAllOk(CLEAN, 6, 21);
  expect(CLEAN[0].time).toBe("2024-03-06T12:00:00");
  for (const [files, options, weekFrom] of [
    [{ log: join(BURSTS, ephemerides) }, {}, "the ephemerides"],
    [{ log: join(BURSTS), nav: navigationText(SCENE) }, {}, "the navigation file"],
    [{ log: rtcmBytes(SCENE) }, { date: "2024-03-06" }, "the date given"],
  ]) {
    const { epochs, summary } = await check(files, options);
    expect([epochs.map(({ time }) => time), summary.weekFrom]).toEqual([CLEAN.map(({ time }) => time), weekFrom]);
    expectAllOk(epochs, 6, 21);
  }
});

test("a stale record, or a whole system's wrong week, neither moves the week nor is used", async () => {
  for (const [stale, used] of [
    [/G02/, 20],
    [/C/, 16],
    [/G/, 14],
  ]) {
    const orbits = SCENE.orbits.toSorted((a, b) => Number(stale.test(b.id)) - Number(stale.test(a.id)));
    const records = orbits.map((orbit) =>
      ephemerisFrame(orbit, SCENE.referenceS, { weeksOff: stale.test(orbit.id) ? -1 : 0 }),
    );
    const { epochs } = await check({ log: join(BURSTS[0], records, BURSTS.slice(1)) });
    expect(epochs.map(({ time }) => time)).toEqual(CLEAN.map(({ time }) => time));
    expectAllOk(epochs, 6, used, 3);
  }
});

test("orbits of another week are never made to fit", async () => {
  const lastWeek = {
    referenceS: SCENE.referenceS - 604800,
    orbits: SCENE.orbits.map((o) => ({ ...o, phase: o.phase + 0.2 })),
  };
  await expectRefusal(
    () => check({ log: join(BURSTS), nav: navigationText(lastWeek) }),
    /fit none of the navigation records.*--date/,
  );
  await expectRefusal(
    () => check({ log: rtcmBytes(only(/[GEC]/, SCENE)) }, { date: "2024-03-13" }),
    /observations run from 2024-03-13.*from 2024-03-06/,
  );
  await expectRefusal(() => check({ log: rtcmBytes(SCENE) }, { date: "6/3/24" }), /date must be/, "invalid-option");
});

test.each([
  ["several for one system", burstsOf([/G0[2-4]/, /G0[5-9]/, /R/, /E/, /C/])],
  ["none called the last", burstsOf([/G/, /R/, /E/, /C/], () => ({ last: false }))],
  ["each called the last", burstsOf([/G/, /R/, /E/, /C/], () => ({ last: true }))],
  ["each sent twice", burstsOf([/G/, /R/, /E/, /C/]).map((burst) => burst.map((part) => [part, part]))],
  ["among NMEA and console text", ["login: ".repeat(9), NMEA.repeat(2000), BURSTS.map((burst) => [NMEA, burst])]],
])("parts of an epoch, %s, are one epoch", async (_, bursts) =>
  expect((await check({ log: join(bursts, ephemerides) })).epochs).toEqual(CLEAN),
);

test.each([
  ["C", -14],
  ["C", 14],
  ["R", 18],
  ["R", 1],
  ["R", 10800],
  ["E", -1],
  ["G", 250000],
])("a time of %s that is %i s off costs no other system", async (wrong, offS) => {
  for (const order of [
    [/G/, /R/, /E/, /C/],
    [/C/, /R/, /E/, /G/],
  ]) {
    const bursts = burstsOf(order, (system) => ({ offS: system === wrong ? offS : 0 }));
    const { epochs, warnings } = await check({ log: join(ephemerides, bursts) });
    const others = usedIds(CLEAN[0])
      .filter((id) => id[0] !== wrong)
      .sort();
    expect(epochs.map((epoch) => [epoch.time, epoch.status, usedIds(epoch).sort()])).toEqual(
      CLEAN.map(({ time }) => [time, "ok", others]),
    );
    expect(warnings).toMatch(/log, byte \d+: the time of \w+ is .* off/);
  }
});

test("a gap from inside one epoch to inside another loses neither's whole parts", async () => {
  const bursts = burstsOf([/G/, /R/, /E/, /C/]);
  for (const cut of [1, 2, 3]) {
    const { epochs } = await check({
      log: join(ephemerides, bursts[0], bursts[1].slice(0, cut), bursts[3].slice(cut), bursts.slice(4)),
    });
    expect(epochs.map(({ time }) => time.at(-1)).join("")).toBe("01345");
    expect(epochs[1].satellites.length + epochs[2].satellites.length).toBe(21);
  }
});

test("the same epochs as UBX and as RTCM are one, and a base's RTCM is not the rover's", async () => {
  const own = ubxParts(SCENE);
  const { epochs } = await check({ log: ubxBytes(SCENE) });
  const times = (run) => run.epochs.map(({ time, status }) => [time, status]);
  const mixed = (mix) => check({ log: join(own.ephemerides, own.epochs.map(mix)) });
  expect((await mixed((rawx, i) => [rawx, BURSTS[i]])).epochs).toEqual(epochs);
  expect(times(await mixed((rawx, i) => [BURSTS[i], rawx]))).toEqual(times({ epochs }));
  expect(times(await mixed((rawx, i) => (i === 2 || i > 3 ? BURSTS[i] : [rawx, BURSTS[i]])))).toEqual(
    times({ epochs }),
  );
  expect(times(await check({ a: ubxBytes(SCENE), b: rtcmBytes(SCENE) }))).toEqual(times({ epochs }));
  const base = rtcmParts(changed(SCENE, (s) => ({ ...s, C: s.C + 900 * Math.sin(s.D), L: undefined }))).epochs;
  const rover = await mixed((rawx, i) => [rawx, stationFrame(MARKER), base[i]]);
  expect(rover.epochs).toEqual(epochs);
  expect(rover.warnings).toMatch(/another receiver's/);
});

test("a station message is the header's position, unless it moves", async () => {
  const log = (stepM) =>
    join(
      ephemerides,
      BURSTS.map((burst, i) => [burst, stationFrame(MARKER.map((x) => x + i * stepM))]),
    );
  expect((await check({ log: log(0) }, { truth: "header" })).summary.truth).toMatchObject({ usable: 6, misleading: 0 });
  await expectRefusal(
    () => check({ log: log(0.3) }, { station: { ecefM: "header" } }),
    /log, byte \d+: .*moves, as a rover's/,
  );
});

test("early epochs use orbits from up to a quarter of an hour later, and no more is held", async () => {
  const scene = sceneOf({ counts: { G: 12 }, epochs: 40 });
  const { epochs } = await check({ log: ubxBytes(scene, { orbitsAfter: 35 }) });
  expect(epochs.map(({ status }) => status)).toEqual([...Array(5).fill("unavailable"), ...Array(35).fill("ok")]);
  expect(epochs[0].reason).toBe("waiting for ephemerides; 0 of 5 orbits so far");
});

test.each([
  [join(ubxParts(SCENE).epochs), /no ephemerides; enable UBX-RXM-SFRBX.*navigation file for 2024-03-06/],
  [join(BURSTS), /no ephemerides; have the sender give RTCM messages 1019.*navigation file/],
  [ubxFrame(0x0107, Array(92).fill(0)), /UBX but no observations; enable UBX-RXM-RAWX/],
  [ephemerides, /RTCM 3 but no observations/],
])("a log that lacks something says what to enable: %#", (log, message) =>
  expectRefusal(() => check({ log }), message, "invalid-file"),
);
