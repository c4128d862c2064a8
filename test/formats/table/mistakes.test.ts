// What is probably a mistake in a table is named, and what is harmless is passed over with a warning.
import { expect, test } from "vitest";
import { check, expectRefusal } from "../../support/run.js";
import { epochsOf } from "../../support/sky.js";
import { csvOf, ndjsonOf, rowsOf } from "../../support/table.js";

const ROWS = rowsOf(epochsOf({ epochs: 2 }));
const CLEAN = (await check({ table: csvOf(ROWS) })).epochs;
const adding = (name) => ROWS.map((row) => ({ ...row, [name]: 45 }));
/** The rows are one second apart from 2024-02-04T10:00:00, which is second 36,000 of week 2300. */
const timed = (cellsOf) => csvOf(ROWS.map(({ time, ...rest }) => ({ ...cellsOf(Number(time.slice(-1))), ...rest })));
const GPS_S = 2300 * 604800 + 36000;

test.each(
  "elevation,Azimuth (deg),az,el,snr,doppler,note,signal,type,flag,state,index,range_residual,lock_time,sat_clock,utc,lat,quality,system,station,session".split(
    ",",
  ),
)("a column or key %s is passed over, and named", async (name) => {
  for (const table of [csvOf(adding(name)), ndjsonOf(adding(name))]) {
    const { epochs, summary } = await check({ table });
    expect(epochs).toEqual(CLEAN);
    expect(summary.warnings).toEqual([{ count: 1, message: expect.stringContaining(`"${name}" is ignored`) }]);
  }
});

test.each([
  ...["sigam", "simga", "sigma_km", "Sigma (cm)", "pr_sigma"].map((name) => [name, "sigma"]),
  ...["health", "unhealthy", "is_healthy"].map((name) => [name, "healthy"]),
  ...["freq", "frequency_mhz", "frequncy"].map((name) => [name, "frequency"]),
  ["cno", "cn0"],
  ["rnage", "range"],
])("a column or key %s is refused as a near miss of %s", async (name, meant) => {
  for (const table of [csvOf(adding(name)), ndjsonOf(adding(name))])
    await expectRefusal(() => check({ table }), new RegExp(`line 1: unknown .* close to ${meant};`));
});

test("a row of units is read as part of the heading", async () => {
  const withUnits = (units) => ({ table: csvOf(ROWS).replace("\n", `\n${units}\n`) });
  expect((await check(withUnits("GPST,,m,m,m,m/s,m/s,m/s,m/s,m"))).epochs).toEqual(CLEAN);
  await expectRefusal(() => check(withUnits(",,m,m,m,m/s,m/s,m/s,m/s,km")), /line 2: unknown column "range \(km\)"/);
});

test.each([
  ["seconds from 1980", (s) => ({ time: GPS_S + s })],
  ["a week beside seconds from 1980", (s) => ({ week: 2300, time: GPS_S + s })],
  ["a date and a time of day", (s) => ({ date: "2024-02-04", time: `10:00:0${s}` })],
])("%s are read with no warning", async (_, cellsOf) => {
  expect(await check({ table: timed(cellsOf) })).toMatchObject({ epochs: CLEAN, warnings: "" });
});

test("seconds from the start of a run get no warning", async () => {
  expect((await check({ table: timed((s) => ({ t: 999.5 + s })) })).warnings).toBe("");
});

test.each([
  ["Unix time", (s) => ({ time: Math.round(Date.now() / 1000) - 3e7 + s }), /looks like Unix time/],
  ["seconds of a week", (s) => ({ tow: 36000 + s }), /seconds of a week or a day, with no week.*1980-01-06T10:00/],
  ["milliseconds of a week", (s) => ({ time: 1000 * (36000 + s) }), /looks like milliseconds/],
  ["a ten-bit week", (s) => ({ week: 252, tow: 36000 + s }), /week 252 is in 1984; is it modulo 1,024/],
])("%s is named in one warning", async (_, cellsOf, pattern) => {
  const { summary } = await check({ table: timed(cellsOf) });
  expect(summary.warnings).toEqual([{ count: 1, message: expect.stringMatching(pattern) }]);
});

test.each([
  [(s) => ({ time: 1000 * (1707040800 + s) }), /Unix time or GPS time in milliseconds/],
  [(s) => ({ time: 1e6 * (GPS_S + s) }), /in microseconds/],
  [(s) => ({ time: 1e9 * (GPS_S + s) }), /in nanoseconds/],
  [(s) => ({ week: 2300, tow: 1000 * (36000 + s) }), /past the end of week 2300; it looks like milliseconds/],
  [(s) => ({ time: 20240204100000 + s }), /a date and time run together/],
  [() => ({ time: "2460344.9166667" }), /a Julian date/],
  [(s) => ({ time_ms: s }), /"time_ms", which is close to time/],
])("a time that cannot be right is refused for what it is: %#", (cellsOf, pattern) =>
  expectRefusal(() => check({ table: timed(cellsOf) }), pattern),
);
