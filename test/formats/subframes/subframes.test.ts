// Generated messages, for what no recording shows: uploads, health, the week's end and corruption.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decodeUbx } from "../../support/messages.js";
import { GPS_ORIGIN_MS, sceneOf } from "../../support/scene.js";
import { MESSAGES, WEEK_S } from "../../support/subframes.js";
import { broadcastOf, rawxFrame, subframeFrames, ubxFrame } from "../../support/ubx.js";

const CASES = [
  ["G07", "LNAV"],
  ["J03", "LNAV"],
  ["E11", "INAV"],
  ["E11", "FNAV"],
  ["C21", "D1"],
  ["C03", "D2"],
  ["R09", "FDMA"],
];
const { orbits, referenceS } = sceneOf({ counts: { G: 1 }, epochs: 0 });
const valuesOf = (id, sinceS = 0, fromS = referenceS) => broadcastOf({ ...orbits[0], id }, fromS, sinceS);
const ofKind = (wanted, frames) => decodeUbx(...frames.flat()).messages.filter(({ kind }) => kind === wanted);
const records = (...frames) => ofKind("ephemeris", frames);
const healthOf = ({ id, fields }) => fields[id[0] === "R" ? 6 : 24];
const SICK = { health: 1, e1HS: 1, e5aHS: 1, Bn: 4 };

describe.each(CASES)("%s, %s", (id, kind) => {
  const { needed } = MESSAGES[kind];
  const round = (values, parts = undefined, options = {}) => subframeFrames(id, values, { kind, parts, ...options });
  const old = valuesOf(id);
  // An upload in the next frame: a new issue, reference time and orbit.
  const next = { ...valuesOf(id, -3570, referenceS + 3600), issue: 2, iodc: 2, m0: 1, x: 1, y: 1, z: 1, af0: 1e-5 };

  test("is sent once, as soon as it is whole, and again when it changes", () => {
    expect(records(round(old, needed.slice(0, -1)))).toEqual([]);
    expect(records(round(old, needed))).toHaveLength(1);
    expect(records(round(old), round(valuesOf(id, 30)), round(valuesOf(id, 60)))).toEqual(records(round(old)));
    const contentOf = ({ time, fields }) => [time, fields.slice(0, 27)];
    const apart = [...records(round(old)), ...records(round(next))];
    expect(records(round(old), round(next)).map(contentOf)).toEqual(apart.map(contentOf));
  });

  test("may have each part twice", () => {
    expect(records(...needed.map((part) => round(old, [part, part])))).toEqual(records(round(old)));
  });

  test("never joins the parts of two issues", () => {
    // I/NAV's word 5 belongs to no issue.
    const issued = kind === "INAV" ? needed.slice(0, 4) : needed;
    for (let mask = 1; mask < 2 ** issued.length - 1; mask++) {
      const mixed = needed.map((part, i) => round(mask & (1 << i) ? next : old, [part]));
      expect(records(...mixed)).toEqual([]);
    }
  });

  test("does not join a part that was heard hours ago", () => {
    const later = round(valuesOf(id, 7 * 3600), [...needed.slice(0, 1), ...needed.slice(2)]);
    expect(
      records(round(old, kind === "INAV" ? [2, 6] : [needed[1]]), kind === "INAV" ? later.toReversed() : later),
    ).toEqual([]);
  });

  test("passes on a change of health within one issue", () => {
    const sent = records(
      round(old),
      round({ ...valuesOf(id, 30), ...SICK }),
      round(valuesOf(id, 60)),
      round(valuesOf(id, 90)),
    );
    expect(sent.map((record) => healthOf(record) > 0)).toEqual([false, true, false]);
  });

  test("marks the old record unhealthy at the first part that says so", () => {
    const [healthy, ...rest] = records(round(old), round({ ...next, ...SICK }, [{ INAV: 5, FDMA: 2 }[kind] ?? 1]));
    expect(rest.map((record) => [record.time, healthOf(record) > 0])).toEqual([[healthy.time, true]]);
  });

  test("uses no part with a wrong bit, though the frame's checksum holds", () => {
    const frames = round(old, needed);
    const clean = decodeUbx(...frames);
    let refused = 0;
    for (const [index, frame] of frames.entries()) {
      const payload = [...frame.subarray(6, -2)];
      // The words follow a head of eight bytes.
      for (let bit = 64; bit < 8 * payload.length; bit++) {
        const flipped = payload.with(bit >> 3, payload[bit >> 3] ^ (1 << (bit & 7)));
        const sent = records(frames.with(index, ubxFrame(0x0213, flipped)));
        // Only padding may change and leave a record.
        if (sent.length > 0) expect(sent).toEqual(clean.messages.filter(({ kind }) => kind === "ephemeris"));
        else refused++;
      }
    }
    expect(refused / needed.length).toBeGreaterThanOrEqual(kind === "FDMA" ? 85 : 220);
  });

  test("has the right time on either side of the end of a week", () => {
    const sundayS = WEEK_S * 2304;
    for (const [fromS, sinceS] of [
      [sundayS, -600],
      [sundayS - 3600, 4200],
      [sundayS - 10800, 0],
    ]) {
      const [{ time }] = records(round(valuesOf(id, sinceS, fromS)));
      expect((fromS + (id[0] === "C" ? 14 : 0) - time.seconds) % time.periodS).toBe(0);
      expect(time.periodS).toBeGreaterThan(1000 * 86400);
    }
  });
});

test("I/NAV is the same in eight words or nine, on E1 and E5b, and in any order", () => {
  const values = valuesOf("E11");
  const expected = records(subframeFrames("E11", values));
  expect(records(subframeFrames("E11", values, { nineWords: true, sigId: 0 }))).toEqual(expected);
  const mixed = fc.tuple(fc.shuffledSubarray([2, 3, 4, 5], { minLength: 4 }), fc.constantFrom(1, 5));
  fc.assert(
    fc.property(mixed, ([parts, sigId]) => {
      expect(
        records(subframeFrames("E11", values, { parts: [1] }), subframeFrames("E11", values, { parts, sigId })),
      ).toEqual(expected);
    }),
    { seed: 1, numRuns: 20 },
  );
});

test("a word of E5b that comes a second late costs no word of E1", () => {
  const values = valuesOf("E11");
  const words = (parts, sigId, tow) => subframeFrames("E11", { ...values, tow }, { parts, sigId });
  expect(records(words([6, 1, 2, 3, 4], 1, values.tow), words([5], 5, values.tow - 1))).toHaveLength(1);
});

test("Galileo's sources and health have the bits of RINEX 3.05, table A8", () => {
  const bitsWith = (changes, options = {}) => {
    const [{ fields }] = records(subframeFrames("E11", { ...valuesOf("E11"), ...changes }, options));
    return [fields[20], fields[24]];
  };
  expect(bitsWith({ e1DVS: 1 })).toEqual([0b10_0000_0001, 0b000_000_001]);
  expect(bitsWith({ e1HS: 2, e5bDVS: 1 })).toEqual([0b10_0000_0001, 0b001_000_100]);
  expect(bitsWith({ e5bHS: 3 }, { sigId: 5 })).toEqual([0b10_0000_0100, 0b110_000_000]);
  expect(bitsWith({ e5aHS: 1, e5aDVS: 1 }, { kind: "FNAV" })).toEqual([0b01_0000_0010, 0b000_011_000]);
});

test.each([
  ["GPS's alert flag", "G07", { alert: 1 }, { parts: [5] }],
  ["a dummy word of I/NAV", "E11", {}, { parts: [63] }],
  ["a dummy page of F/NAV", "E11", {}, { parts: [63], kind: "FNAV" }],
  ["GLONASS's flag ln", "R09", { ln: 1 }, { parts: [3] }],
])("%s makes a satellite unhealthy", (_, id, changes, options) => {
  const sent = records(
    subframeFrames(id, valuesOf(id), { kind: options.kind }),
    subframeFrames(id, { ...valuesOf(id, 30), ...changes }, options),
  );
  expect(sent.map((record) => healthOf(record) > 0)).toEqual([false, true]);
});

test.each([
  ["E11", "INAV"],
  ["E11", "FNAV"],
  ["R09", "FDMA"],
])("%s is not given another satellite's %s", (id, kind) => {
  expect(records(subframeFrames(id, { ...valuesOf(id), number: 12 }, { kind }))).toEqual([]);
});

test("parity may be inverted, as it was sent, or left out", () => {
  const expected = records(subframeFrames("G07", valuesOf("G07")));
  expect(expected).toHaveLength(1);
  expect(records(subframeFrames("G07", { ...valuesOf("G07"), parityAsSent: true }))).toEqual(expected);
  expect(records(subframeFrames("G07", valuesOf("G07"), { edit: (words) => words.map((word) => word & ~63) }))).toEqual(
    expected,
  );
});

test("a receiver of one band is known to send D2 by the satellite's number", () => {
  for (const id of ["C05", "C59"]) expect(records(subframeFrames(id, valuesOf(id), { sigId: 0 }))).toHaveLength(1);
});

test("one odd subframe of BeiDou does not replace a record", () => {
  const rounds = [0, 30, 60].map((sinceS) =>
    subframeFrames("C21", { ...valuesOf("C21", sinceS), e: sinceS === 30 ? 0.1 : 0 }),
  );
  expect(records(...rounds)).toEqual(records(rounds[0]));
});

test("GLONASS's time counts from the start of a leap year in Moscow", () => {
  const utcS = (Date.UTC(2023, 11, 31, 21, 15) - GPS_ORIGIN_MS) / 1000;
  const [{ time }] = records(subframeFrames("R09", { ...valuesOf("R09"), day: 1, tb: 900 }));
  expect(time).toEqual({ seconds: utcS % (1461 * 86400), periodS: 1461 * 86400, scale: "utc" });
});

describe("ionosphere and leap seconds", () => {
  const model = { alpha: [5 * 2 ** -30, -(2 ** -27), -3 * 2 ** -24, 2 ** -23], beta: [90112, -16384, -196608, 65536] };
  const coefficients = Object.fromEntries([...model.alpha, ...model.beta].map((value, i) => [`ion${i}`, value]));
  const rounds = (id, kind, count, changes = {}) =>
    Array.from({ length: count }, (_, i) =>
      subframeFrames(id, { ...valuesOf(id, 30 * i), ...coefficients, ...changes }, { kind }),
    );
  const leaps = (...frames) => ofKind("leap-seconds", frames.flat()).map(({ seconds }) => seconds);

  test.each(CASES)("of %s, %s", (id, kind) => {
    const variant = { G: "gps", C: "beidou" }[id[0]];
    const expected = variant ? [{ kind: "ionosphere", model: { ...model, variant } }] : [];
    expect(ofKind("ionosphere", rounds(id, kind, 3))).toEqual(expected);
    expect(leaps(rounds(id, kind, 3))).toEqual(id[0] === "R" ? [] : [18]);
  });

  test("BeiDou's must be heard twice", () => {
    expect(decodeUbx(...rounds("C21", "D1", 1).flat()).messages.map(({ kind }) => kind)).toEqual(["ephemeris"]);
  });

  test("the receiver's count stands over a satellite's", () => {
    const epoch = (recStat) => [rawxFrame(referenceS, [], { leapS: 19, recStat })];
    expect(leaps(epoch(0), rounds("G07", "LNAV", 1), epoch(1), rounds("G07", "LNAV", 1))).toEqual([18, 19]);
  });
});
