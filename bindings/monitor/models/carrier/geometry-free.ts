import { FLOAT_ZERO } from "../../../float-zero.js";

/** The combination may miss its prediction by this many of its own deviations, but always within these limits. */
const SIGMAS = 5;
const LEAST_M = 0.035;
/** Below one cycle of any signal alone, which is 0.19 m or more. */
const MOST_M = 0.15;
/** Epochs over which it learns how rough the ionosphere is. */
const NOISE_EPOCHS = 30;
/** Its rate is averaged over this long. */
const RATE_S = 10;

/** One carrier less the other. Only the ionosphere moves it, smoothly, unless a carrier slips. */
export class GeometryFree {
  /** What the last value missed its prediction by. */
  missM = FLOAT_ZERO;
  broken = false;
  /** The standard deviation that the limit stands for. */
  sigmaM = MOST_M / SIGMAS;
  private valueM = Number.NaN;
  private rateMps = FLOAT_ZERO;
  /** After a break, the rate that would have explained it. The next epoch shows which of the two was right. */
  private otherMps = Number.NaN;
  private noiseM2 = (MOST_M / SIGMAS / 2) ** 2;

  /** Whether the ionosphere is too rough for it to show every slip of one cycle, as in scintillation. */
  get isRough(): boolean {
    return SIGMAS * Math.sqrt(this.noiseM2) > MOST_M;
  }

  predictedM(dt: number): number {
    return this.valueM + this.rateMps * dt;
  }

  add(valueM: number, dt: number): void {
    const changeM = valueM - this.valueM;
    this.valueM = valueM;
    if (Number.isNaN(changeM)) return;
    if (Math.abs(changeM - this.otherMps * dt) < Math.abs(changeM - this.rateMps * dt)) this.rateMps = this.otherMps;
    const limitM = Math.min(MOST_M, Math.max(LEAST_M, SIGMAS * Math.sqrt(this.noiseM2)));
    this.sigmaM = limitM / SIGMAS;
    this.missM = changeM - this.rateMps * dt;
    this.broken = Math.abs(this.missM) > limitM;
    this.noiseM2 += (Math.min(this.missM ** 2, limitM ** 2) - this.noiseM2) / NOISE_EPOCHS;
    this.otherMps = this.broken ? changeM / dt : Number.NaN;
    if (!this.broken) this.rateMps += this.missM / Math.max(dt, RATE_S);
  }
}
