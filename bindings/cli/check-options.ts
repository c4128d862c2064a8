// The flags of `check` that set its options, and the options that they set.
import { type Command, InvalidArgumentError, Option } from "commander";
import type { CheckOptions } from "../check/check.js";
import { readConfig } from "../check/config.js";
import type { EngineName } from "../engine/select.js";
import { IntegrityError } from "../errors.js";
import { readIsm } from "../formats/ism.js";
import type { Vector3 } from "../gnss/frames.js";
import { MOTION_MODELS, type MotionName } from "../monitor/bank/motion.js";
import { NOISE_MODELS, type NoiseName } from "../monitor/noise/presets.js";
import { type AlertLimits, OPERATIONS, type OperationName } from "../monitor/options.js";
import { THREATS, type ThreatsName } from "../monitor/threats.js";
import { withDefaults } from "../schema.js";
import { engineOption, injectOption, limitsArgument, numberArgument } from "./arguments.js";
import { Inputs } from "./inputs.js";

export interface CheckFlags {
  readonly systems?: string;
  readonly date?: string;
  readonly doppler?: boolean;
  readonly corrections?: string;
  readonly mask?: number;
  readonly motion?: MotionName;
  readonly noise?: NoiseName | "auto";
  readonly threats?: ThreatsName;
  readonly ism?: string;
  readonly filters?: number;
  readonly asLive?: boolean;
  readonly ignoreHealth?: boolean;
  readonly carrier?: boolean;
  readonly engine?: EngineName;
  readonly station?: Vector3 | "header";
  readonly deltaLambda?: "calibrated" | number;
  readonly truth?: string;
  readonly operation?: OperationName;
  readonly alertLimits?: AlertLimits;
  readonly inject?: string[];
  readonly config?: string;
}

export function positionOf(text: string): Vector3 | "header" | undefined {
  if (text === "header") return text;
  const numbers = text.split(",").map((part) => (part.trim() === "" ? Number.NaN : Number(part)));
  return numbers.length === 3 && numbers.every(Number.isFinite) ? [numbers[0], numbers[1], numbers[2]] : undefined;
}

/** A position that stands still, or a file with a trajectory. */
export function positionsOf(text: string): CheckOptions["truth"] {
  return positionOf(text) ?? new Inputs().open(text);
}

function stationArgument(text: string): Vector3 | "header" {
  const position = positionOf(text);
  if (!position) throw new InvalidArgumentError("It must be X,Y,Z in metres, or the word header.");
  return position;
}

/** A flag names a preset. Values that the configuration sets on top of a preset still apply. */
function withPreset<Name extends string, Model extends object>(
  preset: Name | undefined,
  configured: Name | Model | undefined,
): Name | (Model & { preset?: Name }) | undefined {
  return preset && typeof configured === "object" ? { ...configured, preset } : (preset ?? configured);
}

function stationOf({ station, deltaLambda }: CheckFlags, config: CheckOptions): CheckOptions["station"] {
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

/** Flags override the configuration file. */
export async function checkOptionsOf(flags: CheckFlags): Promise<CheckOptions> {
  const config = flags.config === undefined ? {} : await readConfig(new Inputs().open(flags.config));
  return withDefaults<CheckOptions>(config, {
    systems: flags.systems,
    date: flags.date,
    // The flag can only turn it off.
    doppler: flags.doppler === false ? false : undefined,
    corrections: flags.corrections,
    maskDeg: flags.mask,
    motion: withPreset(flags.motion, config.motion),
    noise: withPreset(flags.noise, config.noise),
    threats: flags.threats,
    ism: flags.ism === undefined ? undefined : await readIsm(new Inputs().open(flags.ism)),
    maxFilters: flags.filters,
    asLive: flags.asLive,
    ignoreHealth: flags.ignoreHealth,
    carrier: flags.carrier,
    engine: flags.engine,
    station: stationOf(flags, config),
    truth: flags.truth === undefined ? undefined : positionsOf(flags.truth),
    operation: flags.alertLimits ?? flags.operation,
    inject: flags.inject,
  });
}

/** The flags that apply to every station of a network as they do to one. */
export function addModelFlags(command: Command): Command {
  return command
    .option("--systems <letters>", "G GPS, E Galileo, C BeiDou, R GLONASS, J QZSS (default: GECRJ)")
    .option("--date <YYYY-MM-DD>", "the day of an RTCM recording, where nothing else tells its week")
    .option("--carrier", "also use carrier phase and a second frequency: tighter levels, and smaller faults found")
    .option("--no-doppler", "use the ranges alone")
    .option(
      "--corrections <words>",
      "what is still in a table's ranges: earth-rotation, troposphere, ionosphere or all; or ionosphere-free",
    )
    .option("--mask <deg>", "lowest elevation used (default: 10)", numberArgument)
    .addOption(
      new Option("--motion <name>", "how the antenna may move (default: vehicle)").choices(Object.keys(MOTION_MODELS)),
    )
    .addOption(
      new Option("--noise <name>", "how noisy the receiver and its surroundings are (default: auto)").choices([
        "auto",
        ...Object.keys(NOISE_MODELS),
      ]),
    )
    .addOption(
      new Option(
        "--threats <name>",
        "the faults that the levels cover: single satellites (the default), or ARAIM's, with whole constellations",
      ).choices(Object.keys(THREATS)),
    )
    .option("--ism <file>", "an integrity support message, as JSON; it implies --threats araim")
    .option(
      "--filters <n>",
      "the most filters for single faults; more satellites share them, for speed (default: 32)",
      numberArgument,
    )
    .option("--as-live", "read no orbit ahead, so that a log gives what it would have given live")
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
    .option("--config <file>", "JSON with any model value; flags override it");
}
