// The library and the command under Deno and Bun, and the library under `require`.
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { WORK } from "../support/entries.js";
import { findProgram, testUnless } from "../support/environment.js";
import { INSTALLED_COMMAND as COMMAND, ENTRIES, projectWith } from "../support/project.js";
import { navigationText, observationText } from "../support/rinex.js";
import { sceneOf } from "../support/scene.js";

const env = { ...process.env, DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" };
const SCENE = sceneOf({ epochs: 20 });
const FILES = { obs: observationText(SCENE), nav: navigationText(SCENE) };
const STUDY = "study paper --realisations 200 --format json".split(" ");

const programOf = (load) =>
  `(async () => {${Object.entries(WORK)
    .map(([entry, [work]]) => `{ const m = ${load}("gnss-integrity${entry}"); console.log(String(${work})); }`)
    .join("\n")}})();`;
const PRINTED = Object.values(WORK)
  .map(([, expected]) => `${expected}\n`)
  .join("");

test("every entry has work to do", () => {
  expect(
    Object.keys(WORK)
      .map((entry) => `gnss-integrity${entry}`)
      .sort(),
  ).toEqual(ENTRIES.toSorted());
});

for (const [name, ...start] of [
  ["deno", "run", "--allow-all", "--no-remote"],
  ["bun", "--no-install"],
]) {
  testUnless(findProgram(name) ? undefined : `${name} is not installed`)(
    `${name} runs every entry, and the command with its threads`,
    () => {
      const cwd = projectWith({ ...FILES, "user.js": programOf("await import") });
      const run = (...args) => execFileSync(name, [...start, ...args], { cwd, env, encoding: "utf8", stdio: "pipe" });
      expect(run("user.js")).toBe(PRINTED);
      expect(run(COMMAND, "check", "obs", "nav", "--report", "r.html")).toMatch(/All 20 epochs are usable.*wasm/s);
      expect(run(COMMAND, ...STUDY, "--workers", "2")).toBe(run(COMMAND, ...STUDY));
    },
  );
}

testUnless(process.features.require_module ? undefined : "this Node is older than 20.19")(
  "CommonJS can require every entry",
  () => {
    const cwd = projectWith({ "user.cjs": programOf("require") });
    expect(execFileSync(process.execPath, ["user.cjs"], { cwd, encoding: "utf8", stdio: "pipe" })).toBe(PRINTED);
  },
);
