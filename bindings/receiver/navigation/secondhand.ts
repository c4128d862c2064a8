// Ephemerides that a run has from a cache or from another station. They only fill in for its own.
import { type Ephemeris, isFallback, referenceOf } from "../../gnss/ephemeris.js";
import type { Navigation } from "../../gnss/navigation.js";

/** A run that has heard a satellite's ephemeris this lately will hear its next one too. */
const HEARD_S = 600;
/** An own record also replaces those that are up to this much newer, since they would be chosen before it. */
const REPLACES_S = 2 * 3600;
/** Older ones are left to expire. */
const MOST_TRACKED = 64;

const keyOf = (record: Ephemeris): string => `${record.id} ${isFallback(record)}`;

export class SecondhandOrbits {
  private readonly records = new Map<string, Ephemeris[]>();
  private readonly lastOwn = new Map<string, Ephemeris>();
  private readonly all = new WeakSet<Ephemeris>();

  /** Whether another station's record adds anything to the run's own. */
  isWanted(record: Ephemeris): boolean {
    const own = this.lastOwn.get(keyOf(record));
    if (!own) return true;
    const isHeard = Math.abs((record.receivedS ?? Number.NaN) - (own.receivedS ?? Number.NaN)) < HEARD_S;
    return !isHeard && referenceOf(record) > referenceOf(own);
  }

  track(record: Ephemeris): void {
    const key = keyOf(record);
    this.all.add(record);
    this.records.set(key, [...(this.records.get(key) ?? []).slice(1 - MOST_TRACKED), record]);
  }

  /** A record has been added to `navigation`. If it is the run's own, it replaces the others, whose health may be out of date. */
  giveWayTo(record: Ephemeris, navigation: Navigation): void {
    if (this.all.has(record) || (this.records.size === 0 && record.receivedS === undefined)) return;
    const key = keyOf(record);
    if (record.receivedS !== undefined) this.lastOwn.set(key, record);
    const known = this.records.get(key) ?? [];
    const leadOf = (other: Ephemeris): number => referenceOf(other) - referenceOf(record);
    const replaced = known.filter((other) => leadOf(other) >= 0 && leadOf(other) <= REPLACES_S);
    if (replaced.length === 0) return;
    this.records.set(
      key,
      known.filter((other) => !replaced.includes(other)),
    );
    // The record may have lost to one of them, and would now pass for a repeat, so it is taken out and added anew.
    for (const other of [...replaced, record]) navigation.remove(other);
    navigation.add(record);
  }
}
