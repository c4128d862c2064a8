// The paper's first open question: how much does each method depend on the geometry?
import { type Estimate, Z_95 } from "../stats/interval.js";
import { quantileOf } from "../stats/quantiles.js";
import type { ExperimentResult } from "./experiment-result.js";
import { GEOMETRY_DELTA } from "./plans.js";

const BANDS = 5;

interface ByMethod<T> {
  /** The test on λ. */
  readonly original: T;
  /** The test on Δλ. */
  readonly modified: T;
}

export interface GeometryCase extends ByMethod<Estimate> {
  /** Where and when, in words. */
  readonly place: string;
  readonly satellites: number;
  /** The share of an error in the faulty range that shows in its least-squares residual. */
  readonly redundancy: number;
  readonly pdop: number;
}

/** A fifth of the geometries. The interval is that of the mean over them. */
export interface Band extends ByMethod<Estimate> {
  readonly from: number;
  readonly to: number;
  readonly median: number;
}

/** How one method's detection probability varies over the geometries. */
export interface Dependence {
  readonly p5: number;
  readonly median: number;
  readonly p95: number;
  /** Spearman's rank correlation with the faulty satellite's redundancy. */
  readonly withRedundancy: number;
  /** Spearman's rank correlation with PDOP. */
  readonly withPdop: number;
}

export interface GeometryResult extends ByMethod<Dependence> {
  readonly study: "geometry";
  /** The paper's Δ: the fault's noise, as a multiple of the range's. */
  readonly delta: number;
  /** For each geometry. */
  readonly realisations: number;
  /** With the same seed, the result is the same. */
  readonly seed: number;
  readonly byRedundancy: readonly Band[];
  readonly byPdop: readonly Band[];
  readonly geometries: readonly GeometryCase[];
}

function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** Ranks about their mean, with ties sharing theirs. */
function centredRanks(values: readonly number[]): number[] {
  return values.map((value) => values.reduce((rank, other) => rank + Math.sign(value - other), 0));
}

function rankCorrelation(xs: readonly number[], ys: readonly number[]): number {
  const [a, b] = [centredRanks(xs), centredRanks(ys)];
  const product = (p: readonly number[], q: readonly number[]): number => mean(p.map((value, i) => value * q[i]));
  return product(a, b) / Math.sqrt(product(a, a) * product(b, b)) || 0;
}

/** Each geometry has its own thresholds and realisations, so the scatter among them includes both uncertainties. */
function meanEstimate(estimates: readonly Estimate[]): Estimate {
  const probability = mean(estimates.map((estimate) => estimate.probability));
  if (estimates.length === 1) return estimates[0];
  const half =
    Z_95 *
    Math.sqrt(mean(estimates.map((estimate) => (estimate.probability - probability) ** 2)) / (estimates.length - 1));
  return { probability, low: Math.max(0, probability - half), high: Math.min(1, probability + half) };
}

function bandsOf(cases: readonly GeometryCase[], key: "redundancy" | "pdop"): Band[] {
  const sorted = cases.toSorted((a, b) => a[key] - b[key]);
  return Array.from({ length: BANDS }, (_, band) =>
    sorted.slice(Math.floor((band * cases.length) / BANDS), Math.floor(((band + 1) * cases.length) / BANDS)),
  )
    .filter((members) => members.length > 0)
    .map((members) => ({
      from: members[0][key],
      to: members[members.length - 1][key],
      median: members[members.length >> 1][key],
      original: meanEstimate(members.map((member) => member.original)),
      modified: meanEstimate(members.map((member) => member.modified)),
    }));
}

export function geometryResult(results: readonly ExperimentResult[]): GeometryResult {
  const geometries = results.map(({ name, satellites, redundancy, pdop, points }) => {
    const [original, modified] = points.map(({ probability, low, high }) => ({ probability, low, high }));
    return { place: name, satellites, redundancy, pdop, original, modified };
  });
  const dependence = (method: keyof ByMethod<unknown>): Dependence => {
    const values = geometries.map((geometry) => geometry[method].probability);
    return {
      p5: quantileOf(values, 0.05),
      median: quantileOf(values, 0.5),
      p95: quantileOf(values, 0.95),
      withRedundancy: rankCorrelation(
        values,
        geometries.map(({ redundancy }) => redundancy),
      ),
      withPdop: rankCorrelation(
        values,
        geometries.map(({ pdop }) => pdop),
      ),
    };
  };
  return {
    study: "geometry",
    delta: GEOMETRY_DELTA,
    realisations: results[0].realisations,
    seed: results[0].seed,
    original: dependence("original"),
    modified: dependence("modified"),
    byRedundancy: bandsOf(geometries, "redundancy"),
    byPdop: bandsOf(geometries, "pdop"),
    geometries,
  };
}
