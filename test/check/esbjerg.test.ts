// The fault-free Esbjerg day, and faults injected into it. The header position is the truth, good to about a metre.
import { expect } from "vitest";
import { faultsAt, placesOf, runDay } from "../../bench/campaign.js";
import { loadEsbjerg } from "../../bench/recordings.js";
import { quantileOf } from "../../bindings/stats/quantiles.js";
import { dataFiles, testOnData } from "../support/environment.js";
import { check, distance, isUsable } from "../support/run.js";

const cache = {};
async function loaded() {
  cache.day ??= await loadEsbjerg("GEC");
  cache.clean ??= await runDay(cache.day);
  return { ...cache, places: placesOf(cache.day, cache.clean) };
}

/** The 50 and 80 m faults serve two tests. */
async function doublyFaulted() {
  const { day, places } = await loaded();
  cache.doubly ??= await runDay(day, { inject: faultsAt(places, "step", [50, 80], 300), engine: "wasm" });
  return cache.doubly;
}

/** For each place, the epochs until all its faulty satellites are excluded, or −1. Nothing may mislead or be blamed wrongly. */
async function delaysIn(results, faults, spanS) {
  const { places } = await loaded();
  expect(results.filter(({ misleading }) => misleading)).toEqual([]);
  return places.map(({ index, satellites }) => {
    const faulty = satellites.slice(0, faults);
    const during = results.slice(index, index + spanS / 30);
    expect(during.flatMap(({ excluded }) => excluded).filter((id) => !faulty.includes(id))).toEqual([]);
    return during.findIndex((result) => isUsable(result) && faulty.every((id) => result.excluded.includes(id)));
  });
}

async function campaign(kind, sizes, spanS, options = {}) {
  const { day, places } = await loaded();
  const results = await runDay(day, { inject: faultsAt(places, kind, sizes, spanS), ...options });
  return delaysIn(results, sizes.length, spanS);
}

const found = (delays) => delays.filter((delay) => delay >= 0).length;

testOnData("GPS, Galileo and BeiDou give a quiet, accurate and bounded day", async () => {
  const { clean } = await loaded();
  expect(clean.filter(isUsable)).toHaveLength(2880);
  expect(clean.filter(({ alarms }) => alarms.length > 0).length).toBeLessThanOrEqual(3);
  expect(clean.filter(({ misleading }) => misleading)).toEqual([]);
  expect(
    quantileOf(
      clean.map(({ horizontalErrorM }) => horizontalErrorM),
      0.95,
    ),
  ).toBeLessThanOrEqual(1.6);
  expect(
    quantileOf(
      clean.map(({ verticalErrorM }) => Math.abs(verticalErrorM)),
      0.95,
    ),
  ).toBeLessThanOrEqual(1.4);
  expect(
    quantileOf(
      clean.map(({ hplM }) => hplM),
      0.5,
    ),
  ).toBeLessThanOrEqual(8);
});

testOnData("the two engines agree to 1 mm, through exclusions too", async () => {
  const { day, places } = await loaded();
  const inject = faultsAt(places, "step", [50, 80], 300);
  const [wasm, twin] = [await doublyFaulted(), await runDay(day, { inject, engine: "ts" })];
  expect(twin.map(({ excluded }) => excluded)).toEqual(wasm.map(({ excluded }) => excluded));
  const gaps = wasm.map((result, i) =>
    Math.max(
      distance(result.ecefM, twin[i].ecefM),
      Math.abs(result.hplM - twin[i].hplM),
      Math.abs(result.vplM - twin[i].vplM),
    ),
  );
  expect(Math.max(...gaps)).toBeLessThan(1e-3);
});

testOnData("all systems, and the station mode, stay as quiet", async () => {
  const all = (await check(dataFiles("esbjerg", /M[ON]/), { truth: "header" })).summary;
  expect(all.alarms).toBeLessThanOrEqual(3);
  expect(all.truth).toMatchObject({ usable: 2880, misleading: 0 });
  const station = await runDay((await loaded()).day, { station: { ecefM: "header", deltaLambda: {} } });
  expect(station.filter(isUsable).length).toBeGreaterThanOrEqual(0.99 * 2880);
  expect(station.filter(({ alarms }) => alarms.length > 0).length).toBeLessThanOrEqual(3);
});

testOnData("GLONASS alone is usable, within 8 m, and never misleads", async () => {
  const { truth } = (await check(dataFiles("esbjerg", /M[ON]/), { systems: "R", truth: "header" })).summary;
  expect(truth.usable).toBeGreaterThanOrEqual(0.9 * 2880);
  expect(truth.horizontal.p95M).toBeLessThanOrEqual(8);
  expect(truth.misleading).toBe(0);
});

testOnData("a 10 m step is excluded within three epochs at each of 30 places", async () => {
  expect(found(await campaign("step", [10], 90))).toBe(30);
});

testOnData("a 5 m step is found at half the places, and no less often at a station", async () => {
  const free = found(await campaign("step", [5], 90));
  expect(free).toBeGreaterThanOrEqual(15);
  expect(found(await campaign("step", [5], 90, { station: { ecefM: "header" } }))).toBeGreaterThanOrEqual(free);
});

testOnData("a ramp of 0.05 m/s is caught by 15 m", async () => {
  const delays = await campaign("ramp", [0.05], 600);
  expect(found(delays)).toBe(30);
  expect(0.05 * 30 * Math.max(...delays)).toBeLessThanOrEqual(15);
});

testOnData("faults of 50 and 80 m at once are both excluded at once", async () => {
  expect(await delaysIn(await doublyFaulted(), 2, 300)).toEqual(Array(30).fill(0));
});
