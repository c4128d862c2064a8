import type { LeapSecondsMessage } from "../../formats/messages.js";
import { type LeapNotice, monthStartingAt } from "../../gnss/time.js";
import { secondsNear } from "./cyclic.js";

/** A count that changes this near the start of a month has met a leap second. */
const NEAR_MONTH_S = 3600;

/** What is known after one more message. A change keeps its date, since a file is read ahead of the epoch in hand. */
export function withLeapSeconds(known: LeapNotice, { seconds, next }: LeapSecondsMessage, nowS: number): LeapNotice {
  if (next) {
    const month = monthStartingAt(secondsNear(next.time, nowS), 1);
    return month && Math.abs(next.seconds - seconds) === 1
      ? { seconds, next: { seconds: next.seconds, month } }
      : known;
  }
  if (seconds === known.seconds || seconds === known.next?.seconds) return known;
  const month = Math.abs(seconds - known.seconds) === 1 ? monthStartingAt(nowS, NEAR_MONTH_S) : undefined;
  return month ? { seconds: known.seconds, next: { seconds, month } } : { seconds };
}
