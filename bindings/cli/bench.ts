import { cpus } from "node:os";
import { Command, Option } from "commander";
import { benchmarkEngines } from "../engine/benchmark.js";
import { type AnyWorkload, checkWorkload } from "../engine/own-workloads.js";
import { createEngine } from "../engine/select.js";
import { readJson } from "../formats/json.js";
import { benchmarkTable } from "../report/benchmark-table.js";
import { tableText } from "../report/table.js";
import { formatOption, numberArgument } from "./arguments.js";
import { Inputs } from "./inputs.js";
import { Messages, print } from "./io.js";

export function describeHardware(): string {
  return `${cpus()[0]?.model.trim() ?? "unknown processor"}, ${cpus().length} cores, ${process.platform} ${process.arch}, Node ${process.versions.node}`;
}

interface BenchFlags {
  readonly format: "table" | "json";
  readonly model?: string;
  readonly states?: number;
  readonly measurements?: number;
  readonly sensors?: number;
}

/** Undefined for the standard ones. */
async function workloadsOf({ format: _format, model, ...size }: BenchFlags): Promise<AnyWorkload[] | undefined> {
  if (model === undefined && Object.keys(size).length === 0) return undefined;
  const workload = model === undefined ? size : { model: await readJson(new Inputs().open(model)) };
  return [checkWorkload(workload, model ?? "the size")];
}

async function bench(flags: BenchFlags): Promise<void> {
  const { format } = flags;
  const workloads = await workloadsOf(flags);
  const messages = new Messages();
  const best = await createEngine("auto");
  if (best.fallbackReason) messages.warn(`only the TypeScript twin can run, because ${best.fallbackReason}`);
  const engines = best.fallbackReason ? [best] : [best, await createEngine("ts")];
  const rows = await benchmarkEngines(engines, { workloads, onProgress: (done) => messages.progress(done) });
  const hardware = describeHardware();
  messages.clear();
  await print(
    format === "json"
      ? `${JSON.stringify({ hardware, rows }, undefined, 2)}\n`
      : `${hardware}\n\n${tableText(benchmarkTable(rows))}`,
  );
}

export function benchCommand(): Command {
  return new Command("bench")
    .description("race the WASM engine against its twin on this machine")
    .option("--states <n>", "time a dense model with this many states", numberArgument)
    .option("--measurements <n>", "and this many measurements", numberArgument)
    .option(
      "--sensors <n>",
      "shared among this many sensors, each with a sub-filter (default: one each)",
      numberArgument,
    )
    .addOption(
      new Option("--model <file.json>", "time a model of your own").conflicts(["states", "measurements", "sensors"]),
    )
    .addOption(formatOption("table", "json"))
    .action(bench);
}
