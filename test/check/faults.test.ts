import { expect, test } from "vitest";
import { checkRecording } from "../../bindings/check/check.js";
import { Injector, parseFault } from "../../bindings/check/fault.js";
import { checkDemo } from "../../bindings/files.js";
import { addSeconds } from "../../bindings/gnss/time.js";
import { recordingOf } from "../../bindings/receiver/recording.js";
import { summaryText } from "../../bindings/report.js";
import { Random } from "../../bindings/stats/random.js";
import { collect, expectRefusal } from "../support/run.js";
import { epochsOf, HOME, highestFirst, withErrors } from "../support/sky.js";

const EPOCHS = epochsOf({ epochs: 200 });
const [{ id: ID }] = EPOCHS[0].satellites;

async function summaryOf(epochs, options) {
  const run = await checkRecording(recordingOf("run", epochs), options);
  await collect(run);
  return run.summary();
}

function injected(spec) {
  const injector = new Injector([spec]);
  return EPOCHS.map((epoch) => injector.apply(epoch).satellites[0].pseudorangeM - epoch.satellites[0].pseudorangeM);
}

test.each([
  ["g5:step:-20", { satellite: "G05", kind: "step", size: -20 }],
  ["E11:ramp:0.05m/s@10m+1.5h", { satellite: "E11", kind: "ramp", size: 0.05, start: 600, spanS: 5400 }],
  ["base:G05:slip:0.5/1@60", { receiver: "base", satellite: "G05", kind: "slip", size: 0.5, size2: 1, start: 60 }],
  ["C05:noise:15@12:30:00+90", { satellite: "C05", kind: "noise", size: 15, start: "12:30:00", spanS: 90 }],
])("%s is parsed", (spec, fault) => expect(parseFault(spec)).toEqual(fault));

test.each([
  ["G05", /SATELLITE:KIND:SIZE/],
  ["G05:jump:5", /kind .*"jump"/],
  ["G05:step:5@noon", /start .*"noon"/],
  ["G05:step:5+soon", /SPAN/],
])("%s is refused", (spec, pattern) => expectRefusal(() => parseFault(spec), pattern));

test("a step, a ramp and noise act from their start for their span", () => {
  for (const start of ["3", "10:00:03", "2024-02-04T10:00:03"])
    expect(injected(`${ID}:step:16@${start}+2`).slice(0, 7)).toEqual([0, 0, 0, 16, 16, 0, 0]);
  expect(injected(`${ID}:ramp:0.5@2`).slice(0, 6)).toEqual([0, 0, 0, 0.5, 1, 1.5]);
  // The standard error of a σ from 200 values is 5 %.
  expect(Math.abs(Math.hypot(...injected(`${ID}:noise:15`)) / Math.sqrt(200) / 15 - 1)).toBeLessThan(0.15);
});

/** What a fault adds in the third second to the ranges, the carriers and the rate: of the rover, then of the base. */
function addedToPair(spec, baseLagS = 0) {
  const zero = { pseudorangeM: 0, pseudorange2M: 0, carrierM: 0, carrier2M: 0, rangeRateMps: 0 };
  const satellites = Object.freeze([Object.freeze({ id: "G05", ...zero, frequency2Hz: 1227.6e6 })]);
  const injector = new Injector([spec]);
  const results = EPOCHS.slice(0, 3).map(({ time }) =>
    injector.apply({ time, satellites, base: { time: addSeconds(time, -baseLagS), satellites } }),
  );
  return [results[2], results[2].base].map((one) => Object.keys(zero).map((key) => one.satellites[0][key]));
}

// IS-GPS-200: wavelengths of 0.1903 m and 0.2442 m, and a delay on L2 of (77/60)² = 1.6469 times that on L1.
test.each([
  ["step:3", [3, 3, 0, 0, 0]],
  ["ramp:3", [6, 6, 0, 0, 0]],
  ["clock-ramp:3", [6, 6, 6, 6, 3]],
  ["carrier-step:0.1", [0, 0, 0.1, 0.1, 0]],
  ["carrier-ramp:0.002", [0, 0, 0.004, 0.004, 0]],
  ["slip:0.5/1", [0, 0, 0.0951, 0.2442, 0]],
  ["ionosphere-ramp:0.5", [1, 1.6469, -1, -1.6469, -0.5]],
  ["rate-step:2", [0, 0, 0, 0, 2]],
])("%s moves what it should, at the receiver that is named and no other", (spec, added) => {
  const [moved, still] = [added.map((value) => expect.closeTo(value, 3)), [0, 0, 0, 0, 0]];
  expect(addedToPair(`G05:${spec}`)).toEqual([moved, still]);
  expect(addedToPair(`base:G05:${spec}`)).toEqual([still, moved]);
});

test("a fault on the base follows the base's own time, and needs a base", async () => {
  expect(addedToPair("base:G05:step:3@1", 1.5)[1][0]).toBe(0);
  expect(addedToPair("base:G05:step:3", 5)[1][0]).toBe(3);
  await expectRefusal(() => summaryOf(EPOCHS, { inject: ["base:G05:step:3"] }), /base:G05 needs a base/);
});

test("the summary gives the event, the time to detect, the availability and the errors", async () => {
  const [faulty] = await highestFirst(EPOCHS);
  const summary = await summaryOf(EPOCHS, {
    inject: [`${faulty}:ramp:1@20+40`, "G99:step:5"],
    noise: "geodetic",
    truth: HOME,
    operation: { horizontalM: 9 },
  });
  const [{ detectedAfterS }] = summary.faults;
  expect(detectedAfterS).toBeGreaterThan(1);
  expect(detectedAfterS).toBeLessThan(5);
  expect(summary.events).toEqual([
    {
      kind: "exclusion",
      errorM: expect.closeTo(40, -1),
      // Half-way up the ramp. The 30 quiet epochs that follow would make it 11 m.
      meanErrorM: expect.closeTo(21, -0.8),
      satellite: faulty,
      from: `2024-02-04T10:00:${20 + detectedAfterS}`,
      to: "2024-02-04T10:01:29",
      epochs: 70 - detectedAfterS,
      alarm: expect.objectContaining({ suspect: faulty }),
      readmitted: "2024-02-04T10:01:30",
      observable: expect.toBeOneOf([null, "range"]),
      elevationDeg: expect.closeTo(77, 0),
      injected: true,
    },
  ]);
  // The level is under 9 m with every satellite, and over it after the exclusion.
  expect(summary.operation.epochsMet).toBe(summary.statuses.ok);
  expect(summary).toMatchObject({ alarms: 1, truth: { usable: 200, misleading: 0 }, noiseLooksTooTight: false });
  expect(summaryText(summary)).toMatch(
    new RegExp(`${faulty} +excluded +10:00:2\\d +10:01:29 +\\d+ +[\\w-]+ test, [\\d.]+ against [\\d.]+.* injected`),
  );
  expect(summary.warnings[0].message).toMatch(/fault on G99 had no effect/);
});

test("an error above the protection level is counted, and is the first thing that the summary says", async () => {
  const summary = await summaryOf(EPOCHS.slice(0, 10), { truth: [HOME[0] + 100, HOME[1], HOME[2]] });
  expect(summary.truth.misleading).toBe(10);
  expect(summaryText(summary)).toMatch(/^run: 10 epochs called usable had an error above/);
});

test("when most epochs alarm, the summary says what to try, and that works", async () => {
  const random = new Random(1);
  const noisy = withErrors(EPOCHS, () => 4 * random.normal());
  const text = summaryText(await summaryOf(noisy, { noise: "geodetic" }));
  expect(text.split("\n")[0]).toMatch(/The geodetic noise model does not fit/);
  expect(text).not.toMatch(/found faulty/);
  expect(text).toMatch(/noise model looks too tight.*--noise consumer/);
  expect(await summaryOf(noisy, { noise: "consumer" })).toMatchObject({
    alarms: 0,
    statuses: { ok: EPOCHS.length },
    noiseLooksTooTight: false,
  });
});

test.each([1, 2, 3, 4])(
  "the demo with seed %i shows detection, exclusion and readmission, and never misleads",
  async (seed) => {
    const run = await checkDemo({ seed });
    await collect(run);
    const { events, faults, truth } = run.summary();
    expect(events).toEqual([
      expect.objectContaining({
        kind: "exclusion",
        satellite: faults[0].fault.satellite,
        readmitted: expect.any(String),
      }),
    ]);
    expect(truth).toMatchObject({ usable: 600, misleading: 0 });
  },
);

test("a fault on a satellite that is masked, or already excluded, is neither missed nor detected", async () => {
  const ids = await highestFirst(EPOCHS);
  const inject = [`${ids.at(-1)}:step:200`, `${ids[0]}:step:90`, `${ids[0]}:step:0.001@20`];
  const { faults } = await summaryOf(EPOCHS, { inject, maskDeg: 22 });
  expect(faults.map(({ from, detectedAfterS }) => [from, detectedAfterS])).toEqual([
    [null, null],
    ["2024-02-04T10:00:00", 0],
    [null, null],
  ]);
});

test("the summary says why epochs are not usable", async () => {
  const few = await summaryOf(epochsOf({ systems: "G", epochs: 4 }), { maskDeg: 60 });
  expect(summaryText(few)).toMatch(/Not usable +4 epochs: too few usable satellites/);
});
