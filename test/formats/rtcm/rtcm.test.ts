import fc from "fast-check";
import { expect, test } from "vitest";
import { crc24 } from "../../../bindings/formats/crc24.js";
import { decodeRtcm } from "../../support/messages.js";
import {
  carrierHz,
  ephemerisFrame,
  frameOfFields,
  legacyFrame,
  msmFrame,
  rtcmFrame,
  rtcmParts,
  stationFrame,
} from "../../support/rtcm.js";
import { C, MARKER, sceneOf } from "../../support/scene.js";

const WEEK_S = 604800;
const SCENE = sceneOf({ counts: { G: 2, E: 2, C: 2, R: 2, J: 1 }, epochs: 2 });
const NOW_S = SCENE.referenceS;
const orbitOf = (id) => SCENE.orbits.find((orbit) => orbit.id === id);

function satelliteOf(id, codes, { channel = undefined, ...more } = {}) {
  const signals = codes.map((code, i) => {
    const cyclesPerM = carrierHz(id[0], code, channel) / C;
    return { code, C: 21234567.891 + i, L: 21234560.123 * cyclesPerM, D: 432.109 * cyclesPerM, S: 44, ...more };
  });
  return { id, channel, signals };
}

const firstSignals = (...frames) =>
  decodeRtcm(...frames)
    .messages.filter((m) => m.satellites)
    .map((m) => m.satellites[0].signals[0]);

test("CRC-24Q has the check value of the CRC catalogue, where it is CRC-24/LTE-A", () => {
  expect(crc24(Buffer.from("123456789"))).toBe(0xcde703);
});

// Each tolerance is half the field's unit: 2⁻²⁴ or 2⁻²⁹ ms of range, 2⁻²⁹ ms of phase, 0.1 mm/s, and 2 cm and 0.5 mm.
test.each([4, 5, 6, 7, "legacy"])("messages of level %s give every signal", (level) => {
  const legacy = level === "legacy";
  const groups = [
    [satelliteOf("G01", ["1C", "2W"]), satelliteOf("G32", legacy ? ["1C"] : ["2L", "5Q"])],
    [satelliteOf("R24", ["1C", "2C"], { channel: -7 })],
    ...(legacy
      ? []
      : [
          [satelliteOf("E36", ["1C", "7Q"])],
          [satelliteOf("C63", ["2I", "6I", "5P", "1P"])],
          [satelliteOf("J03", ["1C"])],
        ]),
  ];
  for (const group of groups) {
    const frame = (legacy ? legacyFrame : msmFrame)(NOW_S + 0.999, group, { level, last: false });
    const { messages, warnings } = decodeRtcm(ephemerisFrame({ ...orbitOf("R02"), id: "R24" }, NOW_S), frame);
    const { time, satellites, last } = messages[1];
    expect([warnings, last]).toEqual([[], false]);
    expect(time).toEqual(
      group[0].id[0] === "R"
        ? { seconds: 43182.999, periodS: 86400, scale: "utc" }
        : { seconds: 302400.999, periodS: WEEK_S, scale: "gps" },
    );
    expect(satellites.map(({ id, channel, signals }) => [id, channel, signals.length])).toEqual(
      group.map(({ id, channel, signals }) => [id, channel, signals.length]),
    );
    const signals = satellites.flatMap((s) => s.signals);
    group
      .flatMap((s) => s.signals)
      .forEach((sent, i) => {
        expect(signals[i]).toMatchObject({ code: sent.code, cn0DbHz: 44 });
        expect(Math.abs(signals[i].pseudorangeM - sent.C)).toBeLessThan(level >= 6 ? 0.0003 : 0.0101);
        expect(Math.abs(signals[i].phaseCycles - sent.L)).toBeLessThan(0.0015);
        expect(signals[i].dopplerHz).toEqual(level % 2 ? expect.closeTo(sent.D, 3) : undefined);
      });
  }
});

test("a value marked as missing is left out, and a half cycle leaves the range", () => {
  const { signals } = satelliteOf("G05", ["1C", "2W", "5Q"]);
  const satellite = {
    id: "G05",
    signals: [
      { ...signals[0], half: 1 },
      { ...signals[1], C: undefined, S: 0 },
      { code: "5Q", C: signals[2].C },
    ],
  };
  for (const level of [5, 7]) {
    const [l1, l2, l5] = decodeRtcm(msmFrame(NOW_S, [satellite], { level })).messages[0].satellites[0].signals;
    expect(l1).toMatchObject({ halfCycle: true, pseudorangeM: expect.closeTo(signals[0].C, 1) });
    expect(l2).toMatchObject({
      halfCycle: false,
      pseudorangeM: undefined,
      cn0DbHz: undefined,
      phaseCycles: expect.any(Number),
    });
    expect(l5).toMatchObject({ phaseCycles: undefined, dopplerHz: undefined, pseudorangeM: expect.any(Number) });
  }
});

test("an MSM4 says in which channel it counts GLONASS's cycles until an ephemeris tells the true one", () => {
  const frame = msmFrame(NOW_S, [satelliteOf("R02", ["1C"], { channel: -7 })], { level: 4 });
  const [before, , after] = decodeRtcm(frame, ephemerisFrame(orbitOf("R02"), NOW_S), frame).messages.map(
    (m) => m.satellites?.[0],
  );
  expect([before.channel, after.channel]).toEqual([0, -7]);
  for (const { channel, signals } of [before, after])
    expect((signals[0].phaseCycles * C) / carrierHz("R", "1C", channel)).toBeCloseTo(21234560.123, 3);
});

test("lock times are those of the standard's tables", () => {
  const timesOf = (write, level, locks) =>
    firstSignals(...locks.map((lock) => write(NOW_S, [satelliteOf("G01", ["1C"], { lock })], { level }))).map(
      (s) => s.lockTimeS,
    );
  expect(timesOf(msmFrame, 4, [0, 1, 2, 15])).toEqual([0, 0.032, 0.064, 524.288]);
  expect(timesOf(msmFrame, 7, [63, 64, 95, 96, 703, 704, 705])).toEqual([
    0.063,
    0.064,
    0.126,
    0.128,
    66060.288,
    67108.864,
    undefined,
  ]);
  expect(timesOf(legacyFrame, 0, [23, 24, 47, 48, 72, 96, 120, 126, 127])).toEqual([
    23, 24, 70, 72, 168, 360, 744, 936, 937,
  ]);
});

test("lock is lost when its time falls, is shorter than a gap, or is another station's", () => {
  const steps = [
    [0, 7, 500, true],
    [1, 7, 500, false],
    // 524 s or more, in the coarse scale, does not contradict 852 s.
    [2, 4, 15, false],
    [3, 4, 6, true],
    [3, 7, 200, true],
    [4, 4, 7, false],
    [60, 4, 9, true],
    [61, 4, 15, true, 7],
  ];
  const frames = steps.map(([s, level, lock, , station]) =>
    msmFrame(NOW_S + s, [satelliteOf("G01", ["1C"], { lock })], { level, station }),
  );
  expect(firstSignals(...frames).map((s) => s.lossOfLock)).toEqual(steps.map((step) => step[3]));
  expect(decodeRtcm(...frames).warnings).toEqual([expect.stringMatching(/station changes from 0 to 7/)]);
});

test("a legacy phase stays whole when the sender moves it by 1,500 cycles", () => {
  const { L } = satelliteOf("G01", ["1C"]).signals[0];
  const leads = [0, 500, 1000, 1500, 2000, 2500];
  const frames = leads.map((lead, s) =>
    legacyFrame(NOW_S + s, [satelliteOf("G01", ["1C"], { L: L + lead })], { hasL2: false }),
  );
  expect(firstSignals(...frames).map((s) => s.phaseCycles - L)).toEqual(leads.map((lead) => expect.closeTo(lead, 2)));
});

test("BeiDou's time may be negative as a week begins, and an impossible time costs only its message", () => {
  const at = (id, milliseconds) => msmFrame(0, [satelliteOf(id, ["1C"], { channel: 0 })], { milliseconds });
  const { messages, warnings } = decodeRtcm(
    at("C01", 2 ** 30 - 9000),
    at("C01", 604791000),
    at("G01", 2 ** 30 - 9000),
    at("R01", 9e7),
    at("G01", 5000),
  );
  expect(messages.map(({ time }) => time.seconds)).toEqual([5, 5, 5]);
  expect(warnings).toEqual([1077, 1087].map((type) => `RTCM message ${type} has an impossible time, and is skipped`));
});

test("messages without whole ranges say what to send instead, and still end their epoch", () => {
  const { messages, warnings } = decodeRtcm(
    frameOfFields([
      [12, 1073],
      [12, 0],
      [30, 1000],
      [115, 0],
    ]),
    frameOfFields([
      [12, 1003],
      [12, 0],
      [30, 1000],
      [10, 0],
    ]),
  );
  expect(messages).toMatchObject(new Array(2).fill({ satellites: [], last: true, time: { seconds: 1 } }));
  expect(warnings).toEqual(new Array(2).fill(expect.stringMatching(/MSM4 to MSM7/)));
});

test("a station's position is its antenna's, unless it is zero", () => {
  const ecefM = [-4467074.3577, 2683011.9038, -3667008.2845];
  const { messages, warnings } = decodeRtcm(
    stationFrame(ecefM),
    stationFrame(MARKER, 1.5),
    stationFrame([0, 0, 0]),
    rtcmFrame([]),
  );
  expect([messages.map((m) => m.ecefM), warnings]).toEqual([[ecefM, MARKER], []]);
});

test("an ephemeris keeps its health, and GLONASS's its day", () => {
  const decoded = (id, more, options = {}) =>
    decodeRtcm(ephemerisFrame({ ...orbitOf(id), ...more }, NOW_S, options)).messages[0];
  for (const id of ["G02", "E02", "C02", "J02"])
    expect([0, 1].map((health) => decoded(id, { health }).fields[24])).toEqual([0, 1]);
  expect(decoded("E02", { health: 1 }, { fnav: true }).fields[24]).toBe(8);
  expect(
    [decoded("R02", {}), decoded("R02", { health: 1 }), decoded("R02", {}, { malfunction: true })].map(
      (m) => m.fields[6],
    ),
  ).toEqual([0, 1, 1]);
  expect(decoded("R02", {}).time).toEqual({ seconds: NOW_S % (1461 * 86400), periodS: 1461 * 86400, scale: "utc" });
});

test("around a week's end, either week number gives the right time, and an old record stays old", () => {
  const endS = 2305 * WEEK_S;
  const timeOf = (nowS, id, referenceS, weeksOff, anchored = true) => {
    const epoch = (timeS) => msmFrame(endS + timeS, [satelliteOf("G01", ["1C"])]);
    const anchor = anchored ? [epoch(-3000), ephemerisFrame(orbitOf("E03"), endS - 3600)] : [];
    const { time } = decodeRtcm(
      ...anchor,
      epoch(nowS),
      ephemerisFrame(orbitOf(id), endS + referenceS, { weeksOff }),
    ).messages.at(-1);
    return time.periodS === WEEK_S ? "no week" : time.seconds - (endS % time.periodS);
  };
  for (const nowS of [-600, 600])
    expect([0, -1, -2].map((off) => timeOf(nowS, "G02", 0, off))).toEqual([0, 0, -2 * WEEK_S]);
  expect([0, 1, -1].map((off) => timeOf(600, "E02", -3600, off))).toEqual([-3600, -3600, -3600 - WEEK_S]);
  expect(timeOf(-600, "E02", -3600, -1)).toBe(-3600 - WEEK_S);
  expect(timeOf(600, "G02", 7200, -1)).toBe(7200 - WEEK_S);
  expect(timeOf(-600, "G02", 0, -1, false)).toBe("no week");
});

const SAMPLES = [4, 7, "legacy"]
  .flatMap((level) => {
    const { ephemerides, epochs } = rtcmParts(SCENE, { level, fnav: level === 4 });
    const frames = [];
    for (
      let rest = Buffer.concat([ephemerides, epochs[0]]);
      rest.length > 0;
      rest = rest.subarray(frames.at(-1).length)
    )
      frames.push(rest.subarray(0, 6 + rest.readUInt16BE(1)));
    return frames;
  })
  .concat(stationFrame(MARKER));

test("a frame with any one bit wrong is never used, and costs no other", () => {
  const [frame, next] = [SAMPLES[9], stationFrame(MARKER)];
  for (let bit = 0; bit < 8 * frame.length; bit++) {
    const damaged = Buffer.from(frame);
    damaged[bit >> 3] ^= 1 << (bit & 7);
    expect(decodeRtcm(damaged, next).messages).toEqual([{ kind: "station", stationId: 0, ecefM: MARKER }]);
  }
});

test("a message that is cut short under a good CRC is refused, whatever came before", () => {
  for (const frame of SAMPLES) {
    const cuts = Array.from({ length: frame.length - 8 }, (_, i) => rtcmFrame(frame.subarray(3, 5 + i)));
    const { messages, warnings } = decodeRtcm(frame, ...cuts);
    expect([messages.length, warnings.filter((warning) => /shorter/.test(warning)).length]).toEqual([1, cuts.length]);
  }
});

test("any payload under a good CRC gives finite values or a warning", () => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 12 });
  const frame = fc
    .tuple(fc.constantFrom(...SAMPLES), edits, fc.uint8Array({ maxLength: 800, size: "large" }))
    .map(([sample, list, tail]) => {
      const payload = [...sample.subarray(3, -3), ...tail];
      for (const [at, byte] of list) payload[at % (sample.length - 6)] = byte;
      return rtcmFrame(payload);
    });
  const isSound = (m) => {
    const signals = (m.satellites ?? []).flatMap((s) => s.signals);
    const numbers = [...signals.flatMap(Object.values), ...(m.fields ?? []).slice(0, 27), ...(m.ecefM ?? [])].filter(
      (v) => typeof v === "number",
    );
    const ids = [m, ...(m.satellites ?? [])].flatMap(({ id }) => id ?? []);
    return (
      signals.length <= 64 &&
      numbers.every(Number.isFinite) &&
      ids.every((id) => /^[GRECJSI]\d\d$/.test(id)) &&
      (!m.time || (m.time.seconds >= 0 && m.time.seconds < m.time.periodS))
    );
  };
  fc.assert(
    fc.property(fc.array(frame, { minLength: 10, maxLength: 10 }), (frames) =>
      decodeRtcm(...frames).messages.every(isSound),
    ),
    { seed: 11, numRuns: 400 },
  );
});
