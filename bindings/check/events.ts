import { letterOf } from "../gnss/systems.js";
import type { Alarm, Observable, SatelliteResult } from "../monitor/result.js";
import type { CheckedEpoch } from "./checked-epoch.js";
import { faultAlarms } from "./fault-alarms.js";

/** More events than this are counted, not kept, so that memory does not grow with a hopeless recording. */
const MOST_EVENTS = 1000;

/** An observable that fails again within this many epochs continues its event, since a weak signal comes and goes. */
const RELAPSE_EPOCHS = 120;

/** A spell in which a satellite or one of its observables was left out, or the monitor was in alert. */
export interface IntegrityEvent {
  /** `exclusion`: the satellite was removed. `dropped`: only `observable` was. `alert`: the fault stayed. */
  readonly kind: "exclusion" | "dropped" | "alert";
  /** A satellite's id; for an alert, the likeliest suspect; or `"several"`. */
  readonly satellite: string;
  /** The GPS time of its first epoch. */
  readonly from: string;
  readonly to: string;
  readonly epochs: number;
  /** The test that began it, whose suspect is a letter if a whole constellation went. Null if no one test did. */
  readonly alarm: Alarm | null;
  /** The observable that failed. Null if the test cannot tell. */
  readonly observable: Observable | null;
  /** When the satellite or its observable was used again, if that ended the spell. */
  readonly readmitted: string | null;
  /** How wrong the satellite's range was: its largest residual in the spell, with its sign. Null if it had none, or was not at fault. */
  readonly errorM: number | null;
  /** The mean size of its residuals in the epochs in which it failed a test, and so not while it waited to return. */
  readonly meanErrorM: number | null;
  /** The highest that the satellite stood while it failed a test. */
  readonly elevationDeg: number | null;
  /** Only if the satellite shared a filter when the spell began: the ids of all that did. */
  readonly group?: readonly string[];
  /** Whether it began under a fault injected on this satellite or, for an alert, on any. */
  readonly injected: boolean;
}

type OpenEvent = { -readonly [Key in keyof IntegrityEvent]: IntegrityEvent[Key] } & { residuals: number };

/** The key of an open alert. No satellite has an empty id. */
const ALERT = "";
const SEVERAL = "several";

function isInjected({ injected = [] }: CheckedEpoch, kind: IntegrityEvent["kind"], suspect: string): boolean {
  const ids = injected.map((target) => target.replace(/^base:/, ""));
  return ids.some((id) => kind === "alert" || id === suspect || letterOf(id) === suspect);
}

export class EventLog {
  count = 0;
  /** How many of those were of dropped observables. */
  droppedCount = 0;
  private readonly events: OpenEvent[] = [];
  /** Exclusions by satellite, and the alert. */
  private readonly open = new Map<string, OpenEvent>();
  private readonly openDrops = new Map<string, { readonly event: OpenEvent; quietEpochs: number }>();
  /** The alarm by which each constellation was last excluded. */
  private readonly constellations = new Map<string, Alarm>();
  private readonly keepsLatest: boolean;

  /** @param keepsLatest The oldest events make way for new ones, as suits a run that has no end. */
  constructor(keepsLatest: boolean) {
    this.keepsLatest = keepsLatest;
  }

  add(result: CheckedEpoch): void {
    const { time, status, excluded, excludedConstellations, satellites } = result;
    const alarms = faultAlarms(result);
    this.addDrops(result);
    if (this.open.size === 0 && status !== "alert" && excluded.length === 0 && alarms.length === 0) return;
    const stateOf = (suspect: string): string | undefined => satellites.find(({ id }) => id === suspect)?.state;
    for (const [key, event] of this.open) {
      // An exclusion lasts through epochs in which the satellite is not tracked.
      if (status !== "alert" && (key === ALERT || stateOf(key) === "used")) {
        if (key !== ALERT) event.readmitted = time;
        this.open.delete(key);
      }
    }
    if (status === "alert") this.extend(ALERT, result, alarms[0]);
    for (const alarm of alarms)
      if (excludedConstellations.includes(alarm.suspect)) this.constellations.set(alarm.suspect, alarm);
    for (const id of excluded) {
      // A satellite that rises into an excluded constellation shares its alarm.
      const shared = excludedConstellations.includes(letterOf(id)) ? this.constellations.get(letterOf(id)) : undefined;
      const isNew = !this.open.has(id) || (shared !== undefined && alarms.includes(shared));
      this.extend(id, result, alarms.find(({ suspect }) => suspect === id) ?? (isNew ? shared : undefined));
    }
    // A satellite can be found out after it has set. One that is still in use has only lost an observable.
    for (const alarm of status === "alert" ? [] : alarms) {
      const { suspect } = alarm;
      if (suspect.length > 1 && suspect !== SEVERAL && !excluded.includes(suspect) && stateOf(suspect) !== "used")
        this.extend(suspect, result, alarm);
    }
  }

  list(): IntegrityEvent[] {
    return this.events.map(({ residuals: _residuals, ...event }) => event);
  }

  /** A jolt hits many Dopplers at once, so all rates that are out together make one event. */
  private addDrops(result: CheckedEpoch): void {
    const { time, satellites, alarms } = result;
    for (const { id, dropped } of satellites) {
      if (!dropped) continue;
      for (const observable of dropped) {
        const key = observable === "rate" ? observable : `${observable} ${id}`;
        const alarm = alarms.find((one) => one.observable === observable && [id, SEVERAL].includes(one.suspect));
        const open = this.openDrops.get(key)?.event;
        // An injected fault has an event of its own.
        const continues = open && (open.readmitted === null || open.injected === isInjected(result, "dropped", id));
        const event = continues ? open : this.begin("dropped", id, result, alarm);
        this.openDrops.set(key, { event, quietEpochs: 0 });
        event.readmitted = null;
        if (event.satellite !== id) event.satellite = SEVERAL;
        if (event.epochs === 0 || event.to !== time) event.epochs++;
        event.to = time;
        event.observable = observable;
        event.injected ||= isInjected(result, "dropped", id) && event.epochs === 1;
      }
    }
    for (const [key, open] of this.openDrops) {
      const { event } = open;
      if (event.to === time) continue;
      const isBack = ({ id, state }: SatelliteResult): boolean =>
        state === "used" && [id, SEVERAL].includes(event.satellite);
      if (event.readmitted === null && satellites.some(isBack)) event.readmitted = time;
      if (++open.quietEpochs > RELAPSE_EPOCHS) this.openDrops.delete(key);
    }
  }

  private begin(kind: OpenEvent["kind"], satellite: string, result: CheckedEpoch, alarm: Alarm | undefined): OpenEvent {
    const group = result.satellites.find(({ id }) => id === satellite)?.group;
    const event: OpenEvent = {
      kind,
      satellite,
      from: result.time,
      to: result.time,
      epochs: 0,
      alarm: alarm ?? null,
      observable: alarm?.observable ?? null,
      readmitted: null,
      errorM: null,
      meanErrorM: null,
      elevationDeg: null,
      ...(group && { group }),
      injected: isInjected(result, kind, alarm?.suspect ?? satellite),
      residuals: 0,
    };
    this.count++;
    if (kind === "dropped") this.droppedCount++;
    this.keep(event);
    return event;
  }

  /** When the list is full, dropped observables are the first to make way. */
  private keep(event: OpenEvent): void {
    const { events, keepsLatest } = this;
    if (events.length === MOST_EVENTS) {
      const isDrop = ({ kind }: OpenEvent): boolean => kind === "dropped";
      const drop = keepsLatest ? events.findIndex(isDrop) : events.findLastIndex(isDrop);
      if (isDrop(event) ? !keepsLatest || drop < 0 : !keepsLatest && drop < 0) return;
      events.splice(Math.max(drop, 0), 1);
    }
    events.push(event);
  }

  private extend(key: string, result: CheckedEpoch, alarm: Alarm | undefined): void {
    let event = this.open.get(key);
    if (!event || (alarm && key !== ALERT)) {
      event = this.begin(key === ALERT ? "alert" : "exclusion", key || (alarm?.suspect ?? SEVERAL), result, alarm);
      this.open.set(key, event);
    }
    event.to = result.time;
    event.epochs++;
    const { satellite } = event;
    const {
      residualM = null,
      testRatio,
      elevationDeg = null,
    } = result.satellites.find(({ id }) => id === satellite) ?? {};
    const isFailing = (testRatio ?? 0) > 1;
    if (elevationDeg !== null && (isFailing || event.epochs === 1))
      event.elevationDeg = Math.max(elevationDeg, event.elevationDeg ?? elevationDeg);
    // The residual is the rover's own range's. It shows neither a fault at the base, nor one of a carrier's size.
    if (residualM === null || event.observable === "rate" || result.solution !== "single") return;
    if (Math.abs(residualM) >= Math.abs(event.errorM ?? 0)) event.errorM = residualM;
    if (!isFailing) return;
    const meanM = event.meanErrorM ?? 0;
    event.meanErrorM = meanM + (Math.abs(residualM) - meanM) / ++event.residuals;
  }
}
