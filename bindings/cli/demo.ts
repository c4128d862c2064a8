import { Argument, Command } from "commander";
import type { CheckedEpoch } from "../check/check.js";
import { checkDemo, DEMO_SCENARIOS, type DemoScenario } from "../check/demo.js";
import type { EngineName } from "../engine/select.js";
import { demoText } from "../report/timeline.js";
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

async function demo(scenario: DemoScenario, { seed, engine, inject, format, report }: Flags): Promise<void> {
  const messages = new Messages(format !== "summary");
  const writeReport = reportWriter(report);
  const epochs: CheckedEpoch[] = [];
  const run = await checkDemo({ scenario, seed, engine, inject, onWarning: (message) => messages.warn(message) });
  await writeResults(run, {
    format,
    messages,
    writeReport,
    onEpoch: (epoch) => epochs.push(epoch),
    describe: (summary) => demoText(scenario, epochs, summary),
  });
}

export function demoCommand(): Command {
  return new Command("demo")
    .description("a simulated flight with a failing satellite, or a wrong RTK fix being caught; needs no files")
    .addArgument(new Argument("[scenario]", "what goes wrong").choices(DEMO_SCENARIOS).default("flight"))
    .addOption(seedOption())
    .addOption(engineOption())
    .addOption(injectOption())
    .addOption(formatOption(...FORMATS))
    .addOption(reportOption())
    .action(demo);
}
