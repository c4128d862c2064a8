import { formatTime, type GpsTime, secondsBetween } from "../gnss/time.js";
import type { EpochResult } from "../monitor/result.js";
import type { Fault, Injection } from "./fault.js";

export interface FaultOutcome {
  /** As it was injected. */
  readonly fault: Fault;
  /** The first epoch in which the fault reached a satellite in use. Null if it never did. */
  readonly from: string | null;
  /** From then to an alert or the satellite's exclusion. Null if neither came while the fault lasted. */
  readonly detectedAfterS: number | null;
  /** The same, to its exclusion alone. */
  readonly excludedAfterS: number | null;
}

/** Times the monitor's response to one injected fault. */
export class FaultWatch {
  private readonly injection: Injection;
  private start: GpsTime | undefined;
  private detectedAfterS: number | null = null;
  private excludedAfterS: number | null = null;

  constructor(injection: Injection) {
    this.injection = injection;
  }

  add({ status, satellites, alarms, excluded }: EpochResult, time: GpsTime): void {
    if (!this.injection.active) return;
    const { satellite } = this.injection.fault;
    // A fault on a satellite that is masked, or was excluded before, tests nothing.
    const inUse = satellites.some(({ id, state }) => id === satellite && (state === "used" || state === "no-fix"));
    if (inUse || alarms.some(({ suspect }) => suspect === satellite || suspect === satellite[0])) this.start ??= time;
    if (!this.start) return;
    const elapsedS = secondsBetween(this.start, time);
    if (excluded.includes(satellite)) this.excludedAfterS ??= elapsedS;
    if (excluded.includes(satellite) || status === "alert") this.detectedAfterS ??= elapsedS;
  }

  outcome(): FaultOutcome {
    const { start, detectedAfterS, excludedAfterS } = this;
    return { fault: this.injection.fault, from: start ? formatTime(start) : null, detectedAfterS, excludedAfterS };
  }
}
