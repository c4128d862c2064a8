// Variance component estimation: how much noise a receiver has beyond that of a survey receiver.

import { FLOAT_ZERO } from "../../float-zero.js";
import type { RangeObservation } from "../models/observation.js";
import type { Agreement, Sample } from "../snapshot/agreement.js";

/** The degrees of freedom over which the noise is averaged, and over which a rise or a fall to far below it is followed. */
const MEMORY = { steady: 400, changing: 60 };
const FAR_BELOW = 0.1;
/** The model's variance is this many times the measured one, and more while it rests on few degrees of freedom. */
const MARGIN = { factor: 1.5, fewDegrees: 12 };

/** Noise within this many σ of the fixed part is no excess, so a survey receiver keeps its model. */
const CHANCE_SIGMAS = 3;

/** Each measurement's variance is a fixed part, plus this excess times a shape of its own. */
export class ExcessVariance {
  /** The degrees of freedom that it rests on. */
  degrees = 0;
  /** Running means of the measured variance and of the fixed part, in units of the shape. */
  private measured = FLOAT_ZERO;
  private fixed = FLOAT_ZERO;

  /** With its margin. */
  get value(): number {
    const margin = MARGIN.factor * (1 + MARGIN.fewDegrees / this.degrees);
    const isBeyondChance = this.measured > this.fixed * (1 + CHANCE_SIGMAS * Math.sqrt(2 / this.degrees));
    return isBeyondChance ? margin * this.measured - this.fixed : 0;
  }

  /** The most that the noise could be, as a share of the model's variance. */
  get ceiling(): number {
    const share = (2 * this.measured) / (this.fixed + this.value) + 5 / this.degrees;
    return this.degrees > 0 ? Math.min(1, share) : 1;
  }

  /**
   * @param excess The one with which the sample was weighted.
   * @param atOnce Whether a rise replaces what was known.
   */
  add(
    { observations, weights }: Sample,
    { chiSquare, redundancy }: Agreement,
    shapeOf: (observation: RangeObservation) => number,
    excess: number,
    atOnce: boolean,
  ): void {
    if (redundancy === 0) return;
    let shape = 0;
    for (let i = 0; i < observations.length; i++) shape += weights[i] * shapeOf(observations[i]);
    shape /= observations.length;
    const measured = chiSquare / redundancy / shape;
    const isRising = measured > MARGIN.factor * this.measured;
    this.degrees = isRising && atOnce ? redundancy : Math.min(this.degrees + redundancy, MEMORY.steady);
    // Noise that has an excess comes in bursts, so any rise of it is followed.
    const isHigh = chiSquare > redundancy + (excess > 0 ? 0 : CHANCE_SIGMAS * Math.sqrt(2 * redundancy));
    const hasChanged = isHigh || measured < FAR_BELOW * this.measured;
    const gain = Math.min(1, redundancy / Math.min(this.degrees, hasChanged ? MEMORY.changing : MEMORY.steady));
    this.measured += gain * (measured - this.measured);
    this.fixed += gain * (Math.max(0, 1 / shape - excess) - this.fixed);
  }
}
