// From counts to probabilities with intervals, in the shape that each study reports.
import { type Estimate, wilson } from "../stats/interval.js";
import { PAPER_DELTAS } from "./experiment.js";
import { type GeometryResult, geometryResult } from "./geometry.js";
import type { Tally } from "./measure.js";
import { LABELS, PUBLISHED } from "./plans.js";
import type { ExperimentFacts, Shard } from "./shard.js";
import { VARIANTS } from "./tail.js";

/** One detector's probability of having alarmed, by `step`, on a fault of `size`. */
export interface Point extends Estimate {
  readonly detector: string;
  readonly size: number;
  readonly falseAlarmProbability: number;
  readonly step: number;
  readonly threshold: number;
}

export interface ExperimentResult extends ExperimentFacts {
  readonly points: readonly Point[];
}

type Method = keyof typeof LABELS;

export interface PaperResult extends Readonly<Record<Method, readonly number[]>> {
  readonly study: "paper";
  readonly delta: readonly number[];
  readonly published: { readonly original: readonly number[]; readonly modified: readonly number[] };
  /** The same probabilities, with their intervals. */
  readonly experiment: ExperimentResult;
}

export interface DetectorsResult {
  readonly study: "detectors";
  readonly againstDelta: ExperimentResult;
  readonly roc: ExperimentResult;
  readonly timeToDetect: ExperimentResult;
}

export interface ScenarioResult extends ExperimentResult {
  readonly study: "run";
}

export type StudyResult = PaperResult | DetectorsResult | GeometryResult | ScenarioResult;

/**
 * The binomial interval, widened in quadrature by how far the count moves between the order statistics that bracket the
 * threshold. The two uncertainties come from separate realisations, so they are independent.
 */
function estimateOf([central, atLowest, atHighest]: readonly number[], realisations: number): Estimate {
  const { probability, low, high } = wilson(central, realisations);
  return {
    probability,
    low: Math.max(0, probability - Math.hypot(probability - low, (central - atHighest) / realisations)),
    high: Math.min(1, probability + Math.hypot(high - probability, (atLowest - central) / realisations)),
  };
}

function experimentResult(facts: ExperimentFacts, { realisations, thresholds, counts }: Tally): ExperimentResult {
  const { detectors, sizes, falseAlarmProbabilities, steps } = facts;
  const points = detectors.flatMap((detector, d) =>
    sizes.flatMap((size, s) =>
      falseAlarmProbabilities.flatMap((falseAlarmProbability, p) =>
        steps.map((step, read) => {
          const slot = ((read * detectors.length + d) * falseAlarmProbabilities.length + p) * VARIANTS;
          const estimate = estimateOf(counts[s].slice(slot, slot + VARIANTS), realisations);
          return { detector, size, falseAlarmProbability, step, threshold: thresholds[slot], ...estimate };
        }),
      ),
    ),
  );
  return { ...facts, points };
}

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
