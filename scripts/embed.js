import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

const read = (path) => readFileSync(new URL(`../${path}`, import.meta.url));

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

/** The `define` table that puts the compiled core, the report's script and the version into a bundle. */
export function embedded() {
  return {
    EMBEDDED_VIEWER: JSON.stringify(JSON.stringify(viewer())),
    EMBEDDED_CORE: JSON.stringify(read("build/core.wasm").toString("base64")),
    PACKAGE_VERSION: JSON.stringify(JSON.parse(read("package.json")).version),
  };
}
