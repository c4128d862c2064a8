import * as v from "valibot";
import { ENGINE_NAMES, type EngineName } from "../engine/select.js";
import { IntegrityError, quote } from "../errors.js";
import { durationS, momentSchema } from "../gnss/moment.js";
import { isSystemList, normaliseId, SUPPORTED_SYSTEMS } from "../gnss/systems.js";
import { fromUnixMs, type GpsTime, parseTime } from "../gnss/time.js";
import { type IntegritySupportMessage, ismSchema } from "../monitor/ism.js";
import { type AlertLimits, OPERATIONS, type OperationName } from "../monitor/options.js";
import { between, listOf, nameOr, oneOf, record, validate } from "../schema.js";

export interface Place {
  readonly latitudeDeg: number;
  readonly longitudeDeg: number;
  /** Above the ellipsoid. Default 0. */
  readonly heightM?: number;
}

export interface Absence {
  readonly satellite: string;
  /** Seconds after the first step, `HH:MM`, or an ISO date and time. Default: the first step. */
  readonly start?: number | string;
  /** Default: to the end. */
  readonly spanS?: number;
}

export interface PredictOptions {
  /** An ISO date, with a time or not, or `"now"`. Text with no zone is GPS time. Default: now, or the date of old orbits. */
  readonly from?: string | Date;
  /** Default 24. */
  readonly hours?: number;
  /** Default 60 for a place, and 300 for a grid. */
  readonly stepS?: number;
  /** Each may be written `ID[@START][+SPAN]`, such as `G05@08:00+2h`. */
  readonly without?: readonly (Absence | string)[];
  readonly ism?: IntegritySupportMessage;
  /** Letters from GECRJ. Default: all that the orbits hold, or GE with no orbits. */
  readonly systems?: string;
  /** Default 5. */
  readonly maskDeg?: number;
  /** L1 alone, or L1 with L5. Default 2. */
  readonly frequencies?: 1 | 2;
  /** With a vertical limit, ARAIM's budget and priors for vertical guidance apply; otherwise those for horizontal. */
  readonly operation?: OperationName | AlertLimits;
  readonly engine?: EngineName;
  readonly onWarning?: (message: string) => void;
  /** From 0 to 1. */
  readonly onProgress?: (done: number) => void;
}

const ABSENCE = /^([^@+]+)(?:@(.+?))?(?:\+([\d.]+[a-z]*))?$/;

function isSatellite(id: unknown): boolean {
  return typeof id === "string" && new RegExp(`^[${SUPPORTED_SYSTEMS}](?!00)\\d\\d$`).test(normaliseId(id));
}

function parseAbsence(text: string): Absence {
  const [, satellite, start, span] = ABSENCE.exec(text.trim()) ?? [];
  const spanS = span === undefined ? undefined : durationS(span);
  if (!isSatellite(satellite) || (span !== undefined && spanS === undefined)) {
    throw new IntegrityError(
      "invalid-option",
      `a satellite is taken out by ID[@START][+SPAN], such as G05 or G05@08:00+2h, not ${quote(text)}`,
    );
  }
  return { satellite, start: start && (durationS(start) ?? start), spanS };
}

export function absenceOf(given: Absence | string): Absence {
  const absence = typeof given === "string" ? parseAbsence(given) : given;
  const entries = {
    satellite: v.custom<string>(isSatellite, "an id such as G05"),
    start: momentSchema(),
    spanS: between(0, 1e9),
  };
  validate(record(entries, ["satellite"]), absence, "without");
  return { ...absence, satellite: normaliseId(absence.satellite) };
}

export function startOf(from: string | Date): GpsTime | undefined {
  if (from instanceof Date) return fromUnixMs(from.getTime());
  if (from === "now") return fromUnixMs(Date.now());
  return parseTime(from) ?? parseTime(`${from}T00:00`);
}

export function checkOptions(options: PredictOptions): void {
  const schema = record({
    from: v.custom<string | Date>(
      (x) => (typeof x === "string" || x instanceof Date) && startOf(x) !== undefined,
      "a date and time from 1980 to 2199, such as 2026-12-25T06:00, or the word now",
    ),
    hours: v.custom<number>((x) => typeof x === "number" && x > 0 && x <= 8784, "a number above 0, up to 8784"),
    stepS: between(1, 86400),
    without: listOf(v.unknown(), 0, 1000),
    ism: ismSchema(),
    systems: v.custom<string>(isSystemList, `letters from ${SUPPORTED_SYSTEMS}`),
    maskDeg: between(0, 89),
    frequencies: v.picklist([1, 2], "1 or 2"),
    operation: nameOr(Object.keys(OPERATIONS), record({ horizontalM: between(0, 1e6), verticalM: between(0, 1e6) })),
    engine: oneOf(ENGINE_NAMES),
    onWarning: v.function("a function"),
    onProgress: v.function("a function"),
  });
  validate(schema, options, "options");
}

export function checkPlace(place: Place): void {
  const entries = { latitudeDeg: between(-90, 90), longitudeDeg: between(-180, 360), heightM: between(-1000, 50_000) };
  validate(record(entries, ["latitudeDeg", "longitudeDeg"]), place, "place");
}
