import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { geoidGrid } from "./geoid.js";

const pathOf = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const read = (path) => readFileSync(pathOf(path));
const changedAt = (path) => statSync(pathOf(path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** One of the targets of asconfig.json. It is compiled unless it is newer than its sources and the compiler. */
function core(target) {
  const compiler = "node_modules/assemblyscript/bin/asc.js";
  const { outFile } = JSON.parse(read("asconfig.json")).targets[target];
  const sources = [compiler, "asconfig.json", ...readdirSync(pathOf("assembly")).map((file) => `assembly/${file}`)];
  if (sources.some((source) => changedAt(source) >= changedAt(outFile)))
    execFileSync(process.execPath, [compiler, "--target", target], { cwd: pathOf(""), stdio: ["ignore", 2, 2] });
  return read(outFile);
}

/** The script that a report carries, with uPlot's style and the licences of the libraries in it. */
function viewer() {
  const licences = ["uplot", "fflate"].map((name) => `${name}\n${read(`node_modules/${name}/LICENSE`)}`);
  const { outputFiles } = buildSync({
    entryPoints: [fileURLToPath(new URL("../bindings/report/viewer/main.ts", import.meta.url))],
    bundle: true,
    minify: true,
    target: "es2022",
    write: false,
  });
  // A browser turns CR LF into LF before it takes the hash.
  const code = `/*\n${licences.join("\n")}*/\n${outputFiles[0].text}`.replaceAll("\r", "");
  const style = String(read("node_modules/uplot/dist/uPlot.min.css"));
  return { code, sha256: createHash("sha256").update(code).digest("base64"), style };
}

/** The `define` table that puts the compiled core, the report's script, the geoid and the version into a bundle. */
export function embedded() {
  return {
    EMBEDDED_VIEWER: JSON.stringify(JSON.stringify(viewer())),
    EMBEDDED_CORE: JSON.stringify(core("release").toString("base64")),
    EMBEDDED_RELAXED_CORE: JSON.stringify(core("relaxed").toString("base64")),
    EMBEDDED_GEOID: JSON.stringify(geoidGrid()),
    PACKAGE_VERSION: JSON.stringify(JSON.parse(read("package.json")).version),
  };
}
