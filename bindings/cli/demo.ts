import { Command } from "commander";
import type { CheckedEpoch } from "../check/check.js";
import { checkDemo } from "../check/demo.js";
import type { EngineName } from "../engine/select.js";
import { summaryText } from "../report/summary.js";
import { timelineText } from "../report/timeline.js";
import { engineOption, formatOption, injectOption, reportOption, seedOption } from "./arguments.js";
import { Messages } from "./io.js";
import { reportWriter } from "./report-file.js";
import { FORMATS, type Format, writeResults } from "./results.js";

interface Flags {
  readonly seed?: number;
  readonly engine?: EngineName;
  readonly inject?: string[];
  readonly format: Format;
  readonly report?: string;
}

const INTRODUCTION = `A simulated ten-minute flight, with GPS and Galileo at 1 Hz, in which a satellite fails.
Error is the true horizontal error. HPL is the bound that the monitor puts on it.`;

async function demo({ seed, engine, inject, format, report }: Flags): Promise<void> {
  const messages = new Messages(format !== "summary");
  const writeReport = reportWriter(report);
  const epochs: CheckedEpoch[] = [];
  const run = await checkDemo({ seed, engine, inject, onWarning: (message) => messages.warn(message) });
  await writeResults(run, {
    format,
    messages,
    writeReport,
    onEpoch: (epoch) => epochs.push(epoch),
    describe: (summary) => `${INTRODUCTION}\n\n${timelineText(epochs, summary)}\n${summaryText(summary)}`,
  });
}

export function demoCommand(): Command {
  return new Command("demo")
    .description("a simulated flight with a failing satellite; needs no files")
    .addOption(seedOption())
    .addOption(engineOption())
    .addOption(injectOption())
    .addOption(formatOption(...FORMATS))
    .addOption(reportOption())
    .action(demo);
}
