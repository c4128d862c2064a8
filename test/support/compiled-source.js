// Vitest reads every import through an object, which costs the monitor's tests a fifth of their time. So a single run gives the tests
// the source as plain modules, which Node loads itself. A run that watches for changes keeps Vitest's own.
import { readdirSync, rmSync } from "node:fs";
import { relative, resolve } from "node:path";
import { build } from "esbuild";

const SOURCE = resolve("bindings");
const OUTPUT = resolve("build/modules");

export const COMPILED = /[\\/]build[\\/]modules[\\/]/;

function compile(define) {
  const names = readdirSync(SOURCE, { recursive: true }).filter((name) => name.endsWith(".ts"));
  rmSync(OUTPUT, { recursive: true, force: true });
  return build({
    entryPoints: names.map((name) => resolve(SOURCE, name)),
    outdir: OUTPUT,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    external: ["commander"],
    define,
    logLevel: "error",
  });
}

export function compiledSource(define) {
  let compiling;
  return {
    name: "compiled-source",
    enforce: "pre",
    async resolveId(specifier, importer) {
      if (!importer || !specifier.startsWith(".")) return undefined;
      const path = relative(SOURCE, resolve(importer, "..", specifier));
      if (path.startsWith("..")) return undefined;
      compiling ??= compile(define);
      await compiling;
      return resolve(OUTPUT, path);
    },
  };
}
