import fc from "fast-check";
import { expect, test } from "vitest";
import { CODES, laneBit, quantityOf } from "../../bindings/report/trace/column.js";
import { secondsOf } from "../../bindings/report/trace/encoder.js";
import { pack, unpack } from "../../bindings/report/trace/packing.js";
import { Trace } from "../../bindings/report/trace/trace.js";
import { slotAt, viewOf, wholeSpan } from "../../bindings/report/trace/view.js";
import { demo, inAlert, timeAt } from "../support/report.js";

const { epochs } = await demo();
const QUIET = { ...epochs[50], satellites: epochs[50].satellites.slice(0, 2) };
const START_S = secondsOf(timeAt(0));

function dataOf(seconds, isAlert) {
  const trace = new Trace();
  const alert = inAlert(QUIET);
  seconds.forEach((second, i) => {
    trace.add({ ...(isAlert(i) ? alert : QUIET), time: timeAt(second) });
  });
  return trace.data(null);
}

const counting = (length) => Array.from({ length }, (_, i) => i);

test("every alert shows at every zoom and the columns stay few, however often they come and if time steps back", () => {
  const cases = fc.tuple(fc.constantFrom(3, 40, 700, 9000), fc.constantFrom(0.2, 1, 30), fc.constantFrom(7001, 1e9));
  fc.assert(
    fc.property(cases, fc.integer({ min: 50, max: 900 }), ([period, intervalS, restart], points) => {
      const seconds = counting(20_000).map((i) => (i % restart) * intervalS);
      const isAlert = (i) => i % period === 1;
      const data = dataOf(seconds, isAlert);
      expect(data.columns.length).toBeLessThanOrEqual(4600);
      expect(data.columns.reduce((sum, column) => sum + column.epochs, 0)).toBe(seconds.length);
      const view = viewOf(data, wholeSpan(data), points);
      const hidden = seconds.filter((second, i) => {
        const column = isAlert(i) && slotAt(view, START_S + second).column;
        return column && !(column.lanes & laneBit("alert") && quantityOf(column, 0, "testRatio") >= 9);
      });
      expect(hidden).toEqual([]);
    }),
    { seed: 1, numRuns: 6 },
  );
});

test("the two minutes on each side of an alert keep single epochs, and a gap stays a gap", () => {
  const data = dataOf(
    counting(30_000).map((i) => (i < 20_000 ? i : i + 5000)),
    (i) => i === 9000,
  );
  const near = data.columns.filter(({ fromS }) => Math.abs(fromS - START_S - 9000) <= 120);
  expect(near.map((column) => column.epochs)).toEqual(Array(241).fill(1));
  expect(slotAt(viewOf(data, wholeSpan(data), 400), START_S + 22_500)).toBeUndefined();
});

test("a live run's wait for its first data, dated by the computer, does not stretch the plots", () => {
  const trace = new Trace();
  const silent = { ...inAlert(QUIET), status: "unavailable", satellites: [] };
  for (const epoch of [
    { ...silent, time: timeAt(1e8) },
    { ...QUIET, time: timeAt(0) },
    { ...silent, time: timeAt(3) },
  ])
    trace.add(epoch);
  expect(trace.data(null).columns.map(({ fromS }) => fromS - START_S)).toEqual([0, 3]);
});

test("a stored ratio is on the right side of its threshold, and a residual is good to 1 cm or 0.25 %", () => {
  const stored = (quantity, value) => CODES[quantity].decode(Int16Array.of(CODES[quantity].encode(value))[0]);
  for (const ratio of [0, 0.999, 1, 1.0001, 1e300]) expect(stored("testRatio", ratio) > 1).toBe(ratio > 1);
  fc.assert(
    fc.property(
      fc.double({ min: -1e9, max: 1e9, noNaN: true }),
      (metres) => Math.abs(stored("residualM", metres) - metres) <= Math.max(0.01, 0.0025 * Math.abs(metres)),
    ),
    { seed: 1 },
  );
});

test("the data come out of a report as they went in", () => {
  const trace = new Trace();
  for (const epoch of epochs) trace.add(epoch);
  const data = { ...trace.data({ horizontalM: 40 }), events: [] };
  const read = unpack(pack(data));
  const valuesOf = (column) => data.satellites.map((_, i) => quantityOf(column, i, "residualM"));
  expect(read.columns.map(valuesOf)).toEqual(data.columns.map(valuesOf));
  expect({ ...read, columns: read.columns[300].measures }).toEqual({ ...data, columns: data.columns[300].measures });
});
