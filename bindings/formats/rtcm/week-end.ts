// An ephemeris message has one week number. The standard means the week of transmission, and many senders write the
// week of the reference time. The two differ for a few hours around the end of each week.
import { WEEK_S } from "../../gnss/time.js";
import type { CyclicTime } from "../messages.js";

/** No record in use has its reference time further than this from the present. */
const CURRENT_S = 4 * 3600;
const SHORTEST_CYCLE_WEEKS = 1024;

export class WeekEnd {
  /** The second of the GPS week, from the latest observations. */
  nowS = Number.NaN;
  /** The reference time of the latest current record whose week was beyond doubt, in GPS time. */
  private anchorS = Number.NaN;

  /**
   * A record's reference time, or undefined if it is impossible.
   * @param week As the message has it, moved to the count of GPS.
   * @param lagS How far the system's time is behind GPS time.
   */
  timeOf(week: number, cycleWeeks: number, secondOfWeek: number, lagS = 0): CyclicTime | undefined {
    if (secondOfWeek >= WEEK_S) return undefined;
    const periodS = cycleWeeks * WEEK_S;
    const referenceS = secondOfWeek + lagS;
    const weeksAhead = Math.round((this.nowS - referenceS) / WEEK_S);
    let seconds = week * WEEK_S + referenceS;
    if (Math.abs(referenceS + weeksAhead * WEEK_S - this.nowS) <= CURRENT_S) {
      const presentWeek = Math.round((this.anchorS - this.nowS) / WEEK_S);
      if (weeksAhead === 0) this.anchorS = seconds;
      // Nothing shows yet which week the sender means, so the record must not set the stream's.
      else if (Number.isNaN(presentWeek)) return { seconds: referenceS % WEEK_S, periodS: WEEK_S, scale: "gps" };
      else if ((week - presentWeek) % SHORTEST_CYCLE_WEEKS === 0) seconds += weeksAhead * WEEK_S;
    }
    return { seconds: (seconds + periodS) % periodS, periodS, scale: "gps" };
  }
}
