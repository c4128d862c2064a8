// The verdict across stations, from the library entry.
import { build } from "esbuild";
import { expect, test } from "vitest";
import { readWhole } from "../../bench/recordings.js";
import { checkRecording } from "../../bindings/check/check.js";
import { LiveJudge } from "../../bindings/network/live.js";
import { EpochReducer } from "../../bindings/network/station-epoch.js";
import { compareStations, createNetwork } from "../../bindings/network.js";
import { recordingOf } from "../../bindings/receiver/recording.js";
import { Random } from "../../bindings/stats/random.js";
import { dataFiles, testOnData } from "../support/environment.js";
import { monitorAll, simulatedNetwork } from "../support/network.js";
import { collect, expectRefusal, isUsable } from "../support/run.js";

const START = 30;
const TWENTY = simulatedNetwork({ epochs: START + 5, seed: 2 });
const NAMES = TWENTY.map(({ name }) => name);
/** It stands at 63°. */
const HIGH = "G07";

/** @param sizesM The step at each of the first stations. */
const stepped = (sizesM) =>
  monitorAll(TWENTY.slice(0, sizesM.length), (id, epoch, station) =>
    id === HIGH && epoch >= START ? sizesM[station] : 0,
  );
const alarmed = (results) => Object.values(results).filter((run) => run.some(({ alarms }) => alarms.length > 0)).length;

/** Stations that checked nothing would report no event either, so most epochs must be usable. */
async function expectNoEvent(results) {
  const epochs = Object.values(results).flat();
  expect(epochs.filter(isUsable).length).toBeGreaterThan(0.9 * epochs.length);
  expect(await compareStations(results)).toEqual([]);
}

test("twenty stations find a step of half the size that most of them miss alone", async () => {
  expect(alarmed(await stepped(Array(20).fill(2.2)))).toBeLessThan(10);
  const results = await stepped(Array(20).fill(1.1));
  expect(alarmed(results)).toBe(0);
  const events = await compareStations(results);
  expect(events).toMatchObject([{ satellite: HIGH, verdict: "satellite", stations: NAMES, alarmedAt: [] }]);
  // The mean of twenty steps has a σ of about 0.16 m.
  expect(Math.abs(events[0].errorM - 1.1)).toBeLessThan(0.4);
});

test("without a fault, the test across stations fails no more often than it says", async () => {
  const results = await monitorAll(simulatedNetwork({ stations: 8, epochs: 300 }));
  expect(Object.values(results).flat().filter(isUsable).length).toBe(2400);
  expect(await compareStations(results)).toEqual([]);
  const loose = await compareStations(results, { falseAlarmProbability: 0.5 });
  expect(loose.length).toBeGreaterThan(0);
  expect((await compareStations(results, { falseAlarmProbability: 0.03 })).length).toBeLessThanOrEqual(9);
});

test("a step that a new ephemeris explains is no fault", async () => {
  const results = await stepped(Array(20).fill(1.1));
  for (const run of Object.values(results)) run[START].satellites.find(({ id }) => id === HIGH).orbitStepM = 1.1;
  await expectNoEvent(results);
});

test("noise that all stations share is not taken for a fault", async () => {
  const random = new Random(5);
  const shared = new Map();
  const errorM = (id, epoch) => shared.get(id + epoch) ?? shared.set(id + epoch, 0.3 * random.normal()).get(id + epoch);
  await expectNoEvent(await monitorAll(TWENTY, errorM));
});

test.each([
  [[40, 40, 40], "satellite", ["S01", "S02", "S03"], []],
  [[0, 40, 0], "station", ["S02"], ["S01", "S03"]],
  [[40, -40], "undecided", ["S01", "S02"], []],
  [[40], "undecided", ["S01"], []],
])("steps of %j m have the verdict %s", async (sizesM, verdict, stations, soundAt) => {
  const results = await stepped(sizesM);
  const [from, to] = [START, -1].map((index) => results.S01.at(index).time);
  const events = await compareStations(results);
  expect(events).toMatchObject([{ satellite: HIGH, from, to, verdict, stations, soundAt }]);
  expect(await compareStations(Object.fromEntries(Object.entries(results).reverse()))).toEqual(events);
});

for (const [pair, folders, satellite, start] of [
  ["Stromlo", [["receivers/rtcm-msm7-rollover"], ["stromlo-base"]], "G14", "23:51:20"],
  [
    "Fujisawa",
    [
      ["fujisawa", /^3034|P\.gz/],
      ["fujisawa", /^SEPT/],
    ],
    "G15",
    "06:30:40",
  ],
]) {
  testOnData(`the ${pair} pair tells a fault in one receiver from one in both`, async () => {
    const runs = [];
    for (const folder of folders) {
      const epochs = (await readWhole(dataFiles(...folder), { systems: "GE" })).epochs.slice(0, 110);
      const run = async (inject) => collect(await checkRecording(recordingOf(pair, epochs), { inject }));
      runs.push({ sound: await run([]), faulty: await run([`${satellite}:step:25@${start}+20`]) });
    }
    const judged = (a, b) => compareStations({ a: runs[0][a], b: runs[1][b] });
    const event = (verdict, stations) => [{ satellite, verdict, stations, errorM: expect.closeTo(25, -0.5) }];
    await expectNoEvent({ a: runs[0].sound, b: runs[1].sound });
    expect(await judged("faulty", "sound")).toMatchObject(event("station", ["a"]));
    expect(await judged("sound", "faulty")).toMatchObject(event("station", ["b"]));
    expect(await judged("faulty", "faulty")).toMatchObject(event("satellite", ["a", "b"]));
  });
}

test("results that come as they are made give the verdict of the whole", async () => {
  const results = await stepped([40, 40, 40]);
  const changes = [];
  const network = createNetwork({ patienceS: 600, onEvent: (change, event) => changes.push([change, event]) });
  for (const i of results.S01.keys()) for (const name of ["S03", "S01", "S02"]) network.add(name, results[name][i]);
  network.end();
  expect(changes.map(([change]) => change)).toEqual(["open", "close"]);
  expect([changes[1][1]]).toEqual(await compareStations(results));
});

test("a station that falls silent holds up the others for no longer than their patience", async () => {
  const results = await stepped([40, 40, 40]);
  const opened = [];
  let nowS = 0;
  const judge = new LiveJudge({ onEvent: (_, event) => opened.push({ ...event, nowS }) }, () => nowS);
  const reducers = Object.keys(results).map((name) => [name, new EpochReducer()]);
  for (; nowS < START + 5; nowS++)
    for (const [name, reducer] of nowS < START ? reducers : reducers.slice(1))
      judge.add(name, reducer.reduce(results[name][nowS]));
  expect(opened).toMatchObject([{ verdict: "satellite", stations: ["S02", "S03"], nowS: START + 2 }]);
});

test("what is not a station's results is refused", async () => {
  await expectRefusal(() => compareStations({ a: 5 }), /station "a" must be a list/);
  await expectRefusal(() => compareStations({ a: [{}] }), /must be a monitor's result/);
  await expectRefusal(() => compareStations({}, { falseAlarmProbability: 2 }), /falseAlarmProbability/);
});

test("the entry bundles for a browser", async () => {
  const options = {
    entryPoints: ["bindings/network.ts"],
    bundle: true,
    write: false,
    platform: "browser",
    format: "esm",
  };
  expect((await build(options)).outputFiles[0].text).toMatch(/export {\s+compareStations,\s+createNetwork/);
});
