// Lets `npm start` and `npm test` work in a fresh clone: installs if the lock file is newer than the install, then builds.
import { execSync } from "node:child_process";
import { statSync } from "node:fs";

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

// npm may write the two lock files in either order.
if (changedAt("node_modules/.package-lock.json") + 5000 < changedAt("package-lock.json")) {
  console.error("Installing the build tools…");
  execSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund", { stdio: ["ignore", 2, 2] });
}
await import("./build.js");
