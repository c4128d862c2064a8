import type { CheckedEpoch } from "../check/check.js";
import type { Summary } from "../check/summary.js";
import { documentHtml } from "./document.js";
import { skyPlot } from "./sky-plot.js";
import { stanfordPlot } from "./stanford.js";
import { eventsOf, factsOf, TOO_TIGHT, verdictOf } from "./summary.js";
import { tableHtml } from "./table.js";
import { count, escapeHtml } from "./text.js";
import { TimePlots } from "./time-plots.js";
import { Trace } from "./trace.js";

const BADGES = { good: "✓ Clean", caution: "▲ Caution", bad: "✕ Alert" };

/** Gathers a run's epochs in bounded memory, then draws them. */
export interface CheckReport {
  add(epoch: CheckedEpoch): void;
  /** A self-contained HTML document. */
  html(summary: Summary): string;
}

function plotsOf(trace: Trace, { operation }: Summary): string[] {
  if (trace.columns.length === 0) return [];
  const plots = new TimePlots(trace);
  const squares = [
    skyPlot(trace),
    stanfordPlot("Horizontal", trace.horizontal, operation?.horizontalM),
    stanfordPlot("Vertical", trace.vertical, operation?.verticalM),
  ];
  return [
    plots.status(),
    plots.lambda(),
    plots.protection("horizontal", operation?.horizontalM),
    plots.protection("vertical", operation?.verticalM),
    `<div class="side-by-side">${squares.join("")}</div>`,
  ];
}

export function checkBody(trace: Trace, summary: Summary): string {
  const { level, text } = verdictOf(summary);
  const warnings = summary.warnings.map((warning) => [count(warning.count, "time"), warning.message]);
  return [
    `<p class="verdict ${level}"><b>${BADGES[level]}</b> ${escapeHtml(text)}</p>`,
    summary.noiseLooksTooTight ? `<p>${escapeHtml(TOO_TIGHT)}</p>` : "",
    summary.eventCount > 0 ? tableHtml(eventsOf(summary)) : "",
    ...plotsOf(trace, summary),
    tableHtml({ ...factsOf(summary), title: "Figures" }),
    warnings.length > 0 ? tableHtml({ title: "Warnings", rows: warnings }) : "",
  ].join("\n");
}

export function createCheckReport(): CheckReport {
  const trace = new Trace();
  return { add: (epoch) => trace.add(epoch), html: (summary) => documentHtml(summary.name, checkBody(trace, summary)) };
}
