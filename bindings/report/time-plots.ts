// A recording against time: status, protection levels, and λ.
import { quantileOf } from "../stats/quantiles.js";
import { type Axis, linearAxis, logAxis, timeAxis } from "./axes.js";
import {
  type ChartPoint,
  chartHtml,
  figureHtml,
  lineOf,
  percentage,
  plotHtml,
  type Series,
  spot,
  stretched,
  xTicks,
} from "./chart.js";
import { escapeHtml, figure } from "./text.js";
import type { Column, Lane, Trace } from "./trace.js";

const LANES: readonly (readonly [Lane, string])[] = [
  ["ok", "ok"],
  ["excluded", "excluded"],
  ["alert", "alert"],
  ["unavailable", "unavail."],
  ["alarm", "alarm"],
];
const NAMED_SUSPECTS = 6;

export class TimePlots {
  private readonly trace: Trace;
  private readonly x: Axis;
  private readonly spanS: readonly [number, number];
  /** The usual time from one column to the next. */
  private readonly pitchS: number;
  private readonly merged: string;

  constructor(trace: Trace) {
    const { columns, epochsPerColumn } = trace;
    this.trace = trace;
    this.spanS = [Math.min(...columns.map(({ fromS }) => fromS)), Math.max(...columns.map(({ toS }) => toS))];
    this.x = timeAxis(...this.spanS);
    this.pitchS =
      quantileOf(
        columns.slice(1).map(({ fromS }, i) => Math.abs(fromS - columns[i].fromS)),
        0.5,
      ) || 1;
    this.merged = epochsPerColumn > 1 ? ` Each point is the worst of ${epochsPerColumn} epochs.` : "";
  }

  status(): string {
    const { x } = this;
    const lanes = LANES.map(([lane, label], i) => {
      const [top, bottom] = [1 - (i + 0.2) / LANES.length, 1 - (i + 0.8) / LANES.length];
      const runs: [number, number][] = [];
      for (const { fromS, toS, lanes: present } of this.trace.columns) {
        if (!present.has(lane)) continue;
        const last = runs.at(-1);
        if (last && fromS >= last[1] && fromS - last[1] < 1.5 * this.pitchS && lane !== "alarm") last[1] = toS;
        else runs.push([fromS, toS]);
      }
      // The outline keeps the shortest spell two pixels wide.
      const boxes = runs.map(
        ([from, to]) =>
          `M${spot(x.at(from), top)}L${spot(x.at(to), top)}L${spot(x.at(to), bottom)}L${spot(x.at(from), bottom)}z`,
      );
      return `<text x="-6" y="${percentage((i + 0.5) / LANES.length)}" dy="4" text-anchor="end">${label}</text>${stretched(`<path d="${boxes.join("")}" class="lane ${lane}"/>`)}`;
    });
    return figureHtml(
      "Status",
      plotHtml("The status of each epoch, one row for each status", 120, xTicks(x) + lanes.join(""), x.label),
      "An alarm is an epoch in which a test failed.",
    );
  }

  protection(axis: "horizontal" | "vertical", limitM: number | undefined): string {
    const name = axis === "horizontal" ? "HPL" : "VPL";
    const levels = this.pointsOf((column) => column.measures.get(axis === "horizontal" ? "hplM" : "vplM"));
    const errors = this.pointsOf((column) => column.measures.get(`${axis}ErrorM`));
    const values = [...levels, ...errors].flatMap((point) => (point ? [point[1]] : []));
    if (values.length === 0) return "";
    const highest = Math.max(...values, limitM ?? 0);
    const typical = quantileOf(
      levels.flatMap((point) => (point ? [point[1]] : [])),
      0.5,
    );
    const series: Series[] = [{ name, style: 0, draw: "line", points: levels }];
    if (errors.some(Boolean)) series.push({ name: "Error", style: "ink", draw: "line", points: errors });
    if (limitM !== undefined) series.push(this.level(`Alert limit, ${figure(limitM)} m`, limitM));
    return chartHtml({
      title: `${axis === "horizontal" ? "Horizontal" : "Vertical"} protection level`,
      x: this.x,
      y:
        highest > 10 * typical
          ? logAxis("Metres (log scale)", Math.max(0.1, Math.min(...values)), highest)
          : linearAxis("Metres", 0, 1.05 * highest),
      series,
      height: 180,
      note: `The line breaks where an epoch is not usable.${this.merged}`,
    });
  }

  lambda(): string {
    const all = [...this.trace.satellites]
      .map(([id, { suspected }]) => {
        const points = this.pointsOf((column) => column.ratios.get(id));
        return { id, suspected, points, peak: Math.max(0, ...points.map((point) => point?.[1] ?? 0)) };
      })
      .filter(({ peak }) => peak > 0);
    if (all.length === 0) return "";
    const y = logAxis("λ ÷ threshold (log scale)", 0.01, Math.min(1e4, Math.max(2, ...all.map(({ peak }) => peak))));
    const named = all
      .filter(({ suspected }) => suspected)
      .sort((a, b) => b.peak - a.peak)
      .slice(0, NAMED_SUSPECTS);
    const threshold = this.level("Threshold", 1);
    const others: Series = {
      name: named.length > 0 ? "Other satellites" : "Each satellite",
      style: "faint",
      draw: "line",
      points: all.filter((one) => !named.includes(one)).flatMap(({ points }) => [...points, undefined]),
    };
    const overview = chartHtml({
      title: "λ over its threshold",
      x: this.x,
      y,
      series: [
        others,
        ...named.map(({ id, points }, style): Series => ({ name: id, style, draw: "line", points })),
        threshold,
      ],
      note: `λ is how far the filter without a satellite has moved from the filter with it. While a satellite is excluded, its line is the stricter test that it must pass to return.${this.merged}`,
    });
    const rows = all
      .sort((a, b) => Number(b.suspected) - Number(a.suspected) || (a.id < b.id ? -1 : 1))
      .map(({ id, suspected, points, peak }) => {
        const lines =
          lineOf(threshold, this.x, y) + lineOf({ style: suspected ? 0 : "ink", draw: "line", points }, this.x, y);
        const label = `${escapeHtml(id)}, peak ${figure(peak)}${suspected ? " <strong>(suspected)</strong>" : ""}`;
        return `<li>${label}<svg width="100%" height="44" aria-hidden="true">${stretched(lines)}<rect width="100%" height="100%" class="frame"/></svg></li>`;
      });
    return `${overview}<details><summary>λ ÷ threshold for each of the ${all.length} satellites, on the same axes</summary><ul class="multiples">${rows.join("")}</ul></details>`;
  }

  private level(name: string, value: number): Series {
    return { name, style: "limit", draw: "line", points: this.spanS.map((timeS) => [timeS, value]) };
  }

  /** A line breaks where there is no value, and across a gap in the recording. */
  private pointsOf(read: (column: Column) => number | undefined): ChartPoint[] {
    return this.trace.columns.flatMap((column, i, all): ChartPoint[] => {
      const value = read(column);
      const point: ChartPoint = value === undefined ? undefined : [column.fromS, value];
      return i > 0 && Math.abs(column.fromS - all[i - 1].toS) > 5 * this.pitchS ? [undefined, point] : [point];
    });
  }
}
