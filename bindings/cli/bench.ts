import { cpus } from "node:os";
import { Command } from "commander";
import { benchmarkEngines } from "../engine/benchmark.js";
import { createEngine } from "../engine/select.js";
import { benchmarkTable } from "../report/benchmark-table.js";
import { tableText } from "../report/table.js";
import { formatOption } from "./arguments.js";
import { Messages, print } from "./io.js";

export function describeHardware(): string {
  return `${cpus()[0]?.model.trim() ?? "unknown processor"}, ${cpus().length} cores, ${process.platform} ${process.arch}, Node ${process.versions.node}`;
}

async function bench({ format }: { format: "table" | "json" }): Promise<void> {
  const messages = new Messages();
  const best = await createEngine("auto");
  if (best.fallbackReason) messages.warn(`only the TypeScript twin can run, because ${best.fallbackReason}`);
  const engines = best.fallbackReason ? [best] : [best, await createEngine("ts")];
  const rows = await benchmarkEngines(engines, { onProgress: (done) => messages.progress(done) });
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
    .addOption(formatOption("table", "json"))
    .action(bench);
}
