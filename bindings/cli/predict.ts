// The flags of `predict`.

import { Command, InvalidArgumentError, Option } from "commander";
import { OPERATIONS } from "../monitor/options.js";
import type { Place } from "../predict/options.js";
import { engineOption, formatOption, limitsArgument, numberArgument, reportOption } from "./arguments.js";
import { workersOption } from "./pool/options.js";
import { runPredict } from "./predict-run.js";

const HELP = `
The levels are those of baseline snapshot ARAIM, for an airborne receiver.

Examples:
  gnss-integrity predict almanac.txt --at 50.45,30.52 --from 2026-12-25T06:00 --hours 12 --operation npa
  gnss-integrity predict almanac.txt --at 50.45,30.52 --without G05 --without G12@08:00+2h
  gnss-integrity predict brdc.rnx.gz --grid 10 --operation lpv200 --report world.html`;

function placeArgument(text: string): Place {
  const numbers = text.split(",").map((part) => (part.trim() === "" ? Number.NaN : Number(part)));
  if (numbers.length < 2 || numbers.length > 3 || !numbers.every(Number.isFinite))
    throw new InvalidArgumentError("It must be LAT,LON or LAT,LON,HEIGHT, in decimal degrees and metres.");
  const [latitudeDeg, longitudeDeg, heightM] = numbers;
  return { latitudeDeg, longitudeDeg, heightM };
}

export function predictCommand(): Command {
  return new Command("predict")
    .description("will integrity be available at a place and time, or over the world?")
    .argument("[orbits...]", "YUMA or SEM almanacs, or RINEX navigation files (default: a nominal constellation)")
    .addOption(new Option("--at <LAT,LON[,HEIGHT]>", "a place, in degrees and metres").argParser(placeArgument))
    .addOption(new Option("--grid <deg>", "the whole Earth, at this spacing").argParser(numberArgument).conflicts("at"))
    .option(
      "--from <time>",
      "ISO date and time; GPS time unless it has a zone (default: now, or the date of old orbits)",
    )
    .option("--hours <n>", "how long (default: 24)", numberArgument)
    .option("--step <seconds>", "time between steps (default: 60, or 300 for a grid)", numberArgument)
    .option(
      "--without <id>",
      "take a satellite out, as ID[@START][+SPAN]; may be repeated",
      (text: string, earlier: string[] = []) => [...earlier, ...text.split(",")],
    )
    .option("--ism <file>", "an integrity support message, as JSON")
    .option("--systems <letters>", "G GPS, E Galileo, C BeiDou, R GLONASS, J QZSS (default: all in the orbits, or GE)")
    .option("--mask <deg>", "lowest elevation used (default: 5)", numberArgument)
    .option("--frequencies <n>", "1 for L1 alone, 2 for L1 with L5 (default: 2)", numberArgument)
    .addOption(
      new Option("--operation <name>", "ICAO alert limits to predict against").choices(Object.keys(OPERATIONS)),
    )
    .addOption(
      new Option("--alert-limits <H[,V]>", "your own alert limits, in metres")
        .argParser(limitsArgument)
        .conflicts("operation"),
    )
    .addOption(formatOption("summary", "csv", "json"))
    .addOption(reportOption())
    .addOption(workersOption())
    .addOption(engineOption())
    .addHelpText("after", HELP)
    .action(runPredict);
}
