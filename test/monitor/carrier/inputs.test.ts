// Carrier mode from the bytes of each kind of input to the summary.
import { describe, expect, test } from "vitest";
import { carrierEpochs } from "../../../bench/carrier-simulation.js";
import { formatTime } from "../../../bindings/gnss/time.js";
import { summaryText } from "../../../bindings/report/summary.js";
import { androidRows, androidText } from "../../support/android.js";
import { changed, compactText, navigationText, observationText } from "../../support/rinex.js";
import { msmFrame, rtcmParts } from "../../support/rtcm.js";
import { check, distance } from "../../support/run.js";
import { C, ionosphereOf, MARKER, sceneOf } from "../../support/scene.js";
import { csvOf, ndjsonOf } from "../../support/table.js";
import { rawxFrame, ubxParts } from "../../support/ubx.js";

const [L1_HZ, L5_HZ] = [1575.42e6, 1176.45e6];
const GAMMA = (L1_HZ / L5_HZ) ** 2;
const INTERVAL_S = 10;
const plain = sceneOf({ counts: { G: 7, E: 6 }, epochs: 30, intervalS: INTERVAL_S, noiseM: 0 });
const nav = navigationText(plain);

/** G02 has no carrier, G03 has one, and the rest have two. The ionosphere is six metres thicker than its model. */
function signalsOf({ id, C: rangeM, D, S }, index) {
  const orbit = plain.orbits.find((one) => one.id === id);
  const modelM = ionosphereOf(orbit, INTERVAL_S * index);
  const delayM = modelM * (id === "G02" || id === "G03" ? 1 : 5);
  const freeM = rangeM - modelM;
  // Galileo OS SIS ICD 2.1, 5.1.5.
  const laterM = id[0] === "E" ? C * (GAMMA - 1) * orbit.groupDelayS : 0;
  return [
    { code: "1C", C: freeM + delayM, L: id === "G02" ? undefined : ((freeM - delayM) * L1_HZ) / C + 17, D, S },
    {
      code: "5Q",
      C: freeM + laterM + GAMMA * delayM,
      L: ((freeM - GAMMA * delayM) * L5_HZ) / C - 31,
      D: (D * L5_HZ) / L1_HZ,
      S,
    },
  ].slice(0, id === "G02" || id === "G03" ? 1 : 2);
}

const framesOf = (write) =>
  plain.epochs.flatMap(({ elapsedS, satellites }, index) =>
    write(
      plain.referenceS + elapsedS,
      satellites.map((s) => ({ id: s.id, signals: signalsOf(s, index) })),
    ),
  );
const types = { all: ["C1C", "L1C", "D1C", "S1C", "C5Q", "L5Q"] };
const asRinex = (sign = 1) =>
  changed(plain, (s, index) => {
    const [first, second] = signalsOf(s, index);
    return { ...s, C: first.C, L: first.L && sign * first.L, C5Q: second?.C, L5Q: second && sign * second.L };
  });
const asAndroid = changed(plain, (s, index) => signalsOf(s, index).map((signal) => ({ id: s.id, ...signal })));
const withoutPhase = (row) =>
  Number.isNaN(row.AccumulatedDeltaRangeMeters)
    ? { ...row, AccumulatedDeltaRangeState: 0, AccumulatedDeltaRangeMeters: 0 }
    : row;
const msm = (timeS, all) =>
  [..."GE"].map((system) =>
    msmFrame(
      timeS,
      all.filter(({ id }) => id[0] === system),
      { last: system === "E" },
    ),
  );

const INPUTS = {
  RINEX: { obs: observationText(asRinex(), { types }), nav },
  "compact RINEX": { obs: compactText(asRinex(), { types }), nav },
  UBX: { log: Buffer.concat([ubxParts(plain).ephemerides, ...framesOf(rawxFrame)]) },
  RTCM: { log: Buffer.concat([rtcmParts(plain).ephemerides, ...framesOf(msm)]) },
  Android: { log: androidText(androidRows(asAndroid).map(withoutPhase)), nav },
};
const alarmsOf = ({ epochs }) =>
  epochs.flatMap(({ alarms }) => alarms.map(({ suspect, test }) => `${suspect} ${test}`));

describe.each(Object.entries(INPUTS))("%s", (format, files) => {
  test("two frequencies remove the ionosphere, a slip is passed over, and a 1 m fault is found", async () => {
    const inject = ["G05:slip:4/3@200", "E03:clock-step:1@250"];
    const run = await check(files, { carrier: true, noise: "geodetic", inject });
    expect([alarmsOf(run), run.summary.carrier]).toEqual([["E03 carrier-step"], "used"]);
    expect(run.warnings).not.toMatch(/carrier/);
    // A message rounds a clock to 0.14 m, and a group delay to as much.
    expect(distance(run.epochs.at(-1).ecefM, MARKER)).toBeLessThan(0.6);
    expect(summaryText(run.summary)).toMatch(
      /slip of 4\/3 cycles on G05 .*no alarm.*clock step of 1 m on E03 .*excluded after 0/s,
    );
  });

  test("without the option, the second code takes out the ionosphere, and the summary names the option", async () => {
    const { epochs, summary } = await check(files, { noise: "geodetic" });
    // A phone states 3 m for each code, so for these five minutes the model is still the better guess.
    expect(distance(epochs.at(-1).ecefM, MARKER)).toBeLessThan(format === "Android" ? 6 : 1);
    expect(summaryText(summary)).toMatch(/code only; .*--carrier/);
  });
});

test("a recording with no phase gets no such hint, and with the option a warning", async () => {
  const files = { obs: observationText(plain, { types: { all: ["C1C", "D1C"] } }), nav };
  expect(summaryText((await check(files)).summary)).not.toMatch(/carrier/);
  expect((await check(files, { carrier: true })).warnings).toMatch(/no carrier phase/);
});

test("RINEX with phases of the wrong sign is named, and checked on its code", async () => {
  const run = await check({ obs: observationText(asRinex(-1), { types }), nav }, { carrier: true, truth: "header" });
  expect(run.warnings).toMatch(/wrong sign/);
  expect([alarmsOf(run), run.summary.truth]).toMatchObject([[], { usable: 30, misleading: 0 }]);
});

test.each([csvOf, ndjsonOf])("a table's carrier columns, with empty cells (%#)", async (write) => {
  const sky = carrierEpochs({ noiseScale: 0.3, epochs: 20, signals: (id) => Number(id.slice(1)) % 5 });
  const empty = write === csvOf ? "" : undefined;
  const rows = sky.flatMap(({ time, satellites }) =>
    satellites.map(({ id, positionM: [x, y, z], ...m }) => ({
      ...{ time: formatTime(time), satellite: id, x, y, z, range: m.pseudorangeM, carrier: m.carrierM ?? empty },
      ...{ range2: m.pseudorange2M ?? empty, carrier2: m.carrier2M ?? empty, frequency2: m.frequency2Hz ?? empty },
      lossOfLock: m.lossOfLock ?? empty,
    })),
  );
  const { id } = sky[19].satellites.find((m) => m.carrier2M && m.id[0] === "E");
  const run = await check({ table: write(rows) }, { carrier: true, inject: [`${id}:clock-step:2@450`] });
  expect([alarmsOf(run), run.warnings]).toEqual([[`${id} carrier-step`], ""]);
});
