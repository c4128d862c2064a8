// Results in the shape that each study reports.
import { PAPER_DELTAS } from "./experiment.js";
import { type ExperimentResult, experimentResult } from "./experiment-result.js";
import { type GeometryResult, geometryResult } from "./geometry.js";
import { LABELS, PUBLISHED } from "./plans.js";
import type { Shard } from "./shard.js";

export type { ExperimentResult, Point } from "./experiment-result.js";

type Method = keyof typeof LABELS;

export interface PaperResult extends Readonly<Record<Method, readonly number[]>> {
  readonly study: "paper";
  /** The paper's sizes of fault, Δ. Each method's list of probabilities is in this order. */
  readonly delta: readonly number[];
  /** The paper's own probabilities. */
  readonly published: { readonly original: readonly number[]; readonly modified: readonly number[] };
  /** The same probabilities, with their intervals. */
  readonly experiment: ExperimentResult;
}

export interface DetectorsResult {
  readonly study: "detectors";
  readonly againstDelta: ExperimentResult;
  /** Detection probability against the false-alarm probability. */
  readonly roc: ExperimentResult;
  /** Detection probability against the steps since the fault began. */
  readonly timeToDetect: ExperimentResult;
}

export interface ScenarioResult extends ExperimentResult {
  readonly study: "run";
}

export type StudyResult = PaperResult | DetectorsResult | GeometryResult | ScenarioResult;

/** @param shard An undivided run, or a merged one. */
export function resultOf({ study, experiments }: Shard): StudyResult {
  const results = experiments.flatMap(({ facts, tally }) => (tally ? [experimentResult(facts, tally)] : []));
  const [first] = results;
  if (study === "run") return { study, ...first };
  if (study === "geometry") return geometryResult(results);
  if (study === "detectors") return { study, againstDelta: first, roc: results[1], timeToDetect: results[2] };
  const row = (method: Method): number[] =>
    first.points.filter(({ detector }) => detector === LABELS[method]).map((point) => point.probability);
  return {
    study,
    delta: [...PAPER_DELTAS],
    original: row("original"),
    modified: row("modified"),
    innovationWindow: row("innovationWindow"),
    published: { original: [...PUBLISHED.original], modified: [...PUBLISHED.modified] },
    experiment: first,
  };
}
