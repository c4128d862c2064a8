// An ephemeris message has one week number. Senders write the week in which they received the record, the present week,
// or the week of its reference time. These differ for a few hours around the end of each week.
import { BEIDOU_LAG_S, WEEK_S } from "../../gnss/time.js";
import { FIRST_WEEK } from "../ephemeris-fields.js";
import type { CyclicTime } from "../messages.js";

/** No record in use has its reference time further than this from the present. */
const CURRENT_S = 4 * 3600;
/** GPS and QZSS begin to send a record up to this long before its reference time (IS-GPS-200N, 20.3.4.5). */
const LEAD_S = 2 * 3600;

/** The GPS week in which each system's count began, and how many weeks its field can hold. */
const COUNTS = {
  G: { first: 0, weeks: 1024, lagS: 0, leadS: LEAD_S },
  E: { first: FIRST_WEEK.E, weeks: 4096, lagS: 0, leadS: 0 },
  C: { first: FIRST_WEEK.C, weeks: 8192, lagS: BEIDOU_LAG_S, leadS: 0 },
};

export class WeekEnd {
  /** The second of the GPS week, from the latest observations. */
  nowS = Number.NaN;
  /** The reference time of the latest current record whose week was beyond doubt, in GPS time. */
  private anchorS = Number.NaN;

  /** A record's reference time, from the week and second in its message. Undefined if it is impossible. */
  timeOf(system: keyof typeof COUNTS, week: number, secondOfWeek: number): CyclicTime | undefined {
    if (secondOfWeek >= WEEK_S) return undefined;
    const { first, weeks, lagS, leadS } = COUNTS[system];
    const periodS = weeks * WEEK_S;
    const statedS = (first + week) * WEEK_S + secondOfWeek + lagS;
    const weekOf = (seconds: number): number => Math.floor((seconds - lagS) / WEEK_S);
    const cyclic = (seconds: number): CyclicTime => ({ seconds: (seconds + periodS) % periodS, periodS, scale: "gps" });
    const nowS = this.nowS + WEEK_S * Math.round((statedS - this.nowS) / WEEK_S);
    if (!(Math.abs(statedS - nowS) <= CURRENT_S)) return cyclic(statedS);

    // By how many weeks the stated one may be off, given when the record can have been received.
    const least = weekOf(Math.min(nowS, statedS - leadS)) - weekOf(statedS);
    const most = weekOf(Math.max(nowS, statedS)) - weekOf(statedS);
    if (least === most) {
      this.anchorS = statedS;
      return cyclic(statedS);
    }
    // Until the sender's week is known, only the second of the week is given, so the record cannot date the stream.
    if (Number.isNaN(this.anchorS)) return { seconds: statedS % WEEK_S, periodS: WEEK_S, scale: "gps" };
    const apart = Math.round((nowS - this.nowS) / WEEK_S) - Math.round((this.anchorS - this.nowS) / WEEK_S);
    const off = apart - COUNTS.G.weeks * Math.round(apart / COUNTS.G.weeks);
    return cyclic(off >= least && off <= most ? statedS - off * WEEK_S : statedS);
  }
}
