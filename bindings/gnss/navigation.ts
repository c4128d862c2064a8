import { type Ephemeris, isFallback, isHealthy, orbitOf, referenceOf, transmissionOf } from "./ephemeris.js";
import type { Klobuchar } from "./epoch.js";
import type { Orbit } from "./orbit.js";

const HOUR_S = 3600;
/** Lets a record serve the epoch that falls exactly on the end of its validity, whatever the receiver clock. */
const SLACK_S = 1;

interface Validity {
  readonly beforeS: number;
  readonly afterS: number;
  /** How much more a second before the reference time counts than a second after it. */
  readonly earlyCost: number;
}

/** Galileo's orbits are fitted from the reference time onwards; the others' are centred on it. */
function validityOf(system: string): Validity {
  if (system === "E") return { beforeS: HOUR_S, afterS: 4 * HOUR_S, earlyCost: 12 };
  const reachS = system === "R" ? HOUR_S / 2 : system === "J" ? HOUR_S : 2 * HOUR_S;
  return { beforeS: reachS, afterS: reachS, earlyCost: 1 };
}

/** Among records with one reference time: an unhealthy one, then the last sent, then by value. File order never counts. */
function precedence(a: Ephemeris, b: Ephemeris): number {
  const differing = a.fields.findIndex((value, i) => (value || 0) !== (b.fields[i] || 0));
  return (
    Number(isHealthy(a)) - Number(isHealthy(b)) ||
    transmissionOf(b) - transmissionOf(a) ||
    (differing < 0 ? 0 : (a.fields[differing] || 0) - (b.fields[differing] || 0))
  );
}

/** The records of one satellite and one message type, by reference time, and one for each. */
class Series {
  readonly references: number[] = [];
  private readonly records: Ephemeris[] = [];
  private readonly validity: Validity;
  private current: { readonly record: Ephemeris; readonly orbit: Orbit } | undefined;

  constructor(system: string) {
    this.validity = validityOf(system);
  }

  add(record: Ephemeris): void {
    const referenceS = referenceOf(record);
    const at = this.firstFrom(referenceS);
    if (this.references[at] !== referenceS) {
      this.references.splice(at, 0, referenceS);
      this.records.splice(at, 0, record);
    } else if (precedence(record, this.records[at]) < 0) {
      this.records[at] = record;
    }
  }

  orbitAt(timeS: number): Orbit | undefined {
    const { references, validity } = this;
    const next = this.firstFrom(timeS);
    const earlyS = next < references.length ? references[next] - timeS : Number.POSITIVE_INFINITY;
    const lateS = next > 0 ? timeS - references[next - 1] : Number.POSITIVE_INFINITY;
    const nextValid = earlyS <= validity.beforeS + SLACK_S;
    const previousValid = lateS <= validity.afterS + SLACK_S;
    if (!nextValid && !previousValid) return undefined;
    const record =
      this.records[nextValid && (!previousValid || earlyS * validity.earlyCost <= lateS) ? next : next - 1];
    if (this.current?.record !== record) this.current = { record, orbit: orbitOf(record) };
    return this.current.orbit;
  }

  wasUnhealthyBefore(timeS: number): boolean {
    const last = this.firstFrom(timeS) - 1;
    return last >= 0 && !isHealthy(this.records[last]);
  }

  private firstFrom(timeS: number): number {
    let low = 0;
    for (let high = this.references.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (this.references[middle] < timeS) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** Everything that the navigation files hold. A record is chosen by time alone; its health is the caller's to test. */
export class Navigation {
  recordCount = 0;
  private readonly preferred = new Map<string, Series>();
  private readonly fallback = new Map<string, Series>();
  private readonly ionospheres: { readonly timeS: number; readonly model: Klobuchar }[] = [];

  add(record: Ephemeris): void {
    const table = isFallback(record) ? this.fallback : this.preferred;
    const series = table.get(record.id) ?? new Series(record.id[0]);
    table.set(record.id, series);
    series.add(record);
    this.recordCount++;
  }

  addIonosphere(timeS: number, model: Klobuchar): void {
    this.ionospheres.push({ timeS, model });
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

  /** Whether all of Galileo's records are F/NAV, which does not carry the health of E1. */
  get lacksGalileoHealth(): boolean {
    return this.fallback.size > 0 && ![...this.preferred.keys()].some((id) => id[0] === "E");
  }

  /** The nearest set in time. GPS's model is global, so BeiDou's is used only where it is a week nearer. */
  ionosphereAt(timeS: number): Klobuchar | undefined {
    let best: Klobuchar | undefined;
    let least = Number.POSITIVE_INFINITY;
    for (const { timeS: issuedS, model } of this.ionospheres) {
      const cost = Math.abs(issuedS - timeS) + (model.variant === "beidou" ? 168 * HOUR_S : 0);
      if (cost < least) {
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
