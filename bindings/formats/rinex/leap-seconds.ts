import {
  BEIDOU_LAG_S,
  DAY_S,
  fromUtcCalendar,
  type GpsTime,
  type LeapNotice,
  leapSecondsIn,
  monthStartingAt,
  WEEK_S,
} from "../../gnss/time.js";
import { FIRST_WEEK } from "../ephemeris-fields.js";
import { looseNumberAt } from "../fields.js";
import type { LeapSecondsMessage } from "../messages.js";
import type { TextPlace } from "../place.js";

/** A header's week has no rollover. */
const NO_PERIOD_S = 2 ** 16 * WEEK_S;

/** A header's line of leap seconds (RINEX 3.05, tables A2 and A5), which loses to the table wherever the table can know. */
export class LeapSecondsLine {
  /** Set if the line announces a leap second, or counts more than the table has. */
  news: LeapSecondsMessage | undefined = undefined;
  private readonly file: TextPlace;
  private notice: LeapNotice = { seconds: 0 };
  private lineNumber = 0;

  constructor(file: TextPlace) {
    this.file = file;
  }

  read(text: string): void {
    const isBeidou = /^BD[ST]/.test(text.slice(24, 27));
    const [current, future, week, day] = [0, 6, 12, 18].map((at) => looseNumberAt(text, at, 6));
    const [seconds, nextS] = [current, future].map((count) => count + (isBeidou ? BEIDOU_LAG_S : 0) || 0);
    // The change comes at the end of the day. BeiDou counts days from 0, and the others from 1.
    const changeS = isBeidou ? (week + FIRST_WEEK.C) * WEEK_S + (day + 1) * DAY_S : week * WEEK_S + day * DAY_S;
    const month = Math.abs(nextS - seconds) === 1 ? monthStartingAt(changeS, 1) : undefined;
    this.notice = month ? { seconds, next: { seconds: nextS, month } } : { seconds };
    this.lineNumber = this.file.lineNumber;
    const time = { seconds: changeS, periodS: NO_PERIOD_S, scale: "gps" } as const;
    if (month) this.news = { kind: "leap-seconds", seconds, next: { seconds: nextS, time } };
    else if (seconds > leapSecondsIn(9999, 1)) this.news = { kind: "leap-seconds", seconds };
  }

  /** A UTC date as GPS time. */
  timeOf(calendar: readonly number[]): GpsTime | undefined {
    const { seconds, next } = this.notice;
    const time = fromUtcCalendar(calendar, this.notice);
    const used = leapSecondsIn(calendar[0], calendar[1], this.notice);
    // Some headers count from BeiDou time without saying so.
    if (time && seconds !== 0 && ![seconds, seconds + BEIDOU_LAG_S, next?.seconds].includes(used)) {
      const problem = `the header has ${seconds} leap seconds, but there were ${used} in ${calendar[0]}, which are used`;
      this.file.warnAt(this.lineNumber, problem, "leap seconds");
      this.notice = { seconds: 0 };
    }
    return time;
  }
}
