import { IntegrityError, messageOf, quote } from "../errors.js";
import { parseCorrections } from "../formats/table/corrections.js";
import type { Corrections } from "../gnss/epoch.js";
import { isSystemList, SUPPORTED_SYSTEMS } from "../gnss/systems.js";
import { DAY_S, fromCalendar, totalSeconds } from "../gnss/time.js";
import { correctionsOf } from "../gnss/validate.js";

export interface RecordingOptions {
  /** Letters from G (GPS), E (Galileo), C (BeiDou), R (GLONASS) and J (QZSS). Default: all that the input has. */
  readonly systems?: string;
  /** The day of the first epoch, as `YYYY-MM-DD`. It gives RTCM its week, and other formats have no need of it. */
  readonly date?: string;
  /** False leaves out every Doppler and rate. Default: true. */
  readonly doppler?: boolean;
  /** Read and use carrier phases and second signals too. Default: false. */
  readonly carrier?: boolean;
  /** What is still in the ranges of a table's epochs that do not say, as an object or as words such as `"all"`. */
  readonly corrections?: Corrections | string;
  /** Called once for each kind of warning, when it first occurs. */
  readonly onWarning?: (message: string) => void;
}

/** The options, checked and with their defaults. */
export interface Choices {
  readonly systems: string;
  /** Noon of the given date. */
  readonly dateS: number | undefined;
  readonly doppler: boolean;
  readonly carrier: boolean;
  readonly corrections: Corrections | undefined;
}

function refuse(key: string, expected: string, value: unknown): never {
  throw new IntegrityError("invalid-option", `${key} must be ${expected}, not ${quote(value)}`);
}

/** Seconds of GPS time at noon of a date. Undefined if it is none. */
export function noonOf(date: unknown): number | undefined {
  const fields = typeof date === "string" ? /^(\d{4})-(\d\d)-(\d\d)$/.exec(date)?.slice(1).map(Number) : undefined;
  const time = fields && fromCalendar([...fields, 0, 0, 0]);
  return time && totalSeconds(time) + DAY_S / 2;
}

function correctionsIn(given: RecordingOptions["corrections"]): Corrections | undefined {
  if (typeof given === "string") return parseCorrections(given);
  try {
    return given === undefined ? undefined : correctionsOf(given);
  } catch (error) {
    throw new IntegrityError("invalid-option", messageOf(error));
  }
}

export function choicesOf(options: RecordingOptions): Choices {
  const { systems = SUPPORTED_SYSTEMS, date, doppler = true, carrier = false } = options;
  if (!isSystemList(systems)) refuse("systems", `letters from ${SUPPORTED_SYSTEMS}`, systems);
  for (const [key, value] of Object.entries({ doppler, carrier }))
    if (typeof value !== "boolean") refuse(key, "true or false", value);
  const dateS =
    date === undefined ? undefined : (noonOf(date) ?? refuse("date", "a day since 1980, as YYYY-MM-DD", date));
  return { systems: systems.toUpperCase(), dateS, doppler, carrier, corrections: correctionsIn(options.corrections) };
}

/** The options that are the monitor's concern. */
export function withoutReading<T extends RecordingOptions>(options: T): Omit<T, ReadingKey> {
  const { systems: _s, date: _d, doppler: _r, corrections: _c, ...rest } = options;
  return rest;
}

type ReadingKey = "systems" | "date" | "doppler" | "corrections";

/** Raw ranges have everything still in them, so there is nothing to say. */
export function refuseCorrections({ corrections }: Choices): void {
  if (corrections)
    throw new IntegrityError(
      "invalid-option",
      "corrections are for tables of measurements; raw observations always get them all",
    );
}
