// The plots against time, in their order, and as static SVG. The viewer draws the same plots in the same frames.
import { type Axis, timeAxis } from "../axes.js";
import { lineOf, spot, stretched, xTicks, yTicks } from "../chart.js";
import { escapeHtml } from "../text.js";
import { runsOf } from "../trace/column.js";
import type { PlotData, View } from "../trace/view.js";
import { type LanePlot, noisePlot, solutionPlots, statusPlot, stripPlots, verdictPlots } from "./lanes.js";
import {
  axisOf,
  baseAgePlot,
  claimPlot,
  geometryPlots,
  type Line,
  type LinePlot,
  lambdaPlot,
  levelPlot,
  samplesOf,
  signalPlots,
  valuesOf,
} from "./lines.js";

export type TimePlot = LanePlot | LinePlot;

/** Leaves out the lines that have nothing to show, and the plots that are then empty. */
function withData(plots: readonly TimePlot[], { columns }: PlotData): TimePlot[] {
  return plots.flatMap((plot): TimePlot[] => {
    if (plot.kind === "lanes") return [plot];
    const lines = plot.lines.filter(({ read }) => columns.some((column) => read(column) !== undefined));
    return lines.some(({ style }) => style !== "limit") ? [{ ...plot, lines }] : [];
  });
}

/**
 * @param followed The index of a satellite that gets a line in place of the chief suspects.
 * @param leader That of a suspect whose strip goes to the top.
 */
export function timePlots(data: PlotData, followed?: number, leader?: number): TimePlot[] {
  const plots = [
    statusPlot(data),
    ...verdictPlots(data),
    claimPlot(data, "horizontal"),
    claimPlot(data, "vertical"),
    ...solutionPlots(data),
    ...(data.noises.length > 1 ? [noisePlot(data)] : []),
    levelPlot(data, "horizontal"),
    levelPlot(data, "vertical"),
    baseAgePlot(),
    ...stripPlots(data, { leader }),
    ...signalPlots(data, followed),
    ...geometryPlots(),
    lambdaPlot(data, followed),
  ];
  return withData(plots, data);
}

/** The few that fit on a screen beside a live status. */
export function livePlots(data: PlotData): TimePlot[] {
  const [residuals] = signalPlots(data, undefined);
  return withData(
    [
      statusPlot(data),
      ...verdictPlots(data),
      ...solutionPlots(data),
      levelPlot(data, "horizontal"),
      residuals,
      ...stripPlots(data, { mayFold: false }),
    ],
    data,
  );
}

export function swatch(classes: string): string {
  return `<svg width="14" height="14" aria-hidden="true"><rect y="2" width="14" height="10" class="${classes}"/></svg>`;
}

function sampleOf({ style, readLow }: Line): string {
  const classes = `line ${typeof style === "number" ? `s${style}` : style}`;
  return readLow
    ? swatch(`spread ${style}`)
    : `<svg width="26" height="14" aria-hidden="true"><path d="M0 7h26" class="${classes}"/></svg>`;
}

/** The items of a plot's legend. The viewer writes the value under the pointer into each `output`. */
export function legendItems(plot: TimePlot): string {
  const items =
    plot.kind === "lines"
      ? plot.lines.map((line) => `${sampleOf(line)}${escapeHtml(line.name)}<output aria-live="off"></output>`)
      : (plot.key ?? []).map(([name, classes]) => `${swatch(`state ${classes}`)}${name}`);
  return items.map((item) => `<li>${item}</li>`).join("");
}

function linesSvg(plot: LinePlot, view: View, x: Axis): { svg: string; y: Axis } {
  const samples = samplesOf(view);
  const values = valuesOf(plot, samples);
  const y = axisOf(plot, values);
  const paths = plot.lines.map(({ style }, line) => {
    const [highs, lows] = values[line];
    if (!lows) {
      const points = highs.map((value, i) => (value === undefined ? undefined : ([samples[i].timeS, value] as const)));
      return lineOf({ style, draw: "line", points }, x, y);
    }
    const present = [...samples.keys()].filter((i) => highs[i] !== undefined);
    const edge = (run: number[], side: typeof highs): string =>
      run.map((i) => spot(x.at(samples[i].timeS), y.at(side[i] ?? 0))).join(" ");
    const outlines = runsOf(present, (before, i) => i === before + 1).map(
      (run) => `M${edge(run, highs)} ${edge(run.toReversed(), lows)}z`,
    );
    return `<path d="${outlines.join("")}" class="spread ${style}"/>`;
  });
  return { svg: yTicks(y) + stretched(paths.join("")), y };
}

export function timePlotHtml(plot: TimePlot, view: View): string {
  const x = timeAxis(...view.span);
  const { svg, y } = plot.kind === "lines" ? linesSvg(plot, view, x) : { svg: plot.svg(view, x), y: undefined };
  const title = escapeHtml(plot.title);
  const drawing = `<div class="plot"><svg width="100%" height="${plot.height}" role="img" aria-label="${title}, against time">${xTicks(x)}${svg}<rect width="100%" height="100%" class="frame"/></svg></div>`;
  if (plot.kind === "lanes" && plot.folded)
    return `<details class="time-plot"><summary>${title}</summary>${drawing}</details>`;
  const caption = `<figcaption><span>${title}</span><span class="y-label">${y?.label ?? ""}</span><ul class="legend">${legendItems(plot)}</ul></figcaption>`;
  return `<figure class="time-plot">${caption}${drawing}${plot.note ? `<p class="note">${escapeHtml(plot.note)}</p>` : ""}</figure>`;
}
