// Each refusal comes from the real command, on a heap of 200 MB.
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { cli, folderWith } from "../support/environment.js";
import { navigationBlocks, observationBlocks, textOf } from "../support/rinex.js";
import { sceneOf } from "../support/scene.js";
import { epochsOf } from "../support/sky.js";
import { csvOf, rowsOf } from "../support/table.js";

const SCENE = sceneOf({ counts: { G: 8 }, epochs: 1 });
const [ROW] = rowsOf(epochsOf({ epochs: 1 }));

/** Gzip members that hold `head`, then `body` many times over. */
const repeated = (head, body, times) => Buffer.concat([gzipSync(head), ...Array(times).fill(gzipSync(body))]);
const [NAVIGATION_HEADER, RECORD] = navigationBlocks(SCENE).map(textOf);

test.each([
  [
    "an endless line",
    () => repeated("", "x".repeat(1 << 24), 200),
    ["check", "a"],
    /line 1: more than 131,072 characters in a line/,
  ],
  ["gigabytes of zeros", () => repeated("", Buffer.alloc(1 << 24), 200), ["check", "a"], /binary data/],
  [
    "an endless header",
    () => repeated(textOf(observationBlocks(SCENE)[0].slice(0, -1)), "\n".repeat(1 << 20), 200),
    ["check", "a"],
    /more than 10,000 lines/,
  ],
  [
    "too many navigation records",
    () => repeated(NAVIGATION_HEADER, RECORD.repeat(10_000), 51),
    ["check", "a", "obs"],
    /more than 500,000 navigation records/,
  ],
  [
    "too many satellites",
    () => csvOf(Array.from({ length: 300 }, (_, i) => ({ ...ROW, satellite: `sat${i}` }))),
    ["check", "a"],
    /line 202: more than 200 satellites/,
  ],
  [
    "archives within archives",
    () => gzipSync(gzipSync(gzipSync(gzipSync("x")))),
    ["check", "a"],
    /more than 3 archives/,
  ],
  ["deep JSON", () => "[".repeat(1e6), ["check", "obs", "--config", "a"], /more than 16 levels of JSON/],
  ["huge JSON", () => "1\n".repeat(9e6), ["study", "run", "a"], /more than 16,777,216 characters of JSON/],
  [
    "too many realisations",
    () => "",
    ["study", "paper", "--realisations", "1e12"],
    /realisations must be .* to 1000000000/,
  ],
  [
    "too long a calibration",
    () => '{"version": 1, "calibrationRealisations": 1e9, "falseAlarmProbability": 0.5}',
    ["study", "run", "a"],
    /calibration would keep more than/,
  ],
])("%s", (_, make, args, pattern) => {
  const cwd = folderWith({ a: make(), obs: textOf(observationBlocks(SCENE)) });
  const { status, stderr } = cli(args, { cwd, env: { ...process.env, NODE_OPTIONS: "--max-old-space-size=200" } });
  expect(stderr).toMatch(pattern);
  expect(status).toBe(2);
});
