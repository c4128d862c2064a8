export const MAX_SUBSET_SATELLITES = 128;
export const MAX_CONSTELLATIONS = 8;
export const MAX_MODES = 4096;
/** The most satellites that one mode leaves out, besides whole constellations. */
export const MAX_FAULTS = 4;
export const PLAN_LENGTH = 2 * MAX_CONSTELLATIONS + 2 * (1 + MAX_FAULTS) * MAX_MODES;

/** Each constellation begins on an even slot. assembly/subsets.ts has the same number. */
export const SLOTS = MAX_SUBSET_SATELLITES + MAX_CONSTELLATIONS;
/** Where each of a satellite's fields begins. The weight is the reciprocal of the integrity variance. */
export const [EAST, NORTH, UP, WEIGHT, ACCURACY, BIAS] = [0, SLOTS, 2 * SLOTS, 3 * SLOTS, 4 * SLOTS, 5 * SLOTS];
export const SATELLITES_LENGTH = 6 * SLOTS;

/** A mode's results, each on east, north and up. */
export const [SIGMA, SEPARATION_SIGMA, BIAS_EFFECT, RESULT_LENGTH] = [0, 3, 6, 9];

/** Weighted least squares on every subset of one geometry. It keeps nothing between calls but its buffers. */
export interface SubsetSolver {
  readonly engine: "wasm" | "ts";
  readonly satellites: Float64Array;
  /**
   * For each constellation, its first slot and its size. Then for each mode, a mask of the constellations that it
   * leaves out, the number of other satellites that it leaves out, and the constellation and slot of each.
   * The first mode leaves out nothing.
   */
  readonly plan: Uint32Array;
  /** The first σ is infinite for a mode with no solution. The first mode's separation σ is that of its own accuracy. */
  readonly results: Float64Array;
  /** Returns how many modes have a solution, which is none if the first has none. */
  solve(constellations: number, modes: number): number;
}
