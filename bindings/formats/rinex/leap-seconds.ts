import { BEIDOU_LAG_S, fromUtcCalendar, type GpsTime, leapSecondsIn } from "../../gnss/time.js";
import { looseNumberAt } from "../fields.js";
import type { TextPlace } from "../place.js";

/** A header's line of leap seconds, which loses to the table wherever the table can know. */
export class LeapSecondsLine {
  private readonly file: TextPlace;
  private seconds = 0;
  private lineNumber = 0;

  constructor(file: TextPlace) {
    this.file = file;
  }

  read(text: string): void {
    this.seconds = looseNumberAt(text, 0, 6) || 0;
    this.lineNumber = this.file.lineNumber;
  }

  /** A UTC date as GPS time. */
  timeOf(calendar: readonly number[]): GpsTime | undefined {
    const time = fromUtcCalendar(calendar, this.seconds);
    const used = leapSecondsIn(calendar[0], calendar[1], this.seconds);
    // Some headers count from BeiDou time.
    if (time && this.seconds !== 0 && this.seconds !== used && this.seconds !== used - BEIDOU_LAG_S) {
      const problem = `the header has ${this.seconds} leap seconds, but there were ${used} in ${calendar[0]}, which are used`;
      this.file.warnAt(this.lineNumber, problem, "leap seconds");
      this.seconds = 0;
    }
    return time;
  }
}
