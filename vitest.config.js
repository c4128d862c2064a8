import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { sep } from "node:path";
import { defineConfig } from "vitest/config";
import { embedded } from "./scripts/embed.js";
import { COMPILED, compiledSource } from "./test/support/compiled-source.js";

const files = readdirSync("test", { recursive: true })
  .filter((name) => name.endsWith(".test.ts"))
  .map((name) => `test/${name.replaceAll(sep, "/")}`);

// Loading and warming up the source takes longer than most files' tests, so files share a process. One that mocks
// anything, or sets V8's flags, gets a process of its own.
const apart = files.filter((file) => /\bvi\.(?!wait)|node:v8/.test(readFileSync(file, "utf8")));
const shared = files.filter((file) => !apart.includes(file));

/** Each test takes the monitor down other paths, and Node 20 would spend a quarter of the run optimising it again. */
const LESS_COMPILING = ["--max-inlined-bytecode-size-cumulative=200", "--interrupt-budget=300000"];

const define = embedded();

export default defineConfig({
  define,
  test: {
    // With a `maxWorkers` of 0 a project follows the one below, which the command line can override.
    projects: [
      { extends: true, test: { name: "apart", include: apart, maxWorkers: 0 } },
      {
        extends: true,
        plugins: process.argv.includes("run") ? [compiledSource(define)] : [],
        test: {
          name: "shared",
          include: shared,
          isolate: false,
          maxWorkers: 0,
          server: { deps: { external: [COMPILED] } },
        },
      },
    ],
    // Many tests wait for a browser, a socket or a child process, so one worker more than the cores keeps them all busy.
    maxWorkers: availableParallelism() + 1,
    execArgv: ["--max-semi-space-size=64", ...(process.versions.node.startsWith("20.") ? LESS_COMPILING : [])],
    globalSetup: "./test/support/projects-folder.js",
    // Generous, so that a slow machine never decides a result.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    // Node parses these certificates at every start, which takes longer than most commands here. Only npm may need them.
    env: { NODE_EXTRA_CA_CERTS: "", NPM_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS ?? "" },
    reporters: ["default", "./test/support/skips.js"],
  },
});
