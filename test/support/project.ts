// A user's project outside the checkout, with this checkout's build as its installed package.
import { cpSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { compactText, navigationText } from "./rinex.js";
import { sceneOf } from "./scene.js";
import { ubxBytes } from "./ubx.js";

const { name, exports, files } = JSON.parse(readFileSync("package.json", "utf8"));

/** The specifier of every entry that is code. */
export const ENTRIES = Object.keys(exports)
  .filter((path) => exports[path].types)
  .map((path) => name + path.slice(1));

/** The files that the docs' examples name. */
const RECORDING = {
  "site.crx.gz": gzipSync(compactText(sceneOf({ epochs: 30 }))),
  "brdc.rnx.gz": gzipSync(navigationText(sceneOf())),
  "drive.ubx": ubxBytes(sceneOf()),
};
export const recording = () => RECORDING;

/** The projects of one process lie in one folder, and all find the package that is installed there. */
const root = mkdtempSync(join(process.env.PROJECTS_FOLDER, "process-"));
for (const path of ["package.json", ...files])
  cpSync(path, join(root, "node_modules", name, path), { recursive: true });

export const INSTALLED_COMMAND = join(root, "node_modules", name, "dist/cli.js");

export function projectWith(own = {}) {
  const folder = mkdtempSync(join(root, "project-"));
  const manifest = JSON.stringify({ private: true, type: "module", dependencies: { [name]: "*" } });
  for (const [file, data] of Object.entries({ "package.json": manifest, ...own }))
    writeFileSync(join(folder, file), data);
  return folder;
}
