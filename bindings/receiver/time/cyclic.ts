import type { CyclicTime } from "../../formats/messages.js";
import {
  addSeconds,
  fromTotalSeconds,
  type GpsTime,
  type LeapNotice,
  leapSecondsAt,
  TICKS_PER_S,
  totalSeconds,
} from "../../gnss/time.js";

export function isCyclic(time: GpsTime | CyclicTime): time is CyclicTime {
  return "periodS" in time;
}

/** Of the times that a message may mean, the one nearest to `nearS`. */
export function timeNear(time: GpsTime | CyclicTime, nearS: number, leaps?: LeapNotice): GpsTime {
  if (!isCyclic(time)) return time;
  const { seconds, periodS, scale } = time;
  const startS = periodS * Math.round((nearS - seconds) / periodS);
  const leapS = scale === "utc" ? leapSecondsAt(startS + seconds, leaps) : 0;
  const { week, secondOfWeek } = addSeconds(fromTotalSeconds(startS + leapS), seconds);
  // So that one instant has one value, whichever system's message it came from.
  return { week, secondOfWeek: Math.round(secondOfWeek * TICKS_PER_S) / TICKS_PER_S };
}

export function secondsNear(time: GpsTime | CyclicTime, nearS: number, leaps?: LeapNotice): number {
  return totalSeconds(timeNear(time, nearS, leaps));
}
