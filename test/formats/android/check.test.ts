// The whole pipeline on Android logs: generated ones, then the recordings.
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { ecefOf } from "../../../bindings/gnss/frames.js";
import { androidRows, androidText } from "../../support/android.js";
import { dataFiles, testOnData } from "../../support/environment.js";
import { changed, navigationText } from "../../support/rinex.js";
import { check, distance, expectRefusal, isUsable, usedIds } from "../../support/run.js";
import { MARKER, sceneOf } from "../../support/scene.js";
import { isMisleading } from "../../support/sky.js";

const SCENE = sceneOf({ counts: { G: 8, E: 5, C: 5, R: 5, J: 1 }, intervalS: 1 });
const ROWS = androidRows(SCENE);
const run = (log) => check({ "log.txt": log, "brdc.rnx": navigationText(SCENE) });

/** The scene has 0.1 m of noise, and as much again from whole nanoseconds. */
function expectAtMarker({ epochs }, mostM = 2) {
  expect(epochs.map((epoch) => [epoch.status, usedIds(epoch).length])).toEqual(new Array(6).fill(["ok", 24]));
  for (const { ecefM } of epochs) expect(distance(ecefM, MARKER)).toBeLessThan(mostM);
}

test.each([1, 2, 3, "csv"])(
  "a log of version %s gives the position, plain, packed or from Windows",
  async (version) => {
    const text = androidText(ROWS, version);
    for (const log of [text, gzipSync(text), Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")])
      expectAtMarker(await run(log));
  },
);

test("a faulty satellite is named", async () => {
  const faulty = changed(SCENE, (s, index) => (s.id === "G03" && index >= 3 ? { ...s, C: s.C + 500 } : s));
  const { epochs } = await run(androidText(androidRows(faulty)));
  expect(epochs.map(({ excluded }) => excluded.join())).toEqual(["", "", "", "G03", "G03", "G03"]);
});

test("a clock that restarts at every epoch is no fault", async () => {
  const rows = ROWS.map((row, i) => {
    const epoch = Math.floor(i / SCENE.orbits.length);
    return {
      ...row,
      HardwareClockDiscontinuityCount: epoch,
      FullBiasNanos: row.FullBiasNanos + BigInt([0, 4000, -900, 50, 300000, 0][epoch]),
    };
  });
  expectAtMarker(await run(androidText(rows)));
});

test("a satellite with only L5 is used, though the phone delays that band by 700 m", async () => {
  const l5 = (row) => ({
    ...row,
    CarrierFrequencyHz: 1176450050,
    CodeType: "Q",
    ReceivedSvTimeNanos: row.ReceivedSvTimeNanos - 2350n,
  });
  const rows = ROWS.flatMap((row) =>
    row.ConstellationType !== 1 ? [row] : row.Svid === 4 ? [l5(row)] : [row, l5(row)],
  );
  // These L5 ranges lack their own group delay and ionosphere, of some metres.
  expectAtMarker(await run(androidText(rows)), 4);
});

test("a rounded log is refused, with its name and line", async () => {
  await expectRefusal(
    () => run(androidText(ROWS.map((row) => ({ ...row, FullBiasNanos: "-1.39376E+18" })))),
    /^log.txt, line \d+: FullBiasNanos.*spreadsheet/,
  );
});

// The surveyed test site that Google's tools name, and the first row of ground_truth.csv: that phone is at rest.
const SITE = [-2693671.749, -4297132.643, 3854726.439];
const RECORDINGS = [
  ["android-2016-multi", 207, SITE],
  ["android-2016-dutycycle", 223, SITE],
  // Its first 23 epochs are from before the phone knew the time.
  ["android-s8-v2", 422],
  ["android-gsdc2022", 6, ecefOf(37.395817, -122.102916, -4.488)],
];

for (const [folder, count, truth] of RECORDINGS) {
  testOnData(`${folder} is usable with no flags, and never misleads`, async () => {
    const { epochs } = await check(dataFiles(`receivers/${folder}`, /^(?!ground_truth)/));
    expect(epochs.length).toBe(count);
    expect(epochs.filter(isUsable).length).toBeGreaterThanOrEqual(0.9 * count);
    if (truth) expect(epochs.filter((epoch) => isMisleading(epoch, truth))).toEqual([]);
  });
}

testOnData("a log without a navigation file says which day's to add", async () => {
  await expectRefusal(() => check(dataFiles("receivers/android-pixel7-v3", /txt/)), /navigation file for 2023-11-07/);
});
