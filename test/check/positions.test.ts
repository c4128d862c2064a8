// Truths and claims that come from files.
import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { readClaim, readFineTruth, readTruth } from "../../bindings/check/truth.js";
import { Warnings } from "../../bindings/formats/warnings.js";
import { check, expectRefusal } from "../support/run.js";
import { epochsOf, HOME } from "../support/sky.js";
import { ndjsonOf } from "../support/table.js";

const at = (seconds) => ({ week: 2300, secondOfWeek: 36000 + seconds });

/** A table of a drive along x, which starts `offM` from home. */
function table({ offM = 0, speedMps = 0, stepS = 1, accelerationMps2 = 0 } = {}) {
  const rows = Array.from({ length: 101 }, (_, i) =>
    [
      2300,
      36000 + i * stepS,
      HOME[0] + offM + (speedMps + (accelerationMps2 * i * stepS) / 2) * i * stepS,
      HOME[1],
      HOME[2],
    ].join(","),
  );
  return `week,tow,x,y,z\n${rows.join("\n")}\n`;
}

function zipOf(members) {
  const entries = Object.entries(members).map(([name, text]) => [name, Buffer.from(text)]);
  return { name: "day.zip", data: zipSync(Object.fromEntries(entries)) };
}

async function offsetM(read, file, seconds, clockS = 0) {
  const ecefM = (await read(file, new Warnings()))(at(seconds), clockS);
  return ecefM && ecefM[0] - HOME[0];
}

test("the one trajectory in an archive is found among other files", async () => {
  const others = { "README.txt": "A drive.", "ranges.ndjson": ndjsonOf(epochsOf({ epochs: 1 })), "a.bin": "\0\x01" };
  const file = zipOf({ ...others, "x/path.csv.gz": gzipSync(table({ offM: 3 })) });
  for (const read of [readTruth, readClaim]) expect(await offsetM(read, file, 2)).toBeCloseTo(3, 6);
  await expectRefusal(() => readTruth(zipOf(others), new Warnings()), /day.zip: none of its 3 files .* unpack it/);
});

test("one archive can be both the recording and the truth, and says so if it is given only as the first", async () => {
  const file = zipOf({ "ranges.ndjson": ndjsonOf(epochsOf({ epochs: 5 })), "path.csv": table() });
  expect((await check([file])).warnings).toMatch(/day.zip.path.csv: .* the archive that holds it, as the truth/);
  expect((await check([file], { truth: file })).summary.truth).toMatchObject({ usable: 5, misleading: 0 });
});

test("of several trajectories, the name decides, or else the message says how to choose", async () => {
  const named = zipOf({ "truth.csv": table({ offM: 1 }), "claimed.csv": table({ offM: 2 }) });
  expect(await offsetM(readTruth, named, 0)).toBeCloseTo(1, 6);
  expect(await offsetM(readClaim, named, 0)).toBeCloseTo(2, 6);
  const unnamed = zipOf({ "a.csv": table(), "b.csv": table() });
  await expectRefusal(() => readClaim(unnamed, new Warnings()), /2 trajectories \(a.csv, b.csv\); unpack it/);
});

test("a claim is never moved far enough from its own instant to be contradicted for it", async () => {
  const drive = (options) => ({ name: "a.csv", data: table({ speedMps: 20, ...options }) });
  expect(await offsetM(readTruth, drive(), 2.5)).toBeCloseTo(50, 4);
  expect(await offsetM(readClaim, drive(), 2.5)).toBeUndefined();
  // At 20 m/s, 4 ms is 8 cm.
  expect(await offsetM(readClaim, drive(), 2.004)).toBeUndefined();
  expect(await offsetM(readClaim, drive({ speedMps: 0 }), 2.004)).toBe(0);
  // A receiver whose clock is 4 ms fast measured at the whole second.
  expect(await offsetM(readClaim, drive(), 2.004, 0.004)).toBeCloseTo(40, 4);
  expect(await offsetM(readClaim, drive({ stepS: 0.02 }), 1.01)).toBeCloseTo(20.2, 4);
});

test("with a base, a truth is interpolated only where the path is straight to millimetres", async () => {
  const drive = (options) => ({ name: "a.csv", data: table({ speedMps: 20, ...options }) });
  expect(await offsetM(readFineTruth, drive(), 2.5)).toBeCloseTo(50, 4);
  // Half-way, the chord is a·T²/8 from the path: 25 cm for 1 s at 2 m/s², and 2.5 mm for 0.1 s.
  expect(await offsetM(readFineTruth, drive({ accelerationMps2: 2 }), 2.5)).toBeUndefined();
  expect(await offsetM(readFineTruth, drive({ accelerationMps2: 2 }), 2)).toBeCloseTo(44, 4);
  expect(await offsetM(readFineTruth, drive({ accelerationMps2: 2, stepS: 0.1 }), 2.55)).toBeCloseTo(57.5025, 2);
});
