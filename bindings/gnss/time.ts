export const WEEK_S = 604800;
export const DAY_S = 86400;
export const HOUR_S = 3600;
/** GPS counts its weeks in ten bits. A time with a shorter period, such as GLONASS's, tells no week. */
export const ERA_S = 1024 * WEEK_S;
/** BeiDou time began on 2006-01-01 UTC, 14 s behind GPS time. */
export const BEIDOU_LAG_S = 14;
/** The last week that input may name. */
export const LAST_WEEK = 11000;
/** Receivers tag epochs a few milliseconds off the whole second. */
export const TAG_SLACK_S = 0.02;
const GPS_ORIGIN_MS = 315964800000;
export const TICKS_PER_S = 1e7;

/** GPS time, split so that a double holds it to better than a nanosecond. The week is not taken modulo 1,024. */
export interface GpsTime {
  /** Counted from 6 January 1980. */
  readonly week: number;
  /** From midnight at the start of Sunday. */
  readonly secondOfWeek: number;
}

export function addSeconds({ week, secondOfWeek }: GpsTime, seconds: number): GpsTime {
  const weeks = Math.floor((secondOfWeek + seconds) / WEEK_S);
  return { week: week + weeks, secondOfWeek: secondOfWeek + (seconds - weeks * WEEK_S) };
}

export function secondsBetween(from: GpsTime, to: GpsTime): number {
  return (to.week - from.week) * WEEK_S + (to.secondOfWeek - from.secondOfWeek);
}

/** Seconds since 1980-01-06, good to a quarter of a microsecond. */
export function totalSeconds({ week, secondOfWeek }: GpsTime): number {
  return week * WEEK_S + secondOfWeek;
}

export function fromTotalSeconds(seconds: number): GpsTime {
  return addSeconds({ week: 0, secondOfWeek: 0 }, seconds);
}

/** Days from 1980-01-06 to the first of a month. Counting years from March puts the leap day last. */
function daysToMonth(year: number, month: number): number {
  const y = month > 2 ? year : year - 1;
  const sinceMarch = month > 2 ? month - 3 : month + 9;
  return (
    365 * y + (y >> 2) - Math.floor(y / 100) + Math.floor(y / 400) + Math.floor((153 * sinceMarch + 2) / 5) - 723125
  );
}

/** Reads `[year, month, day, hour, minute, second]` as GPS time. Undefined for an impossible date. Second 60 is allowed. */
export function fromCalendar(fields: readonly number[]): GpsTime | undefined {
  const year = fields[0];
  const month = fields[1];
  const days = daysToMonth(year, month) + fields[2] - 1;
  const validDay =
    year < 2200 && month >= 1 && month <= 12 && fields[2] >= 1 && days >= 0 && days < daysToMonth(year, month + 1);
  const validTime =
    fields[3] >= 0 && fields[3] < 24 && fields[4] >= 0 && fields[4] < 60 && fields[5] >= 0 && fields[5] < 61;
  if (!validDay || !validTime) return undefined;
  return addSeconds(
    { week: Math.floor(days / 7), secondOfWeek: (days % 7) * DAY_S + fields[3] * 3600 + fields[4] * 60 },
    fields[5],
  );
}

/** The months, as yyyymm, on whose first day GPS time gained a second on UTC (IERS Bulletin C). */
const LEAP_MONTHS = [
  198107, 198207, 198307, 198507, 198801, 199001, 199101, 199207, 199307, 199407, 199601, 199707, 199901, 200601,
  200901, 201207, 201507, 201701,
];

/** The IERS has ruled out another leap second before this year. */
const LEAPS_KNOWN_BEFORE = 2027;

/** What a header or a receiver says of GPS time less UTC: 0 if nothing, and any change, from the month yyyymm on. */
export interface LeapNotice {
  readonly seconds: number;
  readonly next?: { readonly seconds: number; readonly month: number };
}

const NO_NOTICE: LeapNotice = { seconds: 0 };

/**
 * GPS time less UTC in a month. The notice comes from a header or a receiver, and counts only where it tells of leap
 * seconds later than the table can know, at two a year at most.
 */
export function leapSecondsIn(year: number, month: number, { seconds, next } = NO_NOTICE): number {
  const known = LEAP_MONTHS.findLastIndex((leap) => leap <= year * 100 + month) + 1;
  const hasChanged = next !== undefined && year * 100 + month >= next.month;
  const announcedS = hasChanged ? next.seconds : seconds;
  // A lower count is an outdated one, unless the leap second was announced as negative.
  const isNews = announcedS > known || (hasChanged && next.seconds < seconds);
  return isNews && Math.abs(announcedS - known) <= 2 * (year + 1 - LEAPS_KNOWN_BEFORE) ? announcedS : known;
}

/** The same at a time in seconds of UTC since 1980-01-06. */
export function leapSecondsAt(utcS: number, notice = NO_NOTICE): number {
  const date = new Date(GPS_ORIGIN_MS + 1000 * utcS);
  return leapSecondsIn(date.getUTCFullYear(), date.getUTCMonth() + 1, notice);
}

/** The month, as yyyymm, that begins within `slackS` of a time in seconds of UTC, if one does. */
export function monthStartingAt(utcS: number, slackS: number): number | undefined {
  const date = new Date(GPS_ORIGIN_MS + 1000 * (utcS + slackS));
  const sinceS = (date.getTime() - Date.UTC(date.getUTCFullYear(), date.getUTCMonth())) / 1000;
  return sinceS <= 2 * slackS ? 100 * date.getUTCFullYear() + date.getUTCMonth() + 1 : undefined;
}

/** GPS time less UTC at a GPS time, where a notice makes it differ from the table's. */
export function announcedLeapSeconds(time: GpsTime, notice: LeapNotice): number | undefined {
  if (!notice.next && notice.seconds <= LEAP_MONTHS.length) return undefined;
  const timeS = totalSeconds(time);
  const seconds = leapSecondsAt(timeS - Math.max(notice.seconds, notice.next?.seconds ?? 0), notice);
  return seconds === leapSecondsAt(timeS - seconds) ? undefined : seconds;
}

/** Reads `[year, month, day, hour, minute, second]` as UTC. */
export function fromUtcCalendar(fields: readonly number[], notice = NO_NOTICE): GpsTime | undefined {
  const time = fromCalendar(fields);
  return time && addSeconds(time, leapSecondsIn(fields[0], fields[1], notice));
}

/** From milliseconds of UTC since 1970, as Unix and `Date` count them. Undefined before GPS time began, or far ahead. */
export function fromUnixMs(unixMs: number): GpsTime | undefined {
  const date = new Date(unixMs);
  const minute = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate(), date.getUTCHours()];
  return fromUtcCalendar([...minute, date.getUTCMinutes(), (unixMs % 60_000) / 1000]);
}

/** UTC, to the nearest millisecond. A `Date` has no second 60, so a leap second reads as the second after it. */
export function toUtcDate(time: GpsTime, leapSeconds?: number): Date {
  const ms = GPS_ORIGIN_MS + Math.round(1000 * totalSeconds(time));
  const last = LEAP_MONTHS.findLastIndex(
    (month, i) => Date.UTC(Math.floor(month / 100), (month % 100) - 1) + 1000 * (i + 1) <= ms,
  );
  return new Date(ms - 1000 * (leapSeconds ?? last + 1));
}

const ISO_TIME = /^(\d{4})[-/](\d\d?)[-/](\d\d?)[T ](\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(Z|[+-]\d\d:?\d\d)?$/i;

/** ISO 8601. Without a zone it is GPS time; with one it is UTC, and is converted. */
export function parseTime(text: string): GpsTime | undefined {
  const match = ISO_TIME.exec(text);
  if (!match) return undefined;
  const { 1: year, 2: month, 3: day, 4: hour, 5: minute, 6: second = "0", 7: zone } = match;
  const fields = [+year, +month, +day, +hour, +minute, +second.replace(",", ".")];
  if (!zone) return fromCalendar(fields);
  const time = fromUtcCalendar(fields);
  const aheadS = zone.length === 1 ? 0 : Number(zone.slice(1, 3)) * 3600 + Number(zone.slice(-2)) * 60;
  return time && addSeconds(time, zone[0] === "-" ? aheadS : -aheadS);
}

let lastDate = { day: Number.NaN, text: "" };

function twoDigits(value: number): string {
  return value < 10 ? `0${value}` : `${value}`;
}

/** ISO 8601 with no zone letter, and up to seven decimals where the second has any. */
export function formatTime({ week, secondOfWeek }: GpsTime): string {
  const ticks = Math.round(secondOfWeek * TICKS_PER_S);
  const seconds = Math.floor(ticks / TICKS_PER_S);
  const fraction = ticks - seconds * TICKS_PER_S;
  const day = 7 * week + Math.floor(seconds / DAY_S);
  if (day !== lastDate.day)
    lastDate = { day, text: new Date(GPS_ORIGIN_MS + 1000 * DAY_S * day).toISOString().slice(0, 11) };
  const minutes = Math.floor((seconds % DAY_S) / 60);
  const whole = `${lastDate.text}${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}:${twoDigits(seconds % 60)}`;
  return fraction ? `${whole}.${String(fraction).padStart(7, "0").replace(/0+$/, "")}` : whole;
}
