// The records of one satellite and one message type, and the choice among them.

import {
  type Ephemeris,
  isHealthy,
  isSameRecord,
  orbitOf,
  referenceOf,
  signalFlagsOf,
  transmissionOf,
} from "./ephemeris.js";
import type { Orbit } from "./orbit.js";
import { HOUR_S } from "./time.js";

/** Lets a record serve the epoch that falls exactly on the end of its validity, whatever the receiver clock. */
const SLACK_S = 1;
/** What a record says of health stands for this long, unless another is sent. */
const NOTICE_S = 4 * HOUR_S;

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

/** Among records with one reference time: an unhealthy or flagged one, then the last sent, then by value. File order never counts. */
function precedence(a: Ephemeris, b: Ephemeris): number {
  const differing = a.fields.findIndex((value, i) => (value || 0) !== (b.fields[i] || 0));
  return (
    Number(isHealthy(a)) - Number(isHealthy(b)) ||
    signalFlagsOf(b) - signalFlagsOf(a) ||
    (transmissionOf(b) || 0) - (transmissionOf(a) || 0) ||
    (differing < 0 ? 0 : (a.fields[differing] || 0) - (b.fields[differing] || 0))
  );
}

/** How many of the ascending `times` are before `timeS`. */
function countBefore(times: readonly number[], timeS: number): number {
  let low = 0;
  for (let high = times.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (times[middle] < timeS) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Records in order of a time, one for each. */
class Timeline {
  times: number[] = [];
  records: Ephemeris[] = [];

  /** Returns the record that loses, if the time already has one. */
  add(timeS: number, record: Ephemeris): Ephemeris | undefined {
    const at = countBefore(this.times, timeS);
    const known = this.times[at] === timeS ? this.records[at] : undefined;
    if (known && precedence(record, known) >= 0) return record;
    this.times.splice(at, known ? 1 : 0, timeS);
    this.records.splice(at, known ? 1 : 0, record);
    return known;
  }

  drop(isOld: (record: Ephemeris) => boolean): void {
    this.times = this.times.filter((_, i) => !isOld(this.records[i]));
    this.records = this.records.filter((record) => !isOld(record));
  }
}

/** A repeat is looked for among this many of the records that a stream sent last. */
const MOST_RECEIVED = 16;
const MOST_DISPLACED = 4;

export class Series {
  /** Whether any record has flagged one of the satellite's further signals. */
  hasSignalFlags = false;
  private readonly byReference = new Timeline();
  /** Only those that say when they were sent, or were seen to arrive. */
  private readonly bySending = new Timeline();
  private readonly validity: Validity;
  /** By reference time, a file's records that lost to another of that time. */
  private readonly displaced = new Map<number, Ephemeris[]>();
  private received: Ephemeris[] = [];
  private wasEverUnhealthy = false;
  private current: { readonly record: Ephemeris; readonly orbit: Orbit } | undefined = undefined;
  /** Strictly between these times, the current orbit is sure to be chosen again. */
  private fromS = Number.NaN;
  private untilS = Number.NaN;

  constructor(system: string) {
    this.validity = validityOf(system);
  }

  get references(): readonly number[] {
    return this.byReference.times;
  }

  add(record: Ephemeris): void {
    const referenceS = referenceOf(record);
    const { times } = this.byReference;
    const isRepeat = (known: Ephemeris): boolean => isSameRecord(known, record);
    // A stream repeats its records, the old ones too, so repeats are ignored.
    if (record.receivedS !== undefined && this.received.some(isRepeat)) return;
    if (record.receivedS !== undefined && this.received.push(record) > MOST_RECEIVED) this.received.shift();
    const healthy = isHealthy(record);
    this.untilS = Number.NaN;
    this.wasEverUnhealthy ||= !healthy;
    const isFlagged = signalFlagsOf(record) !== 0;
    this.hasSignalFlags ||= isFlagged;
    const loser = this.byReference.add(referenceS, record);
    if (loser?.place)
      this.displaced.set(referenceS, [loser, ...(this.displaced.get(referenceS) ?? [])].slice(0, MOST_DISPLACED));
    // A sender may repeat an old healthy record, which must not cancel a later warning.
    const isOld = healthy && !isFlagged && times[times.length - 1] > referenceS;
    const sentS = transmissionOf(record) || (isOld ? 0 : record.receivedS);
    if (sentS) this.bySending.add(sentS, record);
  }

  drop(isOld: (record: Ephemeris) => boolean): void {
    this.untilS = Number.NaN;
    this.byReference.drop(isOld);
    this.bySending.drop(isOld);
    this.received = this.received.filter((record) => !isOld(record));
    for (const [referenceS, [record]] of this.displaced) if (isOld(record)) this.displaced.delete(referenceS);
  }

  /** Takes a record out, with any copy of it, and lets those that it displaced compete again. */
  remove(record: Ephemeris): void {
    const referenceS = referenceOf(record);
    const others = (this.displaced.get(referenceS) ?? []).filter((other) => !isSameRecord(other, record));
    this.displaced.delete(referenceS);
    this.drop((other) => isSameRecord(other, record));
    for (const other of others) this.add(other);
  }

  /** The record of the orbit that was given last, then the healthy ones nearest to it that could also serve a time. */
  recordsAt(timeS: number): Ephemeris[] {
    const record = this.current?.record;
    if (!record) return [];
    const { times, records } = this.byReference;
    const referenceS = referenceOf(record);
    const at = countBefore(times, referenceS);
    const near = [
      ...(this.displaced.get(referenceS) ?? []),
      records[at - 1],
      records[at + 1],
      records[at - 2],
      records[at + 2],
    ];
    const isRival = (other: Ephemeris | undefined): boolean =>
      other !== undefined && this.serves(referenceOf(other), timeS) && isHealthy(other) && !isSameRecord(other, record);
    return [record, ...near.filter(isRival)];
  }

  /** The orbit is chosen by time. Its health is that of the last record sent, where that is known (IS-GPS-200N, 6.4.6). */
  orbitAt(timeS: number): Orbit | undefined {
    return timeS > this.fromS && timeS < this.untilS ? this.current?.orbit : this.choose(timeS);
  }

  private choose(timeS: number): Orbit | undefined {
    let record = this.nearest(timeS);
    if (!record) return undefined;
    let healthy = true;
    if (this.wasEverUnhealthy) {
      const last = this.lastSent(timeS);
      const overrules = last && isHealthy(last) && !isHealthy(record) && transmissionOf(record) > 0;
      if (overrules && this.serves(referenceOf(last), timeS)) record = last;
      healthy = isHealthy(record) && (!last || isHealthy(last));
    }
    if (this.current?.record !== record || this.current.orbit.healthy !== healthy)
      this.current = { record, orbit: orbitOf(record, healthy) };
    this.fromS = timeS;
    this.untilS = this.wasEverUnhealthy ? Number.NaN : this.keptUntilS(referenceOf(record));
    return this.current.orbit;
  }

  /** When the record of a reference time ends, or the next may be the nearer. */
  private keptUntilS(referenceS: number): number {
    const { times } = this.byReference;
    const { afterS, earlyCost } = this.validity;
    const nextS = times[countBefore(times, referenceS) + 1] ?? Number.POSITIVE_INFINITY;
    return Math.min(referenceS + afterS, (earlyCost * nextS + referenceS) / (earlyCost + 1) - SLACK_S);
  }

  /** As with health, the last record sent decides, and the nearest counts too unless it says when it was sent. */
  signalFlagsAt(timeS: number): number {
    if (!this.hasSignalFlags) return 0;
    const [nearest, last] = [this.nearest(timeS), this.lastSent(timeS)];
    const counts = nearest && !(last && transmissionOf(nearest) > 0);
    return (last ? signalFlagsOf(last) : 0) | (counts ? signalFlagsOf(nearest) : 0);
  }

  wasUnhealthyBefore(timeS: number): boolean {
    const last = countBefore(this.references, timeS) - 1;
    return last >= 0 && !isHealthy(this.byReference.records[last]);
  }

  private serves(referenceS: number, timeS: number): boolean {
    const { beforeS, afterS } = this.validity;
    return referenceS - timeS <= beforeS + SLACK_S && timeS - referenceS <= afterS + SLACK_S;
  }

  private nearest(timeS: number): Ephemeris | undefined {
    const { times, records } = this.byReference;
    const next = countBefore(times, timeS);
    const nextServes = next < times.length && this.serves(times[next], timeS);
    if (next === 0 || !this.serves(times[next - 1], timeS)) return nextServes ? records[next] : undefined;
    const isNearer = nextServes && (times[next] - timeS) * this.validity.earlyCost <= timeS - times[next - 1];
    return records[isNearer ? next : next - 1];
  }

  private lastSent(timeS: number): Ephemeris | undefined {
    const { times, records } = this.bySending;
    const last = countBefore(times, timeS) - 1;
    return last >= 0 && timeS - times[last] <= NOTICE_S ? records[last] : undefined;
  }
}
