// Writes a check's results in the format asked for.
import type { Check, CheckedEpoch } from "../check/check.js";
import type { Summary } from "../check/summary.js";
import { messageOf } from "../errors.js";
import { csvHeader, csvRow } from "../report/csv.js";
import { geoJsonWriter, kmlWriter } from "../report/map-formats.js";
import { nmeaSentences } from "../report/nmea.js";
import { TOO_TIGHT } from "../report/summary.js";
import { count, printableJson } from "../report/text.js";
import { type CompilerRest, limitTheHeap } from "./compiler.js";
import type { Inputs } from "./inputs.js";
import { type Messages, Output } from "./io.js";
import { liveDisplay } from "./live/display.js";

const EPOCHS_BETWEEN_SIGNALS = 256;

/** The text of one output format. With no epoch, nothing is written at all. */
interface Writer {
  head?(summary: Summary): string;
  epoch?(epoch: CheckedEpoch): string;
  tail?(summary: Summary): string;
}

interface Run {
  readonly inputs?: Inputs;
  /** The text of the summary format. */
  readonly describe: (summary: Summary) => string;
}

/** Each run makes its own writer, which may therefore keep state. The first is the default. */
const WRITERS = {
  summary: ({ describe, inputs }) =>
    inputs?.hasReceiver ? { ...liveDisplay(), tail: (summary) => `\n${describe(summary)}` } : { tail: describe },
  ndjson: () => ({ epoch: (epoch) => `${printableJson(epoch)}\n` }),
  csv: () => ({ head: csvHeader, epoch: csvRow }),
  nmea: () => ({ epoch: nmeaSentences }),
  geojson: geoJsonWriter,
  kml: kmlWriter,
} satisfies Record<string, (run: Run) => Writer>;

export type Format = keyof typeof WRITERS;
export const FORMATS = Object.keys(WRITERS);

export interface Destination extends Run {
  readonly format: Format;
  readonly messages: Messages;
  readonly writeReport: ((html: string) => void) | undefined;
  readonly rest?: CompilerRest;
  readonly onEpoch?: (epoch: CheckedEpoch) => void;
}

/** If the input turns out to be bad, the epochs before the fault are still written, summarised and reported. */
export async function writeResults(
  check: Check,
  { format, messages, writeReport, inputs, rest, onEpoch, describe }: Destination,
): Promise<void> {
  const writer: Writer = WRITERS[format]({ describe, inputs });
  const output = new Output();
  const report = writeReport && (await import("../report.js")).createCheckReport();
  let epochs = 0;
  const label = (): string => count(epochs, "epoch");
  let hasFailed = true;
  try {
    for await (const epoch of check) {
      if (epochs === 0) output.add(writer.head?.(check.summary()) ?? "");
      output.add(writer.epoch?.(epoch) ?? "");
      epochs++;
      report?.add(epoch);
      onEpoch?.(epoch);
      const hasReader = inputs?.live || output.isFull ? await output.flush() : true;
      // With no reader, files are still read to their end for the report. A live input has no end.
      if (!hasReader && (!report || inputs?.live)) {
        if (report) messages.warn(`the output was closed, so the report ends after ${label()}`);
        inputs?.stop();
        break;
      }
      if (inputs && epochs % EPOCHS_BETWEEN_SIGNALS === 0) {
        rest?.update(epochs, inputs.done);
        limitTheHeap();
        await inputs.heedSignals();
      }
      messages.progress(inputs?.done ?? Number.NaN, label);
    }
    hasFailed = false;
  } finally {
    inputs?.stop();
    messages.clear();
    const summary = check.summary();
    for (const warning of summary.warnings)
      if (warning.count > 1) messages.warn(`${count(warning.count, "time")} in all, first at ${warning.message}`);
    if (epochs > 0) output.add(writer.tail?.(summary) ?? "");
    if (format !== "summary" && summary.noiseLooksTooTight) messages.warn(TOO_TIGHT);
    // The report does not wait for a slow reader of the output.
    const flushed = output.flush();
    if (report && epochs === 0 && !hasFailed) messages.warn("no report is written, since there is no epoch");
    const write = async (): Promise<unknown> => report && epochs > 0 && writeReport(report.html(summary));
    // A second failure must not hide the first.
    await Promise.all([flushed, hasFailed ? write().catch((error) => messages.warn(messageOf(error))) : write()]);
  }
}
