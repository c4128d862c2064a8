// Bundles one TypeScript file against the source tree and runs it: node scripts/run.js bench/main.ts [ARG...]
import { spawnSync } from "node:child_process";
import { basename } from "node:path";
import { build } from "esbuild";
import { embedded } from "./embed.js";

const [entry, ...args] = process.argv.slice(2);
const outfile = `build/${basename(entry, ".ts")}.js`;
await build({
  entryPoints: [entry],
  outfile,
  bundle: true,
  format: "esm",
  platform: "node",
  packages: "external",
  define: embedded(),
});
process.exit(spawnSync(process.execPath, [outfile, ...args], { stdio: "inherit" }).status ?? 1);
