// The whole job: a recording, faults to inject, the monitor, and the truth to compare with.
import { IntegrityError, quote } from "../errors.js";
import { bytesOf, type InputFile } from "../formats/container/bytes.js";
import { badFile } from "../formats/limits.js";
import { Warnings } from "../formats/warnings.js";
import { displace, isNearEarth, norm, type Vector3 } from "../gnss/frames.js";
import { createMonitor } from "../monitor/monitor.js";
import type { MonitorOptions, StationOptions } from "../monitor/options.js";
import type { UsableResult } from "../monitor/result.js";
import { settingsOf } from "../monitor/settings.js";
import { withWaiting } from "../receiver/measure/coverage.js";
import type { StatedPosition } from "../receiver/observations.js";
import { type RecordingOptions, withoutReading } from "../receiver/options.js";
import { InputRecording, type Recording } from "../receiver/recording.js";
import { stepperOf } from "../receiver/stepper.js";
import { type CheckedEpoch, compare } from "./checked-epoch.js";
import { factsOf } from "./facts.js";
import { type Fault, Injector } from "./fault.js";
import { Summariser, type Summary } from "./summary.js";
import { readTruth, type Truth } from "./truth.js";
import { watched } from "./watchdog.js";

export interface CheckOptions extends Omit<MonitorOptions, "station">, RecordingOptions {
  /** `ecefM: "header"` takes the antenna's position from the observation file. */
  readonly station?: Omit<StationOptions, "ecefM"> & { readonly ecefM: Vector3 | "header" };
  /** A fixed position, the header's, a CSV file, or a function of time. */
  readonly truth?: Vector3 | "header" | InputFile | Truth;
  /** Faults to add to the ranges, as objects or as text such as `"G05:step:20@5m+2m"`. */
  readonly inject?: readonly (Fault | string)[];
  /** Ignored. @internal */
  readonly brief?: boolean;
}

export type { CheckedEpoch };

/** Iterate it, once, for each epoch's result. */
export interface Check extends AsyncIterable<CheckedEpoch> {
  /** Of the epochs iterated so far. */
  summary(): Summary;
  /** Adds a fault while the check runs. Its start counts from the next epoch. Returns a function that ends it early. */
  inject(fault: Fault | string): () => void;
}

function headerPosition(recording: Recording, option: string): Vector3 {
  const { name, headerEcefM } = recording;
  if (headerEcefM) return headerEcefM;
  const movedAt = factsOf(recording)?.movedAt;
  if (movedAt)
    throw badFile(
      movedAt,
      `the station's position moves, as a rover's does, so it cannot be the ${option}; give X,Y,Z instead`,
    );
  throw badFile(name, `has no header position to use as the ${option}; give X,Y,Z instead`);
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

/** A header's position is no more than a claim. Beyond this from the first checked fix, it is named as wrong. */
const DOUBTFUL_HEADER_M = 100;

function compareHeader(
  position: StatedPosition | undefined,
  { ecefM, hplM, vplM }: UsableResult,
  warnings: Warnings,
): void {
  const offM = position ? norm(displace(ecefM, position.ecefM, -1)) : 0;
  if (position && offM > DOUBTFUL_HEADER_M + hplM + vplM)
    warnings.add(
      position.place,
      `the ranges put the antenna ${Math.round(offM)} m from this position; give X,Y,Z instead`,
    );
}

export async function checkRecording(recording: Recording, options: CheckOptions): Promise<Check> {
  const { onWarning, station, truth: givenTruth, inject = [], brief: _brief, ...rest } = withoutReading(options);
  const inputs = recording instanceof InputRecording ? recording : undefined;
  const usesHeader = givenTruth === "header" || station?.ecefM === "header";
  if (usesHeader) await inputs?.awaitPosition();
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
    isLive: Boolean(inputs?.live.length),
  });
  const step = stepperOf(monitor);
  // A second monitor makes the `unavailable` results of a silent stream, so that the real one's filters stay untouched.
  const idle = inputs?.live.length ? stepperOf(await createMonitor({ ...monitorOptions, engine: "ts" })) : undefined;
  const epochs = idle && inputs ? watched(recording.epochs, (withinMs) => inputs.silence(withinMs)) : recording.epochs;
  let sawPhase = false;
  const hasPhase = (): boolean => factsOf(recording)?.hasPhase ?? sawPhase;
  return {
    async *[Symbol.asyncIterator](): AsyncGenerator<CheckedEpoch> {
      const facts = factsOf(recording);
      const isStream = idle !== undefined || facts?.isStream;
      let headerInDoubt = usesHeader;
      for await (const epoch of epochs) {
        const { time } = epoch;
        let result: CheckedEpoch;
        if ("reason" in epoch)
          result = Object.assign((idle ?? step)({ time, satellites: [] }), { reason: epoch.reason });
        else result = isStream ? withWaiting(step(injector.apply(epoch)), epoch) : step(injector.apply(epoch));
        if (!facts && "satellites" in epoch) sawPhase ||= epoch.satellites.some((m) => m.carrierM !== undefined);
        if (truth) Object.assign(result, compare(result, truth(time)));
        if (headerInDoubt && result.hplM !== null) {
          compareHeader(factsOf(recording)?.position, result, warnings);
          headerInDoubt = false;
        }
        summariser.add(result, time);
        yield result;
      }
      const movedAt = usesHeader && factsOf(recording)?.movedAt;
      if (movedAt) warnings.add(movedAt, "the station's position changes; the first was used throughout");
      if (options.carrier && !hasPhase())
        warnings.add("carrier", "the input has no carrier phase, so only code was used");
      for (const warning of summariser.closingWarnings()) warnings.add(...warning);
    },
    inject: (fault) => injector.add(fault),
    summary(): Summary {
      const notes = recording.notes();
      return summariser.summary({ ...notes, warnings: [...notes.warnings, ...warnings.list()] }, hasPhase());
    },
  };
}

/** Checks observation and navigation files, receivers' logs and streams, or tables. They are read as the result is iterated. */
export async function checkFiles(files: readonly InputFile[], options: CheckOptions = {}): Promise<Check> {
  const { truth } = options;
  const held = isFile(truth) ? { name: truth.name, data: bytesOf(truth) } : truth;
  return checkRecording(await InputRecording.open(files, options), { ...options, truth: held });
}
