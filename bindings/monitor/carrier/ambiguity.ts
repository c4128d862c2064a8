import type { CarrierSight } from "./carrier-sight.js";
import { MEMORY_S, MULTIPATH_TIME_S } from "./error-model.js";

/** The code's misses are averaged over this long, and over this many epochs, and count beyond so many deviations. */
const LAG = { timeS: 60, epochs: 4, sigmas: 3 };

/**
 * Ties a satellite's carrier to its code: the running mean of each signal's code less its divergence-free carrier.
 * No other satellite has a part in it, so it needs no place in the bank, and survives every exclusion and rebuild.
 */
export class Ambiguity {
  private meanM = 0;
  private mean2M = 0;
  /** The variance of each mean. The last epoch multiplied its error by `decay`, and added `driveM2`. */
  meanM2 = 0;
  decay = 0;
  driveM2 = 0;
  /** The square of what the code has lately missed by on average, beyond chance. Either of the two may be the wrong one. */
  lagM2 = 0;
  private lagM = 0;

  /** How far the first signal's code is from where its carrier puts it. */
  missM(sight: CarrierSight): number {
    return sight.gapM - this.meanM;
  }

  miss2M(sight: CarrierSight): number {
    return sight.gap2M - this.mean2M;
  }

  /** The mean of the Melbourne-Wübbena combination. */
  wideLaneM(sight: CarrierSight): number {
    return sight.wideLane(this.meanM, this.mean2M);
  }

  /** What turns the carrier that the filters follow into a range. */
  offsetM({ k }: CarrierSight): number {
    return this.meanM + k * (this.meanM - this.mean2M);
  }

  /** Follows a step of the receiver's clock that only the code, or only the carrier, took. */
  shift(byM: number): void {
    this.meanM += byM;
    this.mean2M += byM;
  }

  /** Begins again from this epoch's code, whose variance is given. */
  restart(sight: CarrierSight, codeM2: number): void {
    this.meanM = sight.gapM;
    this.mean2M = sight.gap2M;
    this.meanM2 = this.driveM2 = codeM2;
    this.decay = this.lagM = this.lagM2 = 0;
  }

  /** Passes over this epoch's code. */
  hold(): void {
    this.decay = 1;
    this.driveM2 = 0;
  }

  /** @param wanderM2 How far the carrier may have wandered since the epoch before. */
  extend(sight: CarrierSight, codeM2: number, wanderM2: number, dt: number): void {
    // The variance of a white noise that averages down no faster than multipath does.
    const lasting = 1 / Math.tanh(dt / (2 * MULTIPATH_TIME_S));
    const whiteM2 = codeM2 * lasting;
    const leastGain = dt / (dt + (sight.signals === 1 ? MEMORY_S.single : MEMORY_S.dual));
    const priorM2 = this.meanM2 + wanderM2;
    const gain = Math.max(priorM2 / (priorM2 + whiteM2), leastGain);
    const missM = this.missM(sight);
    const miss2M = this.miss2M(sight);
    const lagGain = Math.min(dt / LAG.timeS, 1 / LAG.epochs);
    this.lagM += lagGain * (missM + sight.k * (missM - miss2M) - this.lagM);
    // By the model alone: a drift would pass for noise in the scatter.
    const chanceM2 = (sight.amplification * sight.codeM2 * lasting * lagGain) / (2 - lagGain);
    this.lagM2 = Math.max(0, this.lagM ** 2 - LAG.sigmas ** 2 * chanceM2);
    this.meanM += gain * missM;
    this.mean2M += gain * miss2M;
    this.decay = 1 - gain;
    this.driveM2 = gain * gain * whiteM2 + this.decay ** 2 * wanderM2;
    this.meanM2 = this.decay ** 2 * this.meanM2 + this.driveM2;
  }
}
