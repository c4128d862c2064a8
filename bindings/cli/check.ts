import { Command, InvalidArgumentError } from "commander";
import { type CheckedEpoch, type CheckOptions, checkFiles } from "../check/check.js";
import { IntegrityError } from "../errors.js";
import type { InputFile } from "../formats/container/bytes.js";
import { ecefOf, isNearEarth, type Vector3 } from "../gnss/frames.js";
import { summaryText } from "../report/summary.js";
import { AlertWatch } from "./alert-watch.js";
import { formatOption, numberArgument, repeatedArgument, reportOption } from "./arguments.js";
import { cacheFile, cacheOption } from "./cache-file.js";
import { addModelFlags, type CheckFlags, checkOptionsOf, positionOf, positionsOf } from "./check-options.js";
import { spareTheCompiler } from "./compiler.js";
import { Inputs } from "./inputs.js";
import { Messages } from "./io.js";
import { isAddress } from "./live/address.js";
import { type MetricsAddress, metricsOption, serveMetrics } from "./metrics.js";
import type { StationMetrics } from "./metrics-station.js";
import { reportWriter } from "./report-file.js";
import { FORMATS, type Format, hasEnding, writeResults } from "./results.js";

interface Flags extends CheckFlags {
  readonly base?: string[];
  readonly basePosition?: Vector3;
  readonly claimed?: string;
  readonly navigationCache?: string;
  readonly gga?: Vector3;
  readonly metrics?: MetricsAddress;
  readonly format: Format;
  readonly report?: string;
  readonly failOnAlert?: boolean;
}

/** How often the metrics learn how far the fixes lie from the station's survey. */
const SURVEY_MS = 1000;

const HELP = `
Faults:
  KIND is step (metres), ramp (metres a second) or noise (standard deviation, metres) on the ranges alone;
  clock-step or clock-ramp on ranges, carriers and rate together; carrier-step or carrier-ramp on the carriers alone;
  ionosphere-step or ionosphere-ramp (metres on L1); rate-step (metres a second); or slip (cycles: 5, 9/7 or 0.5).
  START is a time after the first epoch (600, 10m, 2h), a time of day (12:30:00) or an ISO time.
  With base: in front, the fault is in the base's measurements.

Live inputs:
  tcp://HOST:PORT, ntrip://[USER:PASSWORD@]HOST[:PORT]/MOUNT, ntrips://… (TLS) and serial:PATH[:BAUD].
  The user and password may also come from NTRIP_USER and NTRIP_PASSWORD. Ctrl-C ends the run with its summary.
  A base's caster is sent the receiver's own position, unless --gga gives another.

Examples:
  gnss-integrity check drive.ubx
  gnss-integrity check serial:/dev/ttyACM0:115200
  gnss-integrity check ntrip://user@caster.example:2101/MOUNT --format nmea
  gnss-integrity check site.crx.gz brdc.rnx.gz
  gnss-integrity check gnss_log.txt brdc.rnx.gz --format csv > epochs.csv
  gnss-integrity check site.crx.gz brdc.rnx.gz --truth header --inject G05:step:20@10m+5m --report site.html
  gnss-integrity check rover.ubx --base base.rtcm3
  gnss-integrity check serial:/dev/ttyACM0:115200 --base ntrip://user@caster.example/MOUNT --claimed own
  my-receiver | gnss-integrity check - --format ndjson

Exit status: 0 if the input was processed, 1 for an alert or a contradicted claim under --fail-on-alert,
2 for bad input or usage, 70 for a failure of the program itself.`;

function ggaArgument(text: string): Vector3 {
  const [a, b, c = 0, ...extra] = text.split(",").map(numberArgument);
  const ecefM: Vector3 = Math.abs(a) <= 90 && Math.abs(b) <= 360 && c < 1e5 ? ecefOf(a, b, c) : [a, b, c];
  if (extra.length === 0 && isNearEarth(ecefM)) return ecefM;
  throw new InvalidArgumentError("It must be LAT,LON[,HEIGHT] in degrees and metres, or X,Y,Z in metres.");
}

function basePositionArgument(text: string): Vector3 {
  const position = positionOf(text);
  if (typeof position === "object" && isNearEarth(position)) return position;
  throw new InvalidArgumentError("It must be X,Y,Z in metres from the Earth's centre.");
}

function badUsage(problem: string): IntegrityError {
  return new IntegrityError("invalid-option", problem);
}

/** The options that only `check` has: those of one receiver and its base. */
function withBaseAndClaim(options: CheckOptions, flags: Flags, files: readonly InputFile[] | undefined): CheckOptions {
  if (flags.basePosition && !files) throw badUsage("--base-position needs --base");
  const { claimed } = flags;
  return {
    ...options,
    // A configuration file may keep the position of a base that this run does not use.
    base: files && { files, positionM: flags.basePosition ?? options.base?.positionM },
    claimed: claimed === undefined ? options.claimed : claimed === "own" ? claimed : positionsOf(claimed),
  };
}

async function check(paths: string[], flags: Flags): Promise<void> {
  const streams = [...paths, ...(flags.base ?? [])];
  const read = [...streams, flags.truth, flags.claimed, flags.config, flags.ism];
  if (read.filter((path) => path === "-").length > 1) throw badUsage("standard input (-) can be read only once");
  const inputs = new Inputs();
  const messages = new Messages(flags.format !== "summary" || streams.some(isAddress));
  const warn = (message: string): void => messages.warn(message);
  const writeReport = reportWriter(flags.report, [...read, flags.navigationCache]);
  const cache = flags.navigationCache === undefined ? undefined : cacheFile(flags.navigationCache, read, warn);
  const model = { ...(await checkOptionsOf(flags)), navigationCache: cache?.stored, onWarning: warn };

  let station: StationMetrics | undefined;
  let ownEcefM: Vector3 | undefined;
  const givenEcefM = flags.gga ?? (model.station?.ecefM === "header" ? undefined : model.station?.ecefM);
  const link = { warn, onReconnect: () => station?.reconnected() };
  const files = paths.map((path) => inputs.open(path, { ...link, ggaEcefM: givenEcefM }));
  const baseFiles = flags.base?.map((path) => inputs.open(path, { ...link, ggaEcefM: () => givenEcefM ?? ownEcefM }));
  const options = withBaseAndClaim(model, flags, baseFiles);
  if (flags.metrics && !inputs.live) throw badUsage("--metrics needs a live input; for files, use --format json");
  const metrics = flags.metrics && (await serveMetrics(flags.metrics));
  station = metrics?.station((files.find(({ live, pipe }) => live || pipe) ?? files[0]).name);
  const alerts = flags.failOnAlert ? new AlertWatch(inputs, warn) : undefined;
  const onEpoch = (epoch: CheckedEpoch): void => {
    // The receiver's own fix will do while ours waits for orbits, which may come only from the base.
    ownEcefM = epoch.hplM === null ? (ownEcefM ?? epoch.claimed?.ecefM) : epoch.ecefM;
    station?.add(epoch);
    alerts?.add(epoch);
  };

  const { format } = flags;
  if (inputs.live || writeReport || cache || hasEnding(format)) inputs.stopOnSignals();
  let closeCache: (() => void) | undefined;
  try {
    spareTheCompiler(options.engine, inputs.live ? 0 : inputs.bytes);
    const run = await checkFiles(files, options);
    closeCache = cache?.keep(() => run.navigationCache());
    if (station) setInterval(() => Object.assign(station, { survey: run.summary().survey }), SURVEY_MS).unref();
    await writeResults(run, {
      format,
      messages,
      writeReport,
      inputs,
      onEpoch,
      end: alerts?.end,
      describe: summaryText,
    });
  } finally {
    inputs.stop();
    closeCache?.();
    await metrics?.close();
  }
}

export function checkCommand(): Command {
  return addModelFlags(new Command("check"))
    .summary("check a recording or a live receiver, epoch by epoch")
    .description(
      "Say for each epoch whether a satellite is lying, which one, and how wrong the position could still be.",
    )
    .argument(
      "<input...>",
      "UBX, RTCM 3, Android or RINEX files in any order (also in gzip, .Z, zip or tar), CSV or NDJSON measurements, or a live input; - is standard input",
    )
    .option(
      "--base <input>",
      "a base station's file or live input, for centimetre positions; may be repeated",
      repeatedArgument,
    )
    .option(
      "--base-position <X,Y,Z>",
      "the base's antenna (default: from RTCM 1005 or 1006, or from the RINEX header)",
      basePositionArgument,
    )
    .option("--claimed <file|own>", "check a position that someone else computed: a file's, or the receiver's own")
    .addOption(cacheOption())
    .option("--gga <LAT,LON[,HEIGHT]>", "a position to send to an NTRIP caster, for a virtual station", ggaArgument)
    .addOption(formatOption(...FORMATS))
    .addOption(reportOption())
    .addOption(metricsOption())
    .option("--fail-on-alert", "exit with 1 for an alert or a contradicted claim; a live run ends at the first")
    .addHelpText("after", HELP)
    .action(check);
}
