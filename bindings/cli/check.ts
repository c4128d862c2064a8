import { setFlagsFromString } from "node:v8";
import { Command, InvalidArgumentError, Option } from "commander";
import { type CheckOptions, checkFiles } from "../check/check.js";
import { readConfig } from "../check/config.js";
import type { EngineName } from "../engine/select.js";
import { IntegrityError } from "../errors.js";
import type { Vector3 } from "../gnss/frames.js";
import { MOTION_MODELS, type MotionName } from "../monitor/model/motion.js";
import { NOISE_MODELS, type NoiseName } from "../monitor/model/noise.js";
import { type AlertLimits, OPERATIONS, type OperationName } from "../monitor/options.js";
import { summaryText } from "../report/summary.js";
import { withDefaults } from "../schema.js";
import { engineOption, formatOption, injectOption, numberArgument, reportOption } from "./arguments.js";
import { Inputs, Messages, reportWriter } from "./io.js";
import { type Format, writeResults } from "./results.js";

interface Flags {
  readonly systems?: string;
  readonly mask?: number;
  readonly motion?: MotionName;
  readonly noise?: NoiseName;
  readonly ignoreHealth?: boolean;
  readonly engine?: EngineName;
  readonly station?: Vector3 | "header";
  readonly deltaLambda?: "calibrated" | number;
  readonly truth?: string;
  readonly operation?: OperationName;
  readonly alertLimits?: AlertLimits;
  readonly inject?: string[];
  readonly config?: string;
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

function positionOf(text: string): Vector3 | "header" | undefined {
  if (text === "header") return text;
  const numbers = text.split(",").map((part) => (part.trim() === "" ? Number.NaN : Number(part)));
  return numbers.length === 3 && numbers.every(Number.isFinite) ? [numbers[0], numbers[1], numbers[2]] : undefined;
}

function stationArgument(text: string): Vector3 | "header" {
  const position = positionOf(text);
  if (!position) throw new InvalidArgumentError("It must be X,Y,Z in metres, or the word header.");
  return position;
}

function limitsArgument(text: string): AlertLimits {
  const [horizontalM, verticalM, ...extra] = text.split(",").map(numberArgument);
  if (extra.length > 0) throw new InvalidArgumentError("It must be H or H,V in metres.");
  return { horizontalM, verticalM };
}

/** A flag names a preset. Values that the configuration sets on top of a preset still apply. */
function withPreset<Name extends string, Model extends object>(
  preset: Name | undefined,
  configured: Name | Model | undefined,
): Name | (Model & { preset?: Name }) | undefined {
  return preset && typeof configured === "object" ? { ...configured, preset } : (preset ?? configured);
}

function stationOf({ station, deltaLambda }: Flags, config: CheckOptions): CheckOptions["station"] {
  const ecefM = station ?? config.station?.ecefM;
  if (!ecefM && deltaLambda !== undefined) throw new IntegrityError("invalid-option", "--delta-lambda needs --station");
  const asked = {
    ...config.station?.deltaLambda,
    threshold: typeof deltaLambda === "number" ? deltaLambda : undefined,
  };
  return (
    ecefM && { ...config.station, ecefM, deltaLambda: deltaLambda === undefined ? config.station?.deltaLambda : asked }
  );
}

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
  const config = flags.config === undefined ? {} : await readConfig(new Inputs().open(flags.config));
  const options = withDefaults<CheckOptions>(config, {
    systems: flags.systems,
    maskDeg: flags.mask,
    motion: withPreset(flags.motion, config.motion),
    noise: withPreset(flags.noise, config.noise),
    ignoreHealth: flags.ignoreHealth,
    engine: flags.engine,
    station: stationOf(flags, config),
    truth: flags.truth === undefined ? undefined : (positionOf(flags.truth) ?? new Inputs().open(flags.truth)),
    operation: flags.alertLimits ?? flags.operation,
    inject: flags.inject,
    onWarning: (message) => messages.warn(message),
  });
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
  return new Command("check")
    .summary("check a recording, epoch by epoch")
    .description(
      "Say for each epoch whether a satellite is lying, which one, and how wrong the position could still be.",
    )
    .argument(
      "<file...>",
      "RINEX observation and navigation files in any order (plain, Hatanaka, gzip, .Z or zip), or CSV or NDJSON measurements; - is standard input",
    )
    .option("--systems <letters>", "G GPS, E Galileo, C BeiDou, R GLONASS, J QZSS (default: GECRJ)")
    .option("--mask <deg>", "lowest elevation used (default: 10)", numberArgument)
    .addOption(
      new Option("--motion <name>", "how the antenna may move (default: vehicle)").choices(Object.keys(MOTION_MODELS)),
    )
    .addOption(
      new Option("--noise <name>", "how noisy the receiver and its surroundings are (default: geodetic)").choices(
        Object.keys(NOISE_MODELS),
      ),
    )
    .option("--ignore-health", "also use satellites that declare themselves unhealthy")
    .addOption(engineOption())
    .option(
      "--station <X,Y,Z|header>",
      "a reference station's surveyed position, which sharpens detection",
      stationArgument,
    )
    .option(
      "--delta-lambda <limit>",
      "with --station, decide on the paper's Δλ in place of λ; the limit is a number, or the word calibrated",
      (text) => (text === "calibrated" ? text : numberArgument(text)),
    )
    .option("--truth <X,Y,Z|header|file>", "the true position, to report errors and misleading epochs")
    .addOption(
      new Option("--operation <name>", "ICAO alert limits to report availability against").choices(
        Object.keys(OPERATIONS),
      ),
    )
    .addOption(
      new Option("--alert-limits <H[,V]>", "your own alert limits, in metres")
        .argParser(limitsArgument)
        .conflicts("operation"),
    )
    .addOption(injectOption())
    .option("--config <file>", "JSON with any model value; flags override it")
    .addOption(formatOption("summary", "ndjson", "csv"))
    .addOption(reportOption())
    .option("--fail-on-alert", "exit with 1 if any epoch's status is alert")
    .addHelpText("after", HELP)
    .action(check);
}
