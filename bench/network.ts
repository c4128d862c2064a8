// `network` on many station-days: its time beside RTKLIB's on the same cores, and its memory.
// NETWORK_DAYS sets the number of days, and NETWORK_MEMORY_DAYS a list of them.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import type { NetworkResult } from "../bindings/network/result.js";
import type { Table } from "../bindings/report/table.js";
import { count, figure } from "../bindings/report/text.js";
import { CLI, footprint, inFolder, LEAST_FIXES, written } from "./processes.js";
import { ESBJERG, expand, NO_ESBJERG, plainRinex, unzipped } from "./recordings.js";
import { RTKLIBS, rtklibArguments } from "./rtklib.js";
import type { Comparison, Sample, Skipped } from "./timing.js";

const DAYS = Number(process.env.NETWORK_DAYS ?? 20);
const MEMORY_DAYS = (process.env.NETWORK_MEMORY_DAYS ?? "20,200").split(",").map(Number);
const ROUNDS = Number(process.env.NETWORK_ROUNDS ?? 1);
/** The target and the aim against each of RTKLIBS. */
const GOALS = [
  { target: 0.4, aim: 0.25 },
  { target: 0.75, aim: 0.5 },
];

function withMarker(text: string, index: number): string {
  return text.replace(/^.{60}(?=MARKER NAME)/m, `S${String(index).padStart(3, "0")}`.padEnd(60));
}

function timeMs(action: () => void): number {
  const startMs = performance.now();
  action();
  return performance.now() - startMs;
}

function sampleOf(timesMs: readonly number[]): Sample {
  const sorted = timesMs.toSorted((a, b) => a - b);
  return { medianMs: sorted[sorted.length >> 1], lowMs: sorted[0], highMs: sorted[sorted.length - 1] };
}

/** Each run takes many seconds, so there is no round of warming up. A run that does less than all the work is an error. */
export async function networkDays(): Promise<(Comparison | Skipped)[]> {
  const work = `network, ${DAYS} plain Esbjerg days`;
  if (NO_ESBJERG) return [{ work, skipped: NO_ESBJERG }];
  return inFolder(async (folder) => {
    const day = plainRinex(await expand(ESBJERG.observations));
    const files = Array.from({ length: DAYS }, (_, i) => written(folder, `${i}.obs`, withMarker(day, i)));
    const orbits = written(folder, "day.nav", unzipped(ESBJERG.navigation));
    const ours =
      (...more: string[]) =>
      (): void => {
        const args = [CLI[1], "network", ...files, orbits, "--systems", "GEC", "--format", "json", ...more];
        const { stations } = JSON.parse(
          String(execFileSync(CLI[0], args, { stdio: "pipe", maxBuffer: 1 << 28 })),
        ) as NetworkResult;
        if (stations.filter(({ usable }) => usable >= LEAST_FIXES).length < DAYS)
          throw new Error("network left days out");
      };
    const peer = (program: string) => (): void => {
      const command = [program, "-o", "{}.pos", ...rtklibArguments(folder, ["{}", orbits])];
      const xargs = ["-0", "-P", String(availableParallelism()), "-I", "{}", ...command];
      execFileSync("xargs", xargs, { input: files.join("\0"), stdio: ["pipe", "ignore", "ignore"] });
      if (readFileSync(`${files[0]}.pos`, "latin1").split("\n").length < LEAST_FIXES)
        throw new Error(`${program} gave up`);
    };
    const peers = RTKLIBS.flatMap((rtklib, i) => (rtklib.skipped ? [] : { ...rtklib, ...GOALS[i] }));
    const contenders = [ours(), ours("--filters", "12"), ...peers.map(({ program }) => peer(program))];
    const rounds = Array.from({ length: ROUNDS }, () => contenders.map(timeMs));
    const [all, twelve, ...theirs] = contenders.map((_, i) => sampleOf(rounds.map((round) => round[i])));
    return [
      ...peers.flatMap(({ name, target, aim }, i): Comparison[] => {
        const common = { beside: `${name}, one to a core`, peer: theirs[i], kind: "time" } as const;
        return [
          { ...common, work, ours: all, ratio: all.medianMs / theirs[i].medianMs, target, aim },
          { ...common, work: `${work}, --filters 12`, ours: twelve, ratio: twelve.medianMs / theirs[i].medianMs },
        ];
      }),
      ...RTKLIBS.flatMap(({ skipped }) => (skipped ? { work, skipped } : [])),
    ];
  });
}

export async function networkMemory(): Promise<(Table | Skipped)[]> {
  const title = `network on compact Esbjerg days, GEC, with ${availableParallelism()} workers`;
  if (NO_ESBJERG) return [{ work: title, skipped: NO_ESBJERG }];
  const text = unzipped(ESBJERG.observations);
  const split = text.indexOf("END OF HEADER");
  // Gzip's members may follow one another, so the body is compressed only once.
  const body = gzipSync(Buffer.from(text.slice(split), "latin1"));
  const rows: string[][] = [];
  for (const days of MEMORY_DAYS) {
    await inFolder(async (folder) => {
      mkdirSync(join(folder, "day"));
      for (let i = 0; i < days; i++)
        writeFileSync(
          join(folder, "day", `${i}.crx.gz`),
          Buffer.concat([gzipSync(withMarker(text.slice(0, split), i)), body]),
        );
      const { seconds, megabytes } = footprint([
        "network",
        join(folder, "day"),
        ESBJERG.navigation,
        "--systems",
        "GEC",
      ]);
      rows.push([count(days), `${figure(seconds)} s`, `${figure(megabytes)} MB`]);
    });
  }
  return [{ title, head: ["Station-days", "Time", "Peak resident memory"], rows }];
}
