import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { IntegrityError } from "../../../bindings/errors.js";
import { androidDecoder, isAndroidLog } from "../../../bindings/formats/android/android.js";
import { androidRows, androidText } from "../../support/android.js";
import { dataPaths, testOnData } from "../../support/environment.js";
import { C, sceneOf } from "../../support/scene.js";

function decode(text) {
  const [epochs, warnings] = [[], []];
  const decoder = androidDecoder({ message: (m) => epochs.push(m), warn: (problem) => warnings.push(problem) });
  for (const line of text.split(/\r?\n/)) decoder.line(line);
  decoder.end();
  return { epochs, warnings };
}

const COUNTS = { G: 2, E: 2, C: 2, R: 2, J: 1 };
const SCENE = sceneOf({ counts: COUNTS, epochs: 4, intervalS: 1, startS: 10 });
const ROWS = androidRows(SCENE);
const PLAIN = decode(androidText(ROWS)).epochs;
const epochOf = (index) => Math.floor(index / SCENE.orbits.length);
/** The log after `change(row, epochIndex)` has given each row's new cells. */
const decodeWith = (change) => decode(androidText(ROWS.map((row, i) => ({ ...row, ...change(row, epochOf(i)) }))));
const signalsOf = ({ epochs }, id) => epochs.map(({ satellites }) => satellites.find((s) => s.id === id)?.signals[0]);
const rangesOf = (decoded, id) => signalsOf(decoded, id).map((signal) => signal?.pseudorangeM);
const plainRanges = (id) => rangesOf({ epochs: PLAIN }, id);

function expectScene({ epochs, warnings }, scene) {
  expect(warnings).toEqual([]);
  expect(epochs.map(({ time }) => 604800 * time.week + time.secondOfWeek - scene.referenceS)).toEqual(
    scene.epochs.map((e) => e.elapsedS),
  );
  scene.epochs.forEach(({ satellites }, index) => {
    expect(epochs[index].satellites.map(({ id }) => id)).toEqual(satellites.map(({ id }) => id));
    satellites.forEach((sent, i) => {
      const [signal] = epochs[index].satellites[i].signals;
      // A satellite's time is logged in whole nanoseconds, of 0.3 m.
      expect(Math.abs(signal.pseudorangeM - sent.C)).toBeLessThan(0.151);
      expect(signal.dopplerHz).toBeCloseTo(sent.D, 6);
      expect(signal.phaseCycles).toBeCloseTo(sent.L * (1 - 2e7 / sent.C), 4);
      expect(signal).toMatchObject({
        code: sent.id[0] === "C" ? "2I" : "1C",
        cn0DbHz: 45.25,
        pseudorangeSigmaM: expect.closeTo(2.998, 3),
      });
    });
  });
}

test.each([1, 2, 3, "csv"])("a log of version %s gives what was measured", (version) => {
  const text = androidText(ROWS, version);
  expect(isAndroidLog(text.slice(0, 1000))).toBe(true);
  expectScene(decode(text), SCENE);
});

test("other text is not taken for a log", () => {
  for (const text of ["MessageType,Provider,LatitudeDegrees\nFix,GT,1", "time,id,range\n", "Raw,data\n"])
    expect(isAndroidLog(text)).toBe(false);
});

test.each(["2024-03-09T23:59:58", "2024-03-10T00:00:12", "2024-03-06T21:00:16"])(
  "ranges hold as a week or a day ends, at %s",
  (reference) => {
    const scene = sceneOf({ counts: COUNTS, intervalS: 1, reference });
    expectScene(decode(androidText(androidRows(scene))), scene);
  },
);

test("a log may lack its heading, or have been through a spreadsheet that kept the digits", () => {
  const csv = androidText(ROWS, "csv");
  const forms = [
    androidText(ROWS).replace(/^#.*\n/gm, ""),
    csv.replaceAll(",", ";").replaceAll(".", ","),
    csv.replace(/[^,\n]+/g, '"$&"'),
    csv.replace(/^(?=.)/gm, "7,").replace("7,", ","),
    csv.replace(/^\w+,/gm, ""),
    csv.replace(/-(\d)(\d{14})\d{4},/g, "-$1.$2E+018,"),
  ];
  for (const form of forms) expect(decode(form).epochs).toEqual(PLAIN);
});

test("a bias beyond 2⁵³ keeps its last nanosecond, in tag and range alike", () => {
  const decoded = decodeWith((row) => ({ FullBiasNanos: row.FullBiasNanos - 1n }));
  expect(rangesOf(decoded, "G02")[0] - plainRanges("G02")[0]).toBeCloseTo(C / 1e9, 6);
  expect(1e9 * (decoded.epochs[0].time.secondOfWeek - PLAIN[0].time.secondOfWeek)).toBeCloseTo(1, 0);
});

test("one bias is held until the clock restarts or has drifted far, and then every phase has lost lock", () => {
  const estimate = (row, nanos) => ({ FullBiasNanos: row.FullBiasNanos - BigInt(nanos) });
  expect(decodeWith((row, epoch) => estimate(row, 500 * epoch)).epochs).toEqual(PLAIN);
  const restarted = decodeWith(
    (row, epoch) => epoch >= 2 && { ...estimate(row, 1000), HardwareClockDiscontinuityCount: 4 },
  );
  const drifted = decodeWith((row, epoch) => epoch >= 2 && estimate(row, 6e6));
  expect(rangesOf(restarted, "G02")[3] - plainRanges("G02")[3]).toBeCloseTo(1e-6 * C, 6);
  expect(rangesOf(drifted, "G02")[3] - plainRanges("G02")[3]).toBeCloseTo(6e-3 * C, 6);
  for (const decoded of [restarted, drifted])
    expect(signalsOf(decoded, "G02").map((s) => s.lossOfLock)).toEqual([true, false, true, false]);
});

test("epochs wait until the phone knows the time", () => {
  for (const unknown of [
    { FullBiasNanos: "" },
    { FullBiasNanos: 0 },
    { BiasUncertaintyNanos: "5.9E9" },
    { FullBiasNanos: -12345 },
  ]) {
    const { epochs, warnings } = decodeWith((_, epoch) => epoch < 2 && unknown);
    expect(epochs.map(({ time }) => time)).toEqual(PLAIN.slice(2).map(({ time }) => time));
    expect(warnings[0]).toMatch(/before the phone knew GPS time/);
    expect(() => decodeWith(() => unknown)).toThrow(/no epoch that can be used.*takes a fix/);
  }
});

test("a log that cannot be used says why", () => {
  for (const FullBiasNanos of ["-1.39376E+18", "-1393760000000000000"])
    expect(() => decodeWith(() => ({ FullBiasNanos }))).toThrow(/FullBiasNanos is "-1.*spreadsheet/);
  expect(() =>
    decodeWith((row) => ({ FullBiasNanos: row.FullBiasNanos - 1n, ReceivedSvTimeNanos: "3.024E+14" })),
  ).toThrow(/ReceivedSvTimeNanos.*spreadsheet/);
  expect(() => decodeWith(() => ({ FullBiasNanos: "−1 393" }))).toThrow(
    /has "−1 393" for FullBiasNanos, which is not a plain/,
  );
  expect(() => decode(androidText([]))).toThrow(/no Raw rows/);
  expect(() => decode(androidText(ROWS).replace(",State,", ",Status,"))).toThrow(/no column State/);
});

test.each([
  ["G02", "subframe sync", 0b100111, 6e9, true],
  ["G02", "time of week known", 0x4001, 604800e9, true],
  ["R02", "string sync", 0b1100011, 2e9, true],
  ["E02", "second code lock", 0xc22, 1e8, true],
  ["E02", "page sync", 0x1422, 2e9, true],
  ["C02", "D2 subframe sync", 0x201, 6e8, true],
  ["G02", "bit sync", 0b100011, 2e7, false],
  ["G02", "no code lock", 0x400e, 604800e9, false],
  ["G02", "an ambiguous millisecond", 0b11111, 604800e9, false],
  ["E02", "the first code lock", 0x422, 4e6, false],
])("a time of %s with %s is resolved or dropped", (id, _, State, spanNs, resolved) => {
  const decoded = decodeWith((row) => ({ State, ReceivedSvTimeNanos: row.ReceivedSvTimeNanos % BigInt(spanNs) }));
  expect(rangesOf(decoded, id)).toEqual(plainRanges(id).map((rangeM) => (resolved ? rangeM : undefined)));
});

test("a range that is impossible or uncertain is dropped whatever its state, and its epoch stays", () => {
  const impossible = decodeWith(
    (row, epoch) => epoch === 1 && { ReceivedSvTimeNanos: row.ReceivedSvTimeNanos + 400_000_000n },
  );
  expect(impossible.warnings[0]).toMatch(/impossible range/);
  const searching = decodeWith((_, epoch) => epoch === 1 && { ReceivedSvTimeUncertaintyNanos: 1e9 });
  for (const { epochs } of [impossible, searching])
    expect(epochs.map(({ satellites }) => satellites.length)).toEqual([9, 0, 9, 9]);
});

test("a row that was measured after the tag is moved back to it", () => {
  const late = decodeWith((row) => {
    const movedM = 0.01 * row.PseudorangeRateMetersPerSecond;
    const ReceivedSvTimeNanos = row.ReceivedSvTimeNanos + BigInt(Math.round(1e7 - (1e9 * movedM) / C));
    return {
      TimeOffsetNanos: 1e7,
      ReceivedSvTimeNanos,
      AccumulatedDeltaRangeMeters: row.AccumulatedDeltaRangeMeters + movedM,
    };
  });
  for (const { id, signals } of PLAIN[0].satellites) {
    expect(Math.abs(rangesOf(late, id)[0] - signals[0].pseudorangeM)).toBeLessThan(0.151);
    expect(signalsOf(late, id)[0].phaseCycles).toBeCloseTo(signals[0].phaseCycles, 4);
  }
});

test.each([
  [25, { lossOfLock: false, halfCycle: false }, false],
  [1, { lossOfLock: false, halfCycle: undefined }, false],
  [17, { lossOfLock: false, halfCycle: true }, false],
  [27, { lossOfLock: true }, false],
  [29, { lossOfLock: true }, false],
  [20, { phaseCycles: undefined, phaseSigmaCycles: undefined }, true],
])("the phase's state %i", (AccumulatedDeltaRangeState, expected, lostAfter) => {
  const signals = signalsOf(
    decodeWith((_, epoch) => epoch === 1 && { AccumulatedDeltaRangeState }),
    "G02",
  );
  expect(signals[1]).toMatchObject({ ...expected, pseudorangeM: plainRanges("G02")[1] });
  expect(signals[2].lossOfLock).toBe(lostAfter);
});

test("signals are told by frequency and code type", () => {
  const codesOf = (CarrierFrequencyHz, CodeType) => {
    const { satellites } = decodeWith(() => ({ CarrierFrequencyHz, CodeType })).epochs[0];
    return satellites
      .filter(({ id }) => id.endsWith("02"))
      .map(({ id, signals }) => id[0] + signals[0].code)
      .join(" ");
  };
  expect(codesOf("", "")).toBe("G1C E1C C2I R1C J1C");
  expect(codesOf("1.17645005E9", "Q")).toBe("G5Q E5Q C5P J5Q");
  expect(codesOf(1176450050, "X")).toBe("G5X E5X C5X J5X");
  expect(codesOf(1575420030, "UNKNOWN")).toBe("G1C E1C C1P J1C");
  const both = decode(
    androidText(ROWS.flatMap((row) => [row, row, { ...row, CarrierFrequencyHz: 1176450050, CodeType: "Q" }])),
  );
  expect(both.epochs[0].satellites[0].signals.map(({ code }) => code)).toEqual(["1C", "5Q"]);
});

test("a GLONASS channel is not taken for a satellite", () => {
  const { epochs, warnings } = decodeWith((row) => row.ConstellationType === 3 && { Svid: 95 });
  expect(epochs[0].satellites.filter(({ id }) => id[0] === "R")).toEqual([]);
  expect(warnings[0]).toMatch(/names a channel/);
});

test("a cut row is never used in part", () => {
  const lines = androidText(ROWS, "csv").trimEnd().split("\n");
  for (let length = 0; length < lines[12].length - 2; length++) {
    const cut = lines[12].slice(0, length);
    const { epochs } = decode([...lines.slice(0, 12), cut].join("\n"));
    expect(epochs).toEqual([PLAIN[0], { ...PLAIN[1], satellites: PLAIN[1].satellites.slice(0, 2) }]);
    if (length < 4) continue;
    const joined = decode([...lines.slice(0, 12), cut + lines[13], ...lines.slice(14)].join("\n"));
    expect(joined.epochs[1].satellites).toEqual(PLAIN[1].satellites.toSpliced(2, 2));
  }
});

test("any cells give finite, possible values or a clear error", () => {
  const cell = fc.oneof(
    fc.constantFrom(
      "",
      "NaN",
      "Infinity",
      "-1",
      "1e308",
      "-1e308",
      "1e999",
      "9".repeat(400),
      "0x10",
      '"',
      "1.5",
      "Raw",
      "length",
    ),
    fc.double().map(String),
    fc.bigInt().map(String),
    fc.string(),
  );
  const edits = fc.array(fc.tuple(fc.nat(ROWS.length - 1), fc.constantFrom(...Object.keys(ROWS[0])), cell), {
    minLength: 5,
    maxLength: 40,
    size: "max",
  });
  fc.assert(
    fc.property(edits, (list) => {
      const rows = ROWS.map((row) => ({ ...row }));
      for (const [index, column, text] of list) rows[index][column] = text;
      try {
        for (const { time, satellites } of decode(androidText(rows)).epochs) {
          const signals = satellites.flatMap((s) => s.signals);
          const numbers = [time, ...signals].flatMap(Object.values).filter((value) => typeof value === "number");
          if (
            !numbers.every(Number.isFinite) ||
            !signals.every((s) => s.pseudorangeM > 1.4e7 && s.pseudorangeM < 4.6e7)
          )
            return false;
        }
        return true;
      } catch (error) {
        return error instanceof IntegrityError;
      }
    }),
    { seed: 11, numRuns: 600 },
  );
});

testOnData("ranges and sigmas are Google's own, apart from the clock", () => {
  const text = readFileSync(dataPaths("receivers/android-gsdc2022", /device_gnss/)[0], "utf8");
  const [names, ...lines] = text
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  const rows = lines
    .map((cells) => Object.fromEntries(names.map((name, i) => [name, cells[i]])))
    .filter((row) => row.RawPseudorangeMeters);
  const tags = [...new Set(rows.map((row) => row.TimeNanos))];
  const { epochs } = decode(text);
  expect([epochs.length, rows.length]).toEqual([6, 154]);
  tags.forEach((tag, index) => {
    const differencesM = rows
      .filter((row) => row.TimeNanos === tag)
      .map((row) => {
        const id = " GSRJCE"[row.ConstellationType] + row.Svid.padStart(2, "0");
        const signal = epochs[index].satellites
          .find((s) => s.id === id)
          .signals.find(({ code }) => (code[0] === "5") === row.CarrierFrequencyHz < 1.2e9);
        expect(signal.pseudorangeSigmaM).toBeCloseTo(Number(row.RawPseudorangeUncertaintyMeters), 6);
        return signal.pseudorangeM - row.RawPseudorangeMeters;
      });
    // Google prints sixteen digits.
    expect(Math.max(...differencesM) - Math.min(...differencesM)).toBeLessThan(1e-6);
  });
});
