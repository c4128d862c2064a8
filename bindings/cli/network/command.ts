import { Command, InvalidArgumentError, Option } from "commander";
import { numberArgument, reportOption } from "../arguments.js";
import { cacheOption } from "../cache-file.js";
import { addModelFlags } from "../check-options.js";
import { metricsOption } from "../metrics.js";
import { shardOption, workersOption } from "../pool/options.js";
import { merge } from "./merge.js";
import { run } from "./run.js";

const HELP = `
Files are sorted into stations by their markers' names, and navigation files serve them all. Each live input is a station.
--inject acts on every station, or on one as in --inject NAME=G05:step:20@10m.

Examples:
  gnss-integrity network day/ brdc.rnx.gz --station header --report network.html
  gnss-integrity network --stations stations.json --metrics 9464
  parallel 'gnss-integrity network day/ --shard {}/8 > shard{}.json' ::: $(seq 8)
  gnss-integrity network merge shard*.json --report network.html

Exit status: 0 if some station was checked, 1 for an alert under --fail-on-alert, 2 for bad usage or if no station could be read,
70 for a failure of the program itself.`;

function probabilityArgument(text: string): number {
  const value = numberArgument(text);
  if (!(value >= 1e-15 && value <= 0.5)) throw new InvalidArgumentError("It must be from 1e-15 to 0.5.");
  return value;
}

function withVerdictFlags(command: Command): Command {
  return command
    .option(
      "--false-alarm <probability>",
      "of the test across stations, for each epoch (default: 1e-5)",
      probabilityArgument,
    )
    .addOption(
      new Option("--format <name>", "what to write to standard output (default: summary, or ndjson if live)").choices([
        "summary",
        "json",
        "ndjson",
      ]),
    )
    .addOption(reportOption())
    .option("--fail-on-alert", "exit with 1 if any station's status is ever alert");
}

export function networkCommand(): Command {
  const merging = withVerdictFlags(new Command("merge"))
    .description("give the verdict on the shards of one run")
    .argument("<input...>", "every shard, or the folder that --out named")
    // Commander gives a flag that both commands have to the outer one.
    .action((paths: string[], _, command: Command) => merge(paths, command.optsWithGlobals()));
  const network = addModelFlags(new Command("network"))
    .summary("check many stations, and tell a satellite's fault from a station's")
    .description("Check every station as check would, then compare them: is it the satellite, or the station?")
    .argument("[input...]", "files and folders of observations and orbits, or live inputs")
    .option("--stations <file>", "JSON that names each station, its input and its survey")
    .addOption(workersOption())
    .addOption(shardOption("network").conflicts("falseAlarm"))
    .option("--out <folder>", "keep each station's results there; a second run skips those that are unchanged")
    .addOption(metricsOption())
    .addOption(cacheOption());
  return withVerdictFlags(network).addCommand(merging).addHelpText("after", HELP).action(run);
}
