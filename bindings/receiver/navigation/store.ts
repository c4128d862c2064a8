// What a navigation cache is written from.
import { type Ephemeris, isFallback, isHealthy, isSameRecord, referenceOf } from "../../gnss/ephemeris.js";
import { IONOSPHERE_LIFE_DAYS } from "../../gnss/navigation.js";
import { DAY_S } from "../../gnss/time.js";
import type { OrbitNews } from "../measure/orbits.js";
import { cacheTextOf, type IonosphereNews } from "./cache.js";

/** No record serves a time further than this from its own. */
const REACH_S = 4 * 3600;
/** Of a stream's, for each satellite. A log is read 15 minutes ahead, in which Galileo sends up to four. */
const MOST_RECEIVED = 8;
const MOST_IONOSPHERES = 200;

/** Keeps one record for each satellite, reference time and message. */
function keep(records: Map<string, Ephemeris>, record: Ephemeris): void {
  const key = `${record.id} ${referenceOf(record)} ${isFallback(record)}`;
  // A stream's latest word stands. Among files, which have no order, an unhealthy record does.
  if (!records.has(key) || record.receivedS !== undefined || !isHealthy(record)) records.set(key, record);
}

export class NavigationStore {
  private readonly filed = new Map<string, Ephemeris>();
  private readonly received = new Map<string, Ephemeris[]>();
  private readonly ionospheres: IonosphereNews[] = [];

  /** Returns false for what a stream has sent before. */
  add(news: OrbitNews): boolean {
    // An alarm may have a cause near one antenna, so it is neither kept nor passed to other stations.
    if (news.kind === "alarm") return false;
    if (news.kind === "ionosphere") {
      const isRepeat = ({ model, timeS }: IonosphereNews): boolean =>
        Math.abs(timeS - news.timeS) < 3600 && JSON.stringify(model) === JSON.stringify(news.model);
      if (news.isReceived && this.ionospheres.some(isRepeat)) return false;
      if (this.ionospheres.push(news) > MOST_IONOSPHERES) this.ionospheres.shift();
      return true;
    }
    const { record } = news;
    if (record.receivedS === undefined) {
      keep(this.filed, record);
      return true;
    }
    const known = this.received.get(record.id) ?? [];
    if (known.some((other) => isSameRecord(other, record))) return false;
    this.received.set(record.id, [...known.slice(1 - MOST_RECEIVED), record]);
    return true;
  }

  dropFiledBefore(timeS: number): void {
    for (const [key, record] of this.filed) if (referenceOf(record) < timeS - REACH_S) this.filed.delete(key);
  }

  /** A cache of what is current at a time. Undefined if no orbit is. */
  text(nowS: number): string | undefined {
    const records = new Map<string, Ephemeris>();
    for (const record of [...this.filed.values()].concat(...this.received.values()))
      if (Math.abs(referenceOf(record) - nowS) <= REACH_S) keep(records, record);
    if (records.size === 0) return undefined;
    const ageS = ({ timeS }: IonosphereNews): number => Math.abs(timeS - nowS);
    const current = this.ionospheres.filter((set) => ageS(set) <= IONOSPHERE_LIFE_DAYS * DAY_S);
    const nearest = new Map(current.sort((a, b) => ageS(b) - ageS(a)).map((set) => [set.model.variant ?? "gps", set]));
    const sorted = [...records.keys()].sort().map((key) => records.get(key) as Ephemeris);
    return cacheTextOf(nowS, sorted, [...nearest.values()]);
  }
}
