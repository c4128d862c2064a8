// With a base station: the levels on the two real pairs, and the time against RTKLIB in kinematic mode.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import type { Measurement } from "../bindings/gnss/epoch.js";
import { createMonitor } from "../bindings/monitor/monitor.js";
import type { Table } from "../bindings/report/table.js";
import { quantileOf } from "../bindings/stats/quantiles.js";
import { onOneBand, pairEpochs, runPair, withBoth, withoutIntegers } from "../test/support/pair.js";
import { RAISED_RISK, ratesAtRaisedRisk, WRONG_INTEGER_ALLOWANCE } from "./base-risk.js";
import { FUJISAWA, loadPair, NO_PAIRS, type Pair, STROMLO } from "./pairs.js";
import { CLI, inFolder, runner, written } from "./processes.js";
import { unzipped } from "./recordings.js";
import { DEBIAN_RTKLIB, NO_RTKLIB, RTKLIBS, rtklibArguments } from "./rtklib.js";
import { alternate, type Comparison, perCall, type Sample, type Skipped } from "./timing.js";

/** Two bands, and every system. Neither program fixes GLONASS. */
const KINEMATIC = ["pos1-posmode=kinematic", "pos1-frequency=l1+l2", "pos1-navsys=61", "pos1-posopt5=off"];
/** Without a file to write to, RTKLIB-EX leaves one of events in the working folder. */
const SOLUTION = "solution.pos";
const STROMLO_START = ["2018/07/14", "23:50:00"];

/** RTKLIB reads no RTCM, so its converter makes RINEX first, outside the time that is measured. */
function converted(folder: string, path: string): string {
  const args = [
    "-r",
    "rtcm3",
    "-tr",
    ...STROMLO_START,
    "-v",
    "3.03",
    "-od",
    "-os",
    "-o",
    `${path}.obs`,
    "-n",
    `${path}.nav`,
  ];
  if (spawnSync("convbin", [...args, path], { stdio: "ignore" }).status !== 0)
    throw new Error(`convbin failed on ${path}`);
  // At the week's end the converter jumps to October.
  return written(folder, `${basename(path)}.obs`, unzipped(`${path}.obs`).replaceAll("> 2018 10 21", "> 2018 07 15"));
}

function commandsOf(pair: Pair, folder: string): { ours: string[]; rtklib: string[] } {
  const [base, rover, ...navigation] = [pair.base, ...pair.rover].map((path) =>
    written(folder, basename(path, ".gz"), unzipped(path)),
  );
  const files =
    navigation.length > 0
      ? [rover, base, ...navigation]
      : [converted(folder, rover), converted(folder, base), `${rover}.nav`];
  const position = pair.basePositionM.map(String);
  return {
    ours: [...CLI, "check", rover, ...navigation, "--base", base, `--base-position=${position}`, "--format", "csv"],
    rtklib: rtklibArguments(folder, ["-o", join(folder, SOLUTION), "-r", ...position, ...files], KINEMATIC),
  };
}

/** A peer that gives up early would look fast. */
function requireEpochs([program, ...args]: readonly string[], epochs: number): void {
  const { stdout } = spawnSync(program, args, { stdio: ["ignore", "pipe", "ignore"], maxBuffer: 1 << 28 });
  const text = args.includes("-o") ? readFileSync(args[args.indexOf("-o") + 1]) : stdout;
  const solved = String(text).match(/^\d/gm)?.length ?? 0;
  if (solved < 0.9 * epochs) throw new Error(`${program} solved only ${solved} of ${epochs} epochs`);
}

/** Once the code is warm. Most epochs only carry the positions on, so the mean is given too. */
async function epochTimes(): Promise<{ median: Sample; mean: Sample }> {
  const epochs = [...pairEpochs({ systems: "GECJ", epochs: 400, baselineM: 5000 })];
  const monitor = await createMonitor({ base: {}, maskDeg: 5, onWarning() {} });
  let timesMs: number[] = [];
  for (let round = 0; round < 3; round++) {
    monitor.reset();
    timesMs = epochs.map((epoch) => {
      const startMs = performance.now();
      monitor.step(epoch);
      return performance.now() - startMs;
    });
  }
  const [lowMs, medianMs, highMs] = [0.25, 0.5, 0.75].map((share) => quantileOf(timesMs, share));
  const meanMs = timesMs.reduce((sum, ms) => sum + ms) / timesMs.length;
  return { median: { lowMs, medianMs, highMs }, mean: { lowMs: meanMs, medianMs: meanMs, highMs: meanMs } };
}

function timeRatio(
  work: string,
  beside: string,
  ours: Sample,
  peer: Sample,
  target?: number,
  aim?: number,
): Comparison {
  return { work, beside, ours, peer, ratio: ours.medianMs / peer.medianMs, target, aim, kind: "time" };
}

export async function baseSpeed(): Promise<(Comparison | Skipped)[]> {
  const skipped = NO_PAIRS ?? NO_RTKLIB;
  if (skipped) return [{ work: "check --base", skipped }];
  const peers = RTKLIBS.filter((peer) => !peer.skipped);
  const results: (Comparison | Skipped)[] = RTKLIBS.flatMap((peer) =>
    peer.skipped ? { work: "check --base", skipped: peer.skipped } : [],
  );
  for (const [pair, epochs] of [
    [FUJISAWA, 360],
    [STROMLO, 1126],
  ] as const) {
    const [ours, ...samples] = await inFolder((folder) => {
      const commands = commandsOf(pair, folder);
      const all = [commands.ours, ...peers.map(({ program }) => [program, ...commands.rtklib])];
      for (const command of all) requireEpochs(command, epochs);
      return alternate(all.map(runner), { rounds: 9, roundMs: 0 });
    });
    for (const [i, peer] of peers.entries()) {
      const limits = peer === DEBIAN_RTKLIB ? [2, 1] : [];
      results.push(timeRatio(`check --base, ${pair.name}`, `${peer.name}, kinematic`, ours, samples[i], ...limits));
    }
    if (pair !== STROMLO) continue;
    const { median, mean } = await epochTimes();
    const each = perCall(samples[0], epochs);
    const beside = "RTKLIB, an epoch at Stromlo";
    results.push(timeRatio("The median epoch with a base, 30 satellites", beside, median, each, 3));
    results.push(timeRatio("The mean epoch", beside, mean, each));
  }
  return results;
}

const same = (measurement: Measurement): Measurement => measurement;
const RUNS = [
  { pair: STROMLO, how: "two bands", change: same, fromS: 60 },
  { pair: STROMLO, how: "one band", change: onOneBand, fromS: 360 },
  { pair: STROMLO, how: "integers withheld", change: withoutIntegers, fromS: 60 },
  { pair: FUJISAWA, how: "two bands", change: same, fromS: 120 },
  { pair: FUJISAWA, how: "integers withheld", change: withoutIntegers, fromS: 60 },
];

export async function baseLevels(): Promise<(Table | Skipped)[]> {
  const rates = await ratesAtRaisedRisk(400);
  const percent = (count: number): string => `${((100 * count) / rates.epochs).toFixed(2)} %`;
  const risk: Table = {
    title: `With a base, simulated at a risk of ${RAISED_RISK}`,
    head: ["Epochs", "Fixed", "Wrong integers", "Allowed", "Misleading", "Allowed"],
    rows: [
      [
        String(rates.epochs),
        ...[rates.fixed, rates.wrong, WRONG_INTEGER_ALLOWANCE * rates.epochs].map(percent),
        ...[rates.misleading, RAISED_RISK * rates.epochs].map(percent),
      ],
    ],
  };
  if (NO_PAIRS) return [risk, { work: "Levels with a base", skipped: NO_PAIRS }];
  const loaded = new Map([
    [STROMLO, await loadPair(STROMLO)],
    [FUJISAWA, await loadPair(FUJISAWA)],
  ]);
  const rows: string[][] = [];
  for (const { pair, how, change, fromS } of RUNS) {
    const epochs = (loaded.get(pair) ?? []).map((epoch) => withBoth(epoch, change));
    const { scores, results, worst } = await runPair(epochs, { noise: "auto" });
    const median = (key: "hplM" | "vplM"): string =>
      quantileOf(
        results.slice(fromS).map((result) => result[key] ?? Number.POSITIVE_INFINITY),
        0.5,
      ).toFixed(3);
    const largest = (key: "horizontalM" | "verticalM"): string =>
      Math.max(...scores.map((score) => score[key]).filter(Number.isFinite)).toFixed(3);
    const fixed = `${results.filter(({ solution }) => solution === "fixed").length} of ${results.length}`;
    const errors = `${largest("horizontalM")} / ${largest("verticalM")}`;
    rows.push([
      `${pair.name}, ${how}`,
      `${fromS} s`,
      `${median("hplM")} / ${median("vplM")}`,
      fixed,
      errors,
      worst.toFixed(2),
    ]);
  }
  const head = ["Pair", "From", "Median HPL / VPL, m", "Fixed", "Largest errors, m", "Worst error / level"];
  return [{ title: "With a base, on the real pairs", head, rows }, risk];
}
