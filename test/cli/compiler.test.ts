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
