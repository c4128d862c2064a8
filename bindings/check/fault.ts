// Faults injected into a stream of epochs.
import * as v from "valibot";
import { IntegrityError, quote } from "../errors.js";
import type { Measurement, TimedEpoch } from "../gnss/epoch.js";
import { LIGHT_MPS } from "../gnss/frames.js";
import { L1_HZ, normaliseId } from "../gnss/systems.js";
import { addSeconds, DAY_S, type GpsTime, parseTime, secondsBetween, TAG_SLACK_S } from "../gnss/time.js";
import { between, oneOf, record, validate } from "../schema.js";
import { Random } from "../stats/random.js";

const KINDS = ["step", "ramp", "noise", "clock-step", "clock-ramp", "slip"] as const;

/**
 * A fault on one satellite. `step`, `ramp` and `noise` move its ranges and leave its rate and carrier alone, which makes
 * a ramp as hard to see as it can be. `clock-step` and `clock-ramp` move all three. `slip` moves the carrier, unflagged.
 */
export interface Fault {
  /** Such as `"G05"`. */
  readonly satellite: string;
  /** How the error behaves, and what it moves. */
  readonly kind: (typeof KINDS)[number];
  /** Metres for a step, metres a second for a ramp, a standard deviation in metres for noise, and cycles for a slip. */
  readonly size: number;
  /** For a slip only: cycles on the second frequency. Default 0. */
  readonly size2?: number;
  /** Seconds after the first epoch, or `HH:MM:SS` or an ISO date and time, in GPS time. Default: from the start. */
  readonly start?: number | string;
  /** Default: to the end. */
  readonly spanS?: number;
}

const SPEC = /^([^:]+):([\w-]+):([+-]?[\d.]+(?:e[+-]?\d+)?)(?:m|m\/s|\/([+-]?[\d.]+))?(?:@([^+]+))?(?:\+(.+))?$/;
const CLOCK_TIME = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$/;
const DURATION = /^(\d+(?:\.\d+)?)(s|m|min|h)?$/;

function durationS(text: string): number | undefined {
  const match = DURATION.exec(text);
  return match ? Number(match[1]) * (match[2] === "h" ? 3600 : match[2]?.[0] === "m" ? 60 : 1) : undefined;
}

/** Reads `SATELLITE:KIND:SIZE[@START][+SPAN]`, such as `G05:step:20@12:30:00+10m` or `G05:slip:9/7@600`. */
export function parseFault(spec: string): Fault {
  const match = SPEC.exec(spec.trim());
  const [, satellite, kind, size, size2, start, span] = match ?? [];
  if (!match || (span && durationS(span) === undefined)) {
    throw new IntegrityError(
      "invalid-option",
      `a fault is written SATELLITE:KIND:SIZE[@START][+SPAN], such as G05:step:20@600+5m, not ${quote(spec)}`,
    );
  }
  return checkFault({
    satellite,
    kind: kind as Fault["kind"],
    size: Number(size),
    ...(size2 && { size2: Number(size2) }),
    start: start && (durationS(start) ?? start),
    spanS: span ? durationS(span) : undefined,
  });
}

function checkFault(fault: Fault): Fault {
  const start = v.custom<unknown>(
    (x) =>
      typeof x === "string"
        ? CLOCK_TIME.test(x) || parseTime(x) !== undefined
        : typeof x === "number" && x >= 0 && x < 1e9,
    "seconds from the first epoch, HH:MM:SS, or an ISO date and time",
  );
  const entries = {
    satellite: v.string("an id such as G05"),
    kind: oneOf(KINDS),
    size: between(fault?.kind === "noise" ? 0 : -1e7, 1e7),
    size2: fault?.kind === "slip" ? between(-1e7, 1e7) : v.never("left out, except for a slip"),
    start,
    spanS: between(0, 1e9),
  };
  validate(record(entries, ["satellite", "kind", "size"]), fault, "fault");
  return { ...fault, satellite: normaliseId(fault.satellite) };
}

/** A time of day is the next one, unless it is less than a minute before the first epoch. */
function startOf({ start = 0 }: Fault, first: GpsTime): GpsTime {
  if (typeof start === "number") return addSeconds(first, start);
  const clock = CLOCK_TIME.exec(start);
  if (!clock) return parseTime(start) ?? first;
  const aheadS = Number(clock[1]) * 3600 + Number(clock[2]) * 60 + Number(clock[3] ?? 0) - (first.secondOfWeek % DAY_S);
  return addSeconds(first, aheadS < -60 ? aheadS + DAY_S : aheadS);
}

function moved(valueM: number | undefined, byM: number): number | undefined {
  return valueM === undefined ? undefined : valueM + byM;
}

function withFault(m: Measurement, { kind, size, size2 = 0 }: Fault, errorM: number): Measurement {
  if (kind === "slip") {
    return {
      ...m,
      carrierM: moved(m.carrierM, (size * LIGHT_MPS) / (m.frequencyHz ?? L1_HZ)),
      carrier2M: moved(m.carrier2M, (size2 * LIGHT_MPS) / (m.frequency2Hz ?? L1_HZ)),
    };
  }
  const ranges = { ...m, pseudorangeM: m.pseudorangeM + errorM, pseudorange2M: moved(m.pseudorange2M, errorM) };
  if (kind !== "clock-step" && kind !== "clock-ramp") return ranges;
  return {
    ...ranges,
    carrierM: moved(m.carrierM, errorM),
    carrier2M: moved(m.carrier2M, errorM),
    // A step falls between two epochs, so no rate ever shows it.
    rangeRateMps: moved(m.rangeRateMps, kind === "clock-ramp" ? size : 0),
  };
}

/** A fault, and whether it is acting. */
export interface Injection {
  readonly fault: Fault;
  /** Whether it changed the last epoch. */
  active: boolean;
  /** Known from the first epoch after it was added. */
  start?: GpsTime;
  /** Whether it was called off. */
  ended?: boolean;
}

export class Injector {
  readonly injections: Injection[] = [];
  private readonly random = new Random(1);

  constructor(faults: readonly (Fault | string)[]) {
    for (const fault of faults) this.add(fault);
  }

  /** The fault's start counts from the next epoch. Returns a function that ends it early. */
  add(fault: Fault | string): () => void {
    const injection: Injection = {
      fault: typeof fault === "string" ? parseFault(fault) : checkFault(fault),
      active: false,
    };
    this.injections.push(injection);
    return () => {
      injection.ended = true;
    };
  }

  apply(epoch: TimedEpoch): TimedEpoch {
    let { satellites } = epoch;
    for (const injection of this.injections) {
      const { satellite, kind, size, spanS = Number.POSITIVE_INFINITY } = injection.fault;
      injection.start ??= startOf(injection.fault, epoch.time);
      const elapsedS = secondsBetween(injection.start, epoch.time);
      injection.active =
        !injection.ended &&
        elapsedS + TAG_SLACK_S >= 0 &&
        elapsedS + TAG_SLACK_S < spanS &&
        satellites.some(({ id }) => id === satellite);
      if (!injection.active) continue;
      const errorM = size * (kind === "noise" ? this.random.normal() : kind.endsWith("ramp") ? elapsedS : 1);
      satellites = satellites.map((m) => (m.id === satellite ? withFault(m, injection.fault, errorM) : m));
    }
    return satellites === epoch.satellites ? epoch : { ...epoch, satellites };
  }
}
