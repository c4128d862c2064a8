import { letterOf } from "../gnss/systems.js";
import type { Alarm, EpochResult } from "../monitor/result.js";

/** More events than this are counted, not kept, so that memory does not grow with a hopeless recording. */
const MOST_EVENTS = 1000;

/** A spell in which one satellite was excluded, or the monitor was in alert. */
export interface IntegrityEvent {
  /** Whether the satellite was removed, or the fault stayed. */
  readonly kind: "exclusion" | "alert";
  /** A satellite's id or, for an alert, the likeliest suspect. */
  readonly satellite: string;
  /** The GPS time of its first epoch. */
  readonly from: string;
  /** That of its last. */
  readonly to: string;
  /** How many it had. */
  readonly epochs: number;
  /** The test that began it, whose suspect is a letter if a whole constellation went. Null if the ranges fitted no position at all. */
  readonly alarm: Alarm | null;
  /** When the satellite was used again, if that ended the spell. */
  readonly readmitted: string | null;
  /** How wrong the satellite's range was: its largest residual in the spell, with its sign. Null if it had none. */
  readonly errorM: number | null;
  /** The mean size of its residuals in the epochs in which it failed a test, and so not while it waited to return. */
  readonly meanErrorM: number | null;
}

type OpenEvent = { -readonly [Key in keyof IntegrityEvent]: IntegrityEvent[Key] } & { residuals: number };

/** The key of an open alert. No satellite has an empty id. */
const ALERT = "";

export class EventLog {
  count = 0;
  private readonly events: OpenEvent[] = [];
  private readonly open = new Map<string, OpenEvent>();
  /** The alarm by which each constellation was last excluded. */
  private readonly constellations = new Map<string, Alarm>();
  private readonly keepsLatest: boolean;

  /** @param keepsLatest The oldest events make way for new ones, as suits a run that has no end. */
  constructor(keepsLatest: boolean) {
    this.keepsLatest = keepsLatest;
  }

  add(result: EpochResult): void {
    const { time, status, excluded, excludedConstellations, alarms, satellites } = result;
    if (this.open.size === 0 && status !== "alert" && excluded.length === 0 && alarms.length === 0) return;
    for (const [key, event] of this.open) {
      // An exclusion lasts through epochs in which the satellite is not tracked.
      const state = satellites.find(({ id }) => id === key)?.state;
      if (status !== "alert" && (key === ALERT || state === "used")) {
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
    // A satellite can be found out after it has set.
    for (const alarm of status === "alert" ? [] : alarms) {
      if (alarm.suspect.length > 1 && !excluded.includes(alarm.suspect)) this.extend(alarm.suspect, result, alarm);
    }
  }

  list(): IntegrityEvent[] {
    return this.events.map(({ residuals: _residuals, ...event }) => event);
  }

  private extend(key: string, { time, satellites }: EpochResult, alarm: Alarm | undefined): void {
    let event = this.open.get(key);
    if (!event || (alarm && key !== ALERT)) {
      const kind = key === ALERT ? "alert" : "exclusion";
      event = {
        kind,
        satellite: key || (alarm?.suspect ?? "several"),
        from: time,
        to: time,
        epochs: 0,
        alarm: alarm ?? null,
        readmitted: null,
        errorM: null,
        meanErrorM: null,
        residuals: 0,
      };
      this.open.set(key, event);
      if (++this.count > MOST_EVENTS && this.keepsLatest) this.events.shift();
      if (this.events.length < MOST_EVENTS) this.events.push(event);
    }
    event.to = time;
    event.epochs++;
    const { satellite } = event;
    const { residualM = null, testRatio = null } = satellites.find(({ id }) => id === satellite) ?? {};
    if (residualM === null) return;
    if (Math.abs(residualM) >= Math.abs(event.errorM ?? 0)) event.errorM = residualM;
    if ((testRatio ?? 0) <= 1) return;
    const meanM = event.meanErrorM ?? 0;
    event.meanErrorM = meanM + (Math.abs(residualM) - meanM) / ++event.residuals;
  }
}
