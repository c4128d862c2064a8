// Long files are read on a second thread. Nothing that the user sees may depend on that.
import { availableParallelism } from "node:os";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Packer, Unpacker } from "../../bindings/cli/reading/packing.js";
import { summaryText } from "../../bindings/report/summary.js";
import { filesOf } from "../receiver/support.js";
import { objectsOf } from "../support/command.js";
import { cli, dataFiles, dataPaths, folderWith, testOnData, testUnless } from "../support/environment.js";
import { navigationText, observationText } from "../support/rinex.js";
import { check } from "../support/run.js";
import { MARKER, sceneOf } from "../support/scene.js";
import { epochsOf } from "../support/sky.js";
import { ndjsonOf } from "../support/table.js";

/** Makes a file long enough for the thread. */
const PADDING = `${" ".repeat(99)}\n`.repeat(31_000);
const COUNT_THREADS = "data:text/javascript,process.on('worker',()=>console.error('thread'))";
const COUNTING = { ...process.env, NODE_OPTIONS: `--import=${COUNT_THREADS}` };
const onTwoCores = testUnless(availableParallelism() < 2 ? "there is only one core" : undefined);

function run(files, ...args) {
  const result = cli(["check", ...Object.keys(files), ...args], { cwd: folderWith(files), env: COUNTING });
  expect(result.stderr).toMatch(/^thread\n/);
  return result;
}

test("any data comes through packing as it was", () => {
  const vector = fc.tuple(fc.double(), fc.double(), fc.double());
  const key = fc.constantFrom("a", "b", "c", "constructor", "1");
  const anything = fc.anything({ key, withMap: true, withTypedArray: true, withBigInt: true, maxDepth: 3 });
  const value = fc.oneof(
    anything,
    fc.array(fc.record({ vector, anything }, { requiredKeys: [] }), { maxLength: 600, size: "max" }),
  );
  fc.assert(
    fc.property(fc.array(fc.array(value, { maxLength: 3 }), { maxLength: 3 }), (batches) => {
      const [packer, unpacker] = [new Packer(), new Unpacker()];
      for (const values of batches) {
        for (const value of values) packer.add(value);
        const pack = structuredClone(packer.take());
        unpacker.open(pack);
        expect(Array.from({ length: pack.count }, () => unpacker.next())).toEqual(values);
      }
    }),
    { seed: 1, numRuns: 15 },
  );
});

onTwoCores("a long RINEX file gives the library's results and warnings", async () => {
  const scene = sceneOf({ epochs: 200 });
  const files = { obs: `${observationText(scene)}${PADDING}stray\n`, nav: navigationText(scene) };
  const { epochs, warnings } = await check(files, { truth: "header" });
  const result = run(files, "--truth", "header", "--format", "ndjson");
  expect(objectsOf(result)).toEqual(epochs);
  expect(warnings).toMatch(/outside any epoch/);
  expect(result).toMatchObject({ status: 0, stderr: `thread\nwarning: ${warnings}\n` });
});

onTwoCores("a base that is slower than its rover gives the library's results and summary", async () => {
  const rover = sceneOf({ epochs: 40, intervalS: 1 });
  const base = observationText(sceneOf({ epochs: 10, intervalS: 4, clockS: () => 1e-6 }));
  const files = { obs: observationText(rover) + PADDING, nav: navigationText(rover) };
  const { epochs, summary } = await check(files, { base: { files: filesOf({ base }), positionM: MARKER } });
  const options = { cwd: folderWith({ ...files, base }), env: COUNTING };
  const args = ["check", "obs", "nav", "--base", "base", "--base-position", MARKER.join(",")];
  const result = cli([...args, "--format", "ndjson"], options);
  expect(result.stderr).toMatch(/^thread\n/);
  expect(objectsOf(result)).toEqual(epochs);
  expect(epochs.filter(({ solution }) => solution !== "single").length).toBeGreaterThan(30);
  expect(cli(args, options).stdout).toBe(summaryText(summary));
});

onTwoCores("a fault late in a long file costs no epoch before it, and one at the start is named", () => {
  const late = run({ table: `${ndjsonOf(epochsOf({ epochs: 70 }))}${PADDING}{"time":1}\n` }, "--format", "ndjson");
  expect(objectsOf(late)).toHaveLength(70);
  expect(late).toMatchObject({ status: 2, stderr: expect.stringMatching(/error: table, line 31,?071/) });
  const early = run({ nav: navigationText(sceneOf({ epochs: 1 })) + PADDING });
  expect(early).toMatchObject({ status: 2, stderr: expect.stringMatching(/error: nav: there are no observations/) });
});

onTwoCores("a thread that stops without a word leaves the reading to the first", () => {
  const env = { ...process.env, NODE_OPTIONS: "--import=data:text/javascript,process.on('worker',(w)=>w.terminate())" };
  const cwd = folderWith({ table: ndjsonOf(epochsOf({ epochs: 70 })) + PADDING });
  const result = cli(["check", "table", "--format", "ndjson"], { cwd, env });
  expect(result.status).toBe(0);
  expect(objectsOf(result)).toHaveLength(70);
});

testOnData("Esbjerg's carrier day has the library's summary", async () => {
  const { summary } = await check(dataFiles("esbjerg", /M[ON]/), { systems: "E", carrier: true });
  const { stdout } = cli(["check", ...dataPaths("esbjerg", /M[ON]/), "--systems", "E", "--carrier"]);
  expect(stdout).toBe(summaryText(summary));
});
