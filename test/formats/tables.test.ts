import { beforeAll, expect, test } from "vitest";
import { readConfig } from "../../bindings/files.js";
import { parseTime } from "../../bindings/gnss/time.js";
import { check, distance, expectRefusal } from "../support/run.js";
import { epochsOf, HOME, monitored } from "../support/sky.js";
import { csvOf, ndjsonOf, rowsOf } from "../support/table.js";

const EPOCHS = epochsOf({ epochs: 4 });
const ROWS = rowsOf(EPOCHS);
const CSV = csvOf(ROWS);
const CLEAN = [];
beforeAll(async () => CLEAN.push(...(await check({ table: CSV })).epochs));

const renamed = (names) =>
  ROWS.map((row) => Object.fromEntries(Object.entries(row).map(([key, value]) => [names(key), value])));
const withRow = (change) => ROWS.with(2, { ...ROWS[2], ...change });

test("a table gives what the monitor gives on the same numbers", async () => {
  const direct = await monitored(EPOCHS, { noise: "auto" });
  const free = (await check({ table: csvOf(ROWS.map((row) => ({ ...row, corrections: "ionosphere-free" }))) })).epochs;
  expect(free.map(({ time, status }) => [time, status])).toEqual(direct.map(({ time }) => [time, "ok"]));
  expect(distance(free[3].ecefM, direct[3].ecefM)).toBeLessThan(1e-3);
  expect(CLEAN[3].vplM).toBeGreaterThan(free[3].vplM + 10);
  expect((await check({ stream: ndjsonOf(EPOCHS) })).epochs).toEqual(direct);
});

test.each([
  ["semicolons and decimal commas", csvOf(ROWS, ";", (text) => text.replace(".", ","))],
  ["an unnamed column of row numbers", csvOf(ROWS.map((row, i) => ({ "": i, ...row })))],
  ["tabs", csvOf(ROWS, "\t")],
  ["another column order", csvOf(ROWS.map((row) => Object.fromEntries(Object.entries(row).reverse())))],
  [
    "capitals and units",
    csvOf(
      renamed(
        (key) => ({ range: "Pseudorange (m)", rate: "Range Rate [m/s]", satellite: "PRN" })[key] ?? key.toUpperCase(),
      ),
    ),
  ],
  ["a title and empty rows", `Flight 7, runway 09\n\n${CSV.replace("\n2024", "\n,,,,\n\n2024")}\n\n`],
  ["quoted numbers", csvOf(ROWS, ",", (text) => `"${text}"`)],
  ["quoted decimal commas", csvOf(ROWS, ",", (text) => `"${text.replace(".", ",")}"`)],
  ["spaces and a trailing delimiter", csvOf(ROWS, " , ").replaceAll("\n", ",\r\n")],
  [
    "week and second",
    csvOf(
      ROWS.map(({ time, ...rest }) => ({ week: parseTime(time).week, tow: parseTime(time).secondOfWeek, ...rest })),
    ),
  ],
  ["UTC", CSV.replace(/T10:00:0(\d)/g, (_, s) => `T09:59:${42 + Number(s)}Z`)],
  ["bare GPS numbers", CSV.replace(/,G0?(\d+),/g, ",$1,")],
  ["no final newline", CSV.trimEnd()],
  ["UTF-16", Buffer.from(`\ufeff${CSV}`, "utf16le")],
  ["NDJSON rows", ndjsonOf(ROWS)],
  ["NDJSON rows with blank lines between them", ndjsonOf(ROWS).replaceAll("\n", "\n \n")],
  [
    "NDJSON with quoted numbers and no final newline",
    ndjsonOf(ROWS.map((row) => ({ ...row, range: String(row.range) }))).trimEnd(),
  ],
])("a table with %s is the same as clean", async (_, table) => {
  const { epochs, warnings } = await check({ table });
  expect(epochs).toEqual(CLEAN);
  expect(warnings).toBe("");
});

test.each([
  ["a misspelt column", CSV.replace("rate", "rat"), /line 1: unknown column "rat"/],
  ["a repeated column", CSV.replace("rate", "Range"), /appears twice/],
  ["a missing column", csvOf(ROWS.map(({ z: _, ...rest }) => rest)), /line 2: z is missing/],
  ["NaN", csvOf(withRow({ range: Number.NaN })), /line 4: range must be a finite number, not "NaN"/],
  ["a negative sigma", csvOf(ROWS.map((row) => ({ ...row, sigma: -2 }))), /line 2: .*sigmaM .* -2/],
  [
    "decimal commas between commas",
    csvOf(ROWS, ",", (text) => text.replace(".", ",")),
    /decimal commas need semicolons/,
  ],
  [
    "grouped thousands",
    csvOf(withRow({ x: "12.345.678,9" }), ";"),
    /"12.345.678,9"; write it without thousands separators/,
  ],
  ["a day-first date", csvOf(withRow({ time: "04/02/2024 10:00:00" })), /year first, not "04\/02\/2024/],
  [
    "a spreadsheet's day numbers",
    csvOf(ROWS.map((row) => ({ ...row, time: "45326.4166666667" }))),
    /spreadsheet's day number/,
  ],
  [
    "rows sorted by satellite",
    csvOf(ROWS.toSorted((a, b) => a.satellite.localeCompare(b.satellite))),
    /line 6: .*sort the rows by time/,
  ],
  ["a misspelt key", ndjsonOf(withRow({ sigmaa: 3 })), /line 3: unknown key "sigmaa" with value 3/],
  [
    "a bare NaN",
    ndjsonOf(withRow({ range: 0 })).replace('"range":0', '"range":NaN'),
    /line 3: range must be a finite number, not NaN/,
  ],
  ["a broken line", ndjsonOf(ROWS).replace("}\n", "\n"), /line 1: is not valid JSON/],
  [
    "positions in kilometres",
    csvOf(ROWS.map((row) => ({ ...row, x: row.x / 1e3, y: row.y / 1e3, z: row.z / 1e3 }))),
    /line 2: .*metres/,
  ],
])("a table with %s is refused, by place and cause", (_, table, pattern) =>
  expectRefusal(() => check({ table }), pattern, "invalid-file"),
);

test.each([
  ["CSV", CSV],
  ["NDJSON", ndjsonOf(ROWS)],
])("a %s table cut inside its last row drops that row", async (_, table) => {
  const without = (await check({ table: csvOf(ROWS.slice(0, -1)) })).epochs;
  for (const lost of [2, 4, 9, 30]) {
    const { epochs, warnings } = await check({ table: table.slice(0, -lost) });
    expect(epochs).toEqual(without);
    expect(warnings).toMatch(/cut short/);
  }
});

test("a repeated satellite is kept once, and --systems applies to tables too", async () => {
  const { epochs, warnings } = await check({ table: csvOf(ROWS.toSpliced(1, 0, ROWS[0])) });
  expect(epochs).toEqual(CLEAN);
  expect(warnings).toMatch(/line 3: a satellite appears twice/);
  expect((await check({ table: CSV }, { systems: "E" })).epochs[0].satellites.every(({ id }) => id[0] === "E")).toBe(
    true,
  );
});

test.each([
  ["columns of its own", "week,tow,quality,lat,lon,h\n2300,36000,fixed,48,11,500\n2300,36002,float,48,11,502\n"],
  ["no heading", "2300,36000,48,11,500\n2300,36002,48,11,502\n"],
  [
    "a heading, out of order",
    "Time;Lat;Lon;Height\n2024-02-04 10:00:02;48,0;11,0;502\n2024-02-04 10:00:00;48,0;11,0;500\n",
  ],
])("a truth file with %s is interpolated, but not extended", async (_, data) => {
  const [moving, fixed] = await Promise.all(
    [{ name: "truth", data }, HOME].map((truth) => check({ table: CSV }, { truth })),
  );
  for (const i of [0, 1, 2]) expect(moving.epochs[i].verticalErrorM).toBeCloseTo(fixed.epochs[i].verticalErrorM - i, 5);
  expect(moving.epochs[3]).toMatchObject({ horizontalErrorM: null, misleading: null });
  expect(moving.summary.truth.epochs).toBe(3);
});

test.each([
  ['{"version": 1, "noise": {"rangeMM": 2}}', /unknown key "noise.rangeMM" with value 2/],
  ['{"version": 1, "noise": {"offsetWalkM2PerS": -1}}', /noise.offsetWalkM2PerS .* -1/],
  ['{"version": 1, "maskDeg": NaN}', /maskDeg .* NaN/],
  ['{"version": 2}', /version must be 1.* not 2/],
  ["{}", /add "version": 1/],
  ['{\n"version": 1,\n}', /line 3: is not valid JSON/],
  ["[]", /must be an object/],
])("the configuration %s is refused by key and value", (data, pattern) =>
  expectRefusal(() => readConfig({ name: "c.json", data }), pattern),
);
