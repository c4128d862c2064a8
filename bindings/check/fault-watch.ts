// Follows the monitor's response to injected faults.
import { formatTime, type GpsTime, secondsBetween } from "../gnss/time.js";
import type { EpochResult, Observable } from "../monitor/result.js";
import { type Fault, type Injection, type Injector, targetOf } from "./fault.js";

export interface FaultOutcome {
  readonly fault: Fault;
  /** The first epoch in which the fault reached a satellite in use. Null if it never did. */
  readonly from: string | null;
  /** From then to an alert, or to the removal of the satellite or one of its observables. Null if none came while the fault lasted. */
  readonly detectedAfterS: number | null;
  /** The same, to the satellite's exclusion alone. */
  readonly excludedAfterS: number | null;
  /** Only if an observable was left out while the satellite stayed in use. */
  readonly dropped?: Observable;
  /** Only if `from` is null for one of these reasons: its time never came, or the satellite was excluded already. */
  readonly untested?: "not-begun" | "excluded";
}

class FaultWatch {
  /** Whether the last epoch shows the fault, or a removal that began during it. */
  isShowing = false;
  readonly injection: Injection;
  private start: GpsTime | undefined = undefined;
  private detectedAfterS: number | null = null;
  private excludedAfterS: number | null = null;
  private dropped: Observable | undefined = undefined;
  private hasBegun = false;
  private metExclusion = false;
  /** What the satellite lacked before the fault began, and so was not found by it. */
  private droppedBefore: readonly Observable[] = [];

  constructor(injection: Injection) {
    this.injection = injection;
  }

  add({ status, satellites, alarms, excluded, hplM }: EpochResult, time: GpsTime): void {
    const { active, fault } = this.injection;
    const { satellite } = fault;
    const { state, dropped = [] } = satellites.find(({ id }) => id === satellite) ?? {};
    const lost = dropped.find((observable) => !this.droppedBefore.includes(observable));
    const isExcluded = excluded.includes(satellite);
    this.isShowing = active || (this.isShowing && (isExcluded || lost !== undefined || hplM === null));
    if (!this.isShowing) this.droppedBefore = dropped;
    const { start, ended } = this.injection;
    this.hasBegun ||= active || (!ended && start !== undefined && secondsBetween(start, time) >= 0);
    if (!active) return;
    this.metExclusion ||= isExcluded;
    // A fault on a satellite that is masked, or was excluded before, tests nothing.
    const isSuspect = alarms.some(({ suspect }) => suspect === satellite || suspect === satellite[0]);
    if (state === "used" || state === "no-fix" || isSuspect) this.start ??= time;
    if (!this.start) return;
    const elapsedS = secondsBetween(this.start, time);
    this.dropped ??= lost;
    if (isExcluded) this.excludedAfterS ??= elapsedS;
    if (isExcluded || lost || status === "alert") this.detectedAfterS ??= elapsedS;
  }

  outcome(): FaultOutcome {
    const { start, detectedAfterS, excludedAfterS, dropped } = this;
    const from = start ? formatTime(start) : null;
    const { fault } = this.injection;
    const untested = !start && (this.metExclusion ? "excluded" : !this.hasBegun && "not-begun");
    return { fault, from, detectedAfterS, excludedAfterS, ...(dropped && { dropped }), ...(untested && { untested }) };
  }
}

export class FaultWatches {
  private readonly injector: Injector;
  private readonly watches: FaultWatch[] = [];

  constructor(injector: Injector) {
    this.injector = injector;
  }

  get count(): number {
    return this.injector.injections.length;
  }

  /** Returns the epoch's `injected` field. */
  add(result: EpochResult, time: GpsTime): string[] {
    const targets = new Set<string>();
    for (const watch of this.current()) {
      watch.add(result, time);
      if (watch.isShowing) targets.add(targetOf(watch.injection.fault));
    }
    return [...targets];
  }

  outcomes(): FaultOutcome[] {
    return this.current().map((watch) => watch.outcome());
  }

  /** A fault can be injected while the run goes on. */
  private current(): FaultWatch[] {
    for (const injection of this.injector.injections.slice(this.watches.length))
      this.watches.push(new FaultWatch(injection));
    return this.watches;
  }
}
