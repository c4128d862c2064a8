import { type Ephemeris, isFallback } from "./ephemeris.js";
import type { Klobuchar } from "./epoch.js";
import type { Orbit } from "./orbit.js";
import { Series } from "./series.js";

const HOUR_S = 3600;
/** GPS renews its ionosphere coefficients at least every six days, as the season and the solar flux change. */
export const IONOSPHERE_LIFE_DAYS = 7;

/** The orbits and ionosphere models so far. An orbit's health is the caller's to test. */
export class Navigation {
  /** How many records are held. */
  recordCount = 0;
  /** Changes whenever an ionosphere model is added. */
  ionosphereCount = 0;
  private readonly preferred = new Map<string, Series>();
  private readonly fallback = new Map<string, Series>();
  private ionospheres: { readonly timeS: number; readonly model: Klobuchar }[] = [];

  add(record: Ephemeris): void {
    const table = isFallback(record) ? this.fallback : this.preferred;
    const series = table.get(record.id) ?? new Series(record.id[0]);
    table.set(record.id, series);
    this.recordCount -= series.references.length;
    series.add(record);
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

  get ids(): string[] {
    return [...new Set([...this.preferred.keys(), ...this.fallback.keys()])].sort();
  }

  orbitAt(id: string, timeS: number): Orbit | undefined {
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
