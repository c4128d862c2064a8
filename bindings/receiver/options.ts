import { IntegrityError, messageOf, quote } from "../errors.js";
import type { InputFile } from "../formats/container/bytes.js";
import { parseCorrections } from "../formats/table/corrections.js";
import type { Corrections } from "../gnss/epoch.js";
import { isNearEarth, type Vector3 } from "../gnss/frames.js";
import { isSystemList, SUPPORTED_SYSTEMS } from "../gnss/systems.js";
import { DAY_S, fromCalendar, totalSeconds } from "../gnss/time.js";
import { correctionsOf } from "../gnss/validate.js";
import type { OrbitNews } from "./measure/orbits.js";

export interface BaseInputOptions {
  /** The base station's observations, in any format that is read for the rover. They may be live. */
  readonly files?: readonly InputFile[];
  /** The base's antenna. Default: from RTCM 1005 or 1006, or with a warning from a RINEX header. */
  readonly positionM?: Vector3;
}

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
  /** `"own"` checks the position that the receiver computed: the NAV-PVT, NAV-HPPOSLLH or GGA in its stream. */
  readonly claimed?: "own";
  /** Read no orbit or ionosphere coefficient ahead, so that a log gives what it would have given live. Default: false. */
  readonly asLive?: boolean;
  /** What `navigationCache()` gave in an earlier run. If it is damaged or stale, it is ignored with a warning. */
  readonly navigationCache?: InputFile;
  /** Called once for each kind of warning, when it first occurs. */
  readonly onWarning?: (message: string) => void;
}

export interface RecordingOptionsWithBase extends RecordingOptions {
  /** A base station, against which the receiver is positioned. */
  readonly base?: BaseInputOptions;
}

/** The options, checked and with their defaults. */
export interface Choices {
  readonly systems: string;
  /** Noon of the given date. */
  readonly dateS: number | undefined;
  readonly doppler: boolean;
  readonly carrier: boolean;
  readonly corrections: Corrections | undefined;
  readonly hasBase: boolean;
  readonly ownClaims: boolean;
  readonly asLive: boolean;
}

/** How the stations of a network share their orbits. */
export interface SharingOptions {
  /** From navigation files that were read once for all stations. */
  readonly orbits?: readonly OrbitNews[];
  /** From a navigation cache that was read once for all stations. */
  readonly cachedOrbits?: readonly OrbitNews[];
  /** Gets each ephemeris and set of coefficients that a stream brings, unless it is a repeat. */
  readonly onOrbit?: (news: OrbitNews) => void;
}

export interface ReadingOptions extends Omit<RecordingOptionsWithBase, "claimed">, SharingOptions {
  /** A check also takes a file of claimed positions, which the reading ignores. */
  readonly claimed?: unknown;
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

function checkBase(base: unknown): void {
  if (typeof base !== "object" || base === null || Array.isArray(base)) refuse("base", "{ files, positionM }", base);
  const { files, positionM, ...rest } = base as BaseInputOptions;
  for (const key of Object.keys(rest)) refuse("a key of base", "files or positionM", key);
  if (files !== undefined && !Array.isArray(files)) refuse("base.files", "a list of files", files);
  const isVector = Array.isArray(positionM) && positionM.length === 3 && positionM.every(Number.isFinite);
  if (positionM !== undefined && !(isVector && isNearEarth(positionM)))
    refuse("base.positionM", "[x, y, z] in metres from the Earth's centre", positionM);
}

export function choicesOf(options: ReadingOptions): Choices {
  const { systems = SUPPORTED_SYSTEMS, date, doppler = true, carrier = false, asLive = false, base } = options;
  if (!isSystemList(systems)) refuse("systems", `letters from ${SUPPORTED_SYSTEMS}`, systems);
  for (const [key, value] of Object.entries({ doppler, carrier, asLive }))
    if (typeof value !== "boolean") refuse(key, "true or false", value);
  if (base !== undefined) checkBase(base);
  const dateS =
    date === undefined ? undefined : (noonOf(date) ?? refuse("date", "a day since 1980, as YYYY-MM-DD", date));
  return {
    systems: systems.toUpperCase(),
    dateS,
    doppler,
    carrier: carrier || base !== undefined,
    corrections: correctionsIn(options.corrections),
    hasBase: base !== undefined,
    ownClaims: options.claimed === "own",
    asLive,
  };
}

const READING_KEYS = [
  "systems",
  "date",
  "doppler",
  "corrections",
  "claimed",
  "asLive",
  "navigationCache",
  "orbits",
  "cachedOrbits",
  "onOrbit",
] as const;

/** The options that go on to the monitor. */
export function withoutReading<T extends ReadingOptions>(options: T): Omit<T, (typeof READING_KEYS)[number]> {
  const rest = { ...options, ...(options.base && { base: { positionM: options.base.positionM } }) };
  for (const key of READING_KEYS) delete rest[key];
  return rest;
}

/** Raw ranges get every correction, so the option would be ignored. */
export function refuseCorrections({ corrections }: Choices): void {
  if (corrections)
    throw new IntegrityError(
      "invalid-option",
      "corrections are for tables of measurements; raw observations always get them all",
    );
}
