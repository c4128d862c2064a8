// A week of streaming, with new orbits every two hours and a satellite that fails in each, stays in flat memory.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, test, vi } from "vitest";
import { EventLog } from "../../bindings/check/events.js";
import { checkFiles } from "../../bindings/files.js";
import { Navigation } from "../../bindings/gnss/navigation.js";
import { createReceiver } from "../../bindings/receiver.js";
import { changed } from "../support/rinex.js";
import { rtcmBytes } from "../support/rtcm.js";
import { sceneOf } from "../support/scene.js";
import { ubxBytes } from "../support/ubx.js";

const PER_DAY = 12;
/** With each set of orbits. Set it to 7200 for the whole week at 1 Hz. */
const EPOCHS = Number(process.env.GNSS_WEEK_EPOCHS ?? 4);

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

/** It crosses the end of a GPS week. After each day it notes the memory in use. */
function* week(write, bytesByDay) {
  for (let step = 0; step < 7 * PER_DAY; step++) {
    const reference = new Date(Date.UTC(2024, 2, 6) + step * 72e5).toISOString().slice(0, 19);
    const scene = sceneOf({ counts: { G: 8, E: 6 }, epochs: EPOCHS, intervalS: 1, reference });
    for (const orbit of scene.orbits) orbit.issue = step % 200;
    yield write(changed(scene, (s) => (s.id === `G0${2 + (step % 8)}` ? { ...s, C: s.C + 200 } : s)));
    if ((step + 1) % PER_DAY > 0) continue;
    collectGarbage();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    bytesByDay.push(heapUsed + arrayBuffers);
  }
}

async function* pushed(chunks) {
  const receiver = await createReceiver();
  for (const chunk of chunks) yield* receiver.push(chunk);
}

async function* live(chunks) {
  async function* data() {
    yield* chunks;
  }
  yield* await checkFiles([{ name: "line", live: true, data: data() }]);
}

test.each([
  ["UBX, pushed", ubxBytes, pushed],
  ["RTCM, as a live input with its summary", rtcmBytes, live],
])("%s", async (_, write, run) => {
  const sweep = vi.spyOn(Navigation.prototype, "dropBefore");
  const bytesByDay = [];
  let excluded = 0;
  for await (const { status } of run(week(write, bytesByDay))) if (status === "excluded") excluded++;
  expect(excluded).toBeGreaterThan(0.9 * 7 * PER_DAY * EPOCHS);
  // Of the week's 84 sets of records, about the last twelve hours' are left.
  expect(sweep.mock.contexts.at(-1).recordCount).toBeLessThanOrEqual(8 * 14);
  // The compiler's own growth is some hundred kilobytes.
  expect(bytesByDay[6] - bytesByDay[2]).toBeLessThan(1.5e6);
});

test.each([
  [true, "200"],
  [false, "0"],
])("where the run is live (%s), the thousand events that are kept begin at %s", (isLive, from) => {
  const log = new EventLog(isLive);
  const quiet = { excluded: [], excludedConstellations: [], alarms: [], satellites: [] };
  for (let i = 0; i < 1200; i++) for (const status of ["alert", "ok"]) log.add({ ...quiet, time: String(i), status });
  expect([log.count, log.list().length, log.list()[0].from]).toEqual([1200, 1000, from]);
});
