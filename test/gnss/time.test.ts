import fc from "fast-check";
import { expect, test } from "vitest";
import {
  formatTime,
  fromCalendar,
  fromUnixMs,
  fromUtcCalendar,
  parseTime,
  secondsBetween,
  totalSeconds,
  toUtcDate,
} from "../../bindings/gnss/time.js";

test("the week rollovers fall on their published dates", () => {
  expect(parseTime("1980-01-06T00:00:00")).toEqual({ week: 0, secondOfWeek: 0 });
  expect(parseTime("1999-08-22T00:00:00")).toEqual({ week: 1024, secondOfWeek: 0 });
  expect(parseTime("2019-04-07 00:00")).toEqual({ week: 2048, secondOfWeek: 0 });
});

test("the calendar agrees with Date, and keeps seven decimals", () => {
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 4e9 }), fc.integer({ min: 0, max: 999_999 }), (seconds, digits) => {
      const text = `${new Date(Date.UTC(1980, 0, 6) + 1000 * seconds).toISOString().slice(0, 19)}.${String(digits).padStart(6, "0")}7`;
      expect(Math.floor(totalSeconds(parseTime(text)))).toBe(seconds);
      expect(formatTime(parseTime(text))).toBe(text);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.each([
  "2023-02-29T00:00:00",
  "2024-13-01T00:00:00",
  "2024-01-01T24:00:00",
  "1979-12-31T00:00:00",
  "01/02/2024 10:00",
])("%s is no time", (text) => {
  expect(parseTime(text)).toBeUndefined();
});

test("UTC takes the leap seconds of its date, and runs evenly through one", () => {
  expect(formatTime(parseTime("2005-04-02T00:00:00Z"))).toBe("2005-04-02T00:00:13");
  expect(formatTime(parseTime("2024-01-01T02:00:00+02:00"))).toBe("2024-01-01T00:00:18");
  const [before, leap, later] = ["2016-12-31T23:59:59Z", "2016-12-31T23:59:60Z", "2017-01-01T00:00:00Z"].map(parseTime);
  expect([secondsBetween(before, leap), secondsBetween(leap, later)]).toEqual([1, 1]);
});

test("a header's leap seconds count only where they are news", () => {
  const offset = (year, announced) =>
    secondsBetween(fromCalendar([year, 3, 1, 0, 0, 0]), fromUtcCalendar([year, 3, 1, 0, 0, 0], { seconds: announced }));
  expect([offset(2031, 19), offset(2020, 4), offset(2016, 18)]).toEqual([19, 18, 17]);
});

test("UTC goes to GPS time and back, on either side of a leap second", () => {
  // IERS Bulletin C 52: GPS time led by 17 s until the end of 2016, and by 18 s after.
  for (const [utc, gps] of [
    ["1980-01-06T00:00:00.000Z", "1980-01-06T00:00:00"],
    ["2016-12-31T23:59:59.500Z", "2017-01-01T00:00:16.5"],
    ["2017-01-01T00:00:00.000Z", "2017-01-01T00:00:18"],
  ]) {
    expect(formatTime(fromUnixMs(Date.parse(utc)))).toBe(gps);
    expect(toUtcDate(parseTime(gps)).toISOString()).toBe(utc);
  }
  expect([fromUnixMs(0), fromUnixMs(1e20)]).toEqual([undefined, undefined]);
});
