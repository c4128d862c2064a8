import { readFileSync } from "node:fs";

/** The `define` table that puts the compiled core and the version into a bundle. */
export function embedded() {
  const read = (path) => readFileSync(new URL(`../${path}`, import.meta.url));
  return {
    EMBEDDED_CORE: JSON.stringify(read("build/core.wasm").toString("base64")),
    PACKAGE_VERSION: JSON.stringify(JSON.parse(read("package.json")).version),
  };
}
