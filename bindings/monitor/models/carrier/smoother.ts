import { FLOAT_ZERO } from "../../../float-zero.js";
import { MULTIPATH_TIME_S } from "../../noise/presets.js";
import { MEMORY_S } from "./error-model.js";
import type { CarrierObservation } from "./observation.js";

/** The code's misses are averaged over this long, and over this many epochs, and count beyond so many deviations. */
const LAG = { timeS: 60, epochs: 4, sigmas: 3 };

/**
 * A divergence-free Hatch smoother: the running mean of each signal's code minus its divergence-free carrier.
 * No other satellite has a part in it, so it needs no place in the bank, and survives every exclusion and rebuild.
 */
export class HatchSmoother {
  private meanM = FLOAT_ZERO;
  private mean2M = FLOAT_ZERO;
  /** The variance of each mean. The last epoch multiplied its error by `decay`, and added `driveM2`. */
  meanM2 = FLOAT_ZERO;
  decay = FLOAT_ZERO;
  driveM2 = FLOAT_ZERO;
  /** The square of what the code has lately missed by on average, beyond chance. Either of the two may be the wrong one. */
  lagM2 = FLOAT_ZERO;
  private lagM = FLOAT_ZERO;
  private ageS = 0;
  /** What that variance would be if the codes' errors did not last. It sets the weights. */
  private whiteM2 = FLOAT_ZERO;

  /** How far the first signal's code is from where its carrier puts it. */
  missM(observation: CarrierObservation): number {
    return observation.codeMinusCarrierM - this.meanM;
  }

  miss2M(observation: CarrierObservation): number {
    return observation.codeMinusCarrier2M - this.mean2M;
  }

  /** The mean of the Melbourne-Wübbena combination. */
  wideLaneM(observation: CarrierObservation): number {
    return observation.wideLane(this.meanM, this.mean2M);
  }

  /** What turns the carrier that the filters follow into a range. */
  ambiguityM({ k }: CarrierObservation): number {
    return this.meanM + k * (this.meanM - this.mean2M);
  }

  /** Follows a step of the receiver's clock that only the code, or only the carrier, took. */
  shift(byM: number): void {
    this.meanM += byM;
    this.mean2M += byM;
  }

  /** Puts the variances under another noise model. */
  scale(factor: number): void {
    this.meanM2 *= factor;
    this.whiteM2 *= factor;
  }

  /** Begins again from this epoch's code, whose variance is given. @param dt Since the last code, if it had one. */
  restart(observation: CarrierObservation, codeM2: number, dt = Number.POSITIVE_INFINITY): void {
    // The bank takes this code for news, but it shares its multipath with those that the last arc had. So a run of short
    // arcs must teach it no more than one long arc would.
    const repeats = Math.max(
      1 + Math.exp(-dt / MULTIPATH_TIME_S),
      1 / Math.tanh((this.ageS + dt) / (2 * MULTIPATH_TIME_S)),
    );
    this.ageS = 0;
    this.meanM = observation.codeMinusCarrierM;
    this.mean2M = observation.codeMinusCarrier2M;
    this.whiteM2 = codeM2;
    this.meanM2 = this.driveM2 = repeats * codeM2;
    this.decay = this.lagM = this.lagM2 = 0;
  }

  /** Passes over this epoch's code. */
  hold(): void {
    this.decay = 1;
    this.driveM2 = 0;
  }

  /** @param wanderM2 How far the carrier may have wandered since the epoch before. */
  extend(observation: CarrierObservation, codeM2: number, wanderM2: number, dt: number): void {
    // Over many epochs, multipath averages down as a white noise would that is `lasting` times as large.
    const lasting = 1 / Math.tanh(dt / (2 * MULTIPATH_TIME_S));
    const leastGain = dt / (dt + (observation.signals === 1 ? MEMORY_S.single : MEMORY_S.dual));
    // The codes are weighted as if they were white, which is nearly the best whether or not they are.
    const priorM2 = this.whiteM2 + wanderM2 / lasting;
    const gain = Math.max(priorM2 / (priorM2 + codeM2), leastGain);
    this.ageS += dt;
    const missM = this.missM(observation);
    const miss2M = this.miss2M(observation);
    this.meanM += gain * missM;
    this.mean2M += gain * miss2M;
    this.whiteM2 = (1 - gain) * (1 - gain) * priorM2 + gain * gain * codeM2;
    // The error shrinks only as fast as lasting codes allow, and yet may move as far as white ones would move it.
    const slowGain = Math.max(leastGain, 1 / (1 + (lasting * codeM2) / (this.meanM2 + wanderM2)));
    const decay = 1 - slowGain;
    this.decay = decay;
    this.driveM2 = Math.max(slowGain * slowGain * lasting, gain * gain) * codeM2 + decay * decay * wanderM2;
    this.meanM2 = decay * decay * this.meanM2 + this.driveM2;

    const lagGain = Math.min(dt / LAG.timeS, 1 / LAG.epochs);
    this.lagM += lagGain * (missM + observation.k * (missM - miss2M) - this.lagM);
    // By the model alone: a drift would pass for noise in the scatter.
    const chanceM2 = (observation.amplification * observation.code.whiteM2 * lasting * lagGain) / (2 - lagGain);
    this.lagM2 = Math.max(0, this.lagM * this.lagM - LAG.sigmas ** 2 * chanceM2);
  }
}
