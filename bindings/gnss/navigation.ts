import { type Ephemeris, isFallback, orbitOf } from "./ephemeris.js";
import type { Klobuchar } from "./epoch.js";
import type { Orbit } from "./orbit.js";
import { Series } from "./series.js";
import { HOUR_S } from "./time.js";

/** GPS renews its ionosphere coefficients at least every six days, as the season and the solar flux change. */
export const IONOSPHERE_LIFE_DAYS = 7;

/** An alarm that is neither repeated nor ended lapses, as a record does. */
const ALARM_LIFE_S = 4 * HOUR_S;

export interface Alarm {
  readonly id: string;
  readonly timeS: number;
  readonly raised: boolean;
}

/** The orbits and ionosphere models so far. An orbit's health is the caller's to test. */
export class Navigation {
  recordCount = 0;
  /** Changes whenever an ionosphere model is added. */
  ionosphereCount = 0;
  private readonly preferred = new Map<string, Series>();
  private readonly fallback = new Map<string, Series>();
  /** For each satellite that has had an alarm, when it was raised or ended, in order of time. */
  private readonly alarms = new Map<string, Alarm[]>();
  private readonly condemned = new WeakMap<Orbit, Orbit>();
  /** The satellites of which a record has flagged a further signal. */
  private readonly flagged = new Set<string>();
  private ionospheres: { readonly timeS: number; readonly model: Klobuchar }[] = [];

  add(record: Ephemeris): void {
    const table = isFallback(record) ? this.fallback : this.preferred;
    const series = table.get(record.id) ?? new Series(record.id[0]);
    table.set(record.id, series);
    this.recordCount -= series.references.length;
    series.add(record);
    if (series.hasSignalFlags) this.flagged.add(record.id);
    this.recordCount += series.references.length;
  }

  /** Drops the records from before a time: those that came in a stream, or `all`. Ionosphere models go once replaced. */
  dropBefore(timeS: number, all: boolean): void {
    const isOld = (record: Ephemeris): boolean => record.clockReferenceS < timeS && (all || "receivedS" in record);
    this.recordCount = 0;
    for (const series of [...this.preferred.values(), ...this.fallback.values()]) {
      series.drop(isOld);
      this.recordCount += series.references.length;
    }
    for (const [id, alarms] of this.alarms) {
      const kept = alarms.filter((alarm) => alarm.timeS >= timeS);
      if (kept.length > 0) this.alarms.set(id, kept);
      else this.alarms.delete(id);
    }
    const isReplaced = (old: { timeS: number; model: Klobuchar }): boolean =>
      this.ionospheres.some(
        (set) => set.timeS > old.timeS && set.timeS < timeS && set.model.variant === old.model.variant,
      );
    this.ionospheres = this.ionospheres.filter((set) => !isReplaced(set));
  }

  remove(record: Ephemeris): void {
    const series = (isFallback(record) ? this.fallback : this.preferred).get(record.id);
    this.recordCount -= series?.references.length ?? 0;
    series?.remove(record);
    this.recordCount += series?.references.length ?? 0;
  }

  addIonosphere(timeS: number, model: Klobuchar): void {
    this.ionospheres.push({ timeS, model });
    this.ionosphereCount++;
  }

  addAlarm(alarm: Alarm): void {
    const alarms = this.alarms.get(alarm.id) ?? [];
    const at = alarms.findLastIndex(({ timeS }) => timeS <= alarm.timeS);
    const isSameTime = alarms[at]?.timeS === alarm.timeS;
    alarms.splice(isSameTime ? at : at + 1, Number(isSameTime), alarm);
    this.alarms.set(alarm.id, alarms);
  }

  get ids(): string[] {
    return [...new Set([...this.preferred.keys(), ...this.fallback.keys()])].sort();
  }

  orbitAt(id: string, timeS: number): Orbit | undefined {
    const orbit = this.broadcastAt(id, timeS);
    if (this.alarms.size === 0 || !orbit?.healthy) return orbit;
    const alarm = this.alarms.get(id)?.findLast((each) => each.timeS <= timeS);
    if (!alarm?.raised || timeS - alarm.timeS > ALARM_LIFE_S) return orbit;
    const condemned = this.condemned.get(orbit) ?? orbitOf(this.recordsAt(id, timeS)[0], false);
    this.condemned.set(orbit, condemned);
    return condemned;
  }

  /** The health bits of a satellite's further signals. Galileo gives E5a's only in F/NAV, and E5b's only in I/NAV. */
  signalFlagsAt(id: string, timeS: number): number {
    if (!this.flagged.has(id)) return 0;
    return (this.preferred.get(id)?.signalFlagsAt(timeS) ?? 0) | (this.fallback.get(id)?.signalFlagsAt(timeS) ?? 0);
  }

  private broadcastAt(id: string, timeS: number): Orbit | undefined {
    const preferred = this.preferred.get(id);
    // F/NAV cannot tell that E1 has recovered from a fault that I/NAV reported.
    return (
      preferred?.orbitAt(timeS) ??
      (preferred?.wasUnhealthyBefore(timeS) ? undefined : this.fallback.get(id)?.orbitAt(timeS))
    );
  }

  /** Where `orbitAt` gives an orbit: its record, then others that could serve in its place. */
  recordsAt(id: string, timeS: number): Ephemeris[] {
    const preferred = this.preferred.get(id);
    return (preferred?.orbitAt(timeS) ? preferred : this.fallback.get(id))?.recordsAt(timeS) ?? [];
  }

  /** Whether all of Galileo's records are F/NAV, which does not carry the health of E1. */
  get lacksGalileoHealth(): boolean {
    return this.fallback.size > 0 && ![...this.preferred.keys()].some((id) => id[0] === "E");
  }

  /** The nearest set in time that has not expired. GPS's model is global, so it comes before BeiDou's. */
  ionosphereAt(timeS: number): Klobuchar | undefined {
    let best: Klobuchar | undefined;
    let least = Number.POSITIVE_INFINITY;
    for (const { timeS: issuedS, model } of this.ionospheres) {
      const ageDays = Math.abs(issuedS - timeS) / (24 * HOUR_S);
      const cost = ageDays + (model.variant === "beidou" ? IONOSPHERE_LIFE_DAYS : 0);
      if (ageDays <= IONOSPHERE_LIFE_DAYS && cost < least) {
        best = model;
        least = cost;
      }
    }
    return best;
  }

  /** The first and last reference times, leaving out strays: many files carry a dead satellite's last record. */
  spanS(): [number, number] {
    const times = Float64Array.from(
      [...this.preferred.values(), ...this.fallback.values()].flatMap((s) => s.references),
    ).sort();
    const strays = Math.floor(times.length / 50);
    const kept = times.filter(
      (t) => t >= times[strays] - 24 * HOUR_S && t <= times[times.length - 1 - strays] + 24 * HOUR_S,
    );
    return [kept[0], kept[kept.length - 1]];
  }
}
