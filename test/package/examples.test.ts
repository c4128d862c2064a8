// The examples of today and of each release, and the code in the README and the docs, as a user would run them.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { blocksOf, DOCUMENTS } from "../support/documents.js";
import { CLI } from "../support/environment.js";
import { projectWith, recording } from "../support/project.js";

const node = (cwd, ...args) => execFileSync(process.execPath, args, { cwd, encoding: "utf8", stdio: "pipe" });

/** For each example, what it prints, and the command that takes it if it is not a program. */
const OUTPUTS = {
  "beacons.js": [/^0 s: ok.*\n[23]\d s: excluded pier;.*\n70 s: ok.*\n$/],
  "check-files.js": [/G08 was found faulty/],
  "config.json": [/25 m horizontal/, CLI, "check", "site.crx.gz", "brdc.rnx.gz", "--config"],
  "imu-fusion.js": [/^0 s: ok.*\n(.*alert.*\n)?\d+ s: excluded wheels;/],
  "late-ramp.json": [/Steps of fault/, CLI, "study", "run"],
  "model.json": [/yours +4 × 4 × 4 +wasm/, CLI, "bench", "--model"],
  "noisy-reference.json": [/5 m of noise/, CLI, "study", "run"],
  "own-engine.js": [/Conforms: true.*600 epochs took 6\d\d steps/s],
  "own-model.js": [/Sensor 3 .* 20.0 °C/],
  "paper-model.js": [/Step 20: ok; .*Δλ -?\d.*G01 fails.*Step 40: excluded G01;/s],
};

// test/network tries the files of examples/network.
const PATHS = ["examples", "test/package/release-657107b", "test/package/release-63a0e6e"].flatMap((folder) =>
  readdirSync(folder).flatMap((name) => (name === "network" ? [] : join(folder, name))),
);

// One that has not changed between them runs once.
test.each([...new Map(PATHS.map((path) => [readFileSync(path, "utf8"), path])).values()])("%s runs", (path) => {
  const name = basename(path);
  const home = projectWith(recording());
  const [pattern, ...command] = OUTPUTS[name];
  cpSync(path, join(home, name));
  expect(node(home, ...command, name)).toMatch(pattern);
});

const BLOCKS = DOCUMENTS.flatMap((path) =>
  blocksOf(path, "js|ts|javascript|typescript").map((code, i) => [`${basename(path, ".md")}-${i + 1}`, code]),
);

test("every example in the README and the docs compiles under strict TypeScript", () => {
  expect(BLOCKS.length).toBeGreaterThan(5);
  const home = projectWith(Object.fromEntries(BLOCKS.map(([name, code]) => [`${name}.ts`, code])));
  const options =
    "--strict --noEmit --skipLibCheck --module nodenext --target es2022 --moduleDetection force --types node --typeRoots";
  const files = BLOCKS.map(([name]) => `${name}.ts`);
  const args = [
    resolve("node_modules/typescript/bin/tsc"),
    ...options.split(" "),
    resolve("node_modules/@types"),
    ...files,
  ];
  expect(spawnSync(process.execPath, args, { cwd: home, encoding: "utf8" })).toMatchObject({ status: 0, stdout: "" });
});

// One that needs a port or a network says so in its first line.
test.each(BLOCKS.filter(([, code]) => !code.startsWith("// Needs ")))(
  "%s runs, and prints what its comments say",
  (_, code) => {
    const home = projectWith(recording());
    writeFileSync(join(home, "snippet.js"), transformSync(code, { loader: "ts" }).code);
    const printed = node(home, "snippet.js");
    expect(printed).not.toBe("");
    for (const [, promised] of code.matchAll(/\/\/ → (.*)/g)) expect(printed).toContain(promised);
  },
);
