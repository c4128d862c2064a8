// Nobody must go on trusting the last `ok` of a live stream that has stopped.
import { Patient, TIMED_OUT } from "../formats/container/patient.js";
import type { TimedEpoch } from "../gnss/epoch.js";
import { addSeconds, fromTotalSeconds, type GpsTime, secondsBetween } from "../gnss/time.js";
import { clockS } from "../receiver/time/week.js";

/** A stream is late after this many of its intervals, and never sooner than the least. */
const LATE = { intervals: 2.5, leastS: 2, mostS: 150 };
/** Until two epochs have shown the interval. */
const FIRST_PATIENCE_S = 5;

/** A moment at which an epoch was due and none came. */
export interface Lapse {
  readonly time: GpsTime;
  readonly reason: string;
}

/** @param silence Says why nothing has come for so many milliseconds. */
export async function* watched(
  epochs: AsyncIterable<TimedEpoch>,
  silence: (withinMs: number) => string,
): AsyncGenerator<TimedEpoch | Lapse> {
  const source = new Patient(epochs);
  let last: GpsTime | undefined;
  let lastMs = 0;
  /** The last few, of which the shortest counts, so that a gap is not taken for the interval. */
  const stepsS: number[] = [];
  try {
    for (;;) {
      const intervalS = Math.min(...stepsS);
      const patienceS =
        stepsS.length > 0 ? Math.min(LATE.mostS, Math.max(LATE.leastS, LATE.intervals * intervalS)) : FIRST_PATIENCE_S;
      const next = await source.next(1000 * patienceS);
      if (next === TIMED_OUT) {
        const time = last
          ? addSeconds(last, Math.round(performance.now() - lastMs) / 1000)
          : fromTotalSeconds(Math.round(clockS()));
        yield { time, reason: silence(500 * patienceS) };
        continue;
      }
      if (next.done) return;
      const stepS = last ? secondsBetween(last, next.value.time) : 0;
      if (stepS > 0 && stepsS.push(stepS) > 3) stepsS.shift();
      [last, lastMs] = [next.value.time, performance.now()];
      yield next.value;
    }
  } finally {
    await source.close();
  }
}
