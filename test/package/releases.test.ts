// What release 63a0e6e promised, as that release wrote it down. It had kept all that 657107b promised.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { checkDemo } from "../../dist/files.js";
import { csvHeader } from "../../dist/report.js";
import { mergeShards } from "../../dist/study.js";
import { cli } from "../support/environment.js";

const stored = (name) => JSON.parse(readFileSync(`test/package/stored-63a0e6e/${name}.json`, "utf8"));
const NAMES = stored("names");

const missing = (promised, present) => promised.split(" ").filter((name) => !present.includes(name));

/** Such as `satellites.id`. */
function fieldsOf(value, prefix = "") {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, prefix));
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, item]) => [prefix + key, ...fieldsOf(item, `${prefix}${key}.`)]);
}

test.each(Object.entries(NAMES.flags))("%s keeps its flags", (command, flags) => {
  expect(missing(flags, cli([...command.split(" "), "--help"]).stdout.match(/(?<=^ {2})--[\w-]+/gm))).toEqual([]);
});

test.each(Object.entries(NAMES.exports))("the %s entry keeps its exports", async (entry, names) => {
  expect(missing(names, Object.keys(await import(`../../dist/${entry}.js`)))).toEqual([]);
});

test("results and summaries keep their fields, and CSV its columns in their places", async () => {
  const run = await checkDemo();
  const fields = new Set();
  for await (const epoch of run) for (const field of fieldsOf(epoch)) fields.add(field);
  expect(missing(NAMES.result, [...fields])).toEqual([]);
  expect(missing(NAMES.summary, fieldsOf(run.summary()))).toEqual([]);
  expect(csvHeader().slice(0, NAMES.csv.length)).toBe(NAMES.csv);
});

test("its shards merge into what it merged them into", () => {
  expect(mergeShards([stored("shard-2"), stored("shard-1")])).toMatchObject(stored("merged"));
});
