// Charts as plain SVG with no script. Text and markers are placed in percentages and lines are stretched, so a chart
// fits any width while its lettering keeps its size.
import type { Axis } from "./axes.js";
import { escapeHtml } from "./text.js";

/** The side of the square on which lines are drawn before they are stretched. */
export const UNITS = 2000;
const MARKERS = [
  "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  "M-4-4h8v8h-8z",
  "M0-5l5 9h-10z",
  "M0-5l5 5l-5 5l-5-5z",
  "M0 5l5-9h-10z",
  "M-5 0l9 5v-10z",
  "M5 0l-9 5v-10z",
];

/** `x`, `y`, and optionally the ends of an interval in y. Undefined breaks a line. */
export type ChartPoint = readonly [number, number, number?, number?] | undefined;

export interface Series {
  readonly name?: string;
  /** A number picks a colour, and with it a dash pattern and a marker, so that colour is never the only cue. */
  readonly style: number | "ink" | "faint" | "limit" | "excluded";
  readonly draw: "line" | "line and markers" | "open markers" | "dots";
  readonly points: readonly ChartPoint[];
}

export interface Chart {
  readonly title: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly series: readonly Series[];
  readonly height?: number;
  /** SVG to draw under the series, on a square of {@link stretched}'s units. */
  readonly backdrop?: string;
  /** SVG to draw over them, placed in percentages. */
  readonly overlay?: string;
  readonly note?: string;
}

export function percentage(share: number): string {
  return `${(100 * share).toFixed(2)}%`;
}

/** A point in the units of {@link stretched}, from shares of the width and of the height above the bottom. */
export function spot(across: number, up: number): string {
  return `${Math.round(UNITS * across)} ${Math.round(UNITS * (1 - up))}`;
}

export function stretched(content: string): string {
  return `<svg viewBox="0 0 ${UNITS} ${UNITS}" preserveAspectRatio="none">${content}</svg>`;
}

function classOf(style: Series["style"]): string {
  return typeof style === "number" ? `s${style % MARKERS.length}` : style;
}

function markerOf({ style, draw }: Series, x: string, y: string): string {
  if (draw === "line") return "";
  const shape = MARKERS[typeof style === "number" ? style % MARKERS.length : 0];
  const look =
    draw === "open markers" ? 'open" transform="scale(1.6)' : draw === "dots" ? 'dot" transform="scale(0.6)' : "solid";
  return `<svg x="${x}" y="${y}"><path d="${shape}" class="${classOf(style)} ${look}"/></svg>`;
}

export function lineOf({ style, draw, points }: Series, x: Axis, y: Axis): string {
  if (!draw.startsWith("line")) return "";
  // A lone point has no length, and shows by its round cap.
  const d = points.map((point, i) =>
    point
      ? `${points[i - 1] ? "L" : "M"}${spot(x.at(point[0]), y.at(point[1]))}${points[i - 1] || points[i + 1] ? "" : "h0"}`
      : "",
  );
  return `<path d="${d.join("")}" class="line ${classOf(style)}"/>`;
}

function intervalsOf({ style, points }: Series, x: Axis, y: Axis): string {
  const bounded = points.flatMap((point) =>
    point?.[2] !== undefined && point[3] !== undefined
      ? [{ across: x.at(point[0]), low: y.at(point[2]), high: y.at(point[3]) }]
      : [],
  );
  if (bounded.length === 0) return "";
  const outline = [
    ...bounded.map(({ across, low }) => spot(across, low)),
    ...bounded.toReversed().map(({ across, high }) => spot(across, high)),
  ];
  const bars = bounded.map(({ across, low, high }) => `M${spot(across, low)}L${spot(across, high)}`);
  return `<path d="M${outline.join("L")}z" class="band ${classOf(style)}"/><path d="${bars.join("")}" class="line bar ${classOf(style)}"/>`;
}

export function xTicks({ at, ticks }: Axis): string {
  return ticks
    .map(({ value, text }) => {
      const x = percentage(at(value));
      return `<line x1="${x}" x2="${x}" y2="100%" class="rule"/><text x="${x}" y="100%" dy="16" text-anchor="middle">${escapeHtml(text)}</text>`;
    })
    .join("");
}

export function yTicks({ at, ticks }: Axis): string {
  return ticks
    .map(({ value, text }) => {
      const y = percentage(1 - at(value));
      return `<line x2="100%" y1="${y}" y2="${y}" class="rule"/><text x="-6" y="${y}" dy="4" text-anchor="end">${escapeHtml(text)}</text>`;
    })
    .join("");
}

function legendOf(series: readonly Series[]): string {
  const items = series.flatMap((one) => {
    const line = one.draw.startsWith("line") ? `<path d="M0 7h34" class="line ${classOf(one.style)}"/>` : "";
    return one.name
      ? [
          `<li><svg width="34" height="14" aria-hidden="true">${line}${markerOf(one, "17", "7")}</svg>${escapeHtml(one.name)}</li>`,
        ]
      : [];
  });
  return items.length > 0 ? `<ul class="legend">${items.join("")}</ul>` : "";
}

export function figureHtml(title: string, content: string, note?: string): string {
  return `<figure><figcaption>${escapeHtml(title)}</figcaption>${content}${note ? `<p class="note">${escapeHtml(note)}</p>` : ""}</figure>`;
}

function plotHtml(description: string, height: number, content: string, xLabel: string): string {
  const svg = `<svg width="100%" height="${height}" role="img" aria-label="${escapeHtml(description)}">${content}<rect width="100%" height="100%" class="frame"/></svg>`;
  return `<div class="plot">${svg}<div class="x-label">${escapeHtml(xLabel)}</div></div>`;
}

export function chartHtml({ title, x, y, series, height = 240, backdrop = "", overlay = "", note }: Chart): string {
  const lines = series.map((one) => intervalsOf(one, x, y) + lineOf(one, x, y)).join("");
  const markers = series.flatMap((one) =>
    one.draw === "line"
      ? []
      : one.points.map((point) =>
          point ? markerOf(one, percentage(x.at(point[0])), percentage(1 - y.at(point[1]))) : "",
        ),
  );
  const plot = plotHtml(
    `${title}: ${y.label} against ${x.label}`,
    height,
    xTicks(x) + yTicks(y) + stretched(backdrop + lines) + markers.join("") + overlay,
    x.label,
  );
  return figureHtml(title, `<div class="y-label">${escapeHtml(y.label)}</div>${plot}${legendOf(series)}`, note);
}
