// Faults injected into a stream of epochs.
import * as v from "valibot";
import { IntegrityError, quote } from "../errors.js";
import type { Measurement, TimedEpoch } from "../gnss/epoch.js";
import { LIGHT_MPS } from "../gnss/frames.js";
import { durationS, momentOf, momentSchema } from "../gnss/moment.js";
import { L1_HZ, normaliseId } from "../gnss/systems.js";
import { type GpsTime, parseTime, secondsBetween, TAG_SLACK_S } from "../gnss/time.js";
import { between, oneOf, record, validate } from "../schema.js";
import { Random } from "../stats/random.js";

const KINDS = [
  "step",
  "ramp",
  "noise",
  "clock-step",
  "clock-ramp",
  "carrier-step",
  "carrier-ramp",
  "ionosphere-step",
  "ionosphere-ramp",
  "rate-step",
  "slip",
] as const;

/**
 * A fault on one satellite. `step`, `ramp` and `noise` move its ranges and leave its rate and carrier alone, which makes
 * a ramp as hard to see as it can be. `clock-` kinds move all three, `carrier-` kinds the carriers alone, and `rate-step`
 * the rate alone. `ionosphere-` kinds delay the ranges and advance the carriers, each by its frequency. `slip` adds
 * cycles, whole or not, to the carrier. No fault sets a loss-of-lock flag.
 */
export interface Fault {
  /** Such as `"G05"`. */
  readonly satellite: string;
  /** Whose measurements it acts on. Default `"rover"`. */
  readonly receiver?: "rover" | "base";
  readonly kind: (typeof KINDS)[number];
  /**
   * Metres for a step, metres a second for a ramp or a `rate-step`, a standard deviation in metres for noise, and cycles
   * for a slip. An ionospheric delay is that on GPS L1.
   */
  readonly size: number;
  /** For a slip only: cycles on the second frequency. Default 0. */
  readonly size2?: number;
  /** Seconds after the first epoch, or `HH:MM:SS` or an ISO date and time, in GPS time. Default: from the start. */
  readonly start?: number | string;
  /** Default: to the end. */
  readonly spanS?: number;
}

const SPEC =
  /^(?:(base|rover):)?([^:]+):([\w-]+):([+-]?[\d.]+(?:e[+-]?\d+)?)(?:m|m\/s|\/([+-]?[\d.]+))?(?:@([^+]+))?(?:\+(.+))?$/i;

/** Reads `[base:]SATELLITE:KIND:SIZE[@START][+SPAN]`, such as `G05:step:20@12:30:00+10m` or `base:G05:slip:9/7@600`. */
export function parseFault(spec: string): Fault {
  const match = SPEC.exec(spec.trim());
  const [, receiver, satellite, kind, size, size2, start, span] = match ?? [];
  if (!match || (span && durationS(span) === undefined)) {
    throw new IntegrityError(
      "invalid-option",
      `a fault is written SATELLITE:KIND:SIZE[@START][+SPAN], such as G05:step:20@600+5m, with base: in front for the base, not ${quote(spec)}`,
    );
  }
  return checkFault({
    satellite,
    ...(receiver && { receiver: receiver.toLowerCase() as Fault["receiver"] }),
    kind: kind as Fault["kind"],
    size: Number(size),
    ...(size2 && { size2: Number(size2) }),
    start: start && (durationS(start) ?? start),
    spanS: span ? durationS(span) : undefined,
  });
}

function checkFault(fault: Fault): Fault {
  const entries = {
    satellite: v.string("an id such as G05"),
    receiver: oneOf(["rover", "base"]),
    kind: oneOf(KINDS),
    size: between(fault?.kind === "noise" ? 0 : -1e7, 1e7),
    size2: fault?.kind === "slip" ? between(-1e7, 1e7) : v.never("left out, except for a slip"),
    start: momentSchema(),
    spanS: between(0, 1e9),
  };
  validate(record(entries, ["satellite", "kind", "size"]), fault, "fault");
  return { ...fault, satellite: normaliseId(fault.satellite) };
}

/** The satellite, as `G05` or `base:G05`. */
export function targetOf({ receiver, satellite }: Fault): string {
  return receiver === "base" ? `base:${satellite}` : satellite;
}

/** What a fault adds to the two ranges, the two carriers and the rate. */
function errorsOf({ kind, size, size2 = 0 }: Fault, errorM: number, m: Measurement): readonly number[] {
  const [firstHz, secondHz] = [m.frequencyHz ?? L1_HZ, m.frequency2Hz ?? L1_HZ];
  // A step falls between two epochs, so no rate ever shows it.
  const rateMps = kind.endsWith("ramp") ? size : 0;
  switch (kind) {
    case "slip":
      return [0, 0, (size * LIGHT_MPS) / firstHz, (size2 * LIGHT_MPS) / secondHz, 0];
    case "rate-step":
      return [0, 0, 0, 0, size];
    case "carrier-step":
    case "carrier-ramp":
      return [0, 0, errorM, errorM, 0];
    case "clock-step":
    case "clock-ramp":
      return [errorM, errorM, errorM, errorM, rateMps];
    case "ionosphere-step":
    case "ionosphere-ramp": {
      const [first, second] = [(L1_HZ / firstHz) ** 2, (L1_HZ / secondHz) ** 2];
      return [first * errorM, second * errorM, -first * errorM, -second * errorM, -first * rateMps];
    }
    default:
      return [errorM, errorM, 0, 0, 0];
  }
}

function withFault<M extends Measurement>(m: M, fault: Fault, errorM: number): M {
  const [range, range2, carrier, carrier2, rate] = errorsOf(fault, errorM, m);
  const moved = (value: number | undefined, by: number): number | undefined =>
    value === undefined ? undefined : value + by;
  return {
    ...m,
    pseudorangeM: m.pseudorangeM + range,
    pseudorange2M: moved(m.pseudorange2M, range2),
    carrierM: moved(m.carrierM, carrier),
    carrier2M: moved(m.carrier2M, carrier2),
    rangeRateMps: moved(m.rangeRateMps, rate),
  };
}

export interface Injection {
  readonly fault: Fault;
  /** Whether it changed the last epoch. */
  active: boolean;
  /** Known from the first epoch after it was added. */
  start?: GpsTime;
  ended?: boolean;
  last?: { readonly elapsedS: number; readonly errorM: number };
}

export class Injector {
  readonly injections: Injection[] = [];
  private readonly random = new Random(1);
  private readonly hasBase: boolean;

  constructor(faults: readonly (Fault | string)[], hasBase = true) {
    this.hasBase = hasBase;
    for (const fault of faults) this.add(fault);
  }

  /** The fault's start counts from the next epoch. Returns a function that ends it early. */
  add(fault: Fault | string): () => void {
    const injection: Injection = {
      fault: typeof fault === "string" ? parseFault(fault) : checkFault(fault),
      active: false,
    };
    if (injection.fault.receiver === "base" && !this.hasBase)
      throw new IntegrityError(
        "invalid-option",
        `the fault on ${targetOf(injection.fault)} needs a base, and there is none`,
      );
    this.injections.push(injection);
    return () => {
      injection.ended = true;
    };
  }

  /** The epoch itself is never changed. */
  apply(epoch: TimedEpoch): TimedEpoch {
    let result = epoch;
    for (const injection of this.injections) {
      injection.start ??= momentOf(injection.fault.start ?? 0, epoch.time);
      const { start, fault } = injection;
      const { base } = result;
      if (fault.receiver !== "base") {
        const satellites = this.faulted(injection, secondsBetween(start, epoch.time), result.satellites);
        if (satellites) result = { ...result, satellites };
      } else if (base) {
        const time = typeof base.time === "string" ? (parseTime(base.time) ?? epoch.time) : base.time;
        // A fault with no start must already be in a base epoch that is older than the rover's first.
        const elapsedS = Math.max(secondsBetween(start, time), fault.start ? Number.NEGATIVE_INFINITY : 0);
        const satellites = this.faulted(injection, elapsedS, base.satellites);
        if (satellites) result = { ...result, base: { ...base, satellites } };
      } else injection.active = false;
    }
    return result;
  }

  /** Undefined if the fault does not act on these measurements. */
  private faulted<M extends Measurement>(
    injection: Injection,
    elapsedS: number,
    satellites: readonly M[],
  ): M[] | undefined {
    const { satellite, kind, size, spanS = Number.POSITIVE_INFINITY } = injection.fault;
    injection.active =
      !injection.ended &&
      elapsedS + TAG_SLACK_S >= 0 &&
      elapsedS + TAG_SLACK_S < spanS &&
      satellites.some(({ id }) => id === satellite);
    if (!injection.active) return undefined;
    // A slow base's epoch comes with several of the rover's, and must have the same noise each time.
    if (injection.last?.elapsedS !== elapsedS) {
      const factor = kind === "noise" ? this.random.normal() : kind.endsWith("ramp") ? elapsedS : 1;
      injection.last = { elapsedS, errorM: size * factor };
    }
    const { errorM } = injection.last;
    return satellites.map((m) => (m.id === satellite ? withFault(m, injection.fault, errorM) : m));
  }
}
