// What the line plots show: levels, residuals, signal strength, counts, DOP and λ.
import { quantileOf } from "../../stats/quantiles.js";
import { type Axis, linearAxis, logAxis, signedLogAxis } from "../axes.js";
import { figure } from "../text.js";
import { type Column, type Measure, type Quantity, quantityOf, STATE, statesOf } from "../trace/column.js";
import { type PlotData, spellsOf, type View } from "../trace/view.js";

/** More lines than this would be a tangle, and only the chief suspect is then named. */
const NAMED_SUSPECTS = 2;

type Reading = (column: Column) => number | undefined;

export interface Line {
  readonly name: string;
  readonly style: 0 | 1 | "ink" | "faint" | "limit" | "excluded";
  readonly read: Reading;
  /** Makes it a band, from this up to `read`. */
  readonly readLow?: Reading;
}

export interface LinePlot {
  readonly kind: "lines";
  readonly title: string;
  readonly height: number;
  readonly unit: string;
  readonly lines: readonly Line[];
  readonly note?: string;
  /** @param values All that are drawn: at least one. */
  axis(values: readonly number[]): Axis;
}

/** A point of every line. Without a column it is a break, across a gap in the recording. */
export interface Sample {
  readonly timeS: number;
  readonly column?: Column;
}

/** A column that is wider than the view's resolution is drawn flat, from its first epoch to its last. */
export function samplesOf(view: View): Sample[] {
  return spellsOf(view, () => true).flatMap((slots) => [
    ...slots.flatMap(({ column }) => {
      const { fromS, toS } = column;
      return (toS - fromS > view.resolutionS ? [fromS, toS] : [(fromS + toS) / 2]).map((timeS) => ({ timeS, column }));
    }),
    { timeS: slots[slots.length - 1].toS },
  ]);
}

/** For each line, its values and then those of its band's lower edge, if it has one. */
export function valuesOf({ lines }: LinePlot, samples: readonly Sample[]): (number | undefined)[][][] {
  return lines.map(({ read, readLow }) =>
    (readLow ? [read, readLow] : [read]).map((reading) => samples.map(({ column }) => column && reading(column))),
  );
}

export function axisOf(plot: LinePlot, values: (number | undefined)[][][]): Axis {
  const present = values.flat(2).filter((value) => value !== undefined);
  return plot.axis(present.length > 0 ? present : [1]);
}

function measure(name: string, style: Line["style"], key: Measure): Line {
  return { name, style, read: ({ measures }) => measures[key] };
}

function limit(name: string, value: number): Line {
  return { name, style: "limit", read: () => value };
}

/** From zero, unless a few large values would flatten the rest. */
function sizeAxis(label: string, values: readonly number[]): Axis {
  const highest = quantileOf(values, 1);
  return highest > 12 * quantileOf(values, 0.75)
    ? logAxis(`${label} (log scale)`, Math.max(0.1, quantileOf(values, 0)), highest)
    : linearAxis(label, 0, 1.03 * highest);
}

/** With a base, levels run from metres at the start to centimetres after a fix, and both must be readable. */
function centimetreAxis(values: readonly number[]): Axis {
  const highest = quantileOf(values, 1);
  return highest > 0.3
    ? logAxis("Metres (log scale)", Math.max(0.001, quantileOf(values, 0)), highest)
    : linearAxis("Metres", 0, 1.03 * highest);
}

function metreAxis({ columns }: PlotData): LinePlot["axis"] {
  const hasBase = columns.some(({ measures }) => measures.baseAgeS !== undefined);
  return hasBase ? centimetreAxis : (values) => sizeAxis("Metres", values);
}

export function claimPlot(data: PlotData, axis: "horizontal" | "vertical"): LinePlot {
  return {
    kind: "lines",
    title: `Claimed position, ${axis}`,
    height: 110,
    unit: " m",
    lines: [
      measure("Bound on its error", 0, axis === "horizontal" ? "claimHplM" : "claimVplM"),
      measure("Distance from ours", "ink", `${axis}OffsetM`),
    ],
    axis: metreAxis(data),
  };
}

export function baseAgePlot(): LinePlot {
  return {
    kind: "lines",
    title: "Age of the base's data",
    height: 70,
    unit: " s",
    lines: [measure("Age", 0, "baseAgeS")],
    axis: (values) => linearAxis("Seconds", 0, Math.max(1, 1.03 * quantileOf(values, 1))),
  };
}

export function levelPlot(data: PlotData, axis: "horizontal" | "vertical"): LinePlot {
  const limitM = data.limits[`${axis}M`];
  const level = axis === "horizontal" ? measure("HPL", 0, "hplM") : measure("VPL", 0, "vplM");
  return {
    kind: "lines",
    title: `${axis === "horizontal" ? "Horizontal" : "Vertical"} protection level`,
    height: 130,
    unit: " m",
    lines: [
      level,
      measure("Error", "ink", `${axis}ErrorM`),
      ...(limitM === undefined ? [] : [limit(`Alert limit, ${figure(limitM)} m`, limitM)]),
    ],
    axis: metreAxis(data),
  };
}

export function geometryPlots(): LinePlot[] {
  const common = { kind: "lines", height: 90, unit: "" } as const;
  return [
    {
      ...common,
      title: "Satellite count",
      lines: [measure("Used", 0, "used"), measure("Tracked", "ink", "tracked")],
      axis: (values) => linearAxis("", 0, Math.max(5, quantileOf(values, 1) + 1)),
    },
    {
      ...common,
      title: "Dilution of precision",
      lines: [measure("HDOP", 0, "hdop"), measure("VDOP", 1, "vdop"), measure("PDOP", "ink", "pdop")],
      axis: (values) => sizeAxis("", values),
    },
  ];
}

/** A line for each chief suspect and for the satellite that the reader follows. The others make bands, from their lowest value to their highest. */
function satelliteLines({ satellites, columns }: PlotData, quantity: Quantity, followed: number | undefined): Line[] {
  const suspects = [...satellites.keys()]
    .filter((i) => satellites[i].suspectedEpochs > 0)
    .sort((a, b) => satellites[b].suspectedEpochs - satellites[a].suspectedEpochs);
  const named =
    followed === undefined ? suspects.slice(0, suspects.length > NAMED_SUSPECTS ? 1 : undefined) : [followed];
  const others = [...satellites.keys()].filter((i) => !named.includes(i));
  const extreme =
    (state: number, beats: (value: number, best: number) => boolean): Reading =>
    (column) => {
      let best: number | undefined;
      for (const i of others) {
        const value = statesOf(column, i) & state ? quantityOf(column, i, quantity) : undefined;
        if (value !== undefined && (best === undefined || beats(value, best))) best = value;
      }
      return best;
    };
  const [higher, lower] = [(a: number, b: number): boolean => a > b, (a: number, b: number): boolean => a < b];
  const band = (name: string, style: Line["style"], state: number): Line => ({
    name,
    style,
    read: extreme(state, higher),
    readLow: extreme(state, lower),
  });
  const isShared = (i: number): boolean =>
    quantity === "lambdaRatio" && columns.some((column) => statesOf(column, i) & STATE.grouped);
  return [
    band(named.length > 0 ? "Others in use" : "Satellites in use", "faint", STATE.used),
    band("Others excluded", "excluded", STATE.excluded),
    ...named.map(
      (i, rank): Line => ({
        name: satellites[i].id + (isShared(i) ? ", or its group" : ""),
        style: rank === 0 ? 0 : 1,
        read: (column) => quantityOf(column, i, quantity),
      }),
    ),
  ];
}

export function signalPlots(data: PlotData, followed: number | undefined): LinePlot[] {
  return [
    {
      kind: "lines",
      title: "Range residuals",
      height: 170,
      unit: " m",
      lines: satelliteLines(data, "residualM", followed),
      axis: (values) => {
        const [low, high] = [Math.min(0, quantileOf(values, 0)), Math.max(0, quantileOf(values, 1))];
        return high - low > 60 ? signedLogAxis("Metres (log scale)", low, high) : linearAxis("Metres", low, high);
      },
    },
    {
      kind: "lines",
      title: "Signal strength, C/N0",
      height: 120,
      unit: " dB-Hz",
      lines: satelliteLines(data, "cn0DbHz", followed),
      axis: (values) => linearAxis("dB-Hz", Math.min(30, quantileOf(values, 0)), Math.max(50, quantileOf(values, 1))),
    },
  ];
}

export function lambdaPlot(data: PlotData, followed: number | undefined): LinePlot {
  const hasGroups = data.columns.some((column) => data.satellites.some((_, i) => statesOf(column, i) & STATE.grouped));
  const groups = hasGroups ? " Where satellites share a filter, λ is their group's." : "";
  return {
    kind: "lines",
    title: "λ over its threshold",
    height: 150,
    unit: "",
    lines: [...satelliteLines(data, "lambdaRatio", followed), limit("Threshold", 1)],
    note: `λ is how far the filter without a satellite has moved from the filter with it. It is one of several tests, so a satellite can be excluded while its λ is low.${groups}`,
    axis: (values) => logAxis("(log scale)", 0.01, Math.min(1e4, Math.max(2, quantileOf(values, 1)))),
  };
}
