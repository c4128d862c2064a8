// The base's epochs that the rover has not reached yet.
import { secondsBetween } from "../../gnss/time.js";
import type { SourceEpoch } from "../epochs/source-epoch.js";

/** Some 10 MB. An epoch counts as one more satellite. */
const MOST_SATELLITES = 10_000;

/** Keeps the epochs in order of time, so that one with a wrong tag never blocks those behind it. */
export class BaseQueue {
  private epochs: SourceEpoch[] = [];
  private satellites = 0;
  /** An epoch from before the last in the queue. The next shows which of the two has the wrong time. */
  private doubtful: SourceEpoch | undefined = undefined;

  get length(): number {
    return this.epochs.length;
  }

  get first(): SourceEpoch | undefined {
    return this.epochs[0];
  }

  get isFull(): boolean {
    return this.satellites >= MOST_SATELLITES;
  }

  add(epoch: SourceEpoch): void {
    const { doubtful } = this;
    const last = this.epochs.at(-1);
    const stepsBack = last !== undefined && secondsBetween(last.time, epoch.time) <= 0;
    this.doubtful = undefined;
    if (!stepsBack) this.push(epoch);
    else if (!doubtful || secondsBetween(doubtful.time, epoch.time) <= 0) this.doubtful = epoch;
    else {
      const earlier = this.epochs.filter(({ time }) => secondsBetween(time, doubtful.time) > 0);
      [this.epochs, this.satellites] = [[], 0];
      for (const each of [...earlier, doubtful, epoch]) this.push(each);
    }
  }

  shift(): SourceEpoch | undefined {
    const epoch = this.epochs.shift();
    if (epoch) this.satellites -= 1 + epoch.satellites.length;
    return epoch;
  }

  private push(epoch: SourceEpoch): void {
    this.epochs.push(epoch);
    this.satellites += 1 + epoch.satellites.length;
  }
}
