// Many live stations at 1 Hz, each a copy of one RTCM recording, over TCP on loopback.
// NETWORK_STATIONS sets their number, and NETWORK_SECONDS the length of the run, up to the recording's.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import type { Table } from "../bindings/report/table.js";
import { count, figure } from "../bindings/report/text.js";
import { piecesOf, rtcmFrame } from "./live.js";
import { CLI, inFolder, written } from "./processes.js";
import { DATA } from "./recordings.js";
import type { Skipped } from "./timing.js";

const STATIONS = Number(process.env.NETWORK_STATIONS ?? 200);
const SECONDS = Number(process.env.NETWORK_SECONDS ?? 90);
const RECORDING = join(DATA, "stromlo-base/week-rollover-STR24.rtcm3.gz");
const ROWS = 6;

function valuesOf(metrics: string, name: string): number[] {
  return [...metrics.matchAll(new RegExp(`^gnss_integrity_${name}\\S* (.*)$`, "gm"))].map(([, value]) => Number(value));
}

/** Every station's epoch is sent at the same instant, and the metrics are read just before the next. */
async function rowsOf(sockets: readonly Socket[], url: string): Promise<string[][]> {
  const pieces = piecesOf(gunzipSync(readFileSync(RECORDING)), rtcmFrame, SECONDS);
  const rows: string[][] = [];
  const startMs = performance.now();
  let last = { second: 0, cpuS: 0 };
  for (const [i, { bytes }] of pieces.entries()) {
    const second = i + 1;
    for (const socket of sockets) socket.write(bytes);
    await setTimeout(startMs + 1000 * second - 100 - performance.now());
    if (second % Math.ceil(pieces.length / ROWS) === 0) {
      const metrics = await (await fetch(url)).text();
      const sum = (name: string): number => valuesOf(metrics, name).reduce((a, b) => a + b, 0);
      const cpuS = sum("cpu_seconds_total");
      rows.push([
        `${second} s`,
        count(second * sockets.length - sum("epochs_total")),
        count(sum('status{\\S*status="ok"')),
        (sum("satellites_used") / sockets.length).toFixed(0),
        ((cpuS - last.cpuS) / (second - last.second)).toFixed(2),
        `${figure(sum("resident_memory_bytes") / 1e6)} MB`,
      ]);
      last = { second, cpuS };
    }
    await setTimeout(startMs + 1000 * second - performance.now());
  }
  return rows;
}

export async function networkLive(): Promise<(Table | Skipped)[]> {
  const title = `network on ${STATIONS} live stations at 1 Hz`;
  if (!existsSync(RECORDING)) return [{ work: title, skipped: `${RECORDING} is missing (set GNSS_DATA)` }];
  const sockets: Socket[] = [];
  const server = createServer((socket) => sockets.push(socket.on("error", () => undefined).setNoDelay()));
  await once(server.listen({ port: 0, host: "127.0.0.1", backlog: STATIONS }), "listening");
  const input = `tcp://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const stations = Array.from({ length: STATIONS }, (_, i) => ({ name: `S${i}`, input }));
  return inFolder(async (folder) => {
    const file = written(folder, "stations.json", JSON.stringify({ version: 1, stations }));
    const args = [CLI[1], "network", "--stations", file, "--metrics", "0", "--date", "2018-07-14"];
    const child = spawn(CLI[0], args, { stdio: ["ignore", "ignore", "pipe"] });
    try {
      const first = String((await once(child.stderr, "data"))[0]);
      const url = /http\S+/.exec(first)?.[0];
      if (!url) throw new Error(first);
      while (sockets.length < STATIONS && child.exitCode === null) await setTimeout(50);
      const head = ["After", "Epochs behind", "Stations ok", "Satellites used", "Cores", "Resident memory"];
      return [{ title, head, rows: await rowsOf(sockets, url) }];
    } finally {
      child.kill();
      for (const socket of sockets) socket.destroy();
      server.close();
    }
  });
}
