// A user's project outside the checkout, with this checkout's build as its installed package.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { folderWith } from "./environment.js";
import { compactText, navigationText } from "./rinex.js";
import { sceneOf } from "./scene.js";
import { ubxBytes } from "./ubx.js";

const { name, exports, files } = JSON.parse(readFileSync("package.json", "utf8"));

/** The specifier of every entry that is code. */
export const ENTRIES = Object.keys(exports)
  .filter((path) => exports[path].types)
  .map((path) => name + path.slice(1));

/** The files that the docs' examples name. */
export const recording = () => ({
  "site.crx.gz": gzipSync(compactText(sceneOf({ epochs: 30 }))),
  "brdc.rnx.gz": gzipSync(navigationText(sceneOf())),
  "drive.ubx": ubxBytes(sceneOf()),
});

export function projectWith(own = {}) {
  const folder = folderWith({ "package.json": '{ "private": true, "type": "module" }', ...own });
  for (const path of ["package.json", ...files])
    cpSync(path, join(folder, "node_modules", name, path), { recursive: true });
  return folder;
}
