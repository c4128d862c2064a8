// From one experiment's counts to probabilities with intervals.
import { type Estimate, wilson } from "../stats/interval.js";
import type { Tally } from "./measure.js";
import type { ExperimentFacts } from "./shard.js";
import { VARIANTS } from "./tail.js";

/** One detector's probability of having alarmed, by `step`, on a fault of `size`. */
export interface Point extends Estimate {
  readonly detector: string;
  /** Metres, or metres a second for a ramp. */
  readonly size: number;
  readonly falseAlarmProbability: number;
  /** Counted from 1. */
  readonly step: number;
  /** The limit on the detector's statistic. */
  readonly threshold: number;
}

export interface ExperimentResult extends ExperimentFacts {
  readonly points: readonly Point[];
}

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

export function experimentResult(
  facts: ExperimentFacts,
  { realisations, thresholds, counts }: Tally,
): ExperimentResult {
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
