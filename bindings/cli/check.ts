import { Command, InvalidArgumentError } from "commander";
import { checkFiles, checkRecording } from "../check/check.js";
import { IntegrityError } from "../errors.js";
import { ecefOf, isNearEarth, type Vector3 } from "../gnss/frames.js";
import { summaryText } from "../report/summary.js";
import { formatOption, numberArgument, reportOption } from "./arguments.js";
import { addModelFlags, type CheckFlags, checkOptionsOf } from "./check-options.js";
import { spareTheCompiler } from "./compiler.js";
import { Inputs } from "./inputs.js";
import { Messages } from "./io.js";
import { isAddress } from "./live/address.js";
import { openInThread } from "./reading/thread.js";
import { reportWriter } from "./report-file.js";
import { FORMATS, type Format, writeResults } from "./results.js";

interface Flags extends CheckFlags {
  readonly format: Format;
  readonly gga?: Vector3;
  readonly report?: string;
  readonly failOnAlert?: boolean;
}

const HELP = `
Faults:
  KIND is step (metres), ramp (metres a second) or noise (standard deviation, metres) on the ranges alone;
  clock-step or clock-ramp on ranges, carriers and rate together; or slip (cycles, such as 5 or 9/7).
  START is a time after the first epoch (600, 10m, 2h), a time of day (12:30:00) or an ISO time.

Live inputs:
  tcp://HOST:PORT, ntrip://[USER:PASSWORD@]HOST[:PORT]/MOUNT, ntrips://… (TLS) and serial:PATH[:BAUD].
  The user and password may also come from NTRIP_USER and NTRIP_PASSWORD. Ctrl-C ends the run with its summary.

Examples:
  gnss-integrity check drive.ubx
  gnss-integrity check serial:/dev/ttyACM0:115200
  gnss-integrity check ntrip://user@caster.example:2101/MOUNT --format nmea
  gnss-integrity check site.crx.gz brdc.rnx.gz
  gnss-integrity check gnss_log.txt brdc.rnx.gz --format csv > epochs.csv
  gnss-integrity check site.crx.gz brdc.rnx.gz --truth header --inject G05:step:20@10m+5m --report site.html
  my-receiver | gnss-integrity check - --format ndjson

Exit status: 0 if the input was processed, 1 for an alert under --fail-on-alert, 2 for bad input or usage,
70 for a failure of the program itself.`;

function ggaArgument(text: string): Vector3 {
  const [a, b, c = 0, ...extra] = text.split(",").map(numberArgument);
  const ecefM: Vector3 = Math.abs(a) <= 90 && Math.abs(b) <= 360 && c < 1e5 ? ecefOf(a, b, c) : [a, b, c];
  if (extra.length === 0 && isNearEarth(ecefM)) return ecefM;
  throw new InvalidArgumentError("It must be LAT,LON[,HEIGHT] in degrees and metres, or X,Y,Z in metres.");
}

async function check(paths: string[], flags: Flags): Promise<void> {
  if ([...paths, flags.truth, flags.config].filter((path) => path === "-").length > 1) {
    throw new IntegrityError("invalid-option", "standard input (-) can be read only once");
  }
  const inputs = new Inputs();
  const messages = new Messages(flags.format !== "summary" || paths.some(isAddress));
  const warn = (message: string): void => messages.warn(message);
  const writeReport = reportWriter(flags.report, [...paths, flags.truth, flags.config]);
  const options = { ...(await checkOptionsOf(flags)), onWarning: warn };
  const stationEcefM = options.station?.ecefM;
  const ggaEcefM = flags.gga ?? (stationEcefM === "header" ? undefined : stationEcefM);
  const files = paths.map((path) => inputs.open(path, { ggaEcefM, warn }));
  if (inputs.live || writeReport) inputs.stopOnSignals();
  const remote = await openInThread(paths, inputs, options);
  if (!remote) spareTheCompiler(options.engine);
  const run = await (remote ? checkRecording(remote, options) : checkFiles(files, options)).catch((error) => {
    inputs.stop();
    throw error;
  });
  const onEpoch = ({ status }: { status: string }): void => {
    if (flags.failOnAlert && status === "alert") process.exitCode = 1;
  };
  await writeResults(run, { format: flags.format, messages, writeReport, inputs, onEpoch, describe: summaryText });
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
    .option("--gga <LAT,LON[,HEIGHT]>", "a position to send to an NTRIP caster, for a virtual station", ggaArgument)
    .addOption(formatOption(...FORMATS))
    .addOption(reportOption())
    .option("--fail-on-alert", "exit with 1 if any epoch's status is alert")
    .addHelpText("after", HELP)
    .action(check);
}
