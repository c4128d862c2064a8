// What satellites and receivers declare about their own signals is obeyed.
import { expect, test } from "vitest";
import { openRecording } from "../../bindings/receiver/recording.js";
import { nmeaSentences } from "../../bindings/report/nmea.js";
import { androidRows, androidText } from "../support/android.js";
import { withBits } from "../support/edits.js";
import { expectAllOk } from "../support/expect.js";
import { decodeUbx } from "../support/messages.js";
import { headerLine, navigationText, observationText } from "../support/rinex.js";
import {
  carrierHz,
  ephemerisFrame,
  frameOfFields,
  legacyFrame,
  msmFrame,
  rtcmParts,
  satellitesOf,
} from "../support/rtcm.js";
import { check, collect } from "../support/run.js";
import { C, sceneOf } from "../support/scene.js";
import { broadcastOf, rawxFrame, subframeFrames, ubxFrame, ubxParts } from "../support/ubx.js";

const SCENE = sceneOf({ counts: { G: 8, E: 2, C: 2, R: 2, J: 3 } });
const NOW_S = SCENE.referenceS;
const nav = navigationText(SCENE);
const orbitOf = (id) => SCENE.orbits.find((orbit) => orbit.id === id);
const join = (...parts) => Buffer.concat(parts.flat(3));
const withOrbit = (id, values) => ({
  ...SCENE,
  orbits: SCENE.orbits.map((o) => (o.id === id ? { ...o, ...values } : o)),
});

/** One satellite's measurement in the first epoch, as the monitor would get it. */
async function measured(id, ...files) {
  const { epochs } = await openRecording(files.map((data, i) => ({ name: `file${i}`, data })));
  return (await collect(epochs))[0].satellites.find((measurement) => measurement.id === id);
}

/** The first epoch as RAWX, in which one satellite has these signals, each `code` or `[code, sigId]`. */
function rawxWith(id, ...codes) {
  const satellites = satellitesOf(SCENE, SCENE.epochs[0]).map((satellite) => {
    const signals = codes
      .map((each) => [each].flat())
      .map(([code, sigId]) => ({ ...satellite.signals[0], code, sigId }));
    return satellite.id === id ? { ...satellite, signals } : satellite;
  });
  return rawxFrame(NOW_S, satellites);
}

/** G02's state in each epoch, while `trouble` changes its subframes in the third and fourth frames. */
async function statesWith({ values = {}, edit = undefined, from = 2, until = 4 }, options = {}) {
  const frames = ubxParts(SCENE).epochs.map((rawx, i) => {
    const sent = broadcastOf(orbitOf("G02"), NOW_S, 30 * i);
    return [
      rawx,
      i >= from && i < until ? subframeFrames("G02", { ...sent, ...values }, { edit }) : subframeFrames("G02", sent),
    ];
  });
  const { epochs, warnings } = await check({ log: join(frames), nav }, options);
  return { states: epochs.map(({ satellites }) => satellites[0].state[1]).join(""), warnings };
}

/** Words 3 to 10 of a subframe, with no parity. */
const filled = (data, subframe) => (words, part) =>
  part === subframe ? words.map((word, i) => (i < 2 ? word : data << 6)) : words;
// The second letters of "used" and "unhealthy".
const [CLEAR, OUT] = ["ssssss", "ssnnss"];

// IS-GPS-200N, 6.4.6.2.2, (a) to (e).
test.each([
  [/parity/, { edit: (words, part) => words.map((word, i) => (part === 2 && i > 3 && i < 9 ? word ^ 256 : word)) }],
  [/IODE/, { values: { iodc: 9 } }],
  [/filler/, { edit: filled(0, 1) }],
  [/filler/, { edit: filled(0xffffff, 3) }],
  [/filler/, { edit: filled(0xaaaaaa, 2) }],
  [/preamble/, { edit: (words) => words.with(0, words[0] ^ (1 << 25)) }],
])("an alarm of %s takes the satellite out while it lasts, and names it", async (reason, trouble) => {
  const { states, warnings } = await statesWith(trouble);
  expect(states).toBe(OUT);
  expect(warnings).toMatch(new RegExp(`G02 .*${reason.source}`));
});

test("an alarm counts before the stream has given an ephemeris, and as live only once it is heard", async () => {
  expect((await statesWith({ values: { iodc: 9 }, from: 0, until: 6 })).states).toBe("nnnnnn");
  expect((await statesWith({ values: { iodc: 9 } }, { asLive: true })).states).toMatch(/^ss.n.s$/);
});

test.each([
  ["a cutover", { values: { iodc: 9, issue: 9 } }],
  ["default data in subframe 4", { edit: filled(0xaaaaaa, 4) }],
  ["one wrong bit", { edit: (words, part) => (part === 1 ? words.with(0, words[0] ^ (1 << 25)) : words) }],
])("%s is no alarm", async (_, trouble) => expect((await statesWith(trouble)).states).toBe(CLEAR));

// RINEX 3.05, table A8: E1's bits are 0 to 2, E5a's 3 to 5, E5b's 6 to 8. IS-QZSS-PNT-005, table 4.1.2-5.
test.each([
  ["E02", 0, true, "5Q"],
  ["E02", 0b010000, true, "7Q"],
  ["E02", 0b001001000, true, undefined],
  ["E02", 0b010000000, true, "5Q"],
  ["E02", 0b010, false, "5Q"],
  ["J02", 1, true, "2L"],
  ["J02", 16, true, "2L"],
  ["J02", 16 + 8, true, "5Q"],
  ["J02", 1 + 8 + 4, true, undefined],
  ["J02", 17, false, "2L"],
  ["J02", 32 + 1, false, "2L"],
])("%s with a health of %i is healthy (%s), with %s as its second signal", async (id, health, healthy, second) => {
  const log = id[0] === "E" ? rawxWith(id, "1C", "5Q", "7Q") : rawxWith(id, "1C", "2L", "5Q");
  const measurement = await measured(id, log, navigationText(withOrbit(id, { health })));
  expect([measurement.healthy, measurement.frequency2Hz]).toEqual([healthy, second && carrierHz(id[0], second)]);
});

test("E5a obeys F/NAV while the orbit is from I/NAV", async () => {
  const frames = [0, 2].map((health) => ephemerisFrame({ ...orbitOf("E02"), health }, NOW_S, { fnav: true }));
  const measurement = await measured(
    "E02",
    join(rtcmParts(SCENE).ephemerides, frames, rawxWith("E02", "1C", "5Q", "7Q")),
  );
  expect([measurement.healthy, measurement.frequency2Hz]).toEqual([true, carrierHz("E", "7Q")]);
});

test("QZSS's L1C/B is read from UBX, RINEX and Android", async () => {
  const health16 = navigationText(withOrbit("J04", { health: 16 }));
  const rows = androidRows(SCENE).map((row) => (row.Svid === 196 ? { ...row, Svid: 203 } : row));
  const rinex = observationText(SCENE).replace(/^J .*OBS TYPES/m, (line) => line.replaceAll("1C", "1E"));
  expect(rinex).toContain("C1E");
  for (const log of [rawxWith("J04", ["1E", 12]), rinex, androidText(rows)])
    expect((await measured("J04", log, health16)).healthy).toBe(true);
});

// In 1020, Cn is bit 23 and its availability 24, string 3's ln 230, F_T 264, string 5's availability 281 and its ln 352.
// Bit 160 is the sign of the z velocity. F_T 10 is 32 m (GLONASS ICD 5.1, table 4.4).
test.each([
  [[[23, 2, 0b11]], true, undefined],
  [[[23, 2, 0b01]], false, undefined],
  [[[264, 4, 10]], true, 32],
  [
    [
      [281, 1, 1],
      [352, 1, 1],
    ],
    false,
    undefined,
  ],
  [
    [
      [230, 1, 1],
      [160, 1, 0],
    ],
    false,
    undefined,
  ],
  [
    [
      [230, 1, 1],
      [160, 1, 1],
    ],
    true,
    undefined,
  ],
])("a 1020 with the bits %j", async (bits, healthy, uraM) => {
  const log = join(withBits(ephemerisFrame(orbitOf("R02"), NOW_S), ...bits), rawxWith("R02", "1C"));
  expect(await measured("R02", log)).toMatchObject({ healthy, uraM });
});

test.each([
  [{ accuracy: 10 }, true, 32],
  [{ ln5: 1 }, false, undefined],
])("GLONASS strings with %j", async (values, healthy, uraM) => {
  const strings = subframeFrames("R02", { ...broadcastOf(orbitOf("R02"), NOW_S), ...values });
  expect(await measured("R02", join(strings, rawxWith("R02", "1C")))).toMatchObject({ healthy, uraM });
});

test.each([
  ["BeiDou-2", 3e-9, "7I", true, 0],
  ["equal group delays", 1e-8, "7I", false, 5],
  ["B2a", 3e-9, "5P", false, 5],
])("BeiDou's generation under a low number is told from the data: %s", async (_, tgd2, code, beidou2, delaySigma2M) => {
  const sent = { ...broadcastOf(orbitOf("C02"), NOW_S), tgd: 1e-8, tgd2 };
  const measurement = await measured("C02", join(subframeFrames("C02", sent), rawxWith("C02", "2I", code)));
  expect(measurement).toMatchObject({ beidou2, delaySigma2M });
  // BDS-SIS-ICD-B1I 3.0, 5.2.4.10: only B2I has a delay of its own in this message.
  expect(measurement.pseudorangeM - measurement.pseudorange2M).toBeCloseTo(C * ((beidou2 ? tgd2 : 0) - 1e-8), 3);
});

test("1004's invalid L1 phase voids its range, unless the sender has no phases at all", async () => {
  const logOf = (edit) => {
    const gps = satellitesOf(SCENE, SCENE.epochs[0]).filter(({ id }) => id[0] === "G");
    return legacyFrame(
      NOW_S,
      gps.map(({ id, signals }) => ({ id, signals: [edit(signals[0], id)] })),
    );
  };
  const voided = logOf((signal, id) => (id === "G03" ? { ...signal, C: signal.C + 60, L: undefined } : signal));
  const { epochs } = await check({ voided, nav });
  expectAllOk(epochs, 1, 7);
  expect(epochs[0].satellites.find(({ id }) => id === "G03").state).toBe("no-range");
  expectAllOk((await check({ log: logOf((signal) => ({ ...signal, L: undefined })), nav })).epochs, 1, 8);
});

test.each([
  ["MSM", msmFrame, 69],
  ["1004", legacyFrame, 60],
])("smoothing that %s declares widens the ranges, unless it is divergence-free", async (_, write, at) => {
  const frame = write(NOW_S, satellitesOf(SCENE, SCENE.epochs[0]).slice(0, 8));
  const uraWith = async (bits) => (await measured("G02", withBits(frame, [at, 4, bits]), nav)).uraM;
  // Class 5 is up to 480 s, at twice 4 mm/s.
  expect([await uraWith(0), await uraWith(0b1101), await uraWith(0b0101)]).toEqual([2, 2, Math.hypot(2, 3.84)]);
});

test("the length of a RAWX gives its count", async () => {
  const payload = Buffer.from(rawxWith("G02", "1C").subarray(6, -2));
  payload[11] |= 128;
  expect(decodeUbx(ubxFrame(0x0215, payload))).toEqual(decodeUbx(rawxWith("G02", "1C")));
});

test("Android's GLONASS rows may flag their time as a time of week", async () => {
  const rows = androidRows(SCENE).map((row) => ({ ...row, State: 1 + (1 << 14) }));
  expectAllOk((await check({ log: androidText(rows), nav })).epochs, 6, 17);
});

test("duty cycling is named, with the setting that ends it", async () => {
  const rows = androidRows(SCENE);
  const cycled = rows.map((row) => ({ ...row, HardwareClockDiscontinuityCount: row.TimeNanos / 10n ** 9n }));
  expect((await check({ log: androidText(cycled), nav })).warnings).toMatch(/duty cycling.*Force full GNSS/);
  expect((await check({ log: androidText(rows), nav })).warnings).toBe("");
});

// An invented leap second at the end of Saturday 2029-06-30, which is day 7 of GPS week 2581 and day 6 of BeiDou's 1225.
const LEAP = sceneOf({
  counts: { G: 6, R: 3 },
  reference: "2029-07-01T00:00:00",
  startS: -20,
  epochs: 4,
  intervalS: 20,
});
const UTC = ["235922", "235942", "000001", "000021"];
const utcOf = (epochs) => epochs.map((epoch) => /GGA,(\d{6})/.exec(nmeaSentences(epoch))[1]);
const announcing = (id, values, options = {}) => {
  const frames = subframeFrames(id, { ...broadcastOf({ ...LEAP.orbits[0], id }, LEAP.referenceS), ...values }, options);
  // BeiDou is believed the second time.
  return join(frames, frames);
};
const GPS_NOTICE = { nextLeapS: 19, leapWeek: 2581 % 256, leapDay: 7 };
const BEIDOU_NOTICE = { nextLeapS: 5, leapWeek: 1225 % 256, leapDay: 6 };
const withLeapLine = (line) =>
  navigationText({ ...LEAP, orbits: LEAP.orbits.slice(0, 1) }).replace(
    /.*END OF HEADER/,
    (end) => `${headerLine(line, "LEAP SECONDS")}\n${end}`,
  );

test.each([
  ["LNAV", announcing("G30", GPS_NOTICE)],
  ["I/NAV", announcing("E30", GPS_NOTICE)],
  ["F/NAV", announcing("E30", GPS_NOTICE, { kind: "FNAV" })],
  ["D1", announcing("C30", BEIDOU_NOTICE)],
  ["D2", announcing("C60", BEIDOU_NOTICE)],
  ["a RINEX header", withLeapLine("    18    19  2581     7")],
  ["a BeiDou RINEX header", withLeapLine("     4     5  1225     6BDT")],
])("a leap second that %s announces keeps GLONASS in its epoch, and UTC right", async (_, notice) => {
  const [before, after] = [18, 19].map((leapS) => rtcmParts(LEAP, { leapS }));
  const log = join(after.ephemerides, before.epochs.slice(0, 2), after.epochs.slice(2));
  const { epochs } = await check({ log: join(Buffer.from(notice), log) }, { date: "2029-06-30" });
  expectAllOk(epochs, 4, 9);
  expect(utcOf(epochs)).toEqual(UTC);
});

test("a receiver's count that changes, in RAWX or in 1013, applies from the leap second on", async () => {
  const [before, after] = [18, 19].map((leapS) => ubxParts(LEAP, { leapS }).epochs);
  const log = join(rtcmParts(LEAP, { leapS: 19 }).ephemerides, before.slice(0, 2), after.slice(2));
  expect(utcOf((await check({ log })).epochs)).toEqual(UTC);
  const { ephemerides, epochs } = rtcmParts(LEAP, { leapS: 19 });
  const parameters = frameOfFields([
    [12, 1013],
    [50, 0],
    [8, 19],
  ]);
  expectAllOk(
    (await check({ log: join(parameters, ephemerides, epochs.slice(2)) }, { date: "2029-07-01" })).epochs,
    2,
    9,
  );
});
