// Checks one station's files, and stores its results.

import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { type CheckOptions, checkFiles } from "../../check/check.js";
import { IntegrityError } from "../../errors.js";
import { bytesOf } from "../../formats/container/bytes.js";
import { type StationResult, stationResult } from "../../network/result.js";
import { EpochReducer, type StationEpoch } from "../../network/station-epoch.js";
import type { SharingOptions } from "../../receiver/options.js";
import { csvHeader, csvRow } from "../../report/csv.js";
import { createCheckReport } from "../../report.js";
import { Inputs } from "../inputs.js";
import { BLOCK_EPOCHS, packBlock } from "./blocks.js";
import { Draft } from "./draft.js";
import { openParts, type Part } from "./parts.js";
import type { PlannedStation } from "./plan.js";
import { CLOSING, digestOf, fileNameOf, openingOf, readStored, recordText } from "./store.js";

/** Where a run's stations are stored, and under which settings. */
export interface Storage {
  readonly folder: string;
  /** The digest of the release, the options and the shared orbits, as in a stored file's heading. */
  readonly settings: string;
  /** Whether the folder is the user's, and so gets the epochs as CSV and may hold an earlier run's results. */
  readonly isKept: boolean;
  readonly hasReports: boolean;
}

export interface Outcome {
  readonly result: StationResult;
  /** Whether an earlier run's results still stand. */
  readonly isUnchanged: boolean;
}

const EPOCHS_BETWEEN_PAUSES = 4 * BLOCK_EPOCHS;

export function storedPath({ folder }: Pick<Storage, "folder">, name: string, extension = "json"): string {
  return join(folder, `${fileNameOf(name)}.${extension}`);
}

/** By content, since a copy or a new download changes a file's date and nothing else. */
export async function digestOfFiles(parts: readonly Part[]): Promise<string[]> {
  const digests: string[] = [];
  for (const path of new Set(parts.map((part) => part.path))) {
    const hash = createHash("sha256");
    for await (const chunk of bytesOf(new Inputs().open(path))) hash.update(chunk);
    digests.push(hash.digest("hex"));
  }
  return digests;
}

async function earlierResult(name: string, storage: Storage, inputs: string): Promise<StationResult | undefined> {
  const stored = await readStored(storedPath(storage, name), true).catch(() => undefined);
  const station = stored?.settings === storage.settings ? stored.held[0] : undefined;
  const stands = station?.inputs === inputs && station.result.error === null;
  return stands && existsSync(storedPath(storage, name, "csv")) ? station.result : undefined;
}

/** One station's files in the store, while they are being written. */
class Recorder {
  private readonly records: Draft;
  readonly csv: Draft | undefined;
  private readonly epochs: StationEpoch[] = [];
  private blocks = 0;

  constructor(name: string, storage: Storage) {
    this.records = new Draft(storedPath(storage, name), openingOf({ settings: storage.settings }));
    this.csv = storage.isKept ? new Draft(storedPath(storage, name, "csv"), csvHeader()) : undefined;
  }

  add(epoch: StationEpoch | undefined): void {
    if (epoch && this.epochs.push(epoch) === BLOCK_EPOCHS) this.endBlock();
  }

  /** The result is written last, so that it is there only if all else is. */
  finish(result: StationResult, inputs: string, report?: string): void {
    if (this.epochs.length > 0) this.endBlock();
    if (report) this.records.add(`\n${recordText("report", report)},`);
    this.records.add(`\n${recordText("station", { inputs, blocks: this.blocks, result })}${CLOSING}`);
    this.csv?.finish();
    this.records.finish();
  }

  discard(): void {
    this.records.discard();
    this.csv?.discard();
  }

  private endBlock(): void {
    this.records.add(`\n${recordText("epochs", packBlock(this.epochs.splice(0)))},`);
    this.blocks++;
  }
}

export function storeFailure({ name, parts }: PlannedStation, storage: Storage, problem: string): Outcome {
  const inputs = parts.map((part) => part.name);
  const result = stationResult(name, inputs, undefined, problem);
  new Recorder(name, storage).finish(result, "");
  return { result, isUnchanged: false };
}

/**
 * @param logs Receivers' logs of orbits alone.
 * @param onProgress Gets the share of the station's files that has been read.
 */
export async function checkStation(
  { name, parts }: PlannedStation,
  logs: readonly Part[],
  options: CheckOptions & SharingOptions,
  storage: Storage,
  onProgress: (done: number) => void,
): Promise<Outcome> {
  const digest = storage.isKept ? digestOf([parts, options.station, await digestOfFiles(parts)]) : "";
  const earlier = storage.isKept ? await earlierResult(name, storage, digest) : undefined;
  if (earlier) return { result: earlier, isUnchanged: true };
  const inputs = new Inputs();
  const check = await checkFiles(await openParts([...parts, ...logs], inputs), options);
  const report = storage.hasReports ? createCheckReport() : undefined;
  const reducer = new EpochReducer();
  const recorder = new Recorder(name, storage);
  let problem: string | null = null;
  let epochs = 0;
  try {
    for await (const epoch of check) {
      recorder.add(reducer.reduce(epoch));
      recorder.csv?.add(csvRow(epoch));
      report?.add(epoch);
      if (++epochs % EPOCHS_BETWEEN_PAUSES > 0) continue;
      onProgress(inputs.done);
      // A single worker is the main thread, which must hear signals.
      await new Promise(setImmediate);
      inputs.signal.throwIfAborted();
    }
  } catch (error) {
    // The epochs before a fault in the input still count.
    if (error instanceof IntegrityError && check.summary().stopped) problem = error.message;
    else {
      recorder.discard();
      throw error;
    }
  }
  const summary = { ...check.summary(), name };
  const names = parts.map((part) => part.name);
  const result = stationResult(name, names, summary, problem ?? (epochs > 0 ? null : `${names[0]}: has no epochs`));
  recorder.finish(result, digest, epochs > 0 ? report?.html(summary) : undefined);
  return { result, isUnchanged: false };
}
