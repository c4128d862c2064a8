// Against two converters: RTKLIB 2.4.3's convbin, and RTKLIB-EX 2.5.1's conversions that come with the recordings.
import { describe, expect } from "vitest";
import { unzipped } from "../../../bench/recordings.js";
import { Random } from "../../../bindings/stats/random.js";
import { compareEphemerides, convert, matches, NO_CONVBIN, printedValues } from "../../support/convbin.js";
import { dataPaths, NO_DATA, testOnData, testUnless } from "../../support/environment.js";
import { decodeUbx } from "../../support/messages.js";
import { sceneOf } from "../../support/scene.js";
import { LAYOUTS, WEEK_S } from "../../support/subframes.js";
import { broadcastOf, rawxFrame, subframeFrames } from "../../support/ubx.js";

const fileOf = (folder, pattern) => unzipped(dataPaths(`receivers/${folder}`, pattern)[0]);

/** Signals are matched by band, since RTKLIB-EX names most tracking modes X. */
function compareObservations(converted, messages) {
  const keyOf = (seconds, id, code) => `${seconds.toFixed(4)} ${id} ${code[0]}`;
  const ours = new Map();
  const slips = {};
  for (const { time, satellites = [] } of messages) {
    for (const { id, signals } of satellites) {
      for (const signal of signals) {
        const track = id + signal.code;
        slips[track] = (slips[track] ?? 0) + Number(signal.lossOfLock === true);
        ours.set(keyOf(time.week * WEEK_S + time.secondOfWeek, id, signal.code), { ...signal, slips: slips[track] });
      }
    }
  }
  const wrong = [];
  const previous = new Map();
  let compared = 0;
  for (const { seconds, id, type, text, flags } of printedValues(converted)) {
    const key = keyOf(seconds, id, type.slice(1));
    const signal = ours.get(key) ?? {};
    compared++;
    if (!matches(signal, type[0], text)) wrong.push(`${key} ${type} ${text} ${JSON.stringify(signal)}`);
    else if (type[2] !== "X" && type[2] !== signal.code[1]) wrong.push(`${key} ${type} is not ${signal.code}`);
    // RTKLIB-EX judges the half cycle of SBAS by the lock time.
    if (type[0] !== "L" || id[0] === "S") continue;
    if (Boolean(flags & 2) !== signal.halfCycle) wrong.push(`${key} half cycle`);
    // Both converters also flag a signal's first phase, and the one at which its half cycle is resolved or lost.
    const before = previous.get(id + type);
    previous.set(id + type, signal);
    if (flags & 1 && before?.halfCycle === signal.halfCycle && before.slips === signal.slips) wrong.push(`${key} slip`);
  }
  return { wrong, compared };
}

/** GPS's week has ten bits, and GLONASS's frame time no day. A record that is repeated has several times of transmission. */
function isExcused(id, index, ours, theirs) {
  // These conversions have no fifth line for GLONASS.
  if (id[0] === "R") return index >= 15 || (index === 2 && (ours - theirs) % 30 === 0);
  // RTKLIB-EX writes a count of 12-minute intervals in place of BeiDou's AODE, which convbin has.
  if (id[0] === "C" && index === 3) return theirs > 31;
  return index === 27 || (index === 21 && (theirs - ours) % 1024 === 0);
}

function expectEqual(messages, read, values, records) {
  const observations = compareObservations(read("obs"), messages);
  const ephemerides = records > 0 ? compareEphemerides(read("nav"), messages, isExcused) : { wrong: [], compared: 0 };
  expect([...observations.wrong.slice(0, 5), ...ephemerides.wrong]).toEqual([]);
  expect([observations.compared, ephemerides.compared]).toEqual([values, records]);
}

// With the numbers of epochs, and of values and records that each converter prints.
describe.each([
  ["ubx-coldstart", 562, [44084, 9], [44084, 28]],
  ["ubx-walk", 536, [46637, 12], [130730, 28]],
  ["ubx-f9p-spirent", 931, [57901, 19], [114597, 73]],
  ["ubx-hiroshima-short", 36, [10083, 30], [10083, 23]],
  ["ubx-semu-short", 75, [9647, 15], undefined],
  ["ubx-f9t-noeph", 299, [42101, 0], undefined],
])("%s", (folder, epochs, fromConvbin, fromReference) => {
  const bytesOf = () => Buffer.from(fileOf(folder, /ubx/), "latin1");

  testUnless(NO_DATA, NO_CONVBIN)("decodes as convbin does", () => {
    const bytes = bytesOf();
    const { messages } = decodeUbx(bytes);
    const read = convert(bytes, "-r ubx");
    expect(messages.filter(({ kind }) => kind === "observations")).toHaveLength(epochs);
    expectEqual(messages, (kind) => read(`out.${kind}`), ...fromConvbin);
  });

  if (fromReference)
    testOnData("decodes as RTKLIB-EX did", () => {
      expectEqual(
        decodeUbx(bytesOf()).messages,
        (kind) => fileOf(folder, new RegExp(`reference.${kind}`)),
        ...fromReference,
      );
    });
});

testUnless(NO_DATA, NO_CONVBIN)("the ionosphere of GPS and BeiDou is what convbin prints", () => {
  const bytes = Buffer.from(fileOf("ubx-semu-short", /ubx/), "latin1");
  const header = convert(bytes, "-r ubx")("out.nav");
  const models = decodeUbx(bytes).messages.flatMap(({ model }) => model ?? []);
  for (const [label, variant] of [
    ["GPS", "gps"],
    ["BDS", "beidou"],
  ]) {
    const printed = ["A", "B"].flatMap((row) =>
      new RegExp(`^${label}${row}(.{50})`, "m").exec(header)[1].trim().split(/ +/),
    );
    const ours = models
      .filter((model) => model.variant === variant)
      .map(({ alpha, beta }) => [...alpha, ...beta].map((value) => Number(value.toPrecision(4))));
    expect(ours).toContainEqual(printed.map((text) => Number(text.replace("D", "E"))));
  }
});

/** These must agree between the parts of a message, or with the time. */
const FIXED = /^(week|tow|to[ec]|issue|iodc|number|tk|tb|day|ln|accuracy|.*[lL]eapS)$/;

testUnless(NO_CONVBIN)("generated messages with every field at random decode as convbin does", () => {
  const random = new Random(11);
  const { orbits, referenceS } = sceneOf({ counts: { G: 1 }, epochs: 0 });
  const kinds = {
    LNAV: "G01 G17 G32 J02 J07",
    INAV: "E01 E19 E36",
    D1: "C06 C30 C58",
    D2: "C01 C03 C05 C59 C63",
    FDMA: "R01 R09 R24",
  };
  const frames = [rawxFrame(referenceS, [{ id: "C03", signals: [{ code: "2I", C: 3.8e7, L: 2e8, D: 3 }] }])];
  for (const [kind, ids] of Object.entries(kinds)) {
    for (const id of ids.split(" ")) {
      const values = {
        ...broadcastOf({ ...orbits[0], id }, referenceS),
        accuracy: Math.floor(random.uniform() * (kind === "INAV" ? 126 : 15)),
      };
      for (const { name, width, unit, signed } of LAYOUTS[kind])
        if (!FIXED.test(name)) values[name] = unit * Math.floor(2 ** width * (random.uniform() - (signed ? 0.5 : 0)));
      // convbin takes D2's eccentricity for a signed number.
      if (kind === "D2") values.e %= 0.25;
      frames.push(...subframeFrames(id, values, { nineWords: true }));
    }
  }
  const read = convert(Buffer.concat(frames), "-r ubx");
  expectEqual(decodeUbx(...frames).messages, (kind) => read(`out.${kind}`), 4, 19);
});
