// With no flags: streets, ionospheric storms, lost lock and a static antenna that moves, on real recordings.
import { expect } from "vitest";
import { loadRecording } from "../../bench/folders.js";
import { moved, stormSessions, streetSessions } from "../../bench/hazards.js";
import { runSessions } from "../../bench/sessions.js";
import { displace, siteAt } from "../../bindings/gnss/frames.js";
import { secondsBetween } from "../../bindings/gnss/time.js";
import { dataFiles, testOnData } from "../support/environment.js";
import { check } from "../support/run.js";
import { withFields } from "../support/sky.js";

/** Where the simulator put the receiver. */
const SPIRENT_M = [-481819.313, 5507219.954, 3170373.735];

const esbjerg = () => loadRecording("esbjerg", /M[ON]/);

async function expectSafe(sessions, options) {
  const { summary, results } = await runSessions(sessions, options);
  expect(summary.truth.misleading).toBe(0);
  expect(summary.truth.usable).toBeGreaterThanOrEqual(0.8 * results.length);
  return results;
}

for (const carrier of [false, true]) {
  const mode = carrier ? "carrier" : "code";

  testOnData(`${mode}: no street misleads, driven into or parked in from the start`, async () => {
    const day = await esbjerg();
    for (const [openEpochs, epochs] of [
      [4, 9],
      [0, 10],
    ])
      await expectSafe(streetSessions(day, { openEpochs, epochs, axes: 2 }), { truth: day.headerEcefM, carrier });
  });

  testOnData(`${mode}: no storm misleads, and two frequencies keep their level in it`, async () => {
    const day = await esbjerg();
    const options = { truth: day.headerEcefM, carrier };
    await expectSafe(stormSessions(day, { verticalM: 8 }, { places: 4, oneFrequency: true }), options);
    for (const storm of [{ verticalM: 6 }, { verticalM: 15, gradientMmPerKm: 10 }]) {
      const results = await expectSafe(stormSessions(day, storm, { places: 3 }), options);
      expect(results.filter(({ hplM }) => hplM < 12).length).toBeGreaterThan(0.9 * results.length);
    }
  });

  testOnData(`${mode}: losing lock in every epoch narrows no level`, async () => {
    const epochs = (await loadRecording("toulouse", /BRDC|1200/)).epochs.slice(0, 60);
    const locked = (await runSessions([epochs], { carrier })).results;
    const lost = (await runSessions([withFields(epochs, () => ({ lossOfLock: true }))], { carrier })).results;
    for (const [i, { hplM }] of locked.entries()) expect(lost[i].hplM).toBeGreaterThan(0.999 * hplM);
  });

  testOnData(`${mode}: a weak second signal that is 150 m off costs only that signal`, async () => {
    const epochs = (await loadRecording("toulouse", /BRDC|1200/)).epochs.slice(0, 20);
    const { satellites } = (await runSessions([epochs.slice(0, 1)], {})).results[0];
    const { id } = satellites.find((s) => s.id[0] === "E" && s.state === "used" && s.elevationDeg > 30);
    for (const [cn0DbHz2, from] of [
      [20, 0],
      [45, 0],
      [45, 10],
    ]) {
      const spoilt = withFields(
        epochs.slice(from),
        (m) => m.id === id && { cn0DbHz2, pseudorange2M: m.pseudorange2M + 150 },
      );
      const { results } = await runSessions([[...epochs.slice(0, from), ...spoilt]], { carrier });
      expect(results.map(({ status }) => status)).toEqual(epochs.map(() => "ok"));
      expect(results.at(-1).satellites.find((s) => s.id === id)).toMatchObject({
        state: "used",
        dropped: ["second-signal"],
      });
      if (cn0DbHz2 > 25) expect(results[from].alarms).toMatchObject([{ suspect: id, observable: "second-signal" }]);
    }
  });
}

testOnData("a lasting reflection is not averaged away by a static filter under the urban model", async () => {
  const day = await esbjerg();
  const sessions = streetSessions(day, { openEpochs: 0, epochs: 60, axes: 1 }).slice(6, 12);
  await expectSafe(sessions, { truth: day.headerEcefM, motion: "static", noise: "urban" });
});

testOnData("a static antenna that moves off raises an alert, and one that creeps stays bounded", async () => {
  const { epochs, headerEcefM } = await loadRecording("toulouse", /BRDC|1200/);
  const [east] = siteAt(headerEcefM).axes;
  const elapsedS = (time) => Math.max(0, secondsBetween(epochs[20].time, time));
  for (const [speedMps, count, noise] of [
    [2, 40, "auto"],
    [2, 40, "urban"],
    [0.1, 250, "auto"],
  ]) {
    const along = (length) => east.map((x) => x * length);
    const session = epochs
      .slice(0, count)
      .map((e) =>
        moved(e, headerEcefM, along(speedMps * elapsedS(e.time)), along(speedMps * Math.sign(elapsedS(e.time)))),
      );
    const truth = (time) => displace(headerEcefM, along(speedMps * elapsedS(time)));
    const { summary, results } = await runSessions([session], { truth, motion: "static", noise });
    expect(summary.truth.misleading).toBe(0);
    expect(results.slice(0, 21).every(({ status }) => status === "ok")).toBe(true);
    if (speedMps > 1)
      expect(results[21]).toMatchObject({ status: "alert", reason: expect.stringMatching(/antenna moves/) });
  }
});

for (const [folder, pattern, options, mostM] of [
  ["ubx-walk", /ubx/, {}, 25],
  ["ubx-walk", /ubx/, { carrier: true }, 20],
  ["rtcm-msm4-str2", /./, {}, 13],
  ["rtcm-msm7-rollover", /./, {}, 13],
  ["rtcm-msm7-hiroshima", /./, {}, 13],
  ["ubx-f9p-spirent", /ubx/, { asLive: true }, 13],
]) {
  testOnData(`${folder} ${JSON.stringify(options)} has a median HPL of at most ${mostM} m`, async () => {
    const truth =
      folder === "ubx-walk"
        ? dataFiles("receivers/ubx-walk", /truth/)[0]
        : folder.includes("rtcm")
          ? "header"
          : SPIRENT_M;
    const { summary } = await check(
      dataFiles(`receivers/${folder}`, pattern).filter(({ name }) => !name.startsWith("reference")),
      { ...options, truth },
    );
    expect(summary.hpl.medianM).toBeLessThanOrEqual(mostM);
    expect(summary.truth.misleading).toBe(0);
    expect(summary.statuses.ok).toBeGreaterThan(0.95 * summary.epochs);
  });
}
