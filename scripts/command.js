// Builds the command and its threads.
import { chmodSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const START = `#!/usr/bin/env node
import { createRequire } from "node:module";
createRequire(import.meta.url)(process.argv[2] === "check" ? "./command/check.cjs" : "./command/cli.cjs");
`;

/** Each is one CommonJS file, which Node loads sooner than a graph of modules. Returns esbuild's result. */
export async function buildCommand(common) {
  const result = await build({
    ...common,
    entryPoints: {
      cli: "bindings/cli/main.ts",
      check: "bindings/cli/main-check.ts",
      "study-worker": "bindings/cli/study-worker.ts",
    },
    outdir: "dist/command",
    outExtension: { ".js": ".cjs" },
    platform: "node",
    format: "cjs",
    supported: { "dynamic-import": false },
    define: { ...common.define, "import.meta.url": "scriptUrl" },
    banner: { js: '"use strict";const scriptUrl = require("node:url").pathToFileURL(__filename).href;' },
  });
  writeFileSync("dist/cli.js", START);
  chmodSync("dist/cli.js", 0o755);
  return result;
}
