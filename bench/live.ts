// How soon after an epoch's last byte the command has written its result, over TCP on loopback.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import { parseTime } from "../bindings/gnss/time.js";
import type { Table } from "../bindings/report/table.js";
import { figure } from "../bindings/report/text.js";
import { quantileOf } from "../bindings/stats/quantiles.js";
import { DATA } from "./recordings.js";

const TARGET_MS = 50;
/** Longer than the target, so that a result that waited for the next epoch would miss it. */
const INTERVAL_MS = 100;
const EPOCHS = 200;

/** The bytes up to the end of one epoch. */
interface Piece {
  readonly bytes: Buffer;
  readonly millisecondOfWeek: number;
}

/** A frame's length, the GPS time that it gives, if any, and whether it ends an epoch. */
type Frame = (bytes: Buffer) => { length: number; millisecondOfWeek?: number; isLast: boolean } | undefined;

/** An epoch is one RAWX, which starts with its time. */
const ubxFrame: Frame = (bytes) => {
  if (bytes.readUInt16BE(0) !== 0xb562) return undefined;
  const isLast = bytes.readUInt16BE(2) === 0x0215;
  const millisecondOfWeek = isLast ? Math.round(1000 * bytes.readDoubleLE(6)) : undefined;
  return { length: 8 + bytes.readUInt16LE(4), millisecondOfWeek, isLast };
};

/** An epoch ends with the MSM whose multiple-message bit is clear. */
export const rtcmFrame: Frame = (bytes) => {
  if (bytes[0] !== 0xd3 || bytes[1] > 3) return undefined;
  const type = bytes.readUInt16BE(3) >> 4;
  const millisecondOfWeek = type > 1070 && type < 1080 ? bytes.readUInt32BE(6) >>> 2 : undefined;
  return {
    length: 6 + bytes.readUInt16BE(1),
    millisecondOfWeek,
    isLast: type > 1070 && type < 1140 && !(bytes[9] & 2),
  };
};

/** RTCM has no week. Without a date, its first epochs would wait for an ephemeris to tell it. */
const STREAMS: readonly (readonly [string, string, Frame, ...string[]])[] = [
  ["UBX, a walk", "receivers/ubx-walk/gnss_1730.ubx.gz", ubxFrame],
  [
    "RTCM 3 MSM7, a station",
    "receivers/rtcm-msm7-rollover/week-rollover-STR17.rtcm3.gz",
    rtcmFrame,
    "--date",
    "2018-07-14",
  ],
];

/** The epochs' ends are found without the product's decoders. */
export function piecesOf(stream: Buffer, frameAt: Frame, most = EPOCHS): Piece[] {
  const pieces: Piece[] = [];
  let millisecondOfWeek = Number.NaN;
  for (let start = 0, at = 0; at + 16 < stream.length && pieces.length < most; ) {
    const frame = frameAt(stream.subarray(at));
    at += frame?.length ?? 1;
    millisecondOfWeek = frame?.millisecondOfWeek ?? millisecondOfWeek;
    if (!frame?.isLast) continue;
    pieces.push({ bytes: stream.subarray(start, at), millisecondOfWeek });
    start = at;
  }
  return pieces;
}

/** For each epoch that got a result. */
async function delaysMs(pieces: readonly Piece[], flags: readonly string[]): Promise<number[]> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const address = `tcp://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const child = spawn(process.execPath, ["dist/cli.js", "check", address, "--format", "ndjson", ...flags], {
    stdio: ["ignore", "pipe", "ignore"],
  });
  const sentAtMs = new Map<number, number>();
  const delays: number[] = [];
  createInterface(child.stdout).on("line", (line) => {
    const nowMs = performance.now();
    const key = Math.round(1000 * (parseTime(JSON.parse(line).time)?.secondOfWeek ?? Number.NaN));
    const sentMs = sentAtMs.get(key);
    if (sentMs !== undefined && sentAtMs.delete(key)) delays.push(nowMs - sentMs);
  });
  const [socket] = (await once(server, "connection")) as [Socket];
  socket.setNoDelay().on("error", () => undefined);
  for (const { bytes, millisecondOfWeek } of pieces) {
    sentAtMs.set(millisecondOfWeek, performance.now());
    socket.write(bytes);
    await setTimeout(INTERVAL_MS);
  }
  child.kill("SIGINT");
  await once(child, "close");
  socket.destroy();
  server.close();
  return delays;
}

export async function live(): Promise<Table> {
  const title = `From an epoch's last byte to its result, over TCP, from a cold start (target: ${TARGET_MS} ms)`;
  const rows: string[][] = [];
  for (const [name, file, frameAt, ...flags] of STREAMS) {
    const path = join(DATA, file);
    if (!existsSync(path)) return { title, rows, note: `Skipped: ${file} is not in ${DATA} (set GNSS_DATA).` };
    const pieces = piecesOf(gunzipSync(readFileSync(path)), frameAt);
    const delays = await delaysMs(pieces, flags);
    const figures = [quantileOf(delays, 0.5), quantileOf(delays, 0.99), Math.max(...delays)];
    const inTime = delays.filter((delayMs) => delayMs <= TARGET_MS).length;
    rows.push([
      name,
      ...[pieces.length, delays.length, inTime].map(String),
      ...figures.map((ms) => `${figure(ms)} ms`),
    ]);
  }
  return { title, head: ["Stream", "Epochs", "Results", "In time", "Median", "99 %", "Worst"], rows };
}
