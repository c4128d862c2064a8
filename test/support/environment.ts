// What some tests need from outside the repository. Without it they skip, and say so.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { onTestFinished, test } from "vitest";
import { DATA, inputOf } from "../../bench/recordings.js";

export { findProgram } from "../../bench/browser.js";

export const NO_DATA = existsSync(DATA) ? undefined : `the recordings are not in ${DATA}`;

/** A test that is skipped for the first of `reasons` that is not undefined. */
export function testUnless(...reasons) {
  const reason = reasons.find(Boolean);
  return (name, body) => test(name, (context) => (reason ? context.skip(reason) : body()));
}

export const testOnData = testUnless(NO_DATA);

export function dataPaths(folder, pattern = /./) {
  return readdirSync(join(DATA, folder))
    .filter((name) => pattern.test(name))
    .map((name) => resolve(DATA, folder, name));
}

export function dataFiles(folder, pattern = /./) {
  return dataPaths(folder, pattern).map(inputOf);
}

/** A folder that holds `files` and is removed after the test. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "gnss-integrity-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, data] of Object.entries(files)) writeFileSync(join(folder, name), data);
  return folder;
}

export const CLI = resolve("dist/cli.js");

export function cli(args, options = {}) {
  return spawnSync(process.execPath, [CLI, ...args], { encoding: "utf8", maxBuffer: 1 << 28, ...options });
}
