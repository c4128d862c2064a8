import fc from "fast-check";
import { expect, test } from "vitest";
import { packBlock, unpackBlock } from "../../bindings/cli/network/blocks.js";
import { fileNameOf } from "../../bindings/cli/network/store.js";
import { needingSpans, stationsAmong } from "../../bindings/network/sorting.js";

const file = (name, origin) => ({ name, origin: { isOrbits: false, ...origin } });
const marked = (name, markerName, x = 0) => file(name, { markerName, ecefM: [6.4e6, x, 0] });
const log = (name, ...spanS) => file(name, { spanS });
const sorted = (files) =>
  Object.fromEntries(stationsAmong(files).map((s) => [s.name, s.files.map(({ name }) => name)]));

test.each([
  ["short and long markers", [marked("a", "ESBC00DNK"), marked("b", "esbc")], { ESBC00DNK: ["a", "b"] }],
  [
    "two receivers at one site",
    [marked("a", "STR100AUS"), marked("b", "STR101AUS")],
    { STR100AUS: ["a"], STR101AUS: ["b"] },
  ],
  [
    "one marker in two places",
    [marked("a", "BASE"), marked("b", "BASE", 5000)],
    { "BASE (a)": ["a"], "BASE (b)": ["b"] },
  ],
  ["hourly logs", [log("d/x01.ubx", 0, 3599), log("d/x02.ubx", 3600, 7200)], { "x01.ubx": ["d/x01.ubx", "d/x02.ubx"] }],
  [
    "logs of one time",
    [log("rx1.ubx", 0, 3599), log("rx2.ubx", 90, 3700)],
    { "rx1.ubx": ["rx1.ubx"], "rx2.ubx": ["rx2.ubx"] },
  ],
  ["a folder each", [log("n/a/log", 0, 9), log("n/b/log", 20, 29)], { "a/log": ["n/a/log"], "b/log": ["n/b/log"] }],
  ["names that differ by case", [log("x", 0, 9), log("X", 0, 9)], { "X #1": ["X"], "x #2": ["x"] }],
])("%s are sorted into stations, in any order", (_, files, expected) => {
  expect(sorted(files)).toEqual(expected);
  expect(sorted(files.toReversed())).toEqual(expected);
});

test("only logs that may continue one another are read to their ends", () => {
  const hourly = [log("a1", 0, 60), log("a2", 3600, 3660)];
  expect(needingSpans([...hourly, log("b1", 0, 60), log("b2", 10, 70)])).toEqual(hourly);
});

test("any station's name makes a harmless file name of its own", () => {
  const name = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.constantFrom("..", "../a", "a/b", "a_b", "index", "NUL", "-x"),
  );
  fc.assert(
    fc.property(name, name, (a, b) => {
      expect(fileNameOf(a)).toMatch(/^(?!index$|NUL$)[\w-][\w.-]{0,99}$/);
      expect(fileNameOf(a) === fileNameOf(b)).toBe(a === b);
    }),
    { seed: 1 },
  );
});

test("stored epochs come back as they were, at the stored precision", () => {
  const id = fc.constantFrom("G01", "E12", "C", "several");
  const angle = (min, max) => fc.integer({ min, max }).map((hundredths) => hundredths / 100);
  const residual = fc.record({
    id,
    residualM: fc.float({ noNaN: true }),
    elevationDeg: angle(-9000, 9000),
    azimuthDeg: angle(0, 36000),
    orbitStepM: fc.constantFrom(0, 0.5, -3),
    isFailing: fc.boolean(),
  });
  const epoch = fc.record({
    timeS: fc.double({ min: 0, max: 2e9, noNaN: true }),
    status: fc.constantFrom("ok", "excluded", "alert", "unavailable"),
    suspects: fc.array(id),
    residuals: fc.array(residual),
  });
  fc.assert(
    fc.property(fc.array(epoch), (epochs) => void expect([...unpackBlock(packBlock(epochs))]).toEqual(epochs)),
    { seed: 1, numRuns: 30 },
  );
});
