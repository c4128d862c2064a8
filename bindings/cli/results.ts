// Writes a check's results in the format asked for.

import type { Check, CheckedEpoch } from "../check/check.js";
import type { Summary } from "../check/summary.js";
import { messageOf } from "../errors.js";
import { csvHeader, csvRow } from "../report/csv.js";
import { geoJsonWriter, kmlWriter } from "../report/map-formats.js";
import { nmeaSentences } from "../report/nmea.js";
import { summaryJson, TOO_TIGHT } from "../report/summary.js";
import { count, printableJson } from "../report/text.js";
import { createCheckReport } from "../report.js";
import type { Inputs } from "./inputs.js";
import { isOutputStuck, type Messages, Output } from "./io.js";
import { liveDisplay } from "./live/display.js";
import { signalled } from "./signals.js";

const EPOCHS_BETWEEN_SIGNALS = 64;

/** The text of one output format. With no epoch, nothing is written at all. */
interface Writer {
  head?(summary: Summary): string;
  epoch?(epoch: CheckedEpoch): string;
  tail?(summary: Summary): string;
}

interface Run {
  readonly check: Check;
  readonly inputs?: Inputs;
  readonly describe: (summary: Summary) => string;
}

function summaryWriter({ check, describe, inputs }: Run): Writer {
  if (!inputs?.hasReceiver) return { tail: describe };
  return { ...liveDisplay(() => check.summary()), tail: (summary) => `\n${describe(summary)}` };
}

/** Each run makes its own writer, which may therefore keep state. The first is the default. */
const WRITERS = {
  summary: summaryWriter,
  json: () => ({ tail: summaryJson }),
  ndjson: () => ({ epoch: (epoch) => `${printableJson(epoch)}\n` }),
  csv: () => ({ head: csvHeader, epoch: csvRow }),
  nmea: () => ({ epoch: nmeaSentences }),
  geojson: () => geoJsonWriter(),
  kml: () => kmlWriter(),
} satisfies Record<string, (run: Run) => Writer>;

export type Format = keyof typeof WRITERS;
export const FORMATS = Object.keys(WRITERS);

/** Whether the format ends with something that a signal must not cut off. */
export function hasEnding(format: Format): boolean {
  return format !== "ndjson" && format !== "csv" && format !== "nmea";
}

export interface Destination extends Omit<Run, "check"> {
  readonly format: Format;
  readonly messages: Messages;
  readonly writeReport: ((html: string) => void) | undefined;
  readonly onEpoch?: (epoch: CheckedEpoch) => void;
  /** Ends the run early, and with no failure. */
  readonly end?: AbortSignal;
}

/** If the input turns out to be bad, the epochs before the fault are still written, summarised and reported. */
export async function writeResults(
  check: Check,
  { format, messages, writeReport, inputs, onEpoch, end, describe }: Destination,
): Promise<void> {
  const writer: Writer = WRITERS[format]({ check, describe, inputs });
  const output = new Output();
  const report = writeReport && createCheckReport();
  let epochs = 0;
  const label = (): string => count(epochs, "epoch");
  let failure: string | undefined;
  try {
    for await (const epoch of check) {
      if (end?.aborted) break;
      if (epochs === 0) output.add(writer.head?.(check.summary()) ?? "");
      output.add(writer.epoch?.(epoch) ?? "");
      epochs++;
      report?.add(epoch);
      onEpoch?.(epoch);
      const hasReader = inputs?.live || output.isFull ? await output.flush() : true;
      if (end?.aborted) break;
      if (!hasReader) await inputs?.heedSignals();
      // With no reader, files are still read to their end for the report. A live input has no end.
      if (!hasReader && (!report || inputs?.live)) {
        if (report && !isOutputStuck()) messages.warn(`the output was closed, so the report ends after ${label()}`);
        inputs?.stop();
        break;
      }
      if (epochs % EPOCHS_BETWEEN_SIGNALS === 0) await inputs?.heedSignals();
      messages.progress(inputs?.done ?? Number.NaN, label);
    }
  } catch (error) {
    // An input that is ended on purpose may break off in mid-record.
    if (!end?.aborted) {
      failure = messageOf(error);
      throw error;
    }
  } finally {
    inputs?.stop();
    messages.clear();
    const summary = { ...check.summary(), stopped: failure };
    for (const warning of summary.warnings)
      if (warning.count > 1) messages.warn(`${count(warning.count, "time")} in all, first at ${warning.message}`);
    if (epochs > 0) output.add(writer.tail?.(summary) ?? "");
    if (format !== "summary" && summary.noiseLooksTooTight) messages.warn(TOO_TIGHT);
    // The report does not wait for a slow reader of the output.
    const flushed = output.flush();
    if (report && epochs === 0 && !failure) messages.warn("no report is written, since there is no epoch");
    const write = async (): Promise<unknown> => report && epochs > 0 && writeReport(report.html(summary));
    // A second failure must not hide the first.
    await Promise.all([flushed, failure ? write().catch((error) => messages.warn(messageOf(error))) : write()]);
    if (isOutputStuck()) messages.warn("standard output was not being read, so its end is missing");
  }
  if (isOutputStuck() && !inputs?.live) signalled.throwIfAborted();
}
