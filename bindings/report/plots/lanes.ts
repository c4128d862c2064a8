// The plots that are rows of bars: the status, and a strip for each satellite. Their SVG fits any width.
import { SYSTEM_LETTERS, systemIndex, systemName } from "../../gnss/systems.js";
import type { Axis } from "../axes.js";
import { percentage, UNITS } from "../chart.js";
import { count, escapeHtml, shortened } from "../text.js";
import { type Column, hasMark, type Lane, laneBit, type Mark, quantityOf, STATE, statesOf } from "../trace/column.js";
import { type PlotData, type Slot, spellsOf, type View } from "../trace/view.js";

const LANE_PX = 17;
const STRIP_PX = { suspect: 30, other: 17 };
/** The share of a strip's height at which the threshold lies. */
const THRESHOLD_HEIGHT = 0.6;
/** The tallest bar leaves the colour of the state in sight above it. */
const MOST_HEIGHT = 0.86;
/** With more satellites than this, each system's strips fold away. */
const MOST_OPEN_STRIPS = 56;

export interface LanePlot {
  readonly kind: "lanes";
  readonly title: string;
  /** Whether it starts collapsed, with only its title showing. */
  readonly folded?: boolean;
  readonly height: number;
  /** The satellite in each row, and where that row ends, in pixels from the top. */
  readonly rows: readonly { readonly satellite: number; readonly bottom: number }[];
  /** Each name with the class that colours it. */
  readonly key?: readonly (readonly [string, string])[];
  readonly note?: string;
  svg(view: View, x: Axis, followed?: number): string;
}

function across(x: Axis, timeS: number): number {
  return Math.round(UNITS * x.at(timeS));
}

function boxes(spells: readonly Slot[][], x: Axis, top: number, bottom: number): string {
  return spells
    .map(
      (slots) =>
        `M${across(x, slots[0].fromS)} ${top}H${across(x, slots[slots.length - 1].toS)}V${bottom}H${across(x, slots[0].fromS)}z`,
    )
    .join("");
}

function path(d: string, classes: string): string {
  return d && `<path d="${d}" class="${classes}"/>`;
}

/** An SVG that stretches to any width, and whose height is in pixels. */
function wide(content: string, height: number): string {
  return `<svg viewBox="0 0 ${UNITS} ${height}" preserveAspectRatio="none">${content}</svg>`;
}

function label(text: string, share: number, classes = "row-name"): string {
  return `<text x="-6" y="${percentage(share)}" dy="4" text-anchor="end" class="${classes}">${escapeHtml(shortened(text, 12))}</text>`;
}

function bars(title: string, lanes: readonly (readonly [string, string, (column: Column) => unknown])[]): LanePlot {
  const height = LANE_PX * lanes.length;
  const svg = (view: View, x: Axis): string => {
    const paths = lanes.map(([, style, test], i) =>
      path(boxes(spellsOf(view, test), x, LANE_PX * i + 4, LANE_PX * (i + 1) - 4), `lane ${style}`),
    );
    return wide(paths.join(""), height) + lanes.map(([name], i) => label(name, (i + 0.5) / lanes.length)).join("");
  };
  return { kind: "lanes", title, height, rows: [], svg };
}

type Bar = Parameters<typeof bars>[1][number];

function markBar(mark: Mark, style: string): Bar {
  return [mark, style, (column) => hasMark(column, mark)];
}

export function statusPlot({ columns }: PlotData): LanePlot {
  const bar = (lane: Lane): Bar => [lane, lane, (column) => column.lanes & laneBit(lane)];
  const usual = (["ok", "excluded", "alert", "unavailable", "alarm"] as const).map(bar);
  const rare = [bar("misleading"), markBar("injected", "s0")].filter(([, , test]) => columns.some(test));
  return bars("Status", [...usual, ...rare]);
}

/** None if no epoch has any of the marks. */
function markPlots({ columns }: PlotData, title: string, lanes: readonly Bar[]): LanePlot[] {
  return lanes.some(([, , test]) => columns.some(test)) ? [bars(title, lanes)] : [];
}

export function solutionPlots(data: PlotData): LanePlot[] {
  const lanes = [markBar("fixed", "ok"), markBar("float", "s0"), markBar("differential", "s3")];
  return markPlots(data, "Kind of solution", [...lanes, markBar("single", "unavailable")]);
}

export function verdictPlots(data: PlotData): LanePlot[] {
  const lanes = [markBar("consistent", "ok"), markBar("contradicted", "alert"), markBar("unchecked", "unavailable")];
  return markPlots(data, "Claimed position", lanes);
}

export function noisePlot({ noises }: PlotData): LanePlot {
  return bars(
    "Noise model in force",
    noises.map((name, i) => [name, "s0", (column) => column.noises & (1 << i)]),
  );
}

/** By the square root up to the threshold, since most tests are far below it, and by the logarithm above it. */
function barHeight(ratio: number): number {
  return ratio <= 1
    ? THRESHOLD_HEIGHT * Math.sqrt(ratio)
    : THRESHOLD_HEIGHT + (MOST_HEIGHT - THRESHOLD_HEIGHT) * Math.min(1, 0.2 + 0.8 * Math.log10(ratio));
}

function strip(view: View, x: Axis, satellite: number, top: number, bottom: number): string {
  const heightOf = (share: number): number => Math.round(bottom - share * (bottom - top));
  const ratioOf = (column: Column): number => quantityOf(column, satellite, "testRatio") ?? 0;
  const having = (states: number): string =>
    boxes(
      spellsOf(view, (column) => statesOf(column, satellite) & states),
      x,
      top,
      bottom,
    );
  const skyline = (above: number): string =>
    spellsOf(view, (column) => ratioOf(column) > above)
      .map((slots) => {
        const heights = slots.map(({ column }) => heightOf(barHeight(ratioOf(column))));
        const steps = slots.map(({ toS }, i) =>
          heights[i] === heights[i + 1] ? "" : `V${heights[i]}H${across(x, toS)}`,
        );
        return `M${across(x, slots[0].fromS)} ${bottom}${steps.join("")}V${bottom}z`;
      })
      .join("");
  return [
    path(having(STATE.belowMask | STATE.otherwiseUnused), "state unused"),
    path(having(STATE.unhealthy), "state unhealthy"),
    path(having(STATE.used), "state used"),
    path(having(STATE.lacksObservable), "state partial"),
    path(having(STATE.excluded), "state left-out"),
    path(skyline(0), "passed"),
    path(skyline(1), "failed"),
    path(`M0 ${heightOf(THRESHOLD_HEIGHT) + 0.5}H${UNITS}`, "threshold"),
  ].join("");
}

function strips(data: PlotData, title: string, satellites: readonly number[]): LanePlot {
  let height = 0;
  const rows = satellites.map((satellite) => {
    const top = height;
    height += data.satellites[satellite].suspectedEpochs > 0 ? STRIP_PX.suspect : STRIP_PX.other;
    return { satellite, top, bottom: height };
  });
  const svg = (view: View, x: Axis, followed?: number): string => {
    const names = rows.map(({ satellite, top, bottom }) => {
      const { id, suspectedEpochs } = data.satellites[satellite];
      const classes = `row-name${suspectedEpochs > 0 ? " blamed" : ""}${satellite === followed ? " followed" : ""}`;
      return label(id, (top + bottom) / 2 / height, classes);
    });
    const drawn = rows.map(({ satellite, top, bottom }) => strip(view, x, satellite, top + 2, bottom - 1));
    return wide(drawn.join(""), height) + names.join("");
  };
  return { kind: "lanes", title, height, rows, svg };
}

/** The suspects come first, led by `leader`. A satellite that never rose above the mask has no strip. */
export function stripPlots(data: PlotData, { mayFold = true, leader = -1 } = {}): LanePlot[] {
  const { satellites, columns } = data;
  const isSuspect = (i: number): boolean => satellites[i].suspectedEpochs > 0;
  const systemOf = (i: number): number => systemIndex(satellites[i].id);
  const shown = [...satellites.keys()]
    .filter((i) => columns.some((column) => statesOf(column, i) & ~STATE.belowMask))
    .sort(
      (a, b) =>
        Number(b === leader) - Number(a === leader) ||
        Number(isSuspect(b)) - Number(isSuspect(a)) ||
        systemOf(a) - systemOf(b) ||
        (satellites[a].id < satellites[b].id ? -1 : 1),
    );
  if (shown.length === 0) return [];
  const firstSystem = Math.min(...shown.map(systemOf));
  const isOpen = (i: number): boolean =>
    !mayFold || shown.length <= MOST_OPEN_STRIPS || isSuspect(i) || systemOf(i) === firstSystem;
  const hasPartial = columns.some((column) => shown.some((i) => statesOf(column, i) & STATE.lacksObservable));
  const open: LanePlot = {
    ...strips(data, "Satellites", shown.filter(isOpen)),
    key: [
      ["Used", "used"],
      ...(hasPartial ? ([["Without an observable", "partial"]] as const) : []),
      ["Excluded", "left-out"],
      ["Unhealthy", "unhealthy"],
      ["Not used", "unused"],
      ["Worst test", "passed"],
      ["Above its threshold", "failed"],
    ],
    note: "The bars are each satellite's worst test, and the dotted line is its threshold. While a satellite is excluded, they are the stricter test that it must pass to return.",
  };
  const folded = [...SYSTEM_LETTERS].flatMap((letter, system) => {
    const members = shown.filter((i) => !isOpen(i) && systemOf(i) === system);
    const title = `${systemName(letter)}: ${count(members.length, "satellite")}, never blamed`;
    return members.length > 0 ? [{ ...strips(data, title, members), folded: true }] : [];
  });
  return [open, ...folded];
}
