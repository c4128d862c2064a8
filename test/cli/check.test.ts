import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { objectsOf, started } from "../support/command.js";
import { CLI, cli, dataPaths, findProgram, folderWith, testOnData, testUnless } from "../support/environment.js";
import { changed, compactText, navigationText, observationText } from "../support/rinex.js";
import { check } from "../support/run.js";
import { MARKER, sceneOf } from "../support/scene.js";
import { epochsOf } from "../support/sky.js";
import { csvOf, ndjsonOf, rowsOf } from "../support/table.js";

const SCENE = sceneOf({ epochs: 20 });
const FILES = { obs: gzipSync(compactText(SCENE)), nav: navigationText(SCENE) };
const run = (args, files = {}, options = {}) =>
  cli(["check", ...args], { cwd: folderWith({ ...FILES, ...files }), ...options });
const first = (...args) =>
  objectsOf(run(["obs", "nav", "--format", "ndjson", ...args], { config: readFileSync("examples/config.json") }))[0];

testOnData("the main job runs on the Esbjerg day, on the SIMD path", () => {
  const { stdout, stderr, status } = cli(["check", ...dataPaths("esbjerg", /M[ON]/), "--systems", "GEC"]);
  expect([status, stderr]).toEqual([0, ""]);
  expect(stdout).toMatch(/^ESBC00DNK: No fault found. All 2,880 epochs are usable.*Engine +wasm/s);
});

test("ndjson has the library's results, and the released fields", async () => {
  const objects = objectsOf(run(["nav", "obs", "--format", "ndjson"]));
  expect(objects).toEqual((await check(FILES)).epochs);
  expect(Object.keys(objects[0])).toEqual(
    expect.arrayContaining(
      "time status reason ecefM latitudeDeg longitudeDeg heightM velocityMps clockBiasM hplM vplM limitsMet excluded alarms satellites".split(
        " ",
      ),
    ),
  );
  expect(Object.keys(objects[0].satellites[0])).toEqual(
    expect.arrayContaining("id state elevationDeg azimuthDeg lambda degreesOfFreedom threshold".split(" ")),
  );
});

test("csv has a row for each epoch, with levels rounded up", async () => {
  const [head, ...rows] = run(["obs", "nav", "--format", "csv", "--truth", MARKER.join(",")])
    .stdout.trim()
    .split("\n")
    .map((line) => line.split(","));
  const { epochs } = await check(FILES);
  expect(rows).toHaveLength(20);
  for (const [i, cells] of rows.entries()) {
    const row = Object.fromEntries(head.map((name, column) => [name, cells[column]]));
    expect(row).toMatchObject({ time: epochs[i].time, status: "ok", satellitesUsed: "14", misleading: "false" });
    expect(Number(row.xM)).toBeCloseTo(epochs[i].ecefM[0], 3);
    expect(row.hplM - epochs[i].hplM).toSatisfy((excess) => excess >= 0 && excess < 1e-3);
  }
});

test("the summary tells of faults, errors, availability and dropped measurements", () => {
  const { stdout } = run([
    "obs",
    "nav",
    "--truth",
    "header",
    "--station",
    "header",
    "--delta-lambda",
    "calibrated",
    "--operation",
    "apv1",
    "--mask",
    "20",
    "--inject",
    "G03:step:40@2m+60",
  ]);
  for (const pattern of [
    /^TEST: G03 was found faulty/,
    /Misleading +0 of 20/,
    /100 % .*40 m horizontal and 50 m vertical/,
    /detected after 0 s/,
    /\d+ below the mask/,
    /G03 +excluded +12:02:00/,
  ]) {
    expect(stdout).toMatch(pattern);
  }
});

test("a configuration file sets the model, and flags override it", () => {
  const configured = first("--config", "config");
  expect(configured.limitsMet).toBe(true);
  expect(configured.hplM).not.toBe(first().hplM);
  expect(first("--config", "config", "--alert-limits", "1,1").limitsMet).toBe(false);
  expect(first("--config", "config", "--systems", "G").satellites).toHaveLength(8);
  expect(first("--config", "config", "--noise", "geodetic").hplM).toBeLessThan(configured.hplM);
});

test("an alert exits with 1 only under --fail-on-alert, and an exclusion is no alert", () => {
  const wild = {
    obs: observationText(changed(SCENE, (s, i) => (i === 5 ? { ...s, C: s.C + 900 * Math.sin(s.C) } : s))),
  };
  expect(run(["obs", "nav"], wild).status).toBe(0);
  expect(run(["obs", "nav", "--fail-on-alert"], wild).status).toBe(1);
  expect(run(["obs", "nav", "--fail-on-alert", "--inject", "G03:step:99"]).status).toBe(0);
});

test.each([
  [[], /missing required argument/],
  [["obs", "absent"], /absent: cannot be read: no such file/],
  [["."], /is a folder/],
  [["obs"], /supply a RINEX navigation file/],
  [["obs", "nav", "--systems", "GX"], /systems must be letters from GECRJ, not "GX"/],
  [["obs", "nav", "--mask", "ten"], /--mask.*must be a number/],
  [["obs", "nav", "--mask", "95"], /maskDeg .* 95/],
  [["obs", "nav", "--format", "xml"], /summary, json, ndjson, csv/],
  [["obs", "nav", "--truth", "45,0,0"], /truth must be .* metres/],
  [["obs", "nav", "--delta-lambda", "40"], /needs --station/],
  [["obs", "nav", "--report", "nowhere/a.html"], /cannot be written/],
  [["--report", "obs", "nav"], /would overwrite obs/],
])("%j exits with 2 and says why", (args, pattern) => {
  const { status, stdout, stderr } = run(args);
  expect(stderr).toMatch(pattern);
  expect([status, stdout]).toEqual([2, ""]);
});

test("a repeated warning is shown once and then counted, on standard error", () => {
  const { stdout, stderr } = run(["obs", "nav", "--format", "ndjson"], {
    obs: observationText(changed(SCENE, (s) => (s.id === "G02" ? [s, s] : s))),
  });
  expect(stderr.trim().split("\n")).toEqual([
    expect.stringMatching(/^warning: obs, line 8: a satellite appears twice/),
    expect.stringMatching(/20 times in all/),
  ]);
  expect(objectsOf({ stdout })).toHaveLength(20);
});

test("the epochs before a refusal are still written", () => {
  const result = run(["-", "--format", "ndjson"], {}, { input: `${ndjsonOf(epochsOf({ epochs: 3 }))}{"oops": 1}\n` });
  expect(objectsOf(result)).toHaveLength(3);
  expect([result.status, result.stderr]).toEqual([
    2,
    expect.stringMatching(/standard input, line 4: unknown key "oops"/),
  ]);
});

test.each([
  ["a line for each epoch", (epoch) => ndjsonOf([epoch])],
  ["a line for each satellite, then a blank one", (epoch) => `${ndjsonOf(rowsOf([epoch]))}\n`],
])("in a live pipe with %s, each result comes before the next epoch is sent", async (_, textOf) => {
  const child = spawn(process.execPath, [CLI, "check", "-", "--format", "ndjson"]);
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  for (const [second, epoch] of epochsOf({ epochs: 3 }).entries()) {
    child.stdin.write(textOf(epoch));
    expect(JSON.parse((await lines.next()).value)).toMatchObject({ time: `2024-02-04T10:00:0${second}`, status: "ok" });
  }
  child.stdin.end();
  expect((await once(child, "exit"))[0]).toBe(0);
});

test("a closed output pipe ends the command quietly, though its input is still open", async () => {
  const child = spawn(process.execPath, [CLI, "check", "-", "--format", "ndjson"]);
  const [one, two] = epochsOf({ epochs: 2 });
  const errors = [];
  child.stderr.on("data", (data) => errors.push(String(data)));
  child.stdin.write(ndjsonOf([one]));
  await once(child.stdout, "data");
  await once(child.stdout.destroy(), "close");
  child.stdin.write(ndjsonOf([two]));
  expect([(await once(child, "close"))[0], errors]).toEqual([0, []]);
});

testUnless(process.platform === "linux" && findProgram("script") ? undefined : "util-linux's script is not installed")(
  "a terminal gets a progress bar",
  async () => {
    const cwd = folderWith({ table: csvOf(rowsOf(epochsOf({ epochs: 1000 }))) });
    for (const command of ["check table --engine ts", "study paper --realisations 1000000"]) {
      const terminal = started(["script", "-qec", `"${process.execPath}" "${CLI}" ${command}`, "/dev/null"], { cwd });
      const closed = once(terminal, "close");
      const bar = /\r\[#*\.+\] +\d+ %/;
      let shown = "";
      // Ctrl-C ends the work as soon as the bar has been seen.
      terminal.stdin.on("error", () => undefined);
      terminal.stdout.on("data", (data) => {
        shown += data;
        if (bar.test(shown)) terminal.stdin.write("\x03");
      });
      await closed;
      expect(shown).toMatch(bar);
    }
  },
);

test("the demo tells its story, and every command has help", () => {
  const cwd = folderWith();
  expect(cli(["demo", "--report", "demo.html"], { cwd }).stdout).toMatch(
    /starts to lie.*is detected and excluded.*is readmitted/s,
  );
  expect(readFileSync(join(cwd, "demo.html"), "utf8")).toMatch(/Stanford diagram/);
  for (const command of [[], ["check"], ["network"], ["predict"], ["demo"], ["study"], ["study", "run"], ["bench"]])
    expect(cli([...command, "--help"])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^Usage: gnss-integrity/),
    });
  expect(cli(["--version"]).stdout.trim()).toBe(JSON.parse(readFileSync(resolve("package.json"), "utf8")).version);
  expect(cli(["chekc"])).toMatchObject({ status: 2, stderr: expect.stringMatching(/Did you mean check/) });
});

test("bench compares the two engines", () => {
  const { hardware, rows } = JSON.parse(cli(["bench", "--format", "json"]).stdout);
  expect(hardware).toMatch(/Node \d+/);
  expect(rows.map(({ satellites, timings }) => [satellites, ...timings.map(({ engine }) => engine)])).toEqual(
    [6, 12, 24, 32].map((count) => [count, "wasm", "ts"]),
  );
});

test("Ctrl-C ends a live run with its report", async () => {
  const cwd = folderWith();
  const child = spawn(process.execPath, [CLI, "check", "-", "--format", "csv", "--report", "live.html"], { cwd });
  child.stdin.write(ndjsonOf(epochsOf({ epochs: 1 })));
  await once(child.stdout, "data");
  child.kill("SIGINT");
  expect((await once(child, "exit"))[0]).toBe(0);
  expect(readFileSync(join(cwd, "live.html"), "utf8")).toMatch(/1 of 1 epoch is usable/);
});
