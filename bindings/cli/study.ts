import { basename, dirname, resolve } from "node:path";
import { Command } from "commander";
import type { EngineName } from "../engine/select.js";
import { readJson } from "../formats/json.js";
import { type AnyStudy, studyText } from "../report/study-tables.js";
import { printableJson } from "../report/text.js";
import { studyReport } from "../report.js";
import { measureCost } from "../study/cost.js";
import { resultOf } from "../study/results.js";
import { checkScenario } from "../study/scenario.js";
import { mergeShards, type Recruiter, runShardWith, type ShardPlace, type Study } from "../study/study.js";
import { engineOption, formatOption, numberArgument, reportOption, seedOption } from "./arguments.js";
import { Inputs } from "./inputs.js";
import { Messages, print } from "./io.js";
import { shardOption, workersOption } from "./pool/options.js";
import { Pool } from "./pool/pool.js";
import { reportWriter } from "./report-file.js";
import { STUDY_SERVICE } from "./study-service.js";

interface Flags {
  readonly seed?: number;
  readonly realisations?: number;
  readonly workers?: number;
  readonly shard?: ShardPlace;
  readonly engine?: EngineName;
  readonly format: "table" | "json";
  readonly report?: string;
  readonly orbits?: string;
  readonly geometries?: number;
}

const HELP = `
Examples:
  gnss-integrity study paper --realisations 20000 --report paper.html
  gnss-integrity study run scenario.json --workers 4
  parallel 'gnss-integrity study run scenario.json --shard {}/8 > shard{}.json' ::: $(seq 8)
  gnss-integrity study merge shard*.json`;

/** Shows progress while `compute` runs, then writes its result. A shard has no result of its own. */
async function present(
  flags: Flags,
  inputs: readonly (string | undefined)[],
  compute: (messages: Messages) => Promise<AnyStudy | undefined>,
): Promise<void> {
  const writeReport = reportWriter(flags.report, inputs);
  const messages = new Messages();
  const result = await compute(messages).finally(() => messages.clear());
  if (!result) return;
  // A report that cannot be written does not cost the result.
  const printed = print(flags.format === "json" ? `${printableJson(result, 2)}\n` : studyText(result));
  writeReport?.(studyReport(result));
  await printed;
}

function simulate(study: Study, flags: Flags, path?: string): Promise<void> {
  const { seed, realisations, engine, geometries, shard, workers = 1 } = flags;
  return present(flags, [path, flags.orbits], async (messages) => {
    let pool: { close(): Promise<void> } | undefined;
    const recruit: Recruiter = (experiments, engine, onNews) => {
      const threads = new Pool(STUDY_SERVICE, { experiments, engine }, { size: workers, onNews });
      pool = threads;
      return threads.runners;
    };
    const orbits = flags.orbits === undefined ? undefined : new Inputs().open(flags.orbits);
    const onProgress = (done: number): void => messages.progress(done);
    const onWarning = (message: string): void => messages.warn(message);
    const options = { seed, realisations, engine, geometries, orbits, onProgress, onWarning };
    const part = await runShardWith(study, shard ?? { index: 1, count: 1 }, options, recruit).finally(() =>
      pool?.close(),
    );
    if (!shard) return resultOf(part);
    messages.clear();
    await print(`${printableJson(part)}\n`);
    return undefined;
  });
}

async function runFile(path: string, flags: Flags): Promise<void> {
  const scenario = checkScenario(await readJson(new Inputs().open(path)), path);
  const file = scenario.geometry?.file;
  await simulate(
    { name: path === "-" ? "scenario" : basename(path), ...scenario },
    { ...flags, orbits: file === undefined ? undefined : resolve(dirname(path), file) },
    path,
  );
}

function merge(paths: string[], flags: Flags): Promise<void> {
  return present(flags, paths, async () => {
    const shards: unknown[] = [];
    for (const path of paths) shards.push(await readJson(new Inputs().open(path)));
    return mergeShards(shards, paths);
  });
}

function withOutput(name: string, description: string): Command {
  return new Command(name).description(description).addOption(formatOption("table", "json")).addOption(reportOption());
}

function simulation(name: string, description: string): Command {
  return withOutput(name, description)
    .addOption(seedOption())
    .option("--realisations <n>", "realisations for each probability (default: 5000)", numberArgument)
    .addOption(workersOption("1"))
    .addOption(shardOption("study"))
    .addOption(engineOption());
}

export function studyCommand(): Command {
  return new Command("study")
    .description("Monte Carlo studies of the detectors")
    .addCommand(simulation("paper", "the paper's table beside ours").action((flags) => simulate("paper", flags)))
    .addCommand(
      simulation("detectors", "detection against Δ, ROC curves, and time to detect").action((flags) =>
        simulate("detectors", flags),
      ),
    )
    .addCommand(
      simulation("geometry", "both of the paper's methods over hundreds of geometries")
        .option("--orbits <file>", "a YUMA almanac or RINEX navigation file (default: a nominal GPS constellation)")
        .option("--geometries <n>", "how many (default: 300)", numberArgument)
        .action((flags) => simulate("geometry", flags)),
    )
    .addCommand(
      withOutput("cost", "time and memory per epoch for each method")
        .addOption(engineOption())
        .action((flags: Flags) =>
          present(flags, [], (messages) =>
            measureCost({ engine: flags.engine, onProgress: (done) => messages.progress(done) }),
          ),
        ),
    )
    .addCommand(simulation("run", "a scenario of your own").argument("<file>", "scenario, as JSON").action(runFile))
    .addCommand(withOutput("merge", "join the shards of one run").argument("<file...>", "every shard").action(merge))
    .addHelpText("after", HELP);
}
