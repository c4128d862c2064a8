// A state that only one sensor measures is never corrected in that sensor's sub-filter, whose variance then grows for ever.
import type { Anchor } from "./history.js";
import type { Resize } from "./resize.js";
import type { SensorBank } from "./sensor-bank.js";

/** A sub-filter's variance is held to this multiple of the all-in-view filter's, which leaves six digits of sixteen. */
const WIDEST_RATIO = 1e10;
/** An anchor narrows every state that shares this much of its variance with the anchored one. */
const SHARED = 0.01;
/** A state no longer depends on an anchor once its variance has fallen to this share of what the anchor left. */
const RECOVERED = 1e-3;

/** Anchors rest on the all-in-view filter, which is what the sub-filters are to check. So a state that leans on one has no bound. */
export class Blindness {
  /** For the next epoch. */
  anchors: Anchor[] = [];
  /** For each state, the variance above which it leans on an anchor. */
  private limits: number[];

  constructor(states: number) {
    this.limits = new Array(states).fill(Number.POSITIVE_INFINITY);
  }

  /** A new state leans on an anchor as far as the states that it depends on do. */
  resize({ step, kept }: Resize): void {
    this.limits = step.transition.map((row) =>
      Math.min(...row.map((f, s) => (f * f > 0 ? f * f * this.limits[s] : Number.POSITIVE_INFINITY))),
    );
    this.anchors = this.anchors
      .map(({ state, variance }) => ({ state: kept.indexOf(state), variance }))
      .filter(({ state }) => state >= 0);
  }

  /** Looks at a solution that has passed, and returns each state's largest variance in any filter. */
  review(bank: SensorBank): number[] {
    const { limits } = this;
    this.anchors = [];
    return limits.map((_, s) => {
      let widest = 0;
      for (let f = 1; f < bank.bank.filterCount; f++)
        if (bank.covariance(f, s) > bank.covariance(widest, s)) widest = f;
      const variance = bank.covariance(widest, s);
      const most = WIDEST_RATIO * bank.covariance(0, s);
      if (!(most > 0 && variance > most)) return variance;
      this.anchors.push({ state: s, variance: most });
      for (let j = 0; j < limits.length; j++) {
        const own = bank.covariance(widest, j);
        const left = Math.min(own, WIDEST_RATIO * bank.covariance(0, j));
        if (bank.covariance(widest, s, j) ** 2 > SHARED * variance * own)
          limits[j] = Math.min(limits[j], RECOVERED * left);
      }
      return variance;
    });
  }

  isBlind(state: number, widestVariance: number): boolean {
    return widestVariance > this.limits[state];
  }
}
