// Whole processes: the command against RTKLIB and an earlier release, and studies on each engine and on two workers.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { runStudy } from "../bindings/study.js";
import { DATA, ESBJERG, expand, NO_ESBJERG, plainRinex, unzipped } from "./recordings.js";
import { DEBIAN_RTKLIB, KINEMATIC_PPP, NO_RTKLIB, RTKLIBS, rtklibArguments } from "./rtklib.js";
import { alternate, type Comparison, type Skipped, speedUp } from "./timing.js";

export const MSM4 = join(DATA, "receivers/rtcm-msm4-str2/dropped-packets-STR24.rtcm3.gz");
export const CLI = [process.execPath, "dist/cli.js"];
/** Pins a process to one core, so that Node's compiler and collector threads get no core of their own. */
const ONE_CORE = spawnSync("taskset", ["-c", "0", "true"]).status === 0 ? ["taskset", "-c", "0"] : undefined;
const REPORT_PEAK = "data:text/javascript,process.on('exit',()=>console.error(process.resourceUsage().maxRSS))";

/** Where this is set, Node parses every certificate before it runs any program. */
const { NODE_EXTRA_CA_CERTS: _certificates, ...env } = process.env;

export function runner([command, ...args]: readonly string[]): () => void {
  return () => {
    const { status } = spawnSync(command, args, { stdio: "ignore", env });
    if (status !== 0) throw new Error(`${command} ${args.join(" ")} exited with ${status}`);
  };
}

export async function inFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "gnss-integrity-"));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function written(folder: string, name: string, text: string): string {
  writeFileSync(join(folder, name), text, "latin1");
  return join(folder, name);
}

/** The command's time, and its peak resident memory. It is started by a shell, so that it inherits none of ours. */
export function footprint(args: readonly string[]): { seconds: number; megabytes: number } {
  const command = [CLI[0], "--import", REPORT_PEAK, CLI[1], ...args];
  const start = performance.now();
  const { stderr, status } = spawnSync("sh", ["-c", '"$@"; exit $?', "sh", ...command], {
    stdio: ["ignore", "ignore", "pipe"],
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(stderr);
  return {
    seconds: (performance.now() - start) / 1000,
    megabytes: (Number(stderr.trim().split("\n").pop()) * 1024) / 1e6,
  };
}

/** How the Esbjerg day is run, and what share of the time of Debian's RTKLIB it should take. */
interface DayRun {
  readonly work: string;
  readonly prefix: readonly string[] | undefined;
  readonly carrier: boolean;
  readonly target: number;
  readonly aim: number;
}

const DAY = "check, plain Esbjerg day";
const CODE: DayRun = { work: DAY, prefix: [], carrier: false, target: 0.4, aim: 0.25 };
const PINNED: DayRun = { ...CODE, work: `${DAY}, pinned to one core`, prefix: ONE_CORE, target: 0.55 };
const CARRIER: DayRun = { work: `${DAY}, --carrier`, prefix: [], carrier: true, target: 0.7, aim: 0.4 };
/** A peer that gives up early would look fast. */
export const LEAST_FIXES = 2800;

interface Peer extends Pick<Comparison, "beside" | "target" | "aim"> {
  readonly command: readonly string[];
  readonly skipped: string | undefined;
}

function checkArguments(files: readonly string[], carrier: boolean): string[] {
  return ["check", ...files, "--systems", "GEC", "--format", "csv", ...(carrier ? ["--carrier"] : [])];
}

function requireFixes([program, ...args]: readonly string[]): void {
  const { stdout } = spawnSync(program, args, { stdio: ["ignore", "pipe", "ignore"], maxBuffer: 1 << 28, env });
  const fixes = String(stdout).match(/^\d/gm)?.length ?? 0;
  if (fixes < LEAST_FIXES) throw new Error(`${program} ${args.join(" ")} gave only ${fixes} fixes`);
}

async function onTheDay(
  runs: readonly DayRun[],
  rounds: number,
  peersOf: (run: DayRun, files: readonly string[], folder: string) => Peer[],
): Promise<(Comparison | Skipped)[]> {
  if (NO_ESBJERG) return [{ work: DAY, skipped: NO_ESBJERG }];
  return inFolder(async (folder) => {
    const files = [
      written(folder, "day.obs", plainRinex(await expand(ESBJERG.observations))),
      written(folder, "day.nav", unzipped(ESBJERG.navigation)),
    ];
    const results: (Comparison | Skipped)[] = [];
    for (const run of runs) {
      const { work, prefix, carrier } = run;
      const all = peersOf(run, files, folder);
      const peers = all.filter(({ skipped }) => !skipped);
      results.push(...all.flatMap(({ skipped }) => (skipped ? { work, skipped } : [])));
      if (!prefix) results.push({ work, skipped: "taskset is not available" });
      if (!prefix || peers.length === 0) continue;
      const commands = [[...CLI, ...checkArguments(files, carrier)], ...peers.map(({ command }) => command)];
      if (prefix.length === 0) commands.forEach(requireFixes);
      const contenders = commands.map((command) => runner([...prefix, ...command]));
      const [ours, ...samples] = await alternate(contenders, { rounds, roundMs: 0 });
      for (const [i, { beside, target, aim }] of peers.entries()) {
        const ratio = ours.medianMs / samples[i].medianMs;
        results.push({ work, beside, ours, peer: samples[i], ratio, target, aim, kind: "time" });
      }
    }
    return results;
  });
}

function rtklibPeers({ carrier, target, aim }: DayRun, files: readonly string[], folder: string): Peer[] {
  return RTKLIBS.map((rtklib) => ({
    beside: `${rtklib.name}, ${carrier ? "kinematic PPP" : "single fixes"}`,
    command: [rtklib.program, ...rtklibArguments(folder, files, carrier ? KINEMATIC_PPP : [])],
    skipped: rtklib.skipped,
    ...(rtklib === DEBIAN_RTKLIB && { target, aim }),
  }));
}

export function againstRtklib(): Promise<(Comparison | Skipped)[]> {
  return onTheDay([CODE, PINNED], 7, rtklibPeers);
}

export function againstPpp(): Promise<(Comparison | Skipped)[]> {
  return onTheDay([CARRIER], 7, rtklibPeers);
}

/** `EARLIER_RELEASE` names a checkout that has been built. */
export function againstEarlierRelease(): Promise<(Comparison | Skipped)[]> {
  const folder = process.env.EARLIER_RELEASE;
  const command = join(folder ?? "", "dist/cli.js");
  const skipped = folder && existsSync(command) ? undefined : "set EARLIER_RELEASE to the folder of a built release";
  return onTheDay([CODE, PINNED, CARRIER], 7, ({ carrier }, files) => [
    {
      beside: "the earlier release",
      command: [CLI[0], command, ...checkArguments(files, carrier)],
      skipped,
      target: 1.05,
    },
  ]);
}

/** RTKLIB must first convert the stream, and is told its date. */
export async function fromRtcm(): Promise<(Comparison | Skipped)[]> {
  const work = "check, straight from RTCM 3 MSM4";
  const skipped = existsSync(MSM4) ? NO_RTKLIB : `${MSM4} is missing (set GNSS_DATA)`;
  if (skipped) return [{ work, skipped }];
  return inFolder(async (folder) => {
    const stream = written(folder, "base.rtcm3", unzipped(MSM4));
    const [obs, nav] = ["base.obs", "base.nav"].map((name) => join(folder, name));
    const convert = runner(["convbin", "-r", "rtcm3", "-tr", "2018/07/12", "23:37:00", "-o", obs, "-n", nav, stream]);
    const solve = runner(["rnx2rtkp", ...rtklibArguments(folder, [obs, nav])]);
    const both = (): void => {
      convert();
      solve();
    };
    const check = runner([...CLI, "check", stream, "--systems", "GEC", "--format", "csv"]);
    const [ours, peer] = await alternate([check, both], { rounds: 7, roundMs: 0 });
    const ratio = ours.medianMs / peer.medianMs;
    return [{ work, beside: "convbin, then rnx2rtkp", ours, peer, ratio, target: 0.7, aim: 0.4, kind: "time" }];
  });
}

export async function studies(): Promise<(Comparison | Skipped)[]> {
  const paper = (...args: string[]): (() => void) => runner([...CLI, "study", "paper", ...args]);
  const inProcess = (["wasm", "ts"] as const).map((engine) => async () => await runStudy("paper", { engine }));
  const schedule = { rounds: 7, roundMs: 0 };
  const comparisons = [
    speedUp("study paper", "the twin", await alternate(inProcess, schedule)),
    speedUp(
      "study paper, with Node's start-up",
      "the twin",
      await alternate([paper("--engine", "wasm"), paper("--engine", "ts")], schedule),
    ),
  ];
  const work = "A long study on two workers";
  if (availableParallelism() < 2) return [...comparisons, { work, skipped: "there is only one core" }];
  const long = ["--realisations", "1000000", "--workers"];
  return [
    ...comparisons,
    speedUp(
      work,
      "one worker",
      await alternate([paper(...long, "2"), paper(...long, "1")], { rounds: 3, roundMs: 0 }),
      1.7,
      1.95,
    ),
  ];
}
