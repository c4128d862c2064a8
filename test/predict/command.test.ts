import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { walker, yumaText } from "../support/almanac.js";
import { cli, folderWith } from "../support/environment.js";

const FILES = {
  "gps.alm": yumaText(walker()),
  "ism.json": '{ "version": 1, "constellations": { "G": { "uraM": 1 } } }',
};
const predict = (cwd, args) => cli(["predict", ...args.split(" ")], { cwd });

test("a place gives CSV and a report, and its outages are no failure", () => {
  const cwd = folderWith(FILES);
  const { status, stdout, stderr } = predict(
    cwd,
    "gps.alm --at -33.9,151.2,40 --from 2024-03-06T12:00 --hours 2 --step 600 --alert-limits 12 --without G05,G07@13:00 --ism ism.json --format csv --report out.html",
  );
  expect([status, stderr]).toEqual([0, ""]);
  const [head, ...rows] = stdout
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  expect(head.slice(0, 5)).toEqual(["time", "satellitesUsed", "hplM", "vplM", "limitsMet"]);
  expect([rows.length, rows[12][0]]).toEqual([13, "2024-03-06T14:00:00"]);
  expect(rows.map((row) => row[4])).toEqual(rows.map((row) => String(Number(row[2]) <= 12)));
  expect(new Set(rows.map((row) => row[4])).size).toBe(2);
  expect(readFileSync(join(cwd, "out.html"), "utf8")).toMatch(/33.9° S, 151.2° E.*G05; G07 from/s);
});

test("a grid is the same on one thread and on three", () => {
  const [one, three] = [1, 3].map((workers) =>
    predict(".", `--grid 20 --from 2026-01-01 --hours 1 --operation lpv200 --format json --workers ${workers}`),
  );
  expect(one.stderr).toMatch(/warning: .*nominal constellation/);
  expect(JSON.parse(one.stdout).points).toHaveLength(162);
  expect(three.stdout).toBe(one.stdout);
});

test.each([
  ["gps.alm", /--at LAT,LON .* or --grid/],
  ["gps.alm --at 50.45", /LAT,LON/],
  ["gps.alm --at 0,0 --report gps.alm", /would overwrite/],
])("%s is refused", (args, pattern) => {
  const { status, stdout, stderr } = predict(folderWith(FILES), args);
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(pattern);
});
