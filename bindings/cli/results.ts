// Writes a check's results in the format asked for.
import type { Check, CheckedEpoch } from "../check/check.js";
import type { Summary } from "../check/summary.js";
import { csvHeader, csvRow } from "../report/csv.js";
import { geoJsonWriter, kmlWriter } from "../report/map-formats.js";
import { TOO_TIGHT } from "../report/summary.js";
import { count, printableJson } from "../report/text.js";
import { type Inputs, type Messages, Output } from "./io.js";

/** The text of one output format. With no epoch, nothing is written at all. */
interface Writer {
  head?(summary: Summary): string;
  epoch?(epoch: CheckedEpoch): string;
  tail?(summary: Summary): string;
}

/** Each run makes its own writer, which may therefore keep state. The first is the default. */
const WRITERS = {
  summary: ({ describe }) => ({ tail: describe }),
  ndjson: () => ({ epoch: (epoch) => `${printableJson(epoch)}\n` }),
  csv: () => ({ head: csvHeader, epoch: csvRow }),
  geojson: geoJsonWriter,
  kml: kmlWriter,
} satisfies Record<string, (run: { readonly describe: (summary: Summary) => string }) => Writer>;

export type Format = keyof typeof WRITERS;
export const FORMATS = Object.keys(WRITERS);

export interface Destination {
  readonly format: Format;
  readonly messages: Messages;
  readonly writeReport: ((html: string) => void) | undefined;
  readonly inputs?: Inputs;
  readonly onEpoch?: (epoch: CheckedEpoch) => void;
  /** The text of the summary format. */
  readonly describe: (summary: Summary) => string;
}

/** If the input turns out to be bad, the epochs before the fault are still written, summarised and reported. */
export async function writeResults(
  check: Check,
  { format, messages, writeReport, inputs, onEpoch, describe }: Destination,
): Promise<void> {
  const writer: Writer = WRITERS[format]({ describe });
  const output = new Output();
  const report = writeReport && (await import("../report.js")).createCheckReport();
  let epochs = 0;
  const label = (): string => count(epochs, "epoch");
  try {
    for await (const epoch of check) {
      if (epochs === 0) output.add(writer.head?.(check.summary()) ?? "");
      output.add(writer.epoch?.(epoch) ?? "");
      epochs++;
      report?.add(epoch);
      onEpoch?.(epoch);
      if (inputs?.live || output.isFull) await output.flush();
      messages.progress(inputs?.done ?? Number.NaN, label);
    }
  } finally {
    messages.clear();
    const summary = check.summary();
    for (const warning of summary.warnings)
      if (warning.count > 1) messages.warn(`${count(warning.count, "time")} in all, first at ${warning.message}`);
    if (epochs > 0) output.add(writer.tail?.(summary) ?? "");
    if (format !== "summary" && summary.noiseLooksTooTight) messages.warn(TOO_TIGHT);
    await output.flush();
    if (report && epochs > 0) writeReport(report.html(summary));
  }
}
