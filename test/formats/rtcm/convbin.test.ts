// Every recording, against RTKLIB's conversion of it to RINEX. Tolerances are half a unit of the last printed digit.
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { expect } from "vitest";
import { compareEphemerides, convert, matches, NO_CONVBIN, printedValues } from "../../support/convbin.js";
import { dataPaths, NO_DATA, testUnless } from "../../support/environment.js";
import { decodeRtcm } from "../../support/messages.js";
import { carrierHz } from "../../support/rtcm.js";

const testWithConvbin = testUnless(NO_DATA, NO_CONVBIN);

/** By the millisecond of the GPS day and the satellite, since convbin can lose the week. */
const keyOf = (seconds, id) => `${Math.round(1000 * seconds) % 86400000} ${id}`;

/** convbin reads a file twice, so it counts an MSM4's GLONASS cycles in the right channel even before the ephemeris. */
function inChannel(signal, from, to) {
  if (from === to || to === undefined) return signal;
  return {
    ...signal,
    phaseCycles: (signal.phaseCycles * carrierHz("R", signal.code, to)) / carrierHz("R", signal.code, from),
  };
}

function signalsByKey(messages, leapS) {
  const channels = new Map(messages.filter(({ id }) => id?.[0] === "R").map(({ id, fields }) => [id, fields[10]]));
  const found = new Map();
  for (const { time, satellites } of messages.filter(({ kind }) => kind === "observations")) {
    for (const { id, signals, channel } of satellites) {
      const key = keyOf(time.seconds + (time.scale === "utc" ? leapS : 0), id);
      found.set(key, [
        ...(found.get(key) ?? []),
        ...signals.map((signal) => inChannel(signal, channel, channels.get(id))),
      ]);
    }
  }
  return found;
}

function compareObservations(converted, ours) {
  const wrong = [];
  const seen = new Map();
  let compared = 0;
  for (const { seconds, id, type, text, flags } of printedValues(converted)) {
    const key = keyOf(seconds, id);
    // A signal may come twice in an epoch, in a legacy message and an MSM.
    const signal = (ours.get(key) ?? []).find(
      (signal) => signal.code === type.slice(1) && matches(signal, type[0], text),
    );
    compared++;
    if (!signal) wrong.push(`${key} ${type} ${text}`);
    if (!signal || type[0] !== "L") continue;
    // convbin adds 3 to the flag for a half cycle, and 1 for a loss of lock or the first phase after a gap.
    if (flags >= 3 !== Boolean(signal.halfCycle)) wrong.push(`${key} ${type} half cycle`);
    const continues = seconds - seen.get(id + type) <= 1;
    seen.set(id + type, seconds);
    if (flags === 1 && continues && !signal.lossOfLock) wrong.push(`${key} ${type} loss of lock`);
  }
  return { wrong, compared };
}

/** The week, the time of transmission and what follows it are not in the message. GLONASS's frame time has no day there. */
const isExcused = (id, index) => (id[0] === "R" ? index === 2 || index >= 15 : index === 21 || index >= 27);

// With the date, the leap seconds, and the numbers of values and of records that RTKLIB 2.4.3 finds, rounded down.
const RECORDINGS = [
  ["rtcm-legacy", "2009/12/18 23:00:00", 15, 17_000, 20],
  ["rtcm-msm4-str2", "2018/07/12 23:30:00", 18, 450_000, 80],
  // Only up to the end of the week, where convbin loses the date. rtcm.test.ts covers what follows.
  ["rtcm-msm7-rollover", "2018/07/14 23:50:00", 18, 300_000, 30, 1_150_000],
  ["rtcm-msm7-5hz", "2019/01/20 21:00:00", 18, 85_000, 30],
  ["rtcm-msm7-hiroshima", "2022/12/13 01:00:00", 18, 41_000, 60],
  ["ntrip-bodies", "2024/08/18 21:00:00", 18, 14_000, 30],
  ["rtcm-switch-noeph", "2018/06/13 12:00:00", 18, 79_000, 0],
  ["rtcm-msm5-noeph", "2022/12/13 07:00:00", 18, 450_000, 0],
];

for (const [folder, start, leapS, values, records, length] of RECORDINGS) {
  testWithConvbin(`${folder} decodes as convbin does`, () => {
    const [path] = dataPaths(`receivers/${folder}`, /rtcm3|none/);
    const bytes = (path.endsWith(".gz") ? gunzipSync(readFileSync(path)) : readFileSync(path)).subarray(0, length);
    const { messages } = decodeRtcm(bytes);
    const read = convert(bytes, `-r rtcm3 -tr ${start}`);
    const observations = compareObservations(read("out.obs"), signalsByKey(messages, leapS));
    expect(observations.wrong.slice(0, 5)).toEqual([]);
    expect(observations.compared).toBeGreaterThan(values);
    if (records === 0) return;
    const ephemerides = compareEphemerides(read("out.nav"), messages, isExcused);
    expect(ephemerides.wrong).toEqual([]);
    expect(ephemerides.compared).toBeGreaterThan(records);
  });
}
