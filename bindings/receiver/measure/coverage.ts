// Says when observations and orbits do not meet, and what to do about it.
import { badFile } from "../../formats/limits.js";
import type { Warnings } from "../../formats/warnings.js";
import type { TimedEpoch } from "../../gnss/epoch.js";
import type { Navigation } from "../../gnss/navigation.js";
import { formatTime, fromTotalSeconds, type GpsTime, totalSeconds } from "../../gnss/time.js";
import type { EpochResult } from "../../monitor/result.js";

/** Four satellites fix a position, and a fifth checks it. Each further system has a clock to find, and needs one more. */
const LEAST_ORBITS = 5;
const OF_NO_USE: readonly string[] = ["no-ephemeris", "no-range", "below-mask", "weak-signal", "unhealthy"];
/** A receiver under open sky has sent its first orbit by then. */
const OVERDUE_S = 90;

export const RAW_ADVICE = "enable UBX-RXM-RAWX and UBX-RXM-SFRBX, or RTCM MSM4 to MSM7 with ephemerides";

export function describeSpan([firstS, lastS]: readonly number[]): string {
  const [from, to] = [firstS, lastS].map((timeS) => formatTime(fromTotalSeconds(Math.round(timeS))));
  return `${from} to ${to}`;
}

/** How a receiver is made to send its orbits. */
export function adviceFor(protocols: readonly string[]): string | undefined {
  if (protocols.includes("UBX")) return "enable UBX-RXM-SFRBX on the receiver";
  return protocols.length > 0 ? "have the sender give RTCM messages 1019, 1020, 1042, 1044, 1045 or 1046" : undefined;
}

/** A stream's result, saying so if all that it lacks is orbits. */
export function withWaiting<T extends EpochResult>(result: T, { skipped }: TimedEpoch): T {
  if (result.status !== "unavailable" || (skipped && !skipped.some(({ state }) => state === "no-ephemeris")))
    return result;
  const ids = result.satellites.flatMap(({ id, state }) => (OF_NO_USE.includes(state) ? [] : id));
  const needed = LEAST_ORBITS + Math.max(0, new Set(ids.map((id) => (id[0] === "J" ? "G" : id[0]))).size - 1);
  if (ids.length >= needed) return result;
  return { ...result, reason: `waiting for ephemerides; ${ids.length} of ${needed} orbits so far` };
}

export interface CoverageSubject {
  readonly name: string;
  readonly systems: string;
  readonly navigation: Navigation;
  readonly warnings: Warnings;
  /** The binary protocols that have been seen. */
  protocols(): string[];
}

export class Coverage {
  private readonly subject: CoverageSubject;
  /** The times of a file's epochs before the first with an orbit. If none ever has one, the file is refused. */
  private held: GpsTime[] = [];
  private readonly spanS = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  private covered = false;
  private hasRanges = false;
  private wasEager = false;
  private overdue = false;
  /** Describes the orbits at hand when an epoch first lacked one, since old orbits are dropped later. */
  private given: string | undefined = undefined;
  private lack: string | undefined = undefined;

  constructor(subject: CoverageSubject) {
    this.subject = subject;
  }

  /** Takes an epoch, and returns those that can now be passed on. */
  pass(epoch: TimedEpoch, eager: boolean): TimedEpoch[] {
    const { time, satellites, skipped = [] } = epoch;
    const lacksOrbits = satellites.length === 0 && skipped.some(({ state }) => state === "no-ephemeris");
    if (this.covered) {
      if (lacksOrbits && skipped.length >= 4) this.warnUncovered(time);
      return [epoch];
    }
    this.wasEager ||= eager;
    this.hasRanges ||= lacksOrbits;
    if (lacksOrbits) this.given ??= this.orbitsHeld();
    this.spanS[0] = Math.min(this.spanS[0], totalSeconds(time));
    this.spanS[1] = Math.max(this.spanS[1], totalSeconds(time));
    if (satellites.length > 0) this.begin(epoch);
    else if (!eager) this.held.push(time);
    else if (this.spanS[1] - this.spanS[0] >= OVERDUE_S) this.warnOverdue();
    if (!this.covered && !eager) return [];
    const { held } = this;
    this.held = [];
    return [...held.map((earlier) => ({ time: earlier, satellites: [] })), epoch];
  }

  /** @param live An input that was stopped early is not at fault. */
  end(live: boolean): void {
    if (this.covered) return;
    if (live || this.wasEager) this.warnOverdue();
    else throw badFile(this.subject.name, this.problem());
  }

  private begin({ corrections }: TimedEpoch): void {
    const { navigation, systems, warnings } = this.subject;
    this.covered = true;
    const isStream = this.subject.protocols().length > 0;
    if (systems.includes("E") && navigation.lacksGalileoHealth && !this.wasEager)
      warnings.add(
        "navigation",
        "Galileo's records are all F/NAV, which does not say whether the E1 signal is healthy",
      );
    if (corrections?.ionosphere === "unknown")
      warnings.add(
        "navigation",
        `no GPS or BeiDou ionosphere coefficients${isStream ? " so far" : ""}, so the error model is wider`,
      );
    if (this.hasRanges && !isStream) for (const time of this.held) this.warnUncovered(time);
  }

  private warnOverdue(): void {
    if (!this.overdue) this.subject.warnings.add(this.subject.name, this.problem());
    this.overdue = true;
  }

  private warnUncovered(time: GpsTime): void {
    const { navigation, warnings } = this.subject;
    const span = (): string => `; the navigation records run from ${describeSpan(navigation.spanS())}`;
    this.lack ??= `no satellite has an orbit${navigation.recordCount > 0 ? span() : ""}`;
    warnings.add(formatTime(time), this.lack);
  }

  private orbitsHeld(): string | undefined {
    const { navigation } = this.subject;
    if (navigation.recordCount === 0) return undefined;
    const systems = [...new Set(navigation.ids.map((id) => id[0]))].join("");
    return `the navigation records (systems ${systems}) run from ${describeSpan(navigation.spanS())}`;
  }

  private problem(): string {
    const { spanS } = this;
    const { systems } = this.subject;
    const protocols = this.subject.protocols();
    if (spanS[0] > spanS[1]) {
      const wanted = protocols.includes("UBX")
        ? "enable UBX-RXM-RAWX on the receiver"
        : "have the sender give MSM4 to MSM7, or 1004 and 1012";
      return protocols.length > 0
        ? `holds ${protocols.join(" and ")} but no observations; ${wanted}`
        : "holds no whole epoch";
    }
    if (!this.hasRanges)
      return `holds no L1, E1 or B1I range of the systems ${systems}, nor another that their orbits serve`;
    const advice = adviceFor(protocols);
    const given =
      this.orbitsHeld() ?? this.given ?? (advice ? "there are no ephemerides" : "there is no navigation record");
    const day = formatTime(fromTotalSeconds(spanS[0])).slice(0, 10);
    const supply = `supply a RINEX navigation file for ${day} with the systems observed, such as that day's BRDC file from the IGS`;
    return `the observations run from ${describeSpan(spanS)}, but ${given}; ${advice ? `${advice}, or ` : ""}${supply}`;
  }
}
