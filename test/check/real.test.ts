// The other real recordings. Unless a truth file is given, the truth is the header position.
import { expect } from "vitest";
import { onOneFrequency } from "../../bench/hazards.js";
import { written } from "../../bench/processes.js";
import { expand, plainRinex, readWhole, unzipped } from "../../bench/recordings.js";
import { NO_RTKLIB, runRtklib } from "../../bench/rtklib.js";
import { runSessions } from "../../bench/sessions.js";
import { parseTime } from "../../bindings/gnss/time.js";
import { quantileOf } from "../../bindings/stats/quantiles.js";
import { dataFiles, dataPaths, folderWith, NO_DATA, testOnData, testUnless } from "../support/environment.js";
import { check, distance, isUsable } from "../support/run.js";

testOnData("Toulouse at 1 Hz is quiet on the defaults", async () => {
  for (const systems of ["GEC", undefined]) {
    const { summary } = await check(dataFiles("toulouse", /BRDC|1200/), { systems, truth: "header" });
    expect(summary.alarms).toBeLessThanOrEqual(1);
    expect(summary.truth).toMatchObject({ usable: 900, misleading: 0 });
  }
});

testOnData("Toulouse at 18:00: G27, and only G27, is excluded, although it is wrong from the first epoch", async () => {
  const files = dataFiles("toulouse", /BRDC|1800/);
  const { epochs, summary } = await check(files, { systems: "G", ignoreHealth: true, truth: "header" });
  expect(
    epochs.filter(({ status, excluded }) => status === "excluded" && String(excluded) === "G27").length,
  ).toBeGreaterThanOrEqual(115);
  expect(summary.truth.misleading).toBe(0);
  expect(summary.noiseLooksTooTight).toBe(false);
  const [obedient] = (await check(files, { systems: "G" })).epochs;
  expect(obedient).toMatchObject({
    status: "ok",
    satellites: expect.arrayContaining([expect.objectContaining({ id: "G27", state: "unhealthy" })]),
  });
});

for (const [folder, noise] of [["rinex2"], ["rinex4"], ["phone", "consumer"]]) {
  testOnData(`${folder}: nine epochs in ten are usable, within 4 m, and none misleads`, async () => {
    const { epochs, truth } = (await check(dataFiles(folder), { noise, truth: "header" })).summary;
    expect(truth.usable).toBeGreaterThanOrEqual(0.9 * epochs);
    expect(truth.horizontal.p95M).toBeLessThanOrEqual(4);
    expect(truth.misleading).toBe(0);
  });
}

testOnData("u-blox: nothing misleads as the signals collapse, even without the C/N0 mask", async () => {
  for (const maskCn0DbHz of [undefined, 0]) {
    const { epochs, truth } = (await check(dataFiles("ublox"), { noise: "urban", truth: "header", maskCn0DbHz }))
      .summary;
    expect(epochs).toBe(2072);
    expect(truth.usable).toBeGreaterThanOrEqual(770);
    expect(truth.misleading).toBe(0);
  }
});

testOnData("u-blox on the geodetic model: the summary says that the model is too tight", async () => {
  expect((await check(dataFiles("ublox"), { noise: "geodetic" })).summary.noiseLooksTooTight).toBe(true);
});

testOnData("Hong Kong: half the street canyon is usable, and nothing misleads", async () => {
  const { epochs, summary } = await check(dataFiles("hongkong", /obs|hksc/), {
    noise: "urban",
    truth: dataFiles("hongkong", /csv/)[0],
  });
  const known = epochs.filter((epoch) => isUsable(epoch) && epoch.misleading !== null);
  expect(known.length).toBeGreaterThanOrEqual(243);
  expect(summary.truth.misleading).toBe(0);
  expect(
    quantileOf(
      known.map(({ hplM }) => hplM),
      0.5,
    ),
  ).toBeLessThanOrEqual(150);
  expect(summary.noiseLooksTooTight).toBe(false);
  expect(summary.hpl.medianM).toBeLessThanOrEqual(150);
});

testUnless(NO_DATA, NO_RTKLIB)("positions agree with RTKLIB's on the same files", async () => {
  const folder = folderWith();
  const [navigation, observations] = dataPaths("toulouse", /BRDC|1800/);
  const fixes = runRtklib(folder, [
    written(folder, "a.obs", plainRinex(await expand(observations))),
    written(folder, "a.nav", unzipped(navigation)),
  ]);
  // RTKLIB's single fix is on one frequency.
  const day = await readWhole(dataFiles("toulouse", /BRDC|1800/), { systems: "GEC" });
  const { results: epochs } = await runSessions([day.epochs.map(onOneFrequency)], {});
  const gapsM = epochs.map(({ time, ecefM }) => distance(ecefM, fixes.get(parseTime(time).secondOfWeek).ecefM));
  // The two weight satellites differently, and the ionosphere leaves both about 5 m from the truth that evening.
  expect(quantileOf(gapsM, 0.95)).toBeLessThan(2);
});
