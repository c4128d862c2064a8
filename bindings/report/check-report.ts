import type { CheckedEpoch } from "../check/check.js";
import type { Summary } from "../check/summary.js";
import { DEGREE } from "../gnss/frames.js";
import { type Audience, limitationText, tooTightText } from "./advice.js";
import { timeAxis } from "./axes.js";
import { figureHtml } from "./chart.js";
import { BADGES, documentHtml, type Script } from "./document.js";
import { eventsOf } from "./events-table.js";
import { keyFigures, tilesHtml } from "./key-figures.js";
import { groundTrack } from "./plots/ground-track.js";
import { skyPlot } from "./plots/sky-plot.js";
import { stanfordPlot } from "./plots/stanford.js";
import { timePlotHtml, timePlots } from "./plots/time-plots.js";
import { factsOf, settingsText } from "./summary.js";
import { tableHtml } from "./table.js";
import { count, escapeHtml } from "./text.js";
import { secondsOf } from "./trace/encoder.js";
import { pack } from "./trace/packing.js";
import { Trace } from "./trace/trace.js";
import { type PlotData, viewOf, wholeSpan } from "./trace/view.js";
import { verdictOf } from "./verdict.js";

/** viewer/main.ts with uPlot. The bundler puts it here; see scripts/embed.js. */
declare const EMBEDDED_VIEWER: string;

/** The points across a static plot. */
const STATIC_POINTS = 400;
const WARNINGS_ON_TOP = 3;

/** Gathers a run's epochs in bounded memory, then draws them. */
export interface CheckReport {
  /** Takes each result, in the order of the run. */
  add(epoch: CheckedEpoch): void;
  /** A self-contained HTML document. */
  html(summary: Summary): string;
}

function trackFigure({ encoder: { origin } }: Trace, { columns }: PlotData): string {
  if (!origin) return "";
  const { html } = groundTrack(columns.flatMap(({ point }) => point ?? []));
  const angle = (radians: number, letters: string): string =>
    `${Math.abs(radians / DEGREE).toFixed(5)}° ${letters[Number(radians < 0)]}`;
  const start = `It starts at ${angle(origin.latitudeRad, "NS")}, ${angle(origin.longitudeRad, "EW")}.`;
  return figureHtml("Ground track", `<div class="ground-track">${html}</div>`, start);
}

function plotsOf(trace: Trace, { operation, events, truth }: Summary): string {
  const data = trace.data(operation);
  if (data.columns.length === 0) return "";
  const view = viewOf(data, wholeSpan(data), STATIC_POINTS);
  const merged = view.slots.some(({ column }) => column.epochs > 1) ? " Each point is the worst of its epochs." : "";
  const spans = events.map(({ satellite, from, to }) => ({ satellite, fromS: secondsOf(from), toS: secondsOf(to) }));
  return [
    `<div class="workspace" data-plots="${pack({ ...data, events: spans })}">`,
    `<aside>${trackFigure(trace, data)}${skyPlot(trace.sky)}</aside>`,
    `<div class="time-plots"><p class="note time-bar">${timeAxis(Math.round(data.columns[0].fromS), view.span[1]).label}.${merged}</p>`,
    ...timePlots(data).map((plot) => timePlotHtml(plot, view)),
    '</div></div><div class="side-by-side">',
    stanfordPlot("Horizontal", trace.horizontal, operation?.horizontalM, truth?.regions?.horizontal),
    stanfordPlot("Vertical", trace.vertical, operation?.verticalM, truth?.regions?.vertical),
    "</div>",
  ].join("\n");
}

/** The range error's column is moved left, so that a narrow screen shows it without scrolling. */
function eventsHtml(summary: Summary): string {
  const { head = [], rows, ...rest } = eventsOf(summary);
  const at = head.indexOf("Range error");
  const moved = (cells: readonly string[]): string[] => cells.toSpliced(at, 1).toSpliced(2, 0, cells[at]);
  // Only the first few rows show without scrolling, so the title gives the count.
  const title = rows.length > 1 ? `Events (${count(summary.eventCount)})` : "Events";
  return `<section class="events">${tableHtml({ ...rest, title, head: moved(head), rows: rows.map(moved) })}</section>`;
}

/** What the reader should not have to scroll to the end for. */
function notesHtml(summary: Summary, audience: Audience): string {
  const { statuses, reasons, warnings } = summary;
  const [limitation, settings] = [limitationText(summary, audience), settingsText(summary, audience)];
  const [commonest] = Object.entries(reasons).sort((a, b) => b[1] - a[1]);
  const notes = [
    commonest && statuses.ok + statuses.excluded === 0 ? `Mostly: ${commonest[0]}.` : "",
    limitation ? `The bound is limited by ${limitation}.` : "",
    settings && `Settings that differ from the defaults: ${settings}.`,
    ...warnings.slice(0, WARNINGS_ON_TOP).map(({ message }) => `Warning: ${message}.`),
    warnings.length > WARNINGS_ON_TOP ? `All ${count(warnings.length)} warnings are at the end.` : "",
  ];
  return notes.map((note) => note && `<p class="note">${escapeHtml(note)}</p>`).join("");
}

export function checkBody(trace: Trace, summary: Summary, audience: Audience = "command"): string {
  const { level, text } = verdictOf(summary);
  const warnings = summary.warnings.map((warning) => [count(warning.count, "time"), warning.message]);
  return [
    `<p class="verdict ${level}"><b>${BADGES[level]}</b> ${escapeHtml(text)}</p>`,
    summary.noiseLooksTooTight ? `<p>${escapeHtml(tooTightText(audience))}</p>` : "",
    tilesHtml(keyFigures(summary)),
    notesHtml(summary, audience),
    summary.eventCount > 0 ? eventsHtml(summary) : "",
    plotsOf(trace, summary),
    tableHtml({ ...factsOf(summary, audience), title: "The run in full" }),
    warnings.length > 0 ? tableHtml({ title: "Warnings", rows: warnings }) : "",
  ].join("\n");
}

/** A document around {@link checkBody}, with the script that makes its plots respond. */
export function checkDocument(title: string, body: string): string {
  return documentHtml(title, body, JSON.parse(EMBEDDED_VIEWER) as Script);
}

export function createCheckReport(): CheckReport {
  const trace = new Trace();
  return {
    add: (epoch) => trace.add(epoch),
    html: (summary) => checkDocument(summary.name, checkBody(trace, summary)),
  };
}
