import { FLOAT_ZERO } from "../../../float-zero.js";

// How noisy a measurement has been, as a share of the noise model's variance. It sharpens the tests, and can widen the
// model that the levels rest on. It never narrows that model.

/** A test takes this multiple of the variance that it has seen, since a mean square is itself uncertain. */
const MARGIN = 2;
/** The least shares that are believed, for a test and for a choice between two explanations. */
const LEAST = { cautious: 0.2, likely: 0.05 };
/** The epochs that are remembered. */
const EPOCHS = 30;
const DELAY_EPOCHS = 4;
/** A rise is followed this much sooner, where all satellites show it. */
const RISE_EPOCHS = 3;
/** The model counts as this many samples at the start. */
const PRIOR_SAMPLES = 20;
/** One sample counts for no more than this many deviations. */
const MOST_SIGMAS = 3;

/** The largest share that a satellite may claim beyond the others', and that one sample may count for. */
interface Limits {
  readonly own: number;
  readonly sample: number;
}

/** A code that grows noisy on its own is at fault, and must not widen its own test. */
export const CODE_LIMITS: Limits = { own: 1 / MARGIN, sample: Number.POSITIVE_INFINITY };
/** A carrier may be noisy on its own, but beyond this it is slipping. */
export const CARRIER_LIMITS: Limits = { own: Number.POSITIVE_INFINITY, sample: 25 };

/** Over all the receiver's satellites. */
export class ReceiverScatter {
  share = 1 / MARGIN;
  private samples = PRIOR_SAMPLES;
  private sum = FLOAT_ZERO;
  private count = 0;
  private largest = FLOAT_ZERO;
  private runnerUp = FLOAT_ZERO;

  add(share: number): void {
    this.sum += share;
    this.runnerUp = Math.max(this.runnerUp, Math.min(this.largest, share));
    this.largest = Math.max(this.largest, share);
    this.count++;
  }

  /** Begins again, under another model. */
  reset(): void {
    this.share = 1 / MARGIN;
    this.samples = PRIOR_SAMPLES;
  }

  endEpoch(): void {
    if (this.count === 0) return;
    this.samples += this.count;
    // One satellite that is going wrong must not widen the test that is to find it.
    if (this.count > 1) this.sum -= this.largest - this.runnerUp;
    const change = this.sum / this.count - this.share;
    this.share += change * Math.max(this.count / this.samples, 1 / (change > 0 ? RISE_EPOCHS : EPOCHS));
    this.sum = this.count = this.largest = this.runnerUp = 0;
  }
}

/** Of one satellite. */
export class Scatter {
  private readonly receiver: ReceiverScatter;
  private readonly limits: Limits;
  private share: number;
  /** The last few samples pass through this first, so that a fault is tested against the noise before it. */
  private recent: number;

  constructor(receiver: ReceiverScatter, limits: Limits) {
    this.receiver = receiver;
    this.limits = limits;
    this.share = this.recent = receiver.share;
  }

  reset(): void {
    this.share = this.recent = this.receiver.share;
  }

  private get own(): number {
    return Math.min(this.share, Math.max(this.limits.own, MARGIN * this.receiver.share));
  }

  /** The best guess. */
  get likely(): number {
    return Math.max(LEAST.likely, this.own, this.receiver.share / MARGIN);
  }

  /** What a test should take. */
  get cautious(): number {
    return Math.max(LEAST.cautious, MARGIN * Math.max(this.own, this.receiver.share));
  }

  /** What the model must be multiplied by, to be no narrower than the data. */
  get widening(): number {
    return Math.max(1, this.own, this.receiver.share);
  }

  /** @param square A squared error over the model's variance. */
  add(square: number): void {
    const share = Math.min(square, MOST_SIGMAS ** 2 * this.cautious, this.limits.sample);
    this.share += (this.recent - this.share) / EPOCHS;
    this.recent += (share - this.recent) / DELAY_EPOCHS;
    this.receiver.add(share);
  }
}
