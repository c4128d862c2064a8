import { Z_95 } from "../stats/interval.js";

/** A threshold, then the lowest and the highest that its 95 % interval allows. */
export const VARIANTS = 3;

/** The ranks from the top, counted from 0, of a threshold and of the order statistics that bracket it. */
export function ranksOf(probability: number, realisations: number): number[] {
  const expected = probability * realisations;
  const margin = Z_95 * Math.sqrt(expected * (1 - probability));
  return [
    Math.floor(expected),
    Math.min(realisations - 1, Math.ceil(expected + margin)),
    Math.max(0, Math.floor(expected - margin)),
  ];
}

/** The largest values of a stream. What is kept does not depend on the order of arrival. */
export class Tail {
  /** Smaller values can no longer matter. */
  floor = Number.NEGATIVE_INFINITY;
  private readonly size: number;
  private readonly values: Float64Array;
  private count = 0;

  constructor(size: number) {
    this.size = size;
    this.values = new Float64Array(2 * size);
  }

  add(value: number): void {
    if (!(value > this.floor)) return;
    this.values[this.count++] = value;
    if (this.count < this.values.length) return;
    this.values.sort().copyWithin(0, this.size);
    this.count = this.size;
    this.floor = this.values[0];
  }

  /** Largest first. */
  largest(): Float64Array {
    return this.values.slice(0, this.count).sort().reverse().slice(0, this.size);
  }
}
