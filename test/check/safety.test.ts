// With no flags, on real recordings: cities, a phone, a wrong constellation, and ranges that arrive corrected.
import { expect } from "vitest";
import { loadRecording, truthFile } from "../../bench/folders.js";
import { coldStarts, corrected, halfHours, runSessions, shifted } from "../../bench/sessions.js";
import { dataFiles, testOnData } from "../support/environment.js";
import { check } from "../support/run.js";
import { keeping } from "../support/sky.js";
import { ndjsonOf } from "../support/table.js";

for (const [folder, pattern, usable, errorM] of [
  ["berlin", /ndjson/, 608, 50],
  ["hongkong", /obs|hksc/, 400, 22],
]) {
  testOnData(`${folder} is usable and never misleads, whole or from cold starts`, async () => {
    const { epochs } = await loadRecording(folder, pattern);
    for (const noise of [undefined, "urban"]) {
      const options = { noise, truth: truthFile(folder) };
      const { truth } = (await runSessions([epochs], options)).summary;
      expect(truth.misleading).toBe(0);
      expect(truth.usable).toBeGreaterThanOrEqual(usable);
      expect(truth.horizontal.p95M).toBeLessThanOrEqual(errorM);
      const cold = (await runSessions(coldStarts(epochs), options)).summary.truth;
      expect(cold.misleading).toBe(0);
      expect(cold.usable).toBeGreaterThan(0.9 * cold.epochs);
    }
  });
}

testOnData("no start at any epoch of Berlin takes its sky for open and misleads", async () => {
  const { epochs } = await loadRecording("berlin", /ndjson/);
  const sessions = epochs.map((_, i) => epochs.slice(i, i + 2));
  const { truth } = (await runSessions(sessions, { truth: truthFile("berlin") })).summary;
  expect(truth.misleading).toBe(0);
  expect(truth.usable).toBeGreaterThan(0.9 * truth.epochs);
});

testOnData("the phone gets the consumer model, and no satellite is blamed", async () => {
  const { summary } = await check(dataFiles("phone"), { truth: "header" });
  expect(summary.truth.usable).toBeGreaterThanOrEqual(590);
  expect(summary.hpl.medianM).toBeLessThanOrEqual(20);
  expect(summary).toMatchObject({ statuses: { excluded: 0, alert: 0 }, truth: { misleading: 0 } });
  expect(summary.noise.epochs.consumer).toBeGreaterThan(500);
});

// The benchmark runs every system at every size. These are the ones that come closest to misleading.
for (const [systems, system, shiftM] of [
  ["GE", "G", 10],
  ["GE", "E", 20],
  ["EC", "C", 10],
  ["EC", "C", 20],
  ["GC", "C", 50],
  ["EC", "C", 100],
  ["GECRJ", "G", 10],
  ["GECRJ", "G", 50],
  ["GECRJ", "E", 50],
]) {
  testOnData(`Esbjerg with ${systems}, and ${system} shifted by ${shiftM} m, never misleads`, async () => {
    const { epochs, headerEcefM } = await loadRecording("esbjerg", /M[ON]/);
    const sessions = halfHours(epochs).map((session) => session.map((e) => shifted(e, systems, system, shiftM)));
    const { summary, results } = await runSessions(sessions, { truth: headerEcefM });
    expect(summary.truth.misleading).toBe(0);
    expect(results.flatMap(({ excluded }) => excluded).filter((id) => id[0] !== system)).toEqual([]);
    if (systems.length > 2) expect(summary.truth.usable).toBeGreaterThanOrEqual(0.9 * 960);
    // Two constellations cannot outvote each other, so a large shift is an alert. A small one is often within the levels.
    expect(summary.statuses.unavailable).toBeLessThanOrEqual(0.15 * 960);
    if (shiftM <= 10) expect(summary.truth.usable).toBeGreaterThanOrEqual(0.3 * 960);
  });
}

testOnData("at Toulouse, a constellation that drifts at 0.2 m/s neither misleads nor outvotes another", async () => {
  const { epochs, headerEcefM } = await loadRecording("toulouse", /1200_15M|BRDC/);
  // Four of Galileo have a place of their own, with none to spare.
  const four = keeping(epochs, (id) => id !== "E30");
  for (const [sky, systems, system] of [
    [epochs, "GE", "G"],
    [epochs, "EC", "C"],
    [four, "GE", "G"],
  ]) {
    const drifting = sky.slice(0, 200).map((epoch, i) => shifted(epoch, systems, system, 0.2 * i));
    const { summary, results } = await runSessions([drifting], { truth: headerEcefM });
    expect(summary.truth).toMatchObject({ epochs: 200, misleading: 0 });
    expect(summary.truth.usable).toBeGreaterThanOrEqual(40);
    // The first to stand out cannot be told from a single fault.
    expect(Math.max(...results.map(({ excluded }) => excluded.length))).toBeLessThanOrEqual(1);
    expect(results.at(-1).reason).toMatch(/constellations disagree/);
  }
});

for (const motion of ["vehicle", "static"]) {
  testOnData(`Belém never misleads, as RINEX or as a corrected table (${motion})`, async () => {
    const { epochs, headerEcefM } = await loadRecording("belem", /./);
    const table = ndjsonOf(epochs.map((epoch) => corrected(epoch, headerEcefM)));
    const options = { motion, truth: headerEcefM };
    for (const { summary } of [await runSessions([epochs], options), await check({ table }, options)]) {
      expect(summary.truth.misleading).toBe(0);
      expect(summary.truth.usable).toBeGreaterThan(2850);
    }
  });
}
