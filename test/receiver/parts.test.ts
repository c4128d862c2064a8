// RTCM's messages of one time form one epoch, and a system with a wrong time costs no other.
import fc from "fast-check";
import { expect, test } from "vitest";
import { createReceiver } from "../../bindings/receiver.js";
import { only } from "../support/expect.js";
import { changed } from "../support/rinex.js";
import { ephemerisFrame, msmFrame, rtcmBytes, rtcmParts, satellitesOf } from "../support/rtcm.js";
import { check, expectRefusal, usedIds } from "../support/run.js";
import { sceneOf } from "../support/scene.js";

const sceneAt = (intervalS) => sceneOf({ counts: { G: 7, E: 5, C: 5, R: 4 }, intervalS, epochs: 8 });
const SCENE = sceneAt(1);
const { ephemerides } = rtcmParts(SCENE);
const systemsOf = (epoch) => [...new Set(usedIds(epoch).map((id) => id[0]))].sort().join("");
const outline = (epochs) => epochs.map((epoch) => [epoch.status, systemsOf(epoch)]);

/** A frame for each system of each epoch. `closing` names the systems whose messages have the closing bit. */
function framesOf(order, closing, offsetOf = (_system, _index) => 0, scene = SCENE) {
  return scene.epochs.flatMap((epoch, index) =>
    [...order].map((system) => {
      const satellites = satellitesOf(scene, epoch).filter(({ id }) => id[0] === system);
      const timeS = scene.referenceS + epoch.elapsedS + offsetOf(system, index);
      return { index, system, bytes: msmFrame(timeS, satellites, { last: closing.includes(system) }) };
    }),
  );
}
const logOf = (frames) => Buffer.concat([ephemerides, ...frames.map(({ bytes }) => bytes)]);

async function pushed(bytes) {
  const receiver = await createReceiver();
  return [...receiver.push(bytes), ...receiver.end()];
}

test.each(["", "G", "C", "E", "CERG"])("closing bits on %j: any start and any lost frame cost no other", (closing) => {
  const all = framesOf("CERG", closing);
  return fc.assert(
    fc.asyncProperty(fc.nat(3), fc.integer({ min: 8, max: 19 }), async (start, lost) => {
      const frames = all.filter((_, i) => i >= start && i !== lost);
      const systemsAt = (index) => frames.flatMap((frame) => (frame.index === index ? frame.system : []));
      const expected = SCENE.epochs.map((_, index) => ["ok", systemsAt(index).sort().join("")]);
      const { epochs, warnings } = await check({ log: logOf(frames) });
      expect(outline(epochs).slice(-7)).toEqual(expected.slice(-7));
      expect(warnings).not.toMatch(/the time of/);
      // A live reader has to learn that the closing bit is misplaced.
      expect(outline(await pushed(logOf(frames))).slice(-5)).toEqual(expected.slice(-5));
    }),
    { seed: 1, numRuns: 4 },
  );
});

test.each([
  ["CERG", "G", 1, 1],
  ["GREC", "G", -1, 1],
  ["GREC", "G", 1, 1],
  ["CERG", "G", -1, 1],
  ["GREC", "C", 0.2, 0.2],
  ["RGEC", "R", -30, 30],
])("in the order %s, %s is left out if it is %d s off at an interval of %d s", async (order, wrong, offS, stepS) => {
  const frames = framesOf(order, order[3], (system) => (system === wrong ? offS : 0), sceneAt(stepS));
  const expected = Array(8).fill(["ok", "CEGR".replace(wrong, "")]);
  const { epochs, warnings } = await check({ log: logOf(frames) });
  expect(outline(epochs)).toEqual(expected);
  expect(warnings).toMatch(new RegExp(`log, byte \\d+: the time of \\w+ is ${offS}(\\.\\d)? s off`));
  expect(outline(await pushed(logOf(frames))).slice(-6)).toEqual(expected.slice(-6));
});

test.each([
  ["CERG", 1],
  ["GREC", -1],
])("in the order %s, a time that is %i s off for a while costs its system for that while", async (order, offS) => {
  const frames = framesOf(order, "", (system, index) => (system === "G" && index >= 2 && index < 5 ? offS : 0));
  const found = outline((await check({ log: logOf(frames) })).epochs);
  expect(found.map(([status]) => status)).toEqual(Array(8).fill("ok"));
  expect([0, 3, 7].map((index) => found[index][1])).toEqual(["CEGR", "CER", "CEGR"]);
});

test("a faulty satellite is not taken for its system's time", async () => {
  for (const { id } of SCENE.orbits.filter((orbit) => /R|G02/.test(orbit.id))) {
    const faulty = changed(SCENE, (s) => (s.id === id ? { ...s, C: s.C + 400, L: undefined } : s));
    const { epochs, warnings } = await check({ log: rtcmBytes(faulty) });
    expect([epochs.at(-1).excluded, /the time of/.test(warnings)]).toEqual([[id], false]);
  }
});

test("stored records of last week at the start of a file do not date it", async () => {
  const stale = only(/G/, SCENE).orbits.map((orbit) => ephemerisFrame(orbit, SCENE.referenceS, { weeksOff: -1 }));
  const log = Buffer.concat([...stale, ...rtcmParts(SCENE).epochs.toSpliced(3, 0, ephemerides)]);
  const { epochs } = await check({ log });
  expect(epochs.map(({ time, status }) => [time.slice(0, 10), status])).toEqual(Array(8).fill(["2024-03-06", "ok"]));
});

test("live, records of last week that the ranges contradict do not date the stream", async () => {
  const stale = only(/G/, SCENE).orbits.map((orbit, i) =>
    ephemerisFrame({ ...orbit, phase: orbit.phase + 0.01 * i }, SCENE.referenceS, { weeksOff: -1 }),
  );
  const results = await pushed(Buffer.concat([...stale, ...rtcmParts(SCENE).epochs.toSpliced(3, 0, ephemerides)]));
  expect(results.map(({ time }) => time.slice(0, 10))).toEqual(Array(8).fill("2024-03-06"));
  expect(outline(results).slice(3)).toEqual(Array(5).fill(["ok", "CEGR"]));
});

test("GLONASS alone asks for the date, and is checked with it", async () => {
  const log = rtcmBytes(sceneOf({ counts: { R: 8 }, intervalS: 1 }));
  await expectRefusal(() => check({ log }), /ephemerides do not tell it.*--date/);
  expect(outline((await check({ log }, { date: "2024-03-06" })).epochs)).toEqual(Array(6).fill(["ok", "R"]));
});
