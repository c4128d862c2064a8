// Expected values follow the description of UBX-RXM-RAWX in u-blox's interface description.
import { expect, test } from "vitest";
import { decodeUbx } from "../../support/messages.js";
import { WEEK_S } from "../../support/subframes.js";
import { rawxFrame, sfrbxFrame, ubxFrame } from "../../support/ubx.js";

const START_S = 2300 * WEEK_S + 1000;
const SIGNAL = { code: "1C", C: 2.1e7, L: 1.1e8, D: -250.5, S: 41 };
const satellite = (changes = {}, id = "G05") => ({ id, signals: [{ ...SIGNAL, ...changes }] });
const epochsOf = (...frames) => decodeUbx(...frames).messages.filter(({ kind }) => kind === "observations");
const signalOf = (changes, id = "G05") =>
  epochsOf(rawxFrame(START_S, [satellite(changes, id)]))[0].satellites[0].signals[0];

test("an epoch keeps its tag, and a signal all its values", () => {
  const frame = rawxFrame(START_S, [satellite({ lockMs: 1500, stdevs: [0xf5, 0xf3, 0xf6] })], { fractionS: 0.996 });
  const signal = {
    ...{ code: "1C", pseudorangeM: 2.1e7, phaseCycles: 1.1e8, dopplerHz: -250.5, cn0DbHz: 41 },
    ...{ lossOfLock: false, lockTimeS: 1.5, halfCycle: false },
    ...{ pseudorangeSigmaM: 0.32, phaseSigmaCycles: 0.012, dopplerSigmaHz: 0.128 },
  };
  const time = { week: 2300, secondOfWeek: 1000.996 };
  expect(epochsOf(frame)).toEqual([
    { kind: "observations", time, satellites: [{ id: "G05", signals: [signal] }], last: true },
  ]);
});

test("signals are gathered by satellite, and GLONASS has its channel", () => {
  const given = [
    satellite(),
    { ...satellite({}, "R03"), channel: -4 },
    satellite({ code: "2L" }),
    satellite({}, "S23"),
    satellite(),
  ];
  const [{ satellites }] = epochsOf(rawxFrame(START_S, given));
  const found = satellites.map(({ id, channel, signals }) => [id, channel, ...signals.map(({ code }) => code)]);
  expect(found).toEqual([
    ["G05", undefined, "1C", "2L"],
    ["R03", -4, "1C"],
    ["S23", undefined, "1C"],
  ]);
});

test("only what the receiver marks valid is passed on", () => {
  expect(signalOf({ trkStat: 6 })).toMatchObject({ pseudorangeM: undefined, phaseCycles: 1.1e8 });
  expect(signalOf({ trkStat: 1 })).toMatchObject({ pseudorangeM: 2.1e7, phaseCycles: undefined });
  expect(signalOf({ stdevs: [5, 15, 5] })).toMatchObject({ pseudorangeM: 2.1e7, phaseCycles: undefined });
  expect(signalOf({ trkStat: 3 })).toMatchObject({ pseudorangeM: 2.1e7, phaseCycles: 1.1e8, halfCycle: true });
  const broken = signalOf({ C: Number.NaN, L: Number.POSITIVE_INFINITY, D: Number.NaN, trkStat: 7 });
  expect(broken).toMatchObject({ pseudorangeM: undefined, phaseCycles: undefined, dopplerHz: undefined });
});

test.each([
  ["a lock that grows", 1, { lockMs: 6000 }, 1, false],
  ["a lock that outlasts a long gap", 300, { lockMs: 64500 }, 1, false],
  ["a lock that begins anew", 1, { lockMs: 400 }, 1, true],
  ["a longer lock that began in a gap", 30, { lockMs: 20000 }, 1, true],
  ["a half cycle newly subtracted", 1, { lockMs: 6000, trkStat: 15 }, 1, true],
  ["a reset of the clock", 1, { lockMs: 6000 }, 3, true],
])("loss of lock after %s", (_, gapS, changes, recStat, lost) => {
  const [, epoch] = epochsOf(
    rawxFrame(START_S, [satellite({ lockMs: 5000 })]),
    rawxFrame(START_S + gapS, [satellite(changes)], { recStat }),
  );
  expect(epoch.satellites[0].signals[0].lossOfLock).toBe(lost);
});

test("a tag just outside its week is moved into the right one", () => {
  const [{ time }] = epochsOf(rawxFrame(2300 * WEEK_S, [satellite()], { fractionS: -0.25 }));
  expect(time).toEqual({ week: 2299, secondOfWeek: WEEK_S - 0.25 });
});

test("a receiver that is starting gives neither epochs nor warnings", () => {
  const frames = [
    rawxFrame(5, [satellite()], { recStat: 0 }),
    rawxFrame(START_S, [], { recStat: 0 }),
    ubxFrame(0x0215, []),
  ];
  const unnumbered = [rawxFrame(START_S, [satellite({}, "R255")], { recStat: 0 }), sfrbxFrame("R255", 0, [1, 2, 3, 4])];
  expect(decodeUbx(...frames, ...unnumbered)).toEqual({ messages: [], warnings: [] });
});

test("what cannot be read is named, and costs nothing else", () => {
  const good = rawxFrame(START_S, [satellite(), satellite({ sigId: 15 }, "G06")]);
  const { messages, warnings } = decodeUbx(
    ubxFrame(0x0215, good.subarray(6, -3)),
    ubxFrame(0x0213, [0, 5, 0, 0, 10, 0, 2, 0]),
    rawxFrame(START_S, [satellite()], { fractionS: Number.NaN }),
    sfrbxFrame("G05", 0, new Array(10).fill(0).with(0, 77)),
    ubxFrame(0x0210, new Array(8).fill(0)),
    good,
    rawxFrame(START_S + 1, []),
  );
  expect(messages.flatMap(({ satellites = [] }) => satellites.map(({ id }) => id))).toEqual(["G05"]);
  expect(warnings).toEqual([
    "a RAWX message of the wrong length is skipped",
    "an SFRBX message of the wrong length is skipped",
    "a RAWX message with an impossible time is skipped",
    "corrupt navigation data of G05 is skipped",
    "UBX-RXM-RAW of u-blox 7 and earlier is not read: convert the log to RINEX",
    "signal 15 of G06 is not known, and is skipped",
    "the receiver measured nothing in an epoch",
  ]);
});
