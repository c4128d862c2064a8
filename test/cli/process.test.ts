// The command among its surroundings: links, pipes, limits and signals.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { expect } from "vitest";
import { started } from "../support/command.js";
import { CLI, cli, folderWith, testUnless } from "../support/environment.js";
import { navigationText, observationBlocks, observationText, textOf } from "../support/rinex.js";
import { sceneOf } from "../support/scene.js";
import { epochsOf } from "../support/sky.js";
import { csvOf, ndjsonOf, rowsOf } from "../support/table.js";

const test = testUnless(process.platform === "win32" ? "a POSIX shell is needed" : undefined);
const SCENE = sceneOf({ epochs: 3 });
const FILES = {
  obs: observationText(SCENE),
  nav: navigationText(SCENE),
  truth: "2304,302400,48,11,500\n",
  config: '{ "version": 1 }',
  scenario: '{ "version": 1, "realisations": 10 }',
};

/** Runs a shell's line in which `gi` is the command. */
function shell(line, files = FILES) {
  const cwd = folderWith(files);
  const script = `gi() { "${process.execPath}" "${CLI}" "$@"; }; ${line}`;
  const result = spawnSync("bash", ["-o", "pipefail", "-c", script], { cwd, encoding: "utf8", maxBuffer: 1 << 28 });
  return { ...result, read: (name) => readFileSync(join(cwd, name), "utf8"), names: () => readdirSync(cwd).sort() };
}

for (const [victim, line] of [
  ["obs", "ln -s obs r.html; gi check obs nav --report r.html"],
  ["nav", "ln nav r.html; gi check obs nav --report r.html"],
  ["truth", "ln truth r.html; gi check obs nav --truth truth --report r.html"],
  ["config", "ln -s config a; ln -s a r.html; gi check obs nav --config config --report r.html"],
  ["obs", "ln obs r.html; gi check - nav --report r.html < obs"],
  ["truth", "ln -s truth r.html; gi demo --report r.html"],
  ["scenario", "ln scenario r.html; gi study run scenario --report r.html"],
  ["scenario", "ln scenario r.html; gi study merge scenario --report r.html"],
  ["nav", "ln nav r.html; gi study geometry --orbits nav --report r.html"],
  ["obs", "gi demo --report r.html > r.html"],
]) {
  test(`${line} is refused`, () => {
    const { status, stderr, read } = shell(line);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/would overwrite r.html/)]);
    expect(read(victim)).toBe(FILES[victim]);
  });
}

test("a report goes through a link, and into a pipe", () => {
  const { read, stdout } = shell(
    "ln -s new.html r.html; gi check obs nav --report r.html; test -L r.html && gi check obs nav --report >(tail -c 8)",
  );
  expect(read("new.html")).toMatch(/<\/html>\s*$/);
  expect(stdout).toMatch(/<\/html>/);
});

test("a report that does not fit leaves the old one, and nothing else", () => {
  const files = { ...FILES, "r.html": "old" };
  const { status, stdout, stderr, read, names } = shell("ulimit -f 4; gi check obs nav --report r.html", files);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/r.html: cannot be written/)]);
  expect(stdout).toMatch(/3 epochs/);
  expect([read("r.html"), names()]).toEqual(["old", Object.keys(files).sort()]);
});

test("the report is whole though the output's reader leaves, or its disk is full", () => {
  const files = { table: csvOf(rowsOf(epochsOf({ epochs: 100 }))) };
  const { status, stderr, read } = shell(
    "gi check table --report whole.html > /dev/null; gi check table --format ndjson --report r.html | head -1",
    files,
  );
  expect([status, stderr]).toEqual([0, ""]);
  expect(read("r.html")).toBe(read("whole.html"));
  if (process.platform !== "linux") return;
  const full = shell("gi check table --format ndjson --report r.html > /dev/full", files);
  expect([full.status, full.stderr]).toEqual([
    2,
    expect.stringMatching(/^error: standard output cannot be written.*\n$/),
  ]);
  expect(full.read("r.html")).toBe(read("whole.html"));
});

test("a pipe's report ends with the output's reader, and says so", () => {
  const table = csvOf(rowsOf(epochsOf({ epochs: 300 })));
  const { stderr, read } = shell("cat table | gi check - --format ndjson --report r.html | head -1", { table });
  expect(stderr).toMatch(/the output was closed, so the report ends after \d+ epoch/);
  expect(read("r.html")).toMatch(/<\/html>\s*$/);
});

test("1,500 files are read under a limit of 1,024 that may be open", () => {
  const [header, ...epochs] = observationBlocks(sceneOf({ counts: { G: 7 }, epochs: 3 }));
  const files = Array.from({ length: 1499 }, (_, i) => [`part${i}`, textOf([...header, ...epochs[i % 3]])]);
  const nav = navigationText(sceneOf({ counts: { G: 7 }, epochs: 3 }));
  const { status, stdout } = shell("ulimit -n 1024; gi check part* nav", { nav, ...Object.fromEntries(files) });
  expect([status, stdout]).toEqual([0, expect.stringMatching(/All 3 epochs are usable/)]);
});

for (const failure of ["setTimeout(() => { throw new Error('broken'); })", "Promise.reject(new Error('broken'))"]) {
  test(`a failure outside the run exits with 70, never 1: ${failure}`, () => {
    const hook = `const write = process.stdout.write; process.stdout.write = function (...a) { ${failure}; return write.apply(this, a); };`;
    const cwd = folderWith({ ...FILES, "hook.cjs": hook });
    const result = cli(["check", "obs", "nav"], { cwd, env: { ...process.env, NODE_OPTIONS: "-r ./hook.cjs" } });
    expect([result.status, result.stderr]).toEqual([70, expect.stringMatching(/internal error.*broken/)]);
  });
}

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  test(`${signal} ends a named pipe that is still open, with the report`, async () => {
    const cwd = folderWith({ table: ndjsonOf(epochsOf({ epochs: 1 })) });
    spawnSync("mkfifo", ["pipe"], { cwd });
    const child = spawn(process.execPath, [CLI, "check", "pipe", "--format", "csv", "--report", "r.html"], { cwd });
    const writer = spawn("sh", ["-c", "exec cat table - > pipe"], { cwd });
    await once(child.stdout, "data");
    child.kill(signal);
    expect((await once(child, "exit"))[0]).toBe(0);
    writer.stdin.end();
    expect(readFileSync(join(cwd, "r.html"), "utf8")).toMatch(/1 of 1 epoch is usable/);
  });
}

/** Far more output than a pipe holds, so the command is still running when the signal comes. */
const LONG = { table: csvOf(rowsOf(epochsOf({ epochs: 600 }))) };

/** Sends the signal once the output has begun, while nothing reads it. */
async function interrupted(signal, args, { reads = true, stdin = "" } = {}) {
  const cwd = folderWith(LONG);
  const child = started([process.execPath, CLI, "check", ...args], { cwd });
  child.stdin.on("error", () => undefined).write(stdin);
  await once(child.stdout, "readable");
  // Long enough for the pipe to fill. If it is not, the run only ends sooner.
  if (!reads) await setTimeout(500);
  child.kill(signal);
  const [[status], stdout] = await Promise.all([once(child, "exit"), reads && text(child.stdout)]);
  return { status, stdout, read: (name) => readFileSync(join(cwd, name), "utf8") };
}

test("Ctrl-C in a file writes the report so far, and does not exit with 0", async () => {
  const { status, read } = await interrupted("SIGINT", ["table", "--format", "ndjson", "--report", "r.html"]);
  expect(status).toBe(130);
  expect(read("r.html")).toMatch(/cut short.*<\/html>\s*$/s);
});

for (const [format, isClosed] of [
  ["geojson", (stdout) => JSON.parse(stdout).features.length > 0],
  ["kml", (stdout) => /<\/kml>\s*$/.test(stdout)],
]) {
  test(`Ctrl-C in a file closes a ${format} document`, async () => {
    const { status, stdout } = await interrupted("SIGINT", ["table", "--format", format]);
    expect([status, isClosed(stdout)]).toEqual([130, true]);
  });
}

for (const [input, expected] of [
  ["table", 143],
  ["-", 0],
]) {
  test(`SIGTERM ends a run on ${input} whose reader is stuck, with the report`, async () => {
    const args = [input, "--format", "ndjson", "--report", "r.html"];
    const { status, read } = await interrupted("SIGTERM", args, { reads: false, stdin: LONG.table });
    expect(status).toBe(expected);
    expect(read("r.html")).toMatch(/<\/html>\s*$/);
  });
}
