// A prediction as one HTML file, with no script.
import { type GpsTime, parseTime, totalSeconds } from "../../gnss/time.js";
import type { GridPrediction, PlacePrediction, PredictedStep, Prediction } from "../../predict/result.js";
import { quantileOf } from "../../stats/quantiles.js";
import { linearAxis, logAxis, roundStep, timeAxis } from "../axes.js";
import { type ChartPoint, chartHtml, type Series, spot } from "../chart.js";
import { documentHtml } from "../document.js";
import { tableHtml } from "../table.js";
import { escapeHtml, figure } from "../text.js";
import { availabilityText, predictionTables, titleOf, verdictOf } from "./tables.js";
import { gridMapHtml, type MapScale, placeMapHtml } from "./world-map.js";

const MOST_OUTAGES = 1000;
/** Longer runs are drawn by the worst step in each of this many spans. */
const MOST_POINTS = 2000;
/** The shades of a map. One that is mostly unavailable takes the second list, or it would be all of one shade. */
const AVAILABILITIES = { high: [1, 0.995, 0.99, 0.95, 0.75, 0.5], low: [0.95, 0.75, 0.5, 0.3, 0.2, 0.1] };

function placeCharts({ steps, outages, stepS, from, limits }: PlacePrediction): string[] {
  const secondsOf = (time: string): number => totalSeconds(parseTime(time) as GpsTime);
  const fromS = secondsOf(from);
  const toS = fromS + Math.max(1, steps.length - 1) * stepS;
  const x = timeAxis(fromS, toS, 8);
  const bands = outages.map((outage) => {
    const [left, right] = [x.at(secondsOf(outage.from) - stepS / 2), x.at(secondsOf(outage.to) + stepS / 2)];
    return `M${spot(left, 0)}L${spot(left, 1)}L${spot(right, 1)}L${spot(right, 0)}z`;
  });
  // The outline keeps an outage of one step visible.
  const backdrop = `<path d="${[...new Set(bands)].join("")}" fill="var(--bad)" stroke="var(--bad)" opacity=".2"/>`;
  const stride = Math.ceil(steps.length / MOST_POINTS);
  const pointsOf = (read: (step: PredictedStep) => number | null, worst: typeof Math.max): ChartPoint[] =>
    Array.from({ length: Math.ceil(steps.length / stride) }, (_, i) => {
      const values = steps.slice(i * stride, (i + 1) * stride).flatMap((step) => read(step) ?? []);
      return values.length > 0 ? [fromS + i * stride * stepS, worst(...values)] : undefined;
    });
  const levelChart = (title: string, name: string, key: "hplM" | "vplM" | "emtM", limitM?: number): string[] => {
    const points = pointsOf((step) => step[key], Math.max);
    const series: Series[] = [{ name, style: 0, draw: "line", points }];
    if (limitM !== undefined) {
      const line: ChartPoint[] = [fromS, toS].map((timeS) => [timeS, limitM]);
      series.push({ name: `Limit, ${figure(limitM)} m`, style: "limit", draw: "line", points: line });
    }
    const values = series.flatMap((one) => one.points.flatMap((point) => point?.[1] ?? []));
    if (values.length === 0) return [];
    const [low, high] = [quantileOf(values, 0), quantileOf(values, 1)];
    const y =
      high > 8 * quantileOf(values, 0.5)
        ? logAxis("Metres (log scale)", Math.max(0.1, low), high)
        : linearAxis("Metres", 0, 1.03 * high);
    return [
      chartHtml({
        title,
        x,
        y,
        series,
        backdrop,
        height: 190,
        note: bands.length > 0 ? "Outages are shaded." : undefined,
      }),
    ];
  };
  const counts = pointsOf((step) => step.satellitesUsed, Math.min);
  return [
    ...levelChart("Horizontal protection level", "HPL", "hplM", limits?.horizontalM),
    ...levelChart("Vertical protection level", "VPL", "vplM", limits?.verticalM),
    ...(limits?.emtM === undefined ? [] : levelChart("Effective monitor threshold", "EMT", "emtM", limits.emtM)),
    chartHtml({
      title: "Satellites used",
      x,
      y: linearAxis("Count", 0, Math.max(4, ...counts.map((point) => point?.[1] ?? 0)) + 1),
      series: [{ style: 0, draw: "line", points: counts }],
      backdrop,
      height: 120,
    }),
  ];
}

function levelScale({ points }: GridPrediction, key: "worstHplM" | "worstVplM"): MapScale | undefined {
  const values = points.flatMap((point) => point[key] ?? []);
  if (values.length === 0) return undefined;
  const [low, high] = [quantileOf(values, 0.02), quantileOf(values, 0.9)];
  const step = roundStep(Math.max(high - low, 1) / 5);
  const tops = Array.from({ length: 5 }, (_, i) => step * (Math.floor(low / step) + 1 + i));
  return {
    labels: [...tops.map((top) => `up to ${figure(top)} m`), "more", "no level at some step"],
    shadeOf: (point) => (point[key] === null ? 6 : tops.filter((top) => (point[key] as number) > top).length),
  };
}

function gridMaps(prediction: GridPrediction): string[] {
  const shares = AVAILABILITIES[prediction.availability < 0.75 ? "low" : "high"];
  const availability: MapScale = {
    labels: [...shares.map((share) => (share < 1 ? "≥ " : "") + availabilityText(share)), "less"],
    shadeOf: (point) => shares.filter((share) => point.availability < share).length,
  };
  const key = prediction.guidance === "vertical" ? "worstVplM" : "worstHplM";
  const levels = levelScale(prediction, key);
  return [
    gridMapHtml("Availability", "coast", prediction, availability),
    levels ? gridMapHtml(`Worst ${key === "worstVplM" ? "VPL" : "HPL"}`, "coast-2", prediction, levels) : "",
  ];
}

export function predictionBody(prediction: Prediction): string {
  const { availability, warnings } = prediction;
  const { results, basis } = predictionTables(prediction, MOST_OUTAGES);
  const tone = availability < 0.95 ? "bad" : availability < 1 || warnings.length > 0 ? "caution" : "good";
  const body = [
    `<p class="verdict ${tone}">${escapeHtml(verdictOf(prediction))}</p>`,
    ...warnings.map((warning) => `<p class="verdict caution"><b>Warning</b> ${escapeHtml(warning)}</p>`),
    ...(prediction.kind === "place" ? placeCharts(prediction) : gridMaps(prediction)),
    ...[...results, ...basis].map(tableHtml),
    prediction.kind === "place" ? placeMapHtml(prediction.place) : "",
  ];
  return body.join("\n");
}

/** A report that works offline: levels against their limits and the outages for a place, and world maps for a grid. */
export function predictionReport(prediction: Prediction): string {
  return documentHtml(titleOf(prediction), predictionBody(prediction));
}
