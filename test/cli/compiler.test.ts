import { setFlagsFromString } from "node:v8";
import { expect, vi } from "vitest";
import { CompilerRest } from "../../bindings/cli/compiler.js";
import { testUnless } from "../support/environment.js";

vi.mock("node:v8");
const onNode20 = testUnless(process.versions.v8.startsWith("11.") ? undefined : "only Node 20's compiler is rested");

/** Each flag that is set, after the epoch at which it was. */
function flagsOver(total, doneAt) {
  const [rest, flags] = [new CompilerRest(), []];
  for (let epochs = 250; epochs <= total; epochs += 250) {
    vi.mocked(setFlagsFromString).mockImplementation((flag) => flags.push(`${epochs} ${flag}`));
    rest.update(epochs, doneAt(epochs));
  }
  return flags;
}

onNode20("the compiler rests only near the end of the files, and never on an input of unknown length", () => {
  expect(flagsOver(20_000, (epochs) => epochs / 20_100)).toEqual(["17250 --no-turbofan"]);
  expect(flagsOver(20_000, () => Number.NaN)).toEqual([]);
  // An archive that is held in memory has been read before its first epoch.
  expect(flagsOver(20_000, () => 1)).toEqual(["500 --no-turbofan", "3250 --turbofan"]);
});
