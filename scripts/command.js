// Builds the command and its threads. Each is a script of one function, its bytecode, and bindings/cli/launch.ts to start it.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { build } from "esbuild";

const BUNDLES = { cli: "main", "study-worker": "study-worker", "reading-worker": "reading/worker" };

/** Every function is compiled, and not only those that have run. V8 takes bytecode only under the flags that it was stored with. */
const STORE_BYTECODE = `
  for (const path of process.argv.slice(1)) {
    v8.setFlagsFromString("--no-lazy");
    const script = new vm.Script(fs.readFileSync(path + ".js", "utf8"));
    v8.setFlagsFromString("--lazy");
    fs.writeFileSync(path + ".bytecode", script.createCachedData());
  }`;

const loadLess = {
  name: "load-less",
  setup({ onLoad }) {
    // The reports come from the library's entry, and only when one is written.
    onLoad({ filter: /bindings.cli.*\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replaceAll('import("../report.js")', 'importModule("./report.js")'),
      loader: "ts",
    }));
    // commander needs this only for subcommands that are programs of their own.
    onLoad({ filter: /commander.lib.command\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace("require('node:child_process')", "undefined"),
    }));
  },
};

/** Returns esbuild's result for the bundles. */
export async function buildCommand(common) {
  const names = Object.keys(BUNDLES);
  const result = await build({
    ...common,
    entryPoints: names.map((out) => ({ in: `bindings/cli/${BUNDLES[out]}.ts`, out })),
    outdir: "dist/command",
    format: "cjs",
    platform: "node",
    define: { ...common.define, "import.meta.url": "moduleUrl" },
    supported: { "dynamic-import": false },
    plugins: [loadLess],
    banner: { js: '(function (require, moduleUrl, importModule) {"use strict";' },
    footer: { js: "})" },
  });
  for (const name of names) {
    const define = { BUNDLE: JSON.stringify(name) };
    // The monitor waits for the reading thread, which starts sooner without Node's loader of ES modules.
    const launcher =
      name === "reading-worker"
        ? {
            outfile: `dist/${name}.cjs`,
            format: "cjs",
            define: { ...define, "import.meta.url": "moduleUrl" },
            banner: { js: 'const moduleUrl = require("node:url").pathToFileURL(__filename).href;' },
          }
        : { outfile: `dist/${name}.js`, define, banner: { js: name === "cli" ? "#!/usr/bin/env node" : "" } };
    await build({ entryPoints: ["bindings/cli/launch.ts"], ...launcher });
  }
  execFileSync(process.execPath, ["--eval", STORE_BYTECODE, ...names.map((name) => `dist/command/${name}`)]);
  return result;
}
