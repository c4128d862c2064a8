// By default Vite makes a Worker one classic script, which allows neither a top-level await nor a second chunk.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { ENTRIES, projectWith, recording } from "../support/project.js";
import { sceneOf } from "../support/scene.js";
import { ubxParts } from "../support/ubx.js";

const UBX = ubxParts(sceneOf({ epochs: 5, intervalS: 1 }));
const literal = (bytes) => `Uint8Array.from(atob("${Buffer.from(bytes).toString("base64")}"), (c) => c.charCodeAt(0))`;
const FILES = Object.entries(recording()).map(([name, data]) => `{ name: "${name}", data: ${literal(data)} }`);

/** For each export of the package: some work for its module, `m`, and what that gives. */
const WORK = {
  "": ["(await m.createMonitor()).engine", "wasm"],
  "/files": [`(await count(await m.checkFiles([${FILES}])))`, "30"],
  "/receiver": [
    `(await m.createReceiver()).push(${literal(Buffer.concat([UBX.ephemerides, ...UBX.epochs]))}).at(-1).status`,
    "ok",
  ],
  "/study": ['(await m.runStudy("paper", { realisations: 10 })).modified.length > 5', "true"],
  "/report": ["m.csvHeader().slice(0, 4)", "time"],
  "/engine": ["(await m.createEngine()).name", "wasm"],
  "/filter": ["(await m.createFilter({ state: [0], covariance: 1 })).engine", "wasm"],
  "/kalman-filter": ["new m.KalmanFilter().engine", "wasm"],
  "/core.wasm?url": ['m.default.split(".").pop()', "wasm"],
  "/package.json": ["m.name", "gnss-integrity"],
};

// The whole module is kept in use, so that no part of it is shaken out before it can fail to bundle.
const WORKERS = Object.entries(WORK).map(([entry, [work, expected]]) => [
  `import * as m from "gnss-integrity${entry}";
  globalThis.kept = m;
  const count = async (epochs, n = 0) => { for await (const _ of epochs) n++; return n; };
  (async () => postMessage(${work}))();`,
  expected,
]);

test("every entry has work to do in a Worker", () => {
  expect(ENTRIES.filter((entry) => !WORK[entry.replace("gnss-integrity", "")])).toEqual([]);
});

test.each([
  ["vite6", 6],
  ["vite", 8],
])("%s bundles each entry for a Worker with no setting, and the bundles run", (vite, major) => {
  expect(JSON.parse(readFileSync(`node_modules/${vite}/package.json`, "utf8")).version).toMatch(
    new RegExp(`^${major}\\.`),
  );
  const home = projectWith({
    "index.html": '<script type="module" src="./main.js"></script>',
    "main.js": WORKERS.map(
      (_, i) => `new Worker(new URL("./worker${i}.js", import.meta.url), { type: "module" });`,
    ).join("\n"),
    ...Object.fromEntries(WORKERS.map(([code], i) => [`worker${i}.js`, code])),
  });
  const node = (args, input?) =>
    execFileSync(process.execPath, args, { cwd: home, input, encoding: "utf8", stdio: "pipe" });
  node([resolve(`node_modules/${vite}/bin/vite.js`), "build"]);
  const assets = join(home, "dist/assets");
  for (const [i, [, expected]] of WORKERS.entries()) {
    const bundle = readFileSync(
      join(
        assets,
        readdirSync(assets).find((name) => name.startsWith(`worker${i}-`)),
      ),
      "utf8",
    );
    const host = "globalThis.postMessage = (value) => console.log(String(value));";
    expect(node(["--input-type=commonjs"], host + bundle).trim()).toBe(expected);
  }
});
