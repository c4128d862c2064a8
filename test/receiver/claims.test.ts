// The receiver's own position, from the messages of u-blox's interface description and from NMEA 0183's GGA.
import { expect, test } from "vitest";
import { openRecording } from "../../bindings/receiver/recording.js";
import { rtcmParts } from "../support/rtcm.js";
import { distance } from "../support/run.js";
import { MARKER, sceneOf } from "../support/scene.js";
import { ubxFrame, ubxParts } from "../support/ubx.js";
import { read } from "./support.js";

/** The tags are 3 ms off the whole second, as a u-blox's are. */
const SCENE = sceneOf({ epochs: 5, intervalS: 1, startS: 0.003 });
const { ephemerides, epochs: raw } = ubxParts(SCENE);
const towMs = (i) => 1000 * ((SCENE.referenceS % 604800) + i);

// Each claims a point over the marker: its height tells the epoch, and its fraction the message.
function pvt(i, flags = 1) {
  const payload = Buffer.alloc(92);
  payload.writeUInt32LE(towMs(i), 0);
  payload.set([3, flags], 20);
  payload.writeInt32LE(45e7, 28);
  payload.writeInt32LE(1000 * i + 200, 32);
  return ubxFrame(0x0107, payload);
}

function precise(i) {
  const payload = Buffer.alloc(36);
  payload.writeUInt32LE(towMs(i), 4);
  payload.writeInt32LE(45e7, 12);
  payload.writeInt32LE(1000 * i + 300, 16);
  payload.writeInt8(-4, 26);
  return ubxFrame(0x0114, payload);
}

function gga(i) {
  const body = `GNGGA,1159${42 + i}.00,4500.00000,N,00000.00000,E,4,12,0.8,${i - 46.9},M,47.0,M,1.0,0000`;
  const checksum = Buffer.from(body).reduce((sum, byte) => sum ^ byte, 0);
  return Buffer.from(`$${body}*${checksum.toString(16).padStart(2, "0")}\r\n`);
}

const heightOf = ({ claimedEcefM }) => claimedEcefM && Number(distance(claimedEcefM, MARKER).toFixed(4));
const heights = (fraction) => [0, 1, 2, 3, 4].map((i) => expect.closeTo(i + fraction, 3.6));

async function claimedIn(burstOf, options = { claimed: "own" }, first = ephemerides) {
  const log = Buffer.concat([first, ...raw.flatMap((_, i) => burstOf(i))]);
  return (await read({ log }, options)).epochs.map(heightOf);
}

test.each([
  ["NAV-PVT before the ranges", (i) => [pvt(i), raw[i]], 0.2],
  ["NAV-PVT after them", (i) => [raw[i], pvt(i)], 0.2],
  ["GGA, in UTC and above the geoid", (i) => [raw[i], gga(i)], 0.1],
  ["the finest of three", (i) => [gga(i), raw[i], pvt(i), precise(i)], 0.2996],
])("%s", async (_, burstOf, fraction) => expect(await claimedIn(burstOf)).toEqual(heights(fraction)));

test("GGA among RTCM whose week comes last", async () => {
  const rtcm = rtcmParts(SCENE);
  const burstOf = (i) => [rtcm.epochs[i], gga(i), ...(i === 4 ? [rtcm.ephemerides] : [])];
  expect(await claimedIn(burstOf, { claimed: "own" }, Buffer.alloc(0))).toEqual(heights(0.1));
});

test("an epoch with no fix, or no message, borrows no other's claim", async () => {
  const burstOf = (i) => [raw[i], ...(i === 3 ? [] : [pvt(i, Number(i !== 1))])];
  expect(await claimedIn(burstOf)).toEqual(heights(0.2).with(1, undefined).with(3, undefined));
  expect(await claimedIn(burstOf, {})).toEqual(new Array(5).fill(undefined));
});

test("live, an epoch is passed on as soon as its claim has come", async () => {
  let sent = -1;
  async function* data() {
    yield ephemerides;
    for (sent = 0; sent < raw.length; sent++) yield* [raw[sent], pvt(sent)];
  }
  const recording = await openRecording([{ name: "live", live: true, data: data() }], { claimed: "own" });
  const sentBy = [];
  for await (const _ of recording.epochs) sentBy.push(sent);
  // The first epoch waits for the second, which shows that no finer message is to come.
  expect(sentBy).toEqual([1, 1, 2, 3, 4]);
});
