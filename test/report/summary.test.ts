import { describe, expect, test } from "vitest";
import { checkRecording } from "../../bindings/check/check.js";
import { EventLog } from "../../bindings/check/events.js";
import { regionOf } from "../../bindings/check/regions.js";
import { simulatePair } from "../../bindings/check/simulation-base.js";
import { SurveyTally } from "../../bindings/check/survey.js";
import { nominalConstellation } from "../../bindings/gnss/constellation.js";
import { displace, fromLocal, siteAt } from "../../bindings/gnss/frames.js";
import { recordingOf } from "../../bindings/receiver/recording.js";
import { adviceOn } from "../../bindings/report/advice.js";
import { checkBody } from "../../bindings/report/check-report.js";
import { causeNotices, epochNotes } from "../../bindings/report/epoch-notes.js";
import { Trace } from "../../bindings/report/trace/trace.js";
import {
  csvHeader,
  csvRow,
  geoJsonWriter,
  kmlWriter,
  nmeaSentences,
  summaryJson,
  summaryText,
} from "../../bindings/report.js";
import { Random } from "../../bindings/stats/random.js";
import { timeAt } from "../support/report.js";
import { collect } from "../support/run.js";
import { epochsOf, HOME, highestFirst, withErrors } from "../support/sky.js";

const EPOCHS = epochsOf({ epochs: 40 });
const [HIGHEST, SECOND] = await highestFirst(EPOCHS);

async function checked(options, epochs = EPOCHS) {
  const run = await checkRecording(recordingOf("run", epochs), options);
  const results = await collect(run);
  const summary = run.summary();
  return { results, summary, verdict: JSON.parse(summaryJson(summary)).verdict, text: summaryText(summary) };
}

const CLEAN = await checked({});

function moved(enuM) {
  return displace(HOME, fromLocal(siteAt(HOME), enuM));
}

function cellsOf(result) {
  const cells = csvRow(result)
    .trimEnd()
    .split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/);
  return Object.fromEntries(
    csvHeader()
      .trimEnd()
      .split(",")
      .map((name, i) => [name, cells[i]]),
  );
}

test("the JSON summary has a version, the verdict and every figure", () => {
  expect(JSON.parse(summaryJson(CLEAN.summary))).toMatchObject({
    ...CLEAN.summary,
    version: 1,
    verdict: { level: "good", text: "No fault found. All 40 epochs are usable." },
  });
});

test("the verdict leads with the alert limits, and never calls an epoch beyond them usable", async () => {
  const none = await checked({ operation: { horizontalM: 1 } });
  expect(none.verdict).toEqual({
    level: "bad",
    text: expect.stringMatching(/^Every epoch is beyond the alert limits/),
  });
  expect(none.verdict.text).not.toMatch(/usable/);
  const horizontalM = CLEAN.results.map(({ hplM }) => hplM).sort((a, b) => a - b)[29];
  const some = await checked({ operation: { horizontalM } });
  expect(some.verdict).toEqual({ level: "caution", text: expect.stringMatching(/^10 of 40 epochs are beyond/) });
});

test("a run that ends early says so in its verdict", async () => {
  function* broken() {
    yield* EPOCHS.slice(0, 5);
    throw new Error("the disk failed");
  }
  const run = await checkRecording(recordingOf("run", broken()), {});
  await expect(collect(run)).rejects.toThrow();
  expect(summaryText(run.summary())).toMatch(/^run: The run was cut short.*part that was read.*the disk failed/s);
  expect(summaryText({ ...CLEAN.summary, cutShort: ["a.gz"] })).toMatch(
    /^run: The input was cut short by damage to a.gz/,
  );
});

test("only the settings that differ from the defaults are stated", async () => {
  expect(CLEAN.summary.settings).toEqual({});
  const same = { noise: "auto", motion: "vehicle", systems: "jrceg", doppler: true, threats: "satellites" };
  const { summary, text } = await checked({ ...same, maskDeg: 15, operation: { horizontalM: 30 } }, EPOCHS.slice(0, 2));
  expect(summary.settings).toEqual({ maskDeg: 15, operation: { horizontalM: 30 } });
  for (const output of [text, checkBody(new Trace(), summary)])
    expect(output).toContain("maskDeg 15; operation {horizontalM: 30}");
});

describe("an injected fault", () => {
  const marked = (result) =>
    [
      JSON.stringify(result).includes(`"injected":["${HIGHEST}"]`),
      cellsOf(result).injected === HIGHEST,
      JSON.parse(geoJsonWriter().epoch(result)).properties.injected === HIGHEST,
      kmlWriter().epoch(result).includes(`injected on ${HIGHEST}`),
      nmeaSentences(result).includes(`injected on ${HIGHEST}`),
      epochNotes(result).includes(`fault injected on ${HIGHEST}`),
    ].filter(Boolean).length;

  test("is marked in the verdict, the events and all six outputs, and a real one beside it is not", async () => {
    const real = withErrors(EPOCHS, (id, i) => (id === SECOND && i >= 30 ? 80 : 0));
    const { results, summary, verdict } = await checked({ inject: [`${HIGHEST}:step:80@10+5`] }, real);
    expect(verdict.text).toContain(`A fault was injected on ${HIGHEST}.`);
    expect(summary.events.map(({ satellite, injected }) => [satellite, injected])).toEqual([
      [HIGHEST, true],
      [SECOND, false],
    ]);
    // The exclusion outlasts the fault, and is as little the satellite's own.
    expect(results.map(marked)).toEqual(results.map((_, i) => (i < 10 ? 0 : 6)));
  });

  test("that is missed does not leave a clean verdict", async () => {
    const { verdict } = await checked({ inject: [`${HIGHEST}:step:0.01`] });
    expect(verdict).toEqual({ level: "caution", text: expect.stringMatching(/injected on \w+, and not detected/) });
  });
});

describe("a station's survey", () => {
  test("that is right raises no doubt", async () => {
    const { summary, verdict } = await checked({ station: { ecefM: HOME } });
    expect([summary.survey.doubtful, summary.warnings, verdict.level]).toEqual([false, [], "good"]);
  });

  test.each([8, 20, 200])("that is %i m off is named, with the direction, and no satellite is blamed", async (offM) => {
    const { summary, verdict } = await checked({ station: { ecefM: moved([offM, 0, 0]) } });
    // The fixes themselves are good to about a metre.
    expect(Math.abs(summary.survey.offsetEnuM[0] + offM)).toBeLessThan(1.5);
    expect(verdict.text).toMatch(/The fixes lie [\d.]+ m from the station's position \([\d.]+ m west/);
    expect(verdict.text).not.toMatch(/found faulty and|No fault found/);
    expect(summary.warnings.at(-1).message).toMatch(/^station: the fixes lie about [\d.]+ m from its position/);
  });

  test("that is off does not hide a satellite that is really faulty", async () => {
    const faulty = withErrors(EPOCHS, (id) => (id === HIGHEST ? 90 : 0));
    const { verdict } = await checked({ station: { ecefM: moved([8, 0, 0]) } }, faulty);
    expect(verdict.text).toContain(`check the survey. ${HIGHEST} was found faulty`);
  });

  test("is compared with the last hour of a live run, and with the whole of a file", () => {
    const [live, file] = [true, false].map((isLive) => {
      const tally = new SurveyTally({ ecefM: HOME }, isLive);
      const [before, after] = [0, 9].map((m) => ({ ecefM: moved([0, m, 0]), covarianceEnuM2: [1, 0, 1, 0, 0, 1] }));
      for (let s = 0; s < 40_000; s++) tally.add(s < 37_000 ? before : after, { week: 2300, secondOfWeek: s });
      return tally.summary();
    });
    expect([live.distanceM, file.distanceM]).toEqual([expect.closeTo(9, 3), expect.closeTo(0, 3)]);
  });
});

test("Stanford's regions part the plane at the diagonal and the alert limit", () => {
  const points = [
    [1, 5],
    [1, 20],
    [7, 5],
    [12, 5],
    [30, 20],
    [15, 20],
  ];
  expect(points.map(([errorM, levelM]) => regionOf(errorM, levelM, 10))).toEqual([
    "nominal",
    "unavailable",
    "misleading",
    "hazardous",
    "unavailableAndMisleading",
    "unavailable",
  ]);
});

test("events name the observable that failed, and the group whose λ it was", () => {
  const log = new EventLog(false);
  const [quiet] = CLEAN.results;
  const having = (ids, change) => quiet.satellites.map((one) => (ids.includes(one.id) ? { ...one, ...change } : one));
  const alarm = { suspect: HIGHEST, statistic: 90, threshold: 60 };
  const jolt = { satellites: having([HIGHEST, SECOND], { dropped: ["rate"] }) };
  const exclusion = {
    status: "excluded",
    excluded: [HIGHEST],
    satellites: having([HIGHEST], { state: "excluded", group: [HIGHEST, SECOND] }),
    alarms: [{ ...alarm, test: "lambda", observable: "range" }],
  };
  const changes = [
    { ...jolt, alarms: [{ ...alarm, test: "innovation", observable: "rate" }] },
    {},
    jolt,
    {},
    exclusion,
  ];
  for (const [i, change] of changes.entries()) log.add({ ...quiet, ...change, time: timeAt(i) });
  expect(log.list()).toMatchObject([
    { kind: "dropped", satellite: "several", observable: "rate", epochs: 2, readmitted: timeAt(3), errorM: null },
    { kind: "exclusion", satellite: HIGHEST, observable: "range", group: [HIGHEST, SECOND] },
  ]);
  const text = summaryText({ ...CLEAN.summary, events: log.list(), eventCount: 2, faultEventCount: 1 });
  expect(text).toMatch(/several +Doppler left out/);
  expect(text).toContain(`on the range, of the group ${HIGHEST} ${SECOND}`);
  expect(cellsOf({ ...quiet, ...jolt }).dropped.split(" ")).toContain(`${HIGHEST}:rate`);
});

describe("the cause of a wide bound", () => {
  const CAUSES = [
    "no-ionosphere-model",
    "ionosphere",
    "noisy-rates",
    "noisy-ranges",
    "obstructed-sky",
    "few-satellites",
  ];

  test("has advice with flags for the command, and with none for the page", () => {
    const summary = { ...CLEAN.summary, carrier: "available", limitedBy: { "noisy-rates": 30, ionosphere: 10 } };
    expect(summaryText(summary)).toMatch(/noisy Doppler rates, in 75.0 % .* --carrier/);
    for (const cause of CAUSES) {
      const worst = { ...summary, limitedBy: { [cause]: 40 }, noiseLooksTooTight: true };
      const html = checkBody(new Trace(), worst, "page");
      expect(html).toContain("To narrow it: ");
      expect(html).not.toMatch(/\s--[a-z]/);
    }
  });

  test("has advice that fits the run", () => {
    const measurements = { used: 100, "no-ephemeris": 50 };
    expect(adviceOn("few-satellites", "command", { measurements })).toMatch(/lack orbits/);
    expect(adviceOn("few-satellites", "command", { settings: { systems: "G" }, otherSystems: 9 })).toMatch(/--systems/);
    expect(adviceOn("noisy-rates", "command", { carrier: "absent" })).not.toMatch(/--carrier/);
  });

  /** A receiver at rest on two bands. Each of `changes` may edit a satellite, or leave it out. */
  function pairWith(ionosphere, ...changes) {
    const path = () => ({ ecefM: HOME, velocityMps: [0, 0, 0] });
    const simulation = { constellation: nominalConstellation("GE"), start: EPOCHS[0].time, intervalS: 1, epochs: 50 };
    return [...simulatePair({ ...simulation, path, seed: 1 }, moved([50, 0, 0]))].map((epoch) => ({
      ...epoch,
      corrections: { ionosphere },
      satellites: changes.reduce((satellites, change) => satellites.flatMap(change), epoch.satellites),
    }));
  }
  const random = new Random(2);
  const oneBand = ({ pseudorange2M: _range, carrier2M: _carrier, frequency2Hz: _frequency, ...first }) => first;
  const onlyGps = (satellite) => (satellite.id[0] === "G" ? satellite : []);
  const shaken = (one) => ({
    ...one,
    pseudorangeM: one.pseudorangeM + random.normal(),
    rangeRateMps: one.rangeRateMps + random.normal(),
  });
  const KLOBUCHAR = { alpha: [1e-8, 0, 0, 0], beta: [72000, 0, 0, 0] };
  const THICK = { ...KLOBUCHAR, alpha: [3e-8, 0, 0, 0] };

  test.each([
    ["no-ionosphere-model", "a navigation file", () => [pairWith("unknown", oneBand), pairWith(KLOBUCHAR, oneBand)]],
    ["ionosphere", "a second frequency", () => [pairWith(THICK, oneBand), pairWith(THICK)]],
    ["few-satellites", "more constellations", () => [pairWith("free", onlyGps), pairWith("free"), {}, "geodetic"]],
    ["noisy-rates", "the carrier", () => [pairWith("free", oneBand, shaken), undefined, { carrier: true }]],
    ["noisy-ranges", "a base", () => [pairWith("free", oneBand), undefined, { base: {} }, { rangeM: 8 }]],
  ])("%s is narrowed by %s, as advised", async (cause, _, make) => {
    const [epochs, mended = epochs, options = {}, noise = "auto"] = make();
    const [before, after] = [await checked({ noise }, epochs), await checked({ noise, ...options }, mended)];
    expect(before.summary.limitedBy[cause]).toBeGreaterThanOrEqual(5);
    expect(after.summary.statuses.ok).toBeGreaterThan(40);
    expect(after.summary.hpl.medianM).toBeLessThan(0.9 * before.summary.hpl.medianM);
  });

  test("is announced live once, after it has held", () => {
    const notice = causeNotices();
    const causes = [...Array(3).fill("ionosphere"), ...Array(30).fill("obstructed-sky")];
    const told = causes.flatMap((limitedBy) => notice({ ...CLEAN.results[0], limitedBy }) ?? []);
    expect(told).toEqual([expect.stringMatching(/obstructed sky.*move the antenna/)]);
  });
});
