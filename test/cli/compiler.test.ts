import { execFileSync, spawnSync } from "node:child_process";
import { setFlagsFromString } from "node:v8";
import { expect, test, vi } from "vitest";

vi.mock("node:v8");

async function restOn(v8) {
  const versions = vi.spyOn(process, "versions", "get").mockReturnValue({ ...process.versions, v8 });
  vi.resetModules();
  const { CompilerRest } = await import("../../bindings/cli/compiler.js");
  versions.mockRestore();
  /** Each flag that is set, after the epoch at which it was. */
  return (total, doneAt) => {
    const [rest, flags] = [new CompilerRest(), []];
    for (let epochs = 250; epochs <= total; epochs += 250) {
      vi.mocked(setFlagsFromString).mockImplementation((flag) => flags.push(`${epochs} ${flag}`));
      rest.update(epochs, doneAt(epochs));
    }
    return flags;
  };
}

test("Node 20's compiler rests only near the end of the files, and never on an input of unknown length", async () => {
  const flagsOver = await restOn("11.3.244");
  expect(flagsOver(20_000, (epochs) => epochs / 20_100)).toEqual(["17250 --no-turbofan"]);
  expect(flagsOver(20_000, () => Number.NaN)).toEqual([]);
  // An archive that is held in memory has been read before its first epoch.
  expect(flagsOver(20_000, () => 1)).toEqual(["500 --no-turbofan", "3250 --turbofan"]);
});

test("a later Node's compiler is left alone", async () => {
  expect((await restOn("12.4.254"))(20_000, () => 1)).toEqual([]);
});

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
