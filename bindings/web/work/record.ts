// Gathers a run's report and its downloads.
import type { CheckedEpoch } from "../../check/check.js";
import type { Summary } from "../../check/summary.js";
import { checkBody, checkDocument } from "../../report/check-report.js";
import { csvHeader, csvRow } from "../../report/csv.js";
import { geoJsonWriter, kmlWriter, type MapWriter } from "../../report/map-formats.js";
import { printableJson } from "../../report/text.js";
import { Trace } from "../../report/trace/trace.js";
import type { Download, Job, Outcome } from "../protocol.js";
import type { OpenJob } from "./job.js";
import { download, engineNote, fileStem } from "./replies.js";
import { inPageWords, isOfTwoReceivers, problemOf } from "./words.js";

const PART_CHARACTERS = 1 << 22;
/** A receiver may never stop, so each of its downloads does, after this many parts. */
const MOST_LIVE_PARTS = 16;

/** One download, gathered into blobs as it grows, which a browser can keep on disk. */
class Spool {
  private readonly parts: Blob[] = [];
  private text = "";

  constructor(
    private readonly label: string,
    private readonly type: string,
    private readonly writer: Partial<MapWriter> & Pick<MapWriter, "epoch">,
    private readonly mostParts: number,
  ) {}

  add(epoch: CheckedEpoch): void {
    if (this.parts.length >= this.mostParts) return;
    this.text += this.writer.epoch(epoch);
    if (this.text.length < PART_CHARACTERS) return;
    this.parts.push(new Blob([this.text]));
    this.text = "";
  }

  download(name: string, stem: string): Download {
    const { label, type, writer, parts } = this;
    const shown = parts.length >= this.mostParts ? `${label} (its start only)` : label;
    const content = [writer.head?.({ name }) ?? "", ...parts, this.text, writer.tail?.() ?? ""];
    return download(shown, `${stem}-epochs.${label.toLowerCase()}`, type, ...content);
  }
}

function summaryInPageWords(summary: Summary, notes: readonly string[]): Summary {
  const warnings = [...notes.map((message) => ({ message, count: 1 })), ...summary.warnings];
  return {
    ...summary,
    warnings: warnings.map((warning) => ({ ...warning, message: inPageWords(warning.message) })),
    reasons: Object.fromEntries(Object.entries(summary.reasons).map(([text, count]) => [inPageWords(text), count])),
    ...(summary.stopped && { stopped: inPageWords(summary.stopped) }),
  };
}

/** If the input turns out to be bad, the epochs before the fault are still reported. */
export async function record(
  { subject }: Job,
  { check, options, omissions }: OpenJob,
  epochs: AsyncIterable<CheckedEpoch>,
  onEpoch: (epoch: CheckedEpoch) => void,
): Promise<Outcome> {
  const trace = new Trace();
  const most = subject === "receiver" ? MOST_LIVE_PARTS : Number.POSITIVE_INFINITY;
  const spools = [
    new Spool("CSV", "text/csv", { head: csvHeader, epoch: csvRow }, most),
    new Spool("NDJSON", "application/x-ndjson", { epoch: (epoch) => `${printableJson(epoch)}\n` }, most),
    new Spool("GeoJSON", "application/geo+json", geoJsonWriter(), most),
    new Spool("KML", "application/vnd.google-earth.kml+xml", kmlWriter(), most),
  ];
  let problem: string | undefined;
  try {
    for await (const epoch of epochs) {
      trace.add(epoch);
      for (const spool of spools) spool.add(epoch);
      onEpoch(epoch);
    }
  } catch (error) {
    // Epochs of two receivers would give a verdict that is true of neither.
    if (check.summary().epochs === 0 || (subject === "files" && isOfTwoReceivers(error))) throw error;
    problem = `The run ended early: ${problemOf(error)}`;
  }
  const summary = check.summary();
  const notes = [...omissions.map((reason) => `left out: ${reason}`), ...(problem ? [problem] : [])];
  const html = checkBody(trace, summaryInPageWords(summary, notes), "page");
  const { name, from } = summary;
  const stem = fileStem(name, from);
  return {
    title: name,
    html,
    downloads: [
      download("Report", `${stem}-report.html`, "text/html", checkDocument(name, html)),
      ...spools.map((spool) => spool.download(name, stem)),
    ],
    engineNote: await engineNote(options.engine),
    satellites: [...trace.sky.keys()],
    problem,
  };
}
