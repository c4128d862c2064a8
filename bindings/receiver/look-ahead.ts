// A receiver's log brings each orbit some time after the first epoch that needs it. So a file is read ahead.

import { Patient, TIMED_OUT } from "../formats/container/patient.js";
import { secondsBetween } from "../gnss/time.js";
import type { SourceEpoch } from "./source-epoch.js";

/** GPS sends its ionosphere model once in 12.5 minutes. */
const AHEAD_S = 900;
/** Some 25 MB at most. An epoch counts as one more. */
const MOST_SATELLITES = 50_000;
/** A pipe that pauses for this long is being fed as things happen, and is never read ahead again. */
const PAUSE_MS = 150;

export class LookAhead {
  /** Whether each epoch is passed on as it comes. */
  eager: boolean;
  private readonly source: Patient<SourceEpoch>;
  private readonly mayPause: boolean;
  private readonly held: SourceEpoch[] = [];
  private satellites = 0;
  private ended = false;

  constructor(epochs: AsyncIterable<SourceEpoch>, { eager, mayPause }: { eager: boolean; mayPause: boolean }) {
    this.source = new Patient(epochs);
    this.eager = eager;
    this.mayPause = mayPause;
  }

  /** Reads as far ahead as is allowed, or until that is `enough`. */
  async fill(enough?: (spanS: number) => boolean): Promise<void> {
    const { held } = this;
    while (!this.ended && this.satellites < MOST_SATELLITES) {
      const spanS = held.length > 0 ? Math.abs(secondsBetween(held[0].time, held[held.length - 1].time)) : 0;
      if (spanS >= AHEAD_S || (enough ? enough(spanS) : this.eager && held.length > 0)) return;
      const next = await this.source.next(this.mayPause && !enough && held.length > 0 ? PAUSE_MS : undefined);
      if (next === TIMED_OUT) this.eager = true;
      else if (next.done) this.ended = true;
      else this.satellites += 1 + held[held.push(next.value) - 1].satellites.length;
    }
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<SourceEpoch> {
    try {
      for (await this.fill(); this.held.length > 0; await this.fill()) {
        const epoch = this.held.shift() as SourceEpoch;
        this.satellites -= 1 + epoch.satellites.length;
        yield epoch;
      }
    } finally {
      await this.source.close();
    }
  }
}
