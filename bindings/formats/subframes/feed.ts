// Passes on what one satellite broadcasts. It repeats itself every 30 s, so only changes become messages.
import type { Klobuchar } from "../../gnss/epoch.js";
import { DAY_S, WEEK_S } from "../../gnss/time.js";
import { placesOf } from "../ephemeris-fields.js";
import type { CyclicTime, EphemerisMessage, MessageSink } from "../messages.js";
import type { SpanReader } from "./spans.js";

/** The scales of α₀ to α₃ and of β₀ to β₃, which GPS and BeiDou share. */
const KLOBUCHAR_SCALES = [-30, -27, -24, -24, 11, 14, 16, 16];

/** One satellite's messages of one kind, such as I/NAV. It gives false for words that fail their check. */
export type SubframeDecoder = (words: Uint32Array, signal: string, channel: number) => boolean;

/** The week of a reference time. A message gives the week in which it is sent, and the two may lie across a week's end. */
export function weekOf(referenceS: number, sentWeek: number, sentS: number): number {
  return sentWeek + Math.round((sentS - referenceS) / WEEK_S);
}

/** `week` is in the count of GPS, and known modulo `cycleWeeks`. */
export function cyclicTime(week: number, secondOfWeek: number, cycleWeeks: number): CyclicTime {
  const periodS = cycleWeeks * WEEK_S;
  return { seconds: (week * WEEK_S + secondOfWeek + periodS) % periodS, periodS, scale: "gps" };
}

type SentRecord = EphemerisMessage & { readonly time: CyclicTime };

export class SatelliteFeed {
  readonly id: string;
  private readonly sink: MessageSink;
  private readonly places: ReturnType<typeof placesOf>;
  private last: SentRecord | undefined = undefined;
  private lastIonosphere = "";
  private hasAlarm = false;
  /** By topic, what was last heard. */
  private readonly heard = new Map<string, string>();

  constructor(id: string, sink: MessageSink) {
    this.id = id;
    this.sink = sink;
    this.places = placesOf(id);
  }

  ephemeris(time: CyclicTime, fields: readonly number[]): void {
    const { last } = this;
    const { transmitted } = this.places;
    if (this.hasAlarm) this.sink.message({ kind: "alarm", id: this.id, raised: false });
    this.hasAlarm = false;
    const content = fields.filter((_, i) => i !== transmitted);
    const heardOnce = this.needsRepeat("ephemeris", content);
    const isSame = last?.fields.every((value, i) => i === transmitted || value === fields[i]);
    if (last?.time.seconds !== time.seconds || !(isSame || heardOnce)) this.send(time, fields);
  }

  /**
   * Sends the last record again with these bits set in its health: a warning must not wait for the rest of an ephemeris.
   * @param sentS The record's new time of transmission, or NaN if the part has none.
   */
  unhealthy(bits: number, sentS: number): void {
    const { health, transmitted } = this.places;
    if (!this.last || (this.last.fields[health] & bits) === bits) return;
    const fields = [...this.last.fields];
    fields[health] |= bits;
    fields[transmitted] = sentS;
    this.send(this.last.time, fields);
  }

  /** Reads the eight coefficients. An unchanged set is sent once an hour, since it has no time of its own. */
  ionosphere(reader: SpanReader, variant: Klobuchar["variant"], sentS: number): void {
    const values = KLOBUCHAR_SCALES.map((scale) => reader.signed(8, scale));
    const signature = `${Math.floor(sentS / 3600)} ${values}`;
    const model = { alpha: values.slice(0, 4), beta: values.slice(4), variant };
    if (this.needsRepeat("ionosphere", values) || model.beta.every((value) => value === 0)) return;
    if (signature === this.lastIonosphere) return;
    this.lastIonosphere = signature;
    this.sink.message({ kind: "ionosphere", model });
  }

  /**
   * @param week In the count of GPS, and known modulo 256.
   * @param day At whose end the future count begins, from 1 for Sunday.
   */
  leapSeconds(seconds: number, futureS: number, week: number, day: number): void {
    const isChange = futureS !== seconds;
    if (seconds <= 0 || this.needsRepeat("leap seconds", isChange ? [seconds, futureS, week, day] : [seconds])) return;
    const next = { seconds: futureS, time: cyclicTime(week, day * DAY_S, 256) };
    this.sink.message(isChange ? { kind: "leap-seconds", seconds, next } : { kind: "leap-seconds", seconds });
  }

  /** Takes the satellite out of use until its next whole ephemeris. */
  alarm(reason: string): void {
    if (!this.hasAlarm) this.sink.warn(`${this.id} ${reason}, so it is not used while that lasts`, `alarm ${this.id}`);
    this.hasAlarm = true;
    this.sink.message({ kind: "alarm", id: this.id, raised: true });
  }

  private send(time: CyclicTime, fields: readonly number[]): void {
    this.last = { kind: "ephemeris", id: this.id, time, fields };
    this.sink.message(this.last);
  }

  /**
   * BeiDou's code is a perfect one: a receiver that corrects with it turns any noise into words that pass. So whatever
   * bears on other satellites, or replaces a record, must be heard twice running.
   */
  private needsRepeat(topic: string, values: readonly number[]): boolean {
    if (this.id[0] !== "C" || this.heard.get(topic) === values.join()) return false;
    this.heard.set(topic, values.join());
    return true;
  }
}
