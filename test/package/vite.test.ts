// By default Vite makes a Worker one classic script, which allows neither a top-level await nor a second chunk.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { WORK } from "../support/entries.js";
import { projectWith } from "../support/project.js";

const OTHER_EXPORTS = {
  "/core.wasm?url": ['m.default.split(".").pop()', "wasm"],
  "/package.json": ["m.name", "gnss-integrity"],
};

// The whole module is kept in use, so that no part of it is shaken out before it can fail to bundle.
const WORKERS = Object.entries({ ...WORK, ...OTHER_EXPORTS }).map(([entry, [work, expected]]) => [
  `import * as m from "gnss-integrity${entry}";
  globalThis.kept = m;
  (async () => postMessage(${work}))();`,
  expected,
]);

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
