import type { Estimate } from "../stats/interval.js";
import type { CostResult } from "../study/cost.js";
import { PAPER_DELTAS } from "../study/experiment.js";
import type { GeometryResult } from "../study/geometry.js";
import { FOCUS_DELTA, LABELS, PUBLISHED } from "../study/plans.js";
import type { ExperimentResult, Point, ScenarioResult } from "../study/results.js";
import { type Axis, linearAxis, logAxis } from "./axes.js";
import { type ChartPoint, chartHtml, type Series } from "./chart.js";
import { documentHtml } from "./document.js";
import { type AnyStudy, BY_DELTA, BY_FALSE_ALARM, bySize, byStep, type Sweep, studyTables } from "./study-tables.js";
import { tableHtml } from "./table.js";

const METHODS = ["original", "modified"] as const;
const PAPER_FALSE_ALARM = 0.004;
const MOST_CHARTS = 12;

function probabilityAxis(label = "Probability of detection"): Axis {
  return linearAxis(label, 0, 1);
}

function withInterval(x: number, { probability, low, high }: Estimate): ChartPoint {
  return [x, probability, low, high];
}

function published(pointsOf: (row: readonly number[]) => ChartPoint[]): Series[] {
  return METHODS.map((method, style) => ({
    name: `${LABELS[method]}, as published`,
    style,
    draw: "open markers",
    points: pointsOf(PUBLISHED[method]),
  }));
}

function curves(title: string, points: readonly Point[], sweep: Sweep, extra: readonly Series[] = []): string {
  const xs = points.map(sweep.of);
  const [low, high] = [xs.reduce((a, b) => Math.min(a, b)), xs.reduce((a, b) => Math.max(a, b))];
  const series = [...new Set(points.map(({ detector }) => detector))].map((name, style): Series => {
    const own = points.filter(({ detector }) => detector === name).sort((a, b) => sweep.of(a) - sweep.of(b));
    return {
      name,
      style,
      draw: own.length > 40 ? "line" : "line and markers",
      points: own.map((point) => withInterval(sweep.of(point), point)),
    };
  });
  const x = sweep.logarithmic
    ? logAxis(`${sweep.label} (log scale)`, low, high)
    : linearAxis(sweep.label, Math.min(0, low), Math.max(0, high));
  return chartHtml({
    title,
    x,
    y: probabilityAxis(
      points.some(({ step }) => step !== points[0].step) ? "Probability of an alarm so far" : undefined,
    ),
    series: [...series, ...extra],
    height: 320,
    note: "Bands are 95 % intervals.",
  });
}

function againstDelta({ points }: ExperimentResult): string {
  return curves(
    "Detection against Δ",
    points,
    BY_DELTA,
    published((row) => row.map((probability, i) => [PAPER_DELTAS[i], probability])),
  );
}

/** Along whichever coordinate has most values, with a chart for each combination of the others. */
function scenarioCharts(result: ScenarioResult): string[] {
  const [main, ...rest] = [
    { sweep: bySize(result), length: result.sizes.length },
    { sweep: BY_FALSE_ALARM, length: result.falseAlarmProbabilities.length },
    { sweep: byStep(result), length: result.steps.length },
  ].sort((a, b) => b.length - a.length);
  const groups = new Map<string, Point[]>();
  for (const point of result.points) {
    const title =
      rest
        .filter(({ length }) => length > 1)
        .map(({ sweep }) => `${sweep.label}: ${sweep.of(point)}`)
        .join("; ") || "Detection";
    if (!groups.get(title)?.push(point)) groups.set(title, [point]);
  }
  return [...groups].slice(0, MOST_CHARTS).map(([title, points]) => curves(title, points, main.sweep));
}

function geometryCharts({ geometries, byRedundancy, byPdop, delta }: GeometryResult): string[] {
  const pdops = geometries.map(({ pdop }) => pdop);
  const charts = [
    {
      title: "Against the faulty satellite's redundancy",
      key: "redundancy",
      bands: byRedundancy,
      x: linearAxis("Redundancy (share of a fault that shows in its residual)", 0, 1),
    },
    {
      title: "Against PDOP",
      key: "pdop",
      bands: byPdop,
      x: logAxis("PDOP (log scale)", Math.min(...pdops), Math.max(...pdops)),
    },
  ] as const;
  return charts.map(({ title, key, bands, x }) => {
    const series = METHODS.flatMap((method, style): Series[] => [
      { style, draw: "dots", points: geometries.map((geometry) => [geometry[key], geometry[method].probability]) },
      {
        name: LABELS[method],
        style,
        draw: "line and markers",
        points: bands.map((band) => withInterval(band.median, band[method])),
      },
    ]);
    const note = "Each small mark is one geometry. Lines join the means of fifths, with 95 % intervals.";
    return chartHtml({
      title,
      x,
      y: probabilityAxis(`Probability of detection at Δ = ${delta}`),
      series,
      height: 300,
      note,
    });
  });
}

function costCharts({ rows }: CostResult): string[] {
  const x = linearAxis("Satellites", 0, Math.max(...rows.map(({ satellites }) => satellites)));
  const seriesOf = (pointOf: (row: CostResult["rows"][number]) => ChartPoint): Series[] =>
    [...new Set(rows.map(({ method }) => method))].map((name, style) => ({
      name,
      style,
      draw: "line and markers",
      points: rows.filter(({ method }) => method === name).map(pointOf),
    }));
  return [
    chartHtml({
      title: "Time for one epoch",
      x,
      y: linearAxis("Microseconds", 0, Math.max(...rows.map(({ highUs }) => highUs))),
      series: seriesOf(({ satellites, medianUs, lowUs, highUs }) => [satellites, medianUs, lowUs, highUs]),
      note: "Medians, with their quartiles.",
    }),
    chartHtml({
      title: "State carried between epochs",
      x,
      y: linearAxis("Kilobytes", 0, Math.max(...rows.map(({ stateBytes }) => stateBytes / 1000))),
      series: seriesOf(({ satellites, stateBytes }) => [satellites, stateBytes / 1000]),
    }),
  ];
}

function chartsOf(result: AnyStudy): string[] {
  if (result.study === "paper") return [againstDelta(result.experiment)];
  if (result.study === "run") return scenarioCharts(result);
  if (result.study === "geometry") return geometryCharts(result);
  if (result.study === "cost") return costCharts(result);
  const { roc, timeToDetect } = result;
  return [
    againstDelta(result.againstDelta),
    curves(
      roc.name,
      roc.points,
      BY_FALSE_ALARM,
      published((row) => [[PAPER_FALSE_ALARM, row[PAPER_DELTAS.indexOf(FOCUS_DELTA)]]]),
    ),
    curves(timeToDetect.name, timeToDetect.points, byStep(timeToDetect)),
  ];
}

export function studyTitle(result: AnyStudy): string {
  const titles = {
    paper: "The paper, reproduced",
    detectors: "Detectors compared",
    geometry: "Does geometry matter?",
    cost: "What each method costs",
  };
  return result.study === "run" ? result.name : titles[result.study];
}

export function studyBody(result: AnyStudy): string {
  return [
    ...chartsOf(result),
    ...studyTables(result).map((table) => tableHtml(result.study === "run" ? { ...table, title: "Figures" } : table)),
  ].join("\n");
}

/** A self-contained HTML document. */
export function studyReport(result: AnyStudy): string {
  return documentHtml(studyTitle(result), studyBody(result));
}
