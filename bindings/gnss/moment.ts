// A start and a span, as a user writes them after a satellite's id.
import * as v from "valibot";
import { addSeconds, DAY_S, type GpsTime, parseTime } from "./time.js";

const CLOCK_TIME = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$/;
const DURATION = /^(\d+(?:\.\d+)?)(s|m|min|h)?$/;

/** Reads `90`, `90s`, `10m` or `2h`. */
export function durationS(text: string): number | undefined {
  const match = DURATION.exec(text);
  return match ? Number(match[1]) * (match[2] === "h" ? 3600 : match[2]?.[0] === "m" ? 60 : 1) : undefined;
}

/** @internal */
export function momentSchema(): v.GenericSchema {
  return v.custom<unknown>(
    (x) =>
      typeof x === "string"
        ? CLOCK_TIME.test(x) || parseTime(x) !== undefined
        : typeof x === "number" && x >= 0 && x < 1e9,
    "seconds from the first epoch, HH:MM:SS, or an ISO date and time",
  );
}

/** A time of day is the next one, unless it is less than a minute before the first epoch. */
export function momentOf(start: number | string, first: GpsTime): GpsTime {
  if (typeof start === "number") return addSeconds(first, start);
  const clock = CLOCK_TIME.exec(start);
  if (!clock) return parseTime(start) ?? first;
  const aheadS = Number(clock[1]) * 3600 + Number(clock[2]) * 60 + Number(clock[3] ?? 0) - (first.secondOfWeek % DAY_S);
  return addSeconds(first, aheadS < -60 ? aheadS + DAY_S : aheadS);
}
