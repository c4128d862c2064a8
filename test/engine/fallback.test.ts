import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { loadWorkload } from "../../bindings/engine/workloads.js";
import { createEngine } from "../../bindings/engine.js";
import { createMonitor } from "../../bindings/index.js";
import { runStudy } from "../../bindings/study.js";
import { CLI, testUnless } from "../support/environment.js";
import { epochsOf } from "../support/sky.js";

/** A new module has its own instance, which has not yet grown. */
const newModule = () => new WebAssembly.Module(readFileSync("build/core.wasm"));

function refuse(object, method) {
  // biome-ignore lint/complexity/useArrowFunction: it also stands in for a constructor
  vi.spyOn(object, method).mockImplementation(function () {
    throw new RangeError("no room");
  });
}

afterEach(() => vi.restoreAllMocks());

test("when memory cannot grow, auto falls back and says why, wasm refuses, and earlier banks go on", async () => {
  const wasmModule = newModule();
  const workload = { model: "paper", satellites: 6 };
  const bank = await loadWorkload(await createEngine("auto", wasmModule), workload);
  const undisturbed = await loadWorkload(await createEngine("wasm", newModule()), workload);
  for (const each of [bank, undisturbed]) each.step(12);
  refuse(WebAssembly.Memory.prototype, "grow");
  const monitor = await createMonitor({ wasmModule });
  expect(monitor).toMatchObject({ engine: "ts", fallbackReason: expect.stringMatching(/memory.*no room/) });
  expect(monitor.step(epochsOf({ epochs: 1 })[0]).status).toBe("ok");
  await expect(createMonitor({ engine: "wasm", wasmModule })).rejects.toMatchObject({ code: "engine-unavailable" });
  for (const each of [bank, undisturbed]) each.step(12);
  expect(bank.lambda).toEqual(undisturbed.lambda);
  vi.restoreAllMocks();
  expect((await createMonitor({ wasmModule })).engine).toBe("wasm");
});

test("a host that starts a module only asynchronously still gets WASM", async () => {
  refuse(WebAssembly, "Instance");
  expect((await createMonitor({ wasmModule: newModule() })).engine).toBe("wasm");
});

test("a study that loses WASM after it has begun goes on with the twin, and says so once", async () => {
  const options = { wasmModule: newModule(), realisations: 200 };
  const expected = await runStudy("paper", options);
  const warnings = [];
  const onProgress = () => {
    refuse(WebAssembly, "Instance");
    refuse(WebAssembly, "instantiate");
  };
  const result = await runStudy("paper", { ...options, onProgress, onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual([expect.stringMatching(/twin, because.*no room/)]);
  expect(result.modified).toEqual(expected.modified);
});

const onLinux = testUnless(process.platform === "linux" ? undefined : "the limit on address space is Linux's");

/** An instance reserves 8 GB of address space or more. */
function withLittleRoom(...args) {
  return spawnSync("sh", ["-c", 'ulimit -v 4000000; exec "$@"', "sh", process.execPath, ...args], { encoding: "utf8" });
}

/** A current Node sees the limit, and checks bounds in code instead of reserving that much. */
function startsWithLittleRoom() {
  return withLittleRoom("-e", "new WebAssembly.Memory({ initial: 1 })").status === 0;
}

onLinux("short of address space, the command runs, on the twin if it must, and says so", () => {
  const { status, stdout, stderr } = withLittleRoom(CLI, "demo");
  expect(stdout + stderr).toMatch(startsWithLittleRoom() ? /Engine +wasm/ : /twin, because.*memory/);
  expect(stderr).not.toMatch(/\n +at /);
  expect(status).toBe(0);
});

onLinux("short of address space, a library user's process lives on", () => {
  const script = `import { createMonitor } from "./dist/index.js";
    const monitors = await Promise.all(Array.from({ length: 200 }, () => createMonitor()));
    const forced = await createMonitor({ engine: "wasm" }).then((m) => m.engine, (error) => error.code);
    const kinds = new Set(monitors.map((m) => m.engine + (m.fallbackReason ? " with a reason" : "")));
    setTimeout(() => console.log([...kinds, forced].join()), 200);`;
  expect(withLittleRoom("--input-type=module", "-e", script)).toMatchObject({
    status: 0,
    stdout: startsWithLittleRoom() ? "wasm,wasm\n" : "ts with a reason,engine-unavailable\n",
  });
});
