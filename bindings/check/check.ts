// The whole job: a recording, faults to inject, the monitor, and the positions to compare with.
import { messageOf } from "../errors.js";
import { bytesOf, type InputFile } from "../formats/container/bytes.js";
import { Warnings } from "../formats/warnings.js";
import type { TimedEpoch } from "../gnss/epoch.js";
import { LIGHT_MPS } from "../gnss/frames.js";
import { announcedLeapSeconds } from "../gnss/time.js";
import { createMonitor } from "../monitor/monitor.js";
import type { MonitorOptions } from "../monitor/options.js";
import { settingsOf } from "../monitor/settings.js";
import { withWaiting } from "../receiver/measure/coverage.js";
import { withoutReading } from "../receiver/options.js";
import { InputRecording, type Recording } from "../receiver/recording.js";
import { stepperOf } from "../receiver/stepper.js";
import { changedSettings } from "./changed-settings.js";
import { type CheckedEpoch, compare } from "./checked-epoch.js";
import { type Fault, Injector } from "./fault.js";
import { FaultWatches } from "./fault-watch.js";
import { claimOf, compareHeader, headerPosition, isFile, truthOf } from "./given-positions.js";
import type { CheckOptions } from "./options.js";
import { Summariser } from "./summariser.js";
import type { Summary } from "./summary.js";
import { watched } from "./watchdog.js";

export type { CheckedEpoch, CheckOptions };

/** Iterate it, once, for each epoch's result. */
export interface Check extends AsyncIterable<CheckedEpoch> {
  /** Of the epochs iterated so far. */
  summary(): Summary;
  /** The current orbits and coefficients as a RINEX navigation file, if there are any, for the option `navigationCache`. */
  navigationCache(): string | undefined;
  /** Adds a fault while the check runs. Its start counts from the next epoch. Returns a function that ends it early. */
  inject(fault: Fault | string): () => void;
  /** For a replay: `wait` is awaited before each epoch is checked, so that a fault injected meanwhile reaches that epoch. */
  pace(wait: (time: TimedEpoch["time"]) => Promise<void>): void;
}

function monitorOptionsOf(recording: Recording, options: CheckOptions, warnings: Warnings): MonitorOptions {
  const { station, truth: _truth, inject: _inject, ...rest } = withoutReading(options);
  return {
    ...rest,
    noise: rest.noise ?? "auto",
    onWarning: (message) => warnings.add("input", message),
    station: station && {
      ...station,
      ecefM: station.ecefM === "header" ? headerPosition(recording, "station") : station.ecefM,
    },
  };
}

export async function checkRecording(recording: Recording, options: CheckOptions): Promise<Check> {
  const { station, truth: givenTruth, claimed, inject = [] } = options;
  const inputs = recording instanceof InputRecording ? recording : undefined;
  const usesHeader = [givenTruth, claimed, station?.ecefM].includes("header");
  if (usesHeader) await inputs?.awaitPosition();
  const hasBase = options.base !== undefined;
  const injector = new Injector(inject, hasBase);
  const faults = new FaultWatches(injector);
  const warnings = new Warnings(options.onWarning);
  const truth = givenTruth === undefined ? undefined : await truthOf(givenTruth, recording, warnings, hasBase);
  const claim = claimed === undefined || claimed === "own" ? undefined : await claimOf(claimed, recording, warnings);
  const monitorOptions = monitorOptionsOf(recording, options, warnings);
  const monitor = await createMonitor(monitorOptions);
  if (monitor.fallbackReason) warnings.add("engine", `using the TypeScript twin, because ${monitor.fallbackReason}`);
  const summariser = new Summariser({
    name: recording.name,
    engine: monitor.engine,
    settings: settingsOf(monitorOptions),
    changedSettings: changedSettings(options),
    faults,
    hasTruth: truth !== undefined,
    claim: claimed === "own" ? claimed : claim && "given",
    isLive: Boolean(inputs?.live.length),
  });
  const step = stepperOf(monitor);
  // A second monitor makes the `unavailable` results of a silent stream, so that the real one's filters stay untouched.
  const idle = inputs?.live.length ? stepperOf(await createMonitor({ ...monitorOptions, engine: "ts" })) : undefined;
  const epochs = idle && inputs ? watched(recording.epochs, (withinMs) => inputs.silence(withinMs)) : recording.epochs;
  let sawPhase = false;
  let pace: Parameters<Check["pace"]>[0] | undefined;
  let stopped: string | undefined;
  /** How far the receiver's time tags ran ahead of GPS time at the last fix. */
  let clockS = 0;
  const hasPhase = (): boolean => inputs?.hasPhase ?? sawPhase;

  function checked(epoch: TimedEpoch): CheckedEpoch {
    const result = step(injector.apply(claim ? { ...epoch, claimedEcefM: claim(epoch.time, clockS) } : epoch));
    if (result.clockBiasM !== null) clockS = result.clockBiasM / LIGHT_MPS;
    return result;
  }

  function warnAtEnd(): void {
    const movedAt = usesHeader && inputs?.observations.movedAt;
    if (movedAt) warnings.add(movedAt, "the station's position changes; the first was used throughout");
    if (options.carrier && !hasPhase())
      warnings.add("carrier", "the input has no carrier phase, so only code was used");
    for (const warning of summariser.closingWarnings()) warnings.add(...warning);
  }

  return {
    async *[Symbol.asyncIterator](): AsyncGenerator<CheckedEpoch> {
      const isStream = idle !== undefined || inputs?.observations.isStream;
      let headerInDoubt = usesHeader;
      try {
        for await (const epoch of epochs) {
          const { time } = epoch;
          if (pace) await pace(time);
          let result: CheckedEpoch;
          if ("reason" in epoch)
            result = Object.assign((idle ?? step)({ time, satellites: [] }), { reason: epoch.reason });
          else result = isStream ? withWaiting(checked(epoch), epoch) : checked(epoch);
          if (!inputs && "satellites" in epoch) sawPhase ||= epoch.satellites.some((m) => m.carrierM !== undefined);
          const leaps = inputs?.observations.leaps;
          const leapSeconds = leaps && announcedLeapSeconds(time, leaps);
          if (leapSeconds) Object.assign(result, { leapSeconds });
          if (truth) Object.assign(result, compare(result, truth(time, clockS)));
          if (faults.count > 0) Object.assign(result, { injected: faults.add(result, time) });
          if (headerInDoubt && result.hplM !== null) {
            compareHeader(recording, result, warnings);
            headerInDoubt = false;
          }
          summariser.add(result, time);
          yield result;
        }
      } catch (error) {
        stopped = messageOf(error);
        throw error;
      }
      warnAtEnd();
    },
    navigationCache: () => recording.navigationCache?.(),
    inject: (fault) => injector.add(fault),
    pace(wait) {
      pace = wait;
    },
    summary(): Summary {
      const notes = recording.notes();
      const all = [...notes.warnings, ...warnings.list()];
      return summariser.summary({ ...notes, warnings: all, ...(stopped && { stopped }) }, hasPhase());
    },
  };
}

/** Checks observation and navigation files, receivers' logs and streams, or tables. They are read as the result is iterated. */
export async function checkFiles(files: readonly InputFile[], options: CheckOptions = {}): Promise<Check> {
  // A stream that fails while the recording is being opened must already have a listener.
  const held = <Given>(given: Given): Given | InputFile =>
    isFile(given) ? { name: given.name, data: bytesOf(given) } : given;
  const positions = { truth: held(options.truth), claimed: held(options.claimed) };
  return checkRecording(await InputRecording.open(files, options), { ...options, ...positions });
}
