// The time of a row, and the ways in which people get it wrong.
import { quote } from "../../errors.js";
import {
  addSeconds,
  DAY_S,
  formatTime,
  fromUnixMs,
  type GpsTime,
  LAST_WEEK,
  parseTime,
  secondsBetween,
  WEEK_S,
} from "../../gnss/time.js";
import { badFile } from "../limits.js";
import type { TextFile } from "../text.js";
import { isNumeric, optionalNumber, type Row, requiredNumber } from "./delimited.js";

export const TIME_SPELLINGS = {
  time: "time times t gpstime gpst timegpst timestamp datetime epoch",
  date: "date",
  week: "week gpsweek wn",
  second: "second seconds sec secondofweek secondsofweek timeofweek gpssecond gpsseconds tow tows gpstow sow",
} as const;
export type TimeKey = keyof typeof TIME_SPELLINGS;

const BARE = "a bare time counts seconds of GPS time from 1980-01-06";
/** Seconds may count on past the end of their week, but not for this long. */
const LONGEST_WEEK_S = 5 * WEEK_S;
/** A first time below this is a count from the start of the run. */
const ELAPSED_S = 1000;
/** For a machine whose clock has not been set. */
const EARLIEST_TODAY_MS = Date.UTC(2026, 0);

/** Spreadsheets count days from 1900, and a time of day gives the count a long fraction. So it does a Julian date. */
function dayCountOf(value: number): string | undefined {
  if (Math.abs(1000 * value - Math.round(1000 * value)) <= 1e-4) return undefined;
  if (value > 29_000 && value < 73_000) return "a spreadsheet's day number, or a modified Julian date";
  return value > 2_444_244 && value < 2_488_070 ? "a Julian date" : undefined;
}

/** What a number that is too large for seconds probably counts. */
function largeCountOf(value: number): string | undefined {
  if (/^(19[89]|20\d)\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d[0-5]\d([0-5]\d)?)$/.test(value.toFixed(0)))
    return "a date and time run together";
  const unit = ["milliseconds", "microseconds", "nanoseconds"].find((_, i) => {
    const seconds = value / 1000 ** (i + 1);
    return seconds > 3e8 && seconds < 4e9;
  });
  return unit && `Unix time or GPS time in ${unit}`;
}

function minuteOf(time: GpsTime): string {
  return formatTime(time).slice(0, 16);
}

/** What is odd about a first time that is possible, yet unlikely. */
function doubtOf(time: GpsTime, week: number, seconds: number): string | undefined {
  if (week > 0)
    return week < 1024 ? `week ${week} is in ${minuteOf(time).slice(0, 4)}; is it modulo 1,024?` : undefined;
  const today = fromUnixMs(Math.max(Date.now(), EARLIEST_TODAY_MS));
  const asUnix = fromUnixMs(1000 * seconds);
  const reading = `${BARE}, so it is read as ${minuteOf(time)}`;
  if (today && asUnix && secondsBetween(today, time) > DAY_S && secondsBetween(today, asUnix) < 366 * DAY_S)
    return `time ${seconds} looks like Unix time (${new Date(1000 * seconds).toISOString()}); ${reading}`;
  if (seconds < ELAPSED_S || seconds >= 1000 * WEEK_S) return undefined;
  return `time ${seconds} looks like ${seconds < WEEK_S ? "seconds" : "milliseconds"} of a week or a day, with no week; ${reading}`;
}

export class RowTimes {
  private readonly file: TextFile;
  private isFirst = true;

  constructor(file: TextFile) {
    this.file = file;
  }

  /**
   * ISO 8601, or a date and a time of day, or a week and a second, or seconds of GPS time since 1980.
   * @param zone What a written time without a zone is given.
   */
  of(row: Row<TimeKey>, zone = ""): GpsTime {
    const { time, date } = row;
    if (typeof time !== "string" || time === "" || isNumeric(time)) return this.counted(row);
    const text = typeof date === "string" && /^\d\d?:/.test(time) ? `${date} ${time}` : time;
    const parsed = parseTime(text + zone) ?? parseTime(text);
    if (!parsed)
      throw badFile(this.file.place, `time must be like 2024-01-31T12:00:00, year first, not ${quote(text)}`);
    return parsed;
  }

  private counted(row: Row<TimeKey>): GpsTime {
    const { place } = this.file;
    const stated = optionalNumber(row, "week", place) ?? 0;
    const seconds = optionalNumber(row, "second", place) ?? requiredNumber(row, "time", place);
    // Beside a week, the time may still be the whole count from 1980.
    const week = Math.floor(seconds / WEEK_S) === stated ? 0 : stated;
    const isBare = row.week === undefined && row.second === undefined;
    const days = isBare && dayCountOf(seconds);
    if (days) {
      throw badFile(
        place,
        `time ${seconds} looks like ${days}; write it in ISO 8601, or call the column "second" if it is seconds`,
      );
    }
    const large = largeCountOf(seconds);
    if (large) throw badFile(place, `time ${seconds} looks like ${large}; ${BARE}`);
    if (week > 0 && seconds > LONGEST_WEEK_S) {
      const guess = seconds <= 1000 * WEEK_S ? "milliseconds" : "Unix time, or a finer unit";
      throw badFile(place, `second ${seconds} is far past the end of week ${week}; it looks like ${guess}`);
    }
    if (!Number.isInteger(week) || week < 0 || seconds < 0 || week + seconds / WEEK_S > LAST_WEEK)
      throw badFile(place, `week ${week} and second ${seconds} are not a GPS time; ${BARE}`);
    const time = addSeconds({ week, secondOfWeek: 0 }, seconds);
    const doubt = this.isFirst && doubtOf(time, week, seconds);
    if (doubt) this.file.warn(doubt, "doubtful time");
    this.isFirst = false;
    return time;
  }
}
