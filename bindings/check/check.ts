// The whole job: a recording, faults to inject, the monitor, and the truth to compare with.
import { IntegrityError, quote } from "../errors.js";
import { bytesOf, type InputFile } from "../formats/container/bytes.js";
import { badFile } from "../formats/limits.js";
import { Warnings } from "../formats/warnings.js";
import { displace, isNearEarth, siteAt, toLocal, type Vector3 } from "../gnss/frames.js";
import { type GpsTime, secondsBetween } from "../gnss/time.js";
import { createMonitor } from "../monitor/monitor.js";
import type { MonitorOptions, StationOptions } from "../monitor/options.js";
import type { EpochResult } from "../monitor/result.js";
import { settingsOf } from "../monitor/settings.js";
import { openRecording, type Recording, type RecordingOptions } from "../receiver/recording.js";
import { type Fault, Injector } from "./fault.js";
import { Summariser, type Summary } from "./summary.js";
import { readTruth, type Truth } from "./truth.js";

export interface CheckOptions extends Omit<MonitorOptions, "station">, RecordingOptions {
  /** `ecefM: "header"` takes the antenna's position from the observation file. */
  readonly station?: Omit<StationOptions, "ecefM"> & { readonly ecefM: Vector3 | "header" };
  /** A fixed position, the header's, a CSV file, or a function of time. */
  readonly truth?: Vector3 | "header" | InputFile | Truth;
  readonly inject?: readonly (Fault | string)[];
}

/** The position's error. These fields are present only when a truth is given, and null where there is none to compare. */
export interface TruthFields {
  /** Where the antenna really was. */
  readonly truthEcefM?: Vector3 | null;
  /** The distance from it on the ground. */
  readonly horizontalErrorM?: number | null;
  /** Positive when the position is too high. */
  readonly verticalErrorM?: number | null;
  /** Usable, yet with an error above a protection level. */
  readonly misleading?: boolean | null;
}

export type CheckedEpoch = EpochResult & TruthFields;

/** Iterate it, once, for each epoch's result. */
export interface Check extends AsyncIterable<CheckedEpoch> {
  /** Of the epochs iterated so far. */
  summary(): Summary;
  /** Adds a fault while the check runs. Its start counts from the next epoch. Returns a function that ends it early. */
  inject(fault: Fault | string): () => void;
}

function headerPosition({ name, headerEcefM }: Recording, option: string): Vector3 {
  if (!headerEcefM) throw badFile(name, `has no header position to use as the ${option}; give X,Y,Z instead`);
  return headerEcefM;
}

function isFile(truth: CheckOptions["truth"]): truth is InputFile {
  return typeof truth === "object" && truth !== null && "data" in truth;
}

async function truthOf(
  given: CheckOptions["truth"],
  recording: Recording,
  warnings: Warnings,
): Promise<Truth | undefined> {
  if (given === undefined || typeof given === "function") return given;
  if (isFile(given)) return readTruth(given, warnings);
  const ecefM = given === "header" ? headerPosition(recording, "truth") : given;
  if (!Array.isArray(ecefM) || ecefM.length !== 3 || !isNearEarth(ecefM as Vector3)) {
    throw new IntegrityError(
      "invalid-option",
      `truth must be [x, y, z] in metres from the Earth's centre, "header", a file as { name, data }, or a function, not ${quote(given)}`,
    );
  }
  return () => ecefM;
}

function compare(result: EpochResult, trueEcefM: Vector3 | undefined): TruthFields {
  if (!trueEcefM || !result.ecefM)
    return { truthEcefM: trueEcefM ?? null, horizontalErrorM: null, verticalErrorM: null, misleading: null };
  const [east, north, verticalErrorM] = toLocal(siteAt(trueEcefM), displace(result.ecefM, trueEcefM, -1));
  const horizontalErrorM = Math.sqrt(east * east + north * north);
  const misleading = result.hplM !== null && (horizontalErrorM > result.hplM || Math.abs(verticalErrorM) > result.vplM);
  return { truthEcefM: trueEcefM, horizontalErrorM, verticalErrorM, misleading };
}

export async function checkRecording(recording: Recording, options: CheckOptions): Promise<Check> {
  const { systems: _systems, onWarning, station, truth: givenTruth, inject = [], ...rest } = options;
  const injector = new Injector(inject);
  const warnings = new Warnings(onWarning);
  const truth = await truthOf(givenTruth, recording, warnings);
  const monitorOptions: MonitorOptions = {
    ...rest,
    noise: rest.noise ?? "auto",
    onWarning: (message) => warnings.add("input", message),
    station: station && {
      ...station,
      ecefM: station.ecefM === "header" ? headerPosition(recording, "station") : station.ecefM,
    },
  };
  const monitor = await createMonitor(monitorOptions);
  if (monitor.fallbackReason) warnings.add("engine", `using the TypeScript twin, because ${monitor.fallbackReason}`);
  const summariser = new Summariser({
    name: recording.name,
    engine: monitor.engine,
    settings: settingsOf(monitorOptions),
    injector,
    hasTruth: truth !== undefined,
  });
  return {
    async *[Symbol.asyncIterator](): AsyncGenerator<CheckedEpoch> {
      let last: GpsTime | undefined;
      for await (const epoch of recording.epochs) {
        if (last && secondsBetween(last, epoch.time) <= 0) monitor.reset();
        last = epoch.time;
        const result: CheckedEpoch = monitor.step(injector.apply(epoch));
        if (truth) Object.assign(result, compare(result, truth(epoch.time)));
        summariser.add(result, epoch.time);
        yield result;
      }
      for (const warning of summariser.closingWarnings()) warnings.add(...warning);
    },
    inject: (fault) => injector.add(fault),
    summary(): Summary {
      const notes = recording.notes();
      return summariser.summary({ ...notes, warnings: [...notes.warnings, ...warnings.list()] });
    },
  };
}

/** Checks observation and navigation files, or tables of measurements. They are read as the result is iterated. */
export async function checkFiles(files: readonly InputFile[], options: CheckOptions = {}): Promise<Check> {
  const { truth } = options;
  const held = isFile(truth) ? { name: truth.name, data: bytesOf(truth) } : truth;
  return checkRecording(await openRecording(files, options), { ...options, truth: held });
}
