import { setFlagsFromString } from "node:v8";
import { Command } from "commander";
import { type CheckOptions, checkFiles } from "../check/check.js";
import { IntegrityError } from "../errors.js";
import { summaryText } from "../report/summary.js";
import { formatOption, reportOption } from "./arguments.js";
import { addCheckFlags, type CheckFlags, checkOptionsOf } from "./check-options.js";
import { Inputs, Messages, reportWriter } from "./io.js";
import { FORMATS, type Format, writeResults } from "./results.js";

interface Flags extends CheckFlags {
  readonly format: Format;
  readonly report?: string;
  readonly failOnAlert?: boolean;
}

const HELP = `
Faults:
  KIND is step (metres), ramp (metres a second) or noise (standard deviation, metres).
  START is a time after the first epoch (600, 10m, 2h), a time of day (12:30:00) or an ISO time.

Examples:
  gnss-integrity check site.crx.gz brdc.rnx.gz
  gnss-integrity check phone.24o brdc.rnx.gz --noise consumer --format csv > epochs.csv
  gnss-integrity check site.crx.gz brdc.rnx.gz --truth header --inject G05:step:20@10m+5m --report site.html
  my-receiver | gnss-integrity check - --format ndjson

Exit status: 0 if the input was processed, 1 for an alert under --fail-on-alert, 2 for bad input or usage.`;

/**
 * Node 20 has no middle compiler tier, and on a day's recording spends longer optimising the readers and the monitor
 * than running them. Optimising less saves a tenth of the whole run. The twin's loops are better off as they are.
 */
function spareTheCompiler(engine: CheckOptions["engine"]): void {
  if (engine === "ts" || !process.versions.v8.startsWith("11.")) return;
  setFlagsFromString("--max-inlined-bytecode-size=100");
  setFlagsFromString("--no-turbo-loop-peeling");
  setFlagsFromString("--interrupt-budget=250000");
}

async function check(paths: string[], flags: Flags): Promise<void> {
  if ([...paths, flags.truth, flags.config].filter((path) => path === "-").length > 1) {
    throw new IntegrityError("invalid-option", "standard input (-) can be read only once");
  }
  const inputs = new Inputs();
  const messages = new Messages(flags.format !== "summary");
  const writeReport = reportWriter(flags.report, paths);
  const options = { ...(await checkOptionsOf(flags)), onWarning: (message: string) => messages.warn(message) };
  spareTheCompiler(options.engine);
  const run = await checkFiles(
    paths.map((path) => inputs.open(path)),
    options,
  );
  // Set at once, so that it holds even if the reader of the output leaves early.
  const onEpoch = ({ status }: { status: string }): void => {
    if (flags.failOnAlert && status === "alert") process.exitCode = 1;
  };
  await writeResults(run, { format: flags.format, messages, writeReport, inputs, onEpoch, describe: summaryText });
}

export function checkCommand(): Command {
  return addCheckFlags(new Command("check"))
    .summary("check a recording, epoch by epoch")
    .description(
      "Say for each epoch whether a satellite is lying, which one, and how wrong the position could still be.",
    )
    .argument(
      "<file...>",
      "RINEX observation and navigation files in any order (plain, Hatanaka, gzip, .Z or zip), or CSV or NDJSON measurements; - is standard input",
    )
    .addOption(formatOption(...FORMATS))
    .addOption(reportOption())
    .option("--fail-on-alert", "exit with 1 if any epoch's status is alert")
    .addHelpText("after", HELP)
    .action(check);
}
