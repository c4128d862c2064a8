// A study's result as tables. The terminal and the HTML report both use them.
import type { Estimate } from "../stats/interval.js";
import type { CostResult } from "../study/cost.js";
import { PAPER_RANGE_NOISE_M } from "../study/experiment.js";
import type { Band, GeometryResult } from "../study/geometry.js";
import { LABELS } from "../study/plans.js";
import type { ExperimentResult, PaperResult, Point, StudyResult } from "../study/results.js";
import { type Table, tableText } from "./table.js";
import { count, figure } from "./text.js";

export type AnyStudy = StudyResult | CostResult;

const INTERVALS = "Brackets hold 95 % intervals, which include the uncertainty of a calibrated threshold.";

/** Which of a point's coordinates runs along a table's rows or a chart's axis. */
export interface Sweep {
  readonly label: string;
  readonly of: (point: Point) => number;
  readonly logarithmic?: boolean;
}

export const BY_DELTA: Sweep = { label: "Δ (fault noise ÷ 5 m)", of: ({ size }) => size / PAPER_RANGE_NOISE_M };
export const BY_FALSE_ALARM: Sweep = {
  label: "False-alarm probability",
  of: (point) => point.falseAlarmProbability,
  logarithmic: true,
};

export function byStep({ steps }: ExperimentResult): Sweep {
  return { label: "Steps of fault", of: ({ step }) => step - steps[0] + 1 };
}

export function bySize({ faultKind }: ExperimentResult): Sweep {
  return {
    label: `${faultKind === "noise" ? "Extra noise" : faultKind === "step" ? "Step" : "Ramp"} (${faultKind === "ramp" ? "m/s" : "m"})`,
    of: ({ size }) => size,
  };
}

function estimateText({ probability, low, high }: Estimate): string {
  const decimals = high < 0.001 && probability > 0 ? 5 : 3;
  return `${probability.toFixed(decimals)} [${low.toFixed(decimals)}, ${high.toFixed(decimals)}]`;
}

function conditionsOf({
  realisations,
  calibrationRealisations,
  falseAlarmProbabilities: rates,
  seed,
}: ExperimentResult): string {
  const calibration = calibrationRealisations > 0 ? `, ${count(calibrationRealisations)} to calibrate` : "";
  return `${rates.length === 1 ? `False-alarm probability ${rates[0]}. ` : ""}${count(realisations, "realisation")} a cell${calibration}, seed ${seed}.`;
}

/** A column for each detector, and a row for each combination of the sweeps. */
function pointsTable(result: ExperimentResult, sweeps: readonly Sweep[], detectors = result.detectors): Table {
  const columns = detectors.map((detector) => result.points.filter((point) => point.detector === detector));
  return {
    title: result.name,
    head: [...sweeps.map(({ label }) => label), ...detectors],
    rows: columns[0].map((point, row) => [
      ...sweeps.map((sweep) => String(sweep.of(point))),
      ...columns.map((column) => estimateText(column[row])),
    ]),
    note: conditionsOf(result),
  };
}

function paperTable({ experiment, published }: PaperResult): Table {
  const { rows } = pointsTable(experiment, [BY_DELTA]);
  return {
    title: "Probability of detection: the published rows beside ours",
    head: ["Δ", "P, paper", "P, ours", "P_M, paper", "P_M, ours", "Innovation window"],
    rows: rows.map(([delta, original, modified, window], i) => [
      delta,
      published.original[i].toFixed(2),
      original,
      published.modified[i].toFixed(2),
      modified,
      window,
    ]),
    note: `P is the probability that the original method, on λ, detects the fault. P_M is that of the modified method, on Δλ. ${conditionsOf(experiment)} Δ is the fault's noise over 5 m. The geometry and the starting state were fitted to the paper's table.`,
  };
}

function geometryTables(result: GeometryResult): Table[] {
  const bands = (title: string, label: string, list: readonly Band[]): Table => ({
    title,
    head: [label, LABELS.original, LABELS.modified],
    rows: list.map(({ from, to, original, modified }) => [
      `${from.toFixed(2)} to ${to.toFixed(2)}`,
      estimateText(original),
      estimateText(modified),
    ]),
  });
  return [
    {
      title: `Detection at Δ = ${result.delta} over ${count(result.geometries.length)} geometries`,
      head: ["Method", "5th percentile", "Median", "95th percentile", "Rank correlation with redundancy", "With PDOP"],
      rows: (["original", "modified"] as const).map((method) => {
        const { p5, median, p95, withRedundancy, withPdop } = result[method];
        return [LABELS[method], ...[p5, median, p95, withRedundancy, withPdop].map((value) => value.toFixed(2))];
      }),
      note: `${count(result.realisations, "realisation")} a geometry, seed ${result.seed}.`,
    },
    bands("Mean by the faulty satellite's redundancy", "Redundancy", result.byRedundancy),
    bands("Mean by PDOP", "PDOP", result.byPdop),
  ];
}

function costTable({ rows, engine }: CostResult): Table {
  const sizes = [...new Set(rows.map(({ satellites }) => satellites))];
  return {
    title: `Time and memory for one epoch (${engine} engine)`,
    head: ["Satellites", ...new Set(rows.map(({ method }) => method))],
    rows: sizes.map((size) => [
      String(size),
      ...rows
        .filter(({ satellites }) => satellites === size)
        .map(({ medianUs, stateBytes }) => `${figure(medianUs)} µs, ${count(stateBytes)} B`),
    ]),
    note: "Median times. Memory is the state carried from one epoch to the next.",
  };
}

export function studyTables(result: AnyStudy): Table[] {
  if (result.study === "cost") return [costTable(result)];
  const tables = probabilityTables(result);
  const last = tables[tables.length - 1];
  return [...tables.slice(0, -1), { ...last, note: `${last.note ?? ""} ${INTERVALS}`.trim() }];
}

function probabilityTables(result: StudyResult): Table[] {
  if (result.study === "paper") return [paperTable(result)];
  if (result.study === "geometry") return geometryTables(result);
  if (result.study === "run") {
    const { falseAlarmProbabilities, steps } = result;
    return [
      pointsTable(result, [
        bySize(result),
        ...(falseAlarmProbabilities.length > 1 ? [BY_FALSE_ALARM] : []),
        ...(steps.length > 1 ? [byStep(result)] : []),
      ]),
    ];
  }
  const { againstDelta, roc, timeToDetect } = result;
  return [
    pointsTable(againstDelta, [BY_DELTA], roc.detectors),
    {
      ...pointsTable(againstDelta, [BY_DELTA], againstDelta.detectors.slice(roc.detectors.length)),
      title: "Other readings of the paper",
    },
    pointsTable(roc, [BY_FALSE_ALARM]),
    pointsTable(timeToDetect, [byStep(timeToDetect)]),
  ];
}

/** A study's result as the command prints it. */
export function studyText(result: AnyStudy): string {
  return studyTables(result).map(tableText).join("\n");
}
