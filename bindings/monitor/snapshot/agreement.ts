// How well one epoch's measurements agree with each other, under the noise model, once a few faults are allowed for.

import { type Fit, LeastSquares } from "../../gnss/least-squares.js";
import { chiSquareTailQuantile } from "../../stats/chi-square.js";
import type { RangeObservation } from "../models/observation.js";

/** A fit this uncertain, in metres or metres a second, determines nothing. */
const USELESS = 1000;
/** A satellite whose absence takes this much from a χ² is a fault, and says nothing about the noise of the rest. */
export const OUTLIER = 16;
/** A fit as bad as the first refutes a noise model. One worse than the second does not count in its favour. */
export const REFUTING_PROBABILITY = 1e-5;
export const SUPPORTING_PROBABILITY = 0.01;

/** One number for each of some satellites, and its weight. */
export interface Sample {
  readonly observations: RangeObservation[];
  readonly values: number[];
  readonly weights: number[];
  /** Whether each constellation has a clock of its own. */
  readonly ownClocks: boolean;
}

export interface TrimmedFit extends Omit<Fit, "worst" | "worstChiSquare"> {
  /** The satellites that were left out. */
  readonly dropped: readonly string[];
}

/** @param whiteShare How much of the model's white noise to allow for. */
export function rangesOf(observations: readonly RangeObservation[], whiteShare = 1): Sample {
  const sample: Sample = { observations: observations.slice(), values: [], weights: [], ownClocks: true };
  for (let i = 0; i < observations.length; i++) {
    const s = observations[i];
    sample.values.push(s.rangeResidualM);
    sample.weights.push(1 / (whiteShare * s.whiteM2 + s.gaussMarkovM2));
  }
  return sample;
}

export function ratesOf(observations: readonly RangeObservation[]): Sample {
  const sample: Sample = { observations: [], values: [], weights: [], ownClocks: false };
  for (let i = 0; i < observations.length; i++) {
    const s = observations[i];
    if (!s.hasRate) continue;
    sample.observations.push(s);
    sample.values.push(s.rateResidualMps);
    sample.weights.push(1 / s.code.rateM2PerS2);
  }
  return sample;
}

/** How each range has changed since an earlier epoch. `drive` is the share of a Gauss-Markov error's variance that is new. */
export function changesOf(
  observations: readonly RangeObservation[],
  earlier: readonly RangeObservation[],
  drive: number,
): Sample {
  const sample: Sample = { observations: [], values: [], weights: [], ownClocks: false };
  // Satellites mostly keep their order, so each search starts where the last one ended.
  for (let i = 0, at = 0; i < observations.length; i++) {
    const s = observations[i];
    for (let tried = 0; tried < earlier.length; tried++) {
      const before = earlier[at];
      at = at + 1 < earlier.length ? at + 1 : 0;
      if (before.id !== s.id) continue;
      sample.observations.push(s);
      sample.values.push(s.codeResidualM - before.codeResidualM);
      sample.weights.push(1 / (2 * s.code.whiteM2 + drive * s.gaussMarkovM2 + s.code.multipathM2));
      break;
    }
  }
  return sample;
}

export function partOf(sample: Sample, keeps: (observation: RangeObservation, index: number) => boolean): Sample {
  const { observations, values, weights, ownClocks } = sample;
  const kept = <T>(list: T[]): T[] => list.filter((_, i) => keeps(observations[i], i));
  return { observations: kept(observations), values: kept(values), weights: kept(weights), ownClocks };
}

/** Its sum of squares is χ² when there is no fault. Undefined if the sample determines no position. */
export function fitOf({ observations, values, weights, ownClocks }: Sample): Fit | undefined {
  const problem = LeastSquares.begin();
  for (let i = 0; i < observations.length; i++)
    problem.add(observations[i], values[i], weights[i], ownClocks ? observations[i].clock : 0);
  return problem.solve(USELESS * USELESS);
}

/** Leaves out the worst satellite, up to `most` times, while that saves more than `worth` and leaves a check. */
export function trimmedFit(sample: Sample, most: number, worth: number): TrimmedFit | undefined {
  let fit = fitOf(sample);
  const dropped: string[] = [];
  for (let rest = sample; fit && dropped.length < most && fit.worstChiSquare > worth && fit.redundancy > 1; ) {
    const { worst } = fit;
    const { id } = rest.observations[worst];
    rest = partOf(rest, (_, i) => i !== worst);
    const next = fitOf(rest);
    if (!next) break;
    fit = next;
    dropped.push(id);
  }
  if (!fit) return undefined;
  const { step, covariance, chiSquare, redundancy } = fit;
  return { step, covariance, chiSquare, redundancy, dropped };
}

/** One constellation at a place of its own, and the rest at theirs. A part that determines no position has no fit. */
export interface Split {
  readonly system: number;
  readonly own: TrimmedFit | undefined;
  readonly rest: TrimmedFit | undefined;
  readonly chiSquare: number;
  readonly redundancy: number;
  readonly dropped: readonly string[];
}

/** The sample split at each of its constellations in turn. None if it has only one. */
export function splitsOf(sample: Sample, most: number, worth: number): Split[] {
  const systems = [...new Set(sample.observations.map(({ system }) => system))];
  if (systems.length < 2) return [];
  return systems.map((system) => {
    const [own, rest] = [true, false].map((inside) =>
      trimmedFit(
        partOf(sample, (s) => (s.system === system) === inside),
        most,
        worth,
      ),
    );
    const sum = (key: "chiSquare" | "redundancy"): number => (own?.[key] ?? 0) + (rest?.[key] ?? 0);
    return {
      system,
      own,
      rest,
      chiSquare: sum("chiSquare"),
      redundancy: sum("redundancy"),
      dropped: [own, rest].flatMap((fit) => fit?.dropped ?? []),
    };
  });
}

export type Agreement = Pick<TrimmedFit, "chiSquare" | "redundancy" | "dropped">;

/** More faults than this at once are a sign of the wrong noise model. */
export function plausibleFaults(satellites: number): number {
  return Math.max(2, Math.floor(satellites / 6));
}

const limits = new Map<number, number[]>();

export function isWithin({ chiSquare, redundancy }: Agreement, probability: number): boolean {
  if (chiSquare <= redundancy || redundancy === 0) return true;
  const known = limits.get(probability) ?? [];
  limits.set(probability, known);
  known[redundancy] ??= chiSquareTailQuantile(probability, redundancy);
  return chiSquare <= known[redundancy];
}

/** What is left once a few satellites, or one constellation that agrees with itself, are taken for faulty. */
export function agreementOf(sample: Sample, faults: number): Agreement {
  const fit = trimmedFit(sample, faults, OUTLIER);
  if (!fit) return { chiSquare: 0, redundancy: 0, dropped: [] };
  if (fit.dropped.length === 0 && isWithin(fit, SUPPORTING_PROBABILITY)) return fit;
  // A split leaves less to check, so it must leave enough, and fit well.
  const cost = fit.chiSquare + OUTLIER * fit.dropped.length;
  const split = splitsOf(sample, 0, OUTLIER).find(
    ({ chiSquare, redundancy }) => redundancy >= 3 && chiSquare <= 1.5 * redundancy && chiSquare + OUTLIER < cost,
  );
  return split ?? fit;
}
