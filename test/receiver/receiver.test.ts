import { setTimeout as delayed } from "node:timers/promises";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { checkFiles } from "../../bindings/files.js";
import { createReceiver } from "../../bindings/receiver.js";
import { androidRows, androidText } from "../support/android.js";
import { expectAllOk, only } from "../support/expect.js";
import { navigationText, observationBlocks, observationText, textOf } from "../support/rinex.js";
import { carrierHz, msmFrame, rtcmBytes, rtcmParts, satellitesOf } from "../support/rtcm.js";
import { check, collect, distance, expectRefusal } from "../support/run.js";
import { C, GPS_ORIGIN_MS, MARKER, positionOf, sceneOf, sineOf } from "../support/scene.js";
import { ubxBytes, ubxParts } from "../support/ubx.js";

const SCENE = sceneOf({ counts: { G: 7, E: 5, C: 5, R: 4 }, intervalS: 1 });
const nav = { name: "nav", data: navigationText(SCENE) };
afterEach(() => vi.useRealTimers());

async function pushed(bytes, size = bytes.length, options = {}) {
  const receiver = await createReceiver(options);
  const results = [];
  for (let at = 0; at < bytes.length; at += size) results.push(...receiver.push(bytes.subarray(at, at + size)));
  return [...results, ...receiver.end()];
}

const lateOrbits = ({ ephemerides, epochs }) => Buffer.concat(epochs.toSpliced(2, 0, ephemerides));

test.each([
  ["UBX", lateOrbits(ubxParts(SCENE))],
  ["RTCM", lateOrbits(rtcmParts(SCENE))],
  ["Android", Buffer.from(nav.data + androidText(androidRows(SCENE)))],
  ["RINEX", Buffer.from(nav.data + observationText(SCENE))],
])("any split of %s gives the same results, pushed or as a live input", async (_, bytes) => {
  const whole = await pushed(bytes);
  expect(whole).toHaveLength(6);
  expectAllOk(whole.slice(2), 4, 21);
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 3000 }), async (size) => {
      expect(await pushed(bytes, size)).toEqual(whole);
      async function* data() {
        for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
      }
      expect((await check([{ name: "line", live: true, data: data() }])).epochs).toEqual(whole);
    }),
    { seed: 1, numRuns: 5, examples: [[3]] },
  );
});

test.each([ubxParts, rtcmParts])(
  "a result is out with its epoch's last byte, and says what it waits for",
  async (partsOf) => {
    const receiver = await createReceiver();
    const { ephemerides, epochs } = partsOf(SCENE);
    receiver.push(partsOf(only(/G0[234]/, SCENE)).ephemerides);
    expect(receiver.push(epochs[0])).toMatchObject([
      { status: "unavailable", reason: expect.stringContaining("3 of 5 orbits so far") },
    ]);
    receiver.push(ephemerides);
    for (const epoch of epochs.slice(1)) {
      expect(receiver.push(epoch.subarray(0, -1))).toEqual([]);
      expect(receiver.push(epoch.subarray(-1))).toMatchObject([{ status: "ok" }]);
    }
  },
);

test("a live sender that calls every part the last is waited for from its second epoch", async () => {
  const bursts = SCENE.epochs.flatMap((epoch) =>
    [..."GREC"].map((system) =>
      msmFrame(
        SCENE.referenceS + epoch.elapsedS,
        satellitesOf(SCENE, epoch).filter(({ id }) => id[0] === system),
      ),
    ),
  );
  const results = await pushed(Buffer.concat([rtcmParts(SCENE).ephemerides, ...bursts]));
  expect(results.map(({ satellites }) => satellites.length)).toEqual([7, 21, 21, 21, 21, 21]);
});

test("live RTCM takes the clock's week if it is of the present, and says so", async () => {
  vi.useFakeTimers({ toFake: ["Date"], now: GPS_ORIGIN_MS + 1000 * SCENE.referenceS });
  const onWarning = vi.fn();
  const receiver = await createReceiver({ onWarning });
  expect(receiver.push(rtcmParts(SCENE).epochs[0])).toMatchObject([
    { time: "2024-03-06T12:00:00", status: "unavailable" },
  ]);
  expect(onWarning).toHaveBeenCalledWith(expect.stringContaining("this computer's clock"));
});

test("a week taken from the clock gives way to the ephemerides", async () => {
  vi.useFakeTimers({ toFake: ["Date"], now: GPS_ORIGIN_MS + 1000 * (SCENE.referenceS + 3 * 604800) });
  const results = await pushed(lateOrbits(rtcmParts(SCENE)));
  expect(results[2].time).toBe("2024-03-06T12:00:02");
  expectAllOk(results.slice(2), 4, 21);
});

/** A scene's epoch as a user's decoder would give it. `codesOf` names each satellite's signals. */
function rawOf(epoch, codesOf, receiverDelayM = 0) {
  const satellites = epoch.satellites.map(({ id, C: firstM, D, S }) => {
    const orbit = SCENE.orbits.find((known) => known.id === id);
    const first = id[0] === "C" ? "2I" : "1C";
    const [firstHz, sine] = [carrierHz(id[0], first, orbit.channel), sineOf(positionOf(orbit, 0))];
    const ionosphereM = (hz) => 1.5 * (1 + 16 * (0.53 - Math.asin(sine) / Math.PI) ** 3) * (1575.42e6 / hz) ** 2;
    const signals = (codesOf(id) ?? [first]).map((code) => {
      const hz = carrierHz(id[0], code, orbit.channel);
      // IS-GPS-200N 20.3.3.3.3.2 and the Galileo ICD 5.1.5 scale the delay by the square of the ratio; B3I has none.
      const delayS =
        code === first ? 0 : id[0] === "C" ? -orbit.groupDelayS : ((firstHz / hz) ** 2 - 1) * orbit.groupDelayS;
      const extraM = C * delayS + ionosphereM(hz) - ionosphereM(firstHz) + (code === first ? 0 : receiverDelayM);
      return { code, pseudorangeM: firstM + extraM, dopplerHz: (D * hz) / firstHz, cn0DbHz: S };
    });
    return { id, signals };
  });
  return { time: { week: 0, secondOfWeek: SCENE.referenceS + epoch.elapsedS }, satellites };
}

async function observed(codesOf, receiverDelayM = 0) {
  const receiver = await createReceiver();
  await receiver.addNavigation(nav);
  return SCENE.epochs.map((epoch) => receiver.observe(rawOf(epoch, codesOf, receiverDelayM)));
}

test.each([
  ["L1", () => undefined, 0],
  ["BeiDou on B1C and B3I", (id) => (id[0] === "C" ? ["1P", "6I"] : undefined), 0],
  ["every system on another band", (id) => [{ G: "2L", E: "7Q", C: "6I", R: "2C" }[id[0]]], 0],
  ["one satellite on L2 alone", (id) => (id === "G04" ? ["2L"] : undefined), 0],
  [
    "one on E5b alone, which the receiver delays by 2 km",
    (id) => (id === "E03" ? ["7Q"] : id[0] === "E" ? ["1C", "7Q"] : undefined),
    2000,
  ],
])("observe takes %s", async (_, codesOf, receiverDelayM) => {
  const results = await observed(codesOf, receiverDelayM);
  expectAllOk(results, 6, 21, 1);
  // A wrong group delay or frequency would leave metres, or metres a second.
  for (const { residualM } of results[5].satellites) expect(Math.abs(residualM)).toBeLessThan(1);
  expect(distance(results[5].velocityMps, [0, 0, 0])).toBeLessThan(0.1);
});

test("a signal that the navigation message does not serve is no range", async () => {
  const [{ satellites }] = await observed((id) => (id === "C03" ? ["1P"] : undefined));
  expect(satellites.find(({ id }) => id === "C03").state).toBe("no-range");
});

test("the receiver's sigmas widen the levels", async () => {
  const levels = [];
  for (const pseudorangeSigmaM of [undefined, 20]) {
    const receiver = await createReceiver();
    await receiver.addNavigation(nav);
    const { time, satellites } = rawOf(SCENE.epochs[0], () => undefined);
    const marked = satellites.map(({ id, signals }) => ({ id, signals: [{ ...signals[0], pseudorangeSigmaM }] }));
    levels.push(receiver.observe({ time, satellites: marked }).hplM);
  }
  expect(levels[1]).toBeGreaterThan(2 * levels[0]);
});

test.each([
  [{ id: "G05", signals: [{ code: "L1", pseudorangeM: 2e7 }] }, /G05: a signal's code/],
  [{ id: "G05", signals: [{ code: "1C", pseudorange: 2e7 }] }, /G05: unknown key "pseudorange"/],
  [{ id: "G05", signals: [{ code: "1C", pseudorangeM: "2e7" }] }, /pseudorangeM must be a finite number/],
  [{ id: "X", signals: [] }, /id must be/],
])("observe refuses %j", async (satellite, message) => {
  const receiver = await createReceiver();
  await expectRefusal(
    () => receiver.observe({ time: "2024-03-06T12:00:00", satellites: [satellite] }),
    message,
    "invalid-epoch",
  );
});

test("what is no bytes, or no navigation, is refused", async () => {
  const receiver = await createReceiver();
  await expectRefusal(() => receiver.push(ubxBytes(SCENE).toString()), /push takes bytes/, "invalid-option");
  await expectRefusal(() => receiver.addNavigation({ name: "a", data: observationText(SCENE) }), /a: holds no orbits/);
});

/** Each step is bytes to give, or milliseconds to wait. */
async function live(steps, { trouble = undefined, others = [], ...options } = {}) {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
  async function* data(list) {
    for (const step of list) {
      if (typeof step === "number") await new Promise((resolve) => setTimeout(resolve, step));
      else yield step;
    }
  }
  const inputs = [steps, ...others].map((list) => ({ name: "line", live: true, trouble, data: data(list) }));
  const results = checkFiles(inputs, options).then(collect);
  let ended = false;
  const end = () => {
    ended = true;
  };
  results.then(end, end);
  while (!ended) await vi.advanceTimersByTimeAsync(100);
  return results;
}

const words = (results) => results.map(({ status, reason }) => reason ?? status);

test("a stream that falls silent, or only repeats itself, becomes unavailable and recovers", async () => {
  const { ephemerides, epochs } = rtcmParts(SCENE);
  const results = await live([
    ephemerides,
    epochs[0],
    1000,
    epochs[1],
    3000,
    epochs[2],
    1000,
    epochs[2],
    1000,
    epochs[2],
    1000,
    epochs[3],
  ]);
  expect(words(results)).toEqual([
    "ok",
    "ok",
    expect.stringMatching(/silent; no data for 3 s/),
    "ok",
    expect.stringMatching(/no new epochs/),
    "ok",
  ]);
  expect(results[2]).toMatchObject({
    status: "unavailable",
    hplM: null,
    ecefM: null,
    time: expect.stringContaining("12:00:03.5"),
  });
  expect(Object.keys(results[2])).toEqual(Object.keys(results[0]));
});

test("a stream that never starts gives its trouble, and ending it is no error", async () =>
  expect(words(await live([6000], { trouble: () => "connection refused" }))).toEqual([
    "the stream is silent; connection refused",
  ]));

test("a receiver that sends only NMEA is told what to enable", async () => {
  const sentence = Buffer.from("$GNGGA,120000.00,,,,,0,00,,,M,,M,,*55\r\n");
  const [first] = await live(Array(8).fill([sentence, 1000]).flat());
  expect(first).toMatchObject({ status: "unavailable", reason: expect.stringContaining("enable UBX-RXM-RAWX") });
});

test("a second live input may bring the ephemerides", async () => {
  const { ephemerides, epochs } = rtcmParts(SCENE);
  const results = await live([500, ...epochs.flatMap((epoch) => [epoch, 1000])], { others: [[ephemerides, 6000]] });
  expectAllOk(results, 6, 21);
});

test("a pipe is read ahead only until it pauses", async () => {
  let release = () => undefined;
  async function* data() {
    yield rtcmBytes(SCENE);
    await new Promise((resolve) => {
      release = resolve;
    });
  }
  const results = (await checkFiles([{ name: "-", pipe: true, data: data() }]))[Symbol.asyncIterator]();
  for (let i = 0; i < 6; i++) expect(distance((await results.next()).value.ecefM, MARKER)).toBeLessThan(1.5);
  release();
  expect((await results.next()).done).toBe(true);
});

test.each([
  ["UBX", (scene) => ubxParts(scene).epochs],
  ["RINEX", (scene) => observationBlocks(scene).map((block) => Buffer.from(textOf(block)))],
])("a pipe of %s at 20 Hz, which never pauses, is not read ahead for long", async (_, piecesOf) => {
  const scene = sceneOf({ epochs: 200, intervalS: 0.05 });
  let sent = 0;
  async function* data() {
    for (const piece of piecesOf(scene)) {
      sent++;
      yield await delayed(50, piece);
    }
  }
  const files = [
    { name: "-", pipe: true, data: data() },
    { name: "nav", data: navigationText(scene) },
  ];
  for await (const _ of await checkFiles(files)) break;
  expect(sent).toBeLessThan(100);
});
