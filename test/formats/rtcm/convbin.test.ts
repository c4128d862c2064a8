// Every recording, against RTKLIB's conversion of it to RINEX. Tolerances are half a unit of the last printed digit.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect } from "vitest";
import { dataPaths, findProgram, folderWith, NO_DATA, testUnless } from "../../support/environment.js";
import { carrierHz } from "../../support/rtcm.js";
import { decodeRtcm } from "../../support/rtcm-messages.js";
import { GPS_ORIGIN_MS } from "../../support/scene.js";

const CONVBIN = findProgram("convbin");
const testWithConvbin = testUnless(NO_DATA, CONVBIN ? undefined : "convbin (RTKLIB) is not installed");

function secondsOf(text) {
  const [year, month, day, hour, minute, second] = text.trim().split(/ +/).map(Number);
  return (Date.UTC(year, month - 1, day, hour, minute) - GPS_ORIGIN_MS) / 1000 + second;
}

function convert(bytes, start) {
  const folder = folderWith({ "in.rtcm3": bytes });
  const flags = `-r rtcm3 -v 3.04 -od -os -f 6 -tr ${start} -o out.obs -n out.nav in.rtcm3`;
  spawnSync(CONVBIN, flags.split(" "), { cwd: folder, stdio: "ignore" });
  return (name) => readFileSync(join(folder, name), "latin1").split(/END OF HEADER *\r?\n/);
}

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

const VALUES = { C: "pseudorangeM", L: "phaseCycles", D: "dopplerHz", S: "cn0DbHz" };

/** convbin holds a Doppler in 24 bits, and C/N0 in thousandths, before it prints them. */
const matches = (signal, kind, text) =>
  Math.abs(signal[VALUES[kind]] - text) < ("CL".includes(kind) ? 0.000501 : 0.00101);

function compareObservations([header, body], ours) {
  const lists = [...header.matchAll(/^(.{60})SYS \/ # \/ OBS TYPES/gm)].map((match) => match[1]).join("");
  const types = Object.fromEntries(
    [...lists.matchAll(/([A-Z]) +\d+((?: +[CLDS]\d[A-Z])+)/g)].map(([, system, list]) => [
      system,
      list.trim().split(/ +/),
    ]),
  );
  const wrong = [];
  const seen = new Map();
  let seconds = 0;
  let compared = 0;
  for (const line of body.split("\n")) {
    if (line[0] === ">") seconds = secondsOf(line.slice(2, 29));
    if (!/^[A-Z]\d\d/.test(line)) continue;
    const key = keyOf(seconds, line.slice(0, 3));
    types[line[0]].forEach((type, i) => {
      const text = line.slice(3 + 16 * i, 17 + 16 * i).trim();
      if (text === "") return;
      const flags = Number(line[17 + 16 * i]);
      // A signal may come twice in an epoch, in a legacy message and an MSM.
      const signal = (ours.get(key) ?? []).find(
        (signal) => signal.code === type.slice(1) && matches(signal, type[0], text),
      );
      compared++;
      if (!signal) wrong.push(`${key} ${type} ${text}`);
      if (!signal || type[0] !== "L") return;
      // convbin adds 3 to the flag for a half cycle, and 1 for a loss of lock or the first phase after a gap.
      if (flags >= 3 !== Boolean(signal.halfCycle)) wrong.push(`${key} ${type} half cycle`);
      const continues = seconds - seen.get(line.slice(0, 3) + type) <= 1;
      seen.set(line.slice(0, 3) + type, seconds);
      if (flags === 1 && continues && !signal.lossOfLock) wrong.push(`${key} ${type} loss of lock`);
    });
  }
  return { wrong, compared };
}

/** The week, the time of transmission and what follows it are not in the message. GLONASS's frame time has no day there. */
const isCompared = (id, index) => (id[0] === "R" ? index !== 2 && index < 15 : index !== 21 && index < 27);

function compareEphemerides([, body], messages) {
  const records = body
    .trimEnd()
    .split(/\n(?=[A-Z])/)
    .filter((record) => "GRECJ".includes(record[0]));
  const wrong = records.filter((record) => {
    const id = record.slice(0, 3);
    const seconds = secondsOf(record.slice(4, 23)) + (id[0] === "C" ? 14 : 0);
    const theirs = record.match(/-?\.\d+D[+-]\d\d/g).map((text) => Number(text.replace("D", "E")));
    // Twelve digits, after the point.
    const agrees = (value, i) => !isCompared(id, i) || Math.abs(value - theirs[i]) <= 5.1e-12 * Math.abs(value);
    return !messages.some(
      (m) => m.id === id && (seconds - m.time.seconds) % m.time.periodS === 0 && m.fields.every(agrees),
    );
  });
  return { wrong: wrong.map((record) => record.slice(0, 23)), compared: records.length };
}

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
    const read = convert(bytes, start);
    const observations = compareObservations(read("out.obs"), signalsByKey(messages, leapS));
    expect(observations.wrong.slice(0, 5)).toEqual([]);
    expect(observations.compared).toBeGreaterThan(values);
    if (records === 0) return;
    const ephemerides = compareEphemerides(read("out.nav"), messages);
    expect(ephemerides.wrong).toEqual([]);
    expect(ephemerides.compared).toBeGreaterThan(records);
  });
}
