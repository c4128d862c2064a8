// The command says what the library says.
import { expect, test } from "vitest";
import { summaryText } from "../../bindings/report/summary.js";
import { filesOf } from "../receiver/support.js";
import { objectsOf } from "../support/command.js";
import { cli, dataFiles, dataPaths, folderWith, testOnData } from "../support/environment.js";
import { navigationText, observationText } from "../support/rinex.js";
import { check } from "../support/run.js";
import { MARKER, sceneOf } from "../support/scene.js";
import { epochsOf } from "../support/sky.js";
import { ndjsonOf } from "../support/table.js";

/** Makes a file many chunks long. */
const PADDING = `${" ".repeat(99)}\n`.repeat(31_000);

const run = (files, ...args) => cli(["check", ...Object.keys(files), ...args], { cwd: folderWith(files) });

test("a long RINEX file gives the library's results and warnings", async () => {
  const scene = sceneOf({ epochs: 200 });
  const files = { obs: `${observationText(scene)}${PADDING}stray\n`, nav: navigationText(scene) };
  const { epochs, warnings } = await check(files, { truth: "header" });
  const result = run(files, "--truth", "header", "--format", "ndjson");
  expect(objectsOf(result)).toEqual(epochs);
  expect(warnings).toMatch(/outside any epoch/);
  expect(result).toMatchObject({ status: 0, stderr: `warning: ${warnings}\n` });
});

test("a base that is slower than its rover gives the library's results and summary", async () => {
  const rover = sceneOf({ epochs: 40, intervalS: 1 });
  const base = observationText(sceneOf({ epochs: 10, intervalS: 4, clockS: () => 1e-6 }));
  const files = { obs: observationText(rover) + PADDING, nav: navigationText(rover) };
  const { epochs, summary } = await check(files, { base: { files: filesOf({ base }), positionM: MARKER } });
  const options = { cwd: folderWith({ ...files, base }) };
  const args = ["check", "obs", "nav", "--base", "base", "--base-position", MARKER.join(",")];
  const result = cli([...args, "--format", "ndjson"], options);
  expect(objectsOf(result)).toEqual(epochs);
  expect(epochs.filter(({ solution }) => solution !== "single").length).toBeGreaterThan(30);
  expect(cli(args, options).stdout).toBe(summaryText(summary));
});

test("a fault late in a long file costs no epoch before it, and one at the start is named", () => {
  const late = run({ table: `${ndjsonOf(epochsOf({ epochs: 70 }))}${PADDING}{"time":1}\n` }, "--format", "ndjson");
  expect(objectsOf(late)).toHaveLength(70);
  expect(late).toMatchObject({ status: 2, stderr: expect.stringMatching(/error: table, line 31,?071/) });
  const early = run({ nav: navigationText(sceneOf({ epochs: 1 })) + PADDING });
  expect(early).toMatchObject({ status: 2, stderr: expect.stringMatching(/error: nav: there are no observations/) });
});

testOnData("Esbjerg's carrier day has the library's summary", async () => {
  const { summary } = await check(dataFiles("esbjerg", /M[ON]/), { systems: "E", carrier: true });
  const { stdout } = cli(["check", ...dataPaths("esbjerg", /M[ON]/), "--systems", "E", "--carrier"]);
  expect(stdout).toBe(summaryText(summary));
});
