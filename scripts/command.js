// Builds the command and its threads.
import { chmodSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

/** commander is CommonJS, and requires Node's modules. */
const REQUIRE =
  'import { createRequire as requireFrom } from "node:module";const require = requireFrom(import.meta.url);';

/** Returns esbuild's results. What the source imports on demand is a chunk of its own, which `check` need not load. */
export async function buildCommand(common) {
  const results = await Promise.all([
    build({
      ...common,
      entryPoints: { cli: "bindings/cli/main.ts", "study-worker": "bindings/cli/study-worker.ts" },
      outdir: "dist/command",
      platform: "node",
      splitting: true,
      banner: { js: REQUIRE },
    }),
    // The monitor waits for this thread, which starts sooner as one CommonJS file.
    build({
      ...common,
      entryPoints: ["bindings/cli/reading/worker.ts"],
      outfile: "dist/command/reading-worker.cjs",
      platform: "node",
      format: "cjs",
    }),
  ]);
  writeFileSync("dist/cli.js", '#!/usr/bin/env node\nimport "./command/cli.js";\n');
  chmodSync("dist/cli.js", 0o755);
  return results;
}
