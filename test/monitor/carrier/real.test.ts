// Carrier mode on real recordings. `npm run bench -- carrier` has the rest of them, and smaller faults.
import { expect } from "vitest";
import { placesOf, runDay } from "../../../bench/campaign.js";
import { campaignOf, medianRampM, scatterM } from "../../../bench/carrier-campaign.js";
import { RECORDINGS, readCarriers } from "../../../bench/carrier-recordings.js";
import { loadEsbjerg } from "../../../bench/recordings.js";
import { runSessions } from "../../../bench/sessions.js";
import { quantileOf } from "../../../bindings/stats/quantiles.js";
import { testOnData } from "../../support/environment.js";

async function run(name) {
  const { epochs, options } = await readCarriers(RECORDINGS.find((recording) => recording.name === name));
  const { summary, results } = await runSessions([epochs], options);
  expect(summary.truth.misleading, name).toBe(0);
  return { ...summary, last: results.at(-1) };
}

testOnData("Esbjerg: the levels and the scatter, and small faults at 30 places", async () => {
  const options = { carrier: true };
  const day = await loadEsbjerg("GEC", true);
  const clean = await runDay(day, options);
  expect(clean.filter(({ status, misleading }) => status !== "ok" || misleading)).toEqual([]);
  expect(
    quantileOf(
      clean.map(({ hplM }) => hplM),
      0.5,
    ),
  ).toBeLessThan(4);
  expect(
    quantileOf(
      clean.map(({ vplM }) => vplM),
      0.5,
    ),
  ).toBeLessThan(6);
  expect(scatterM(clean)).toBeLessThan(0.55);
  const places = placesOf(day, clean);
  const outcomeOf = async (kind, size) => {
    const outcome = await campaignOf(day, places, { kind, size }, options);
    expect(outcome).toMatchObject({ unjust: 0, misleading: 0 });
    return outcome;
  };
  expect((await outcomeOf("clock-step", 1)).ages.length).toBe(30);
  expect((await outcomeOf("step", 3)).ages.length).toBeGreaterThanOrEqual(24);
  expect(medianRampM(await outcomeOf("clock-ramp", 0.005), 30, 0.005)).toBeLessThanOrEqual(5);
});

testOnData("Belém's ionosphere is taken out, and so is that of a stream with no model of it", async () => {
  expect((await run("Belém")).vpl.medianM).toBeLessThanOrEqual(10);
  expect((await run("rtcm-msm4-str2")).last.hplM).toBeLessThan(10);
});

testOnData("Toulouse at 1 Hz is quiet, and nothing misleads in a city, on a phone or on foot", async () => {
  expect((await run("Toulouse 12:00")).alarms).toBe(0);
  for (const name of ["Hong Kong", "android-2016-multi", "ubx-walk"]) await run(name);
});

testOnData("a u-blox whose codes drift against its carriers by 0.9 m/s loses its sawtooth", async () => {
  // Code alone errs by 5.5 m, and unfollowed, the drift made it 12 m.
  expect((await run("ubx-coldstart")).truth.horizontal.p95M).toBeLessThan(4.5);
});
