// How well one epoch's measurements agree with each other, under the noise model, once a few faults are allowed for.

import type { LineOfSight } from "../models/line-of-sight.js";
import { type Fit, LeastSquares } from "./least-squares.js";

/** A fit this uncertain, in metres or metres a second, determines nothing. */
const USELESS = 1000;

/** One number for each of some satellites, and its weight. */
export interface Sample {
  readonly sights: LineOfSight[];
  readonly values: number[];
  readonly weights: number[];
  /** Whether each constellation has a clock of its own. */
  readonly ownClocks: boolean;
}

export interface TrimmedFit extends Omit<Fit, "worst" | "worstMisfit"> {
  /** The satellites that were left out. */
  readonly dropped: readonly string[];
}

/** @param whiteShare How much of the model's white noise to allow for. */
export function rangesOf(sights: readonly LineOfSight[], whiteShare = 1): Sample {
  const sample: Sample = { sights: sights.slice(), values: [], weights: [], ownClocks: true };
  for (let i = 0; i < sights.length; i++) {
    const s = sights[i];
    sample.values.push(s.rangeResidualM);
    sample.weights.push(1 / (whiteShare * s.rangeVarianceM2 + s.declaredM2 + s.atmosphereM2));
  }
  return sample;
}

export function ratesOf(sights: readonly LineOfSight[]): Sample {
  const sample: Sample = { sights: [], values: [], weights: [], ownClocks: false };
  for (let i = 0; i < sights.length; i++) {
    const s = sights[i];
    if (!s.hasRate) continue;
    sample.sights.push(s);
    sample.values.push(s.rateResidualMps);
    sample.weights.push(1 / s.rateVarianceM2PerS2);
  }
  return sample;
}

/** How each range has changed since an earlier epoch. `drive` is the share of a slow error's variance that is new. */
export function changesOf(sights: readonly LineOfSight[], earlier: readonly LineOfSight[], drive: number): Sample {
  const sample: Sample = { sights: [], values: [], weights: [], ownClocks: false };
  // Satellites mostly keep their order, so each search starts where the last one ended.
  for (let i = 0, at = 0; i < sights.length; i++) {
    const s = sights[i];
    for (let tried = 0; tried < earlier.length; tried++) {
      const before = earlier[at];
      at = at + 1 < earlier.length ? at + 1 : 0;
      if (before.id !== s.id) continue;
      sample.sights.push(s);
      sample.values.push(s.codeResidualM - before.codeResidualM);
      sample.weights.push(1 / (2 * s.rangeVarianceM2 + drive * (s.declaredM2 + s.atmosphereM2)));
      break;
    }
  }
  return sample;
}

export function partOf(sample: Sample, keeps: (sight: LineOfSight, index: number) => boolean): Sample {
  const { sights, values, weights, ownClocks } = sample;
  const kept = <T>(list: T[]): T[] => list.filter((_, i) => keeps(sights[i], i));
  return { sights: kept(sights), values: kept(values), weights: kept(weights), ownClocks };
}

/** Its misfit is χ² when there is no fault. Undefined if the sample determines no position. */
export function fitOf({ sights, values, weights, ownClocks }: Sample): Fit | undefined {
  const problem = LeastSquares.begin();
  for (let i = 0; i < sights.length; i++)
    problem.add(sights[i], values[i], weights[i], ownClocks ? sights[i].clock : 0);
  return problem.solve(USELESS * USELESS);
}

/** Leaves out the worst satellite, up to `most` times, while that saves more than `worth` and leaves a check. */
export function trimmedFit(sample: Sample, most: number, worth: number): TrimmedFit | undefined {
  let fit = fitOf(sample);
  const dropped: string[] = [];
  for (let rest = sample; fit && dropped.length < most && fit.worstMisfit > worth && fit.redundancy > 1; ) {
    const { worst } = fit;
    const { id } = rest.sights[worst];
    rest = partOf(rest, (_, i) => i !== worst);
    const next = fitOf(rest);
    if (!next) break;
    fit = next;
    dropped.push(id);
  }
  if (!fit) return undefined;
  const { step, covariance, misfit, redundancy } = fit;
  return { step, covariance, misfit, redundancy, dropped };
}

/** One constellation at a place of its own, and the rest at theirs. A part that determines no position has no fit. */
export interface Split {
  readonly system: number;
  readonly own: TrimmedFit | undefined;
  readonly rest: TrimmedFit | undefined;
  readonly misfit: number;
  readonly redundancy: number;
  readonly dropped: readonly string[];
}

/** The sample split at each of its constellations in turn. None if it has only one. */
export function splitsOf(sample: Sample, most: number, worth: number): Split[] {
  const systems = [...new Set(sample.sights.map(({ system }) => system))];
  if (systems.length < 2) return [];
  return systems.map((system) => {
    const [own, rest] = [true, false].map((inside) =>
      trimmedFit(
        partOf(sample, (s) => (s.system === system) === inside),
        most,
        worth,
      ),
    );
    const sum = (key: "misfit" | "redundancy"): number => (own?.[key] ?? 0) + (rest?.[key] ?? 0);
    return {
      system,
      own,
      rest,
      misfit: sum("misfit"),
      redundancy: sum("redundancy"),
      dropped: [own, rest].flatMap((fit) => fit?.dropped ?? []),
    };
  });
}
