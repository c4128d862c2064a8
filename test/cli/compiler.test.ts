import { execFileSync, spawnSync } from "node:child_process";
import { setFlagsFromString } from "node:v8";
import { expect, test, vi } from "vitest";

vi.mock("node:v8");

/** Optimises fresh functions with callees to inline, while a thread turns each flag from its default to its setting and back. */
const stress = (flagSets) => `
  const toggler = \`for (;;) for (const flag of ${JSON.stringify(flagSets.flat())}) require("node:v8").setFlagsFromString(flag);\`;
  const worker = new (require("node:worker_threads").Worker)(toggler, { eval: true });
  worker.once("online", () => {
    let sum = 0;
    for (let round = 0; round < 150; round++) {
      const callee = "(x) => { const point = { x, round: " + round + " };" + "point.x = (point.x + 3) % 7;".repeat(8) + "return point.x; }";
      const caller = eval("(() => { const f = " + callee + "; return (x) => f(x) + f(x + 1); })()");
      for (let i = 0; i < 7000; i++) sum += caller(i);
    }
    console.log(sum);
    worker.terminate();
  });`;

test("every setting may change while another thread compiles", async () => {
  vi.resetModules();
  const { spareTheCompiler } = await import("../../bindings/cli/compiler.js");
  const settings = [];
  vi.mocked(setFlagsFromString).mockImplementation((flag) => settings.push(flag));
  spareTheCompiler("wasm");
  const help = execFileSync(process.execPath, ["--v8-options"], { encoding: "utf8" });
  const defaults = settings.map(
    (flag) => new RegExp(`default: (--(no-)?${flag.replace(/^--(no-)?|=.*/g, "")}(=.*)?)$`, "m").exec(help)[1],
  );
  const run = spawnSync(process.execPath, ["-e", stress([settings, defaults])], { encoding: "utf8" });
  expect(run).toMatchObject({ status: 0, stdout: `${150 * 7000 * 2 * 3}\n` });
});
