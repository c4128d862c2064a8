// Satellites repeat themselves every 30 s. Only what is new becomes a message.
import type { Klobuchar } from "../../gnss/epoch.js";
import { WEEK_S } from "../../gnss/time.js";
import { placesOf } from "../ephemeris-fields.js";
import type { CyclicTime, EphemerisMessage, MessageSink } from "../messages.js";
import type { SpanReader } from "./spans.js";

/** So many records of a satellite can be valid at once. */
const RECENT = 3;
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

export class News {
  readonly id: string;
  private readonly sink: MessageSink;
  private readonly places: ReturnType<typeof placesOf>;
  private recent: SentRecord[] = [];
  private lastIonosphere = "";
  /** By topic, what was last heard. */
  private readonly heard = new Map<string, string>();

  constructor(id: string, sink: MessageSink) {
    this.id = id;
    this.sink = sink;
    this.places = placesOf(id);
  }

  ephemeris(time: CyclicTime, fields: readonly number[]): void {
    const { health, transmitted } = this.places;
    const known = this.recent.find((record) => record.time.seconds === time.seconds);
    const content = fields.filter((_, i) => i !== transmitted);
    const heardOnce = this.needsRepeat("ephemeris", content);
    if (known && (heardOnce || known.fields.every((value, i) => i === transmitted || value === fields[i]))) return;
    const record: SentRecord = { kind: "ephemeris", id: this.id, time, fields };
    this.recent = [...this.recent.filter((other) => other !== known), record].slice(-RECENT);
    this.sink.message(record);
    this.unhealthy(fields[health]);
  }

  /**
   * Sends the recent records again with these bits set in their health. A warning must not wait for the rest of a new
   * ephemeris, nor be hidden by an older record that is nearer in time.
   */
  unhealthy(bits: number): void {
    const { health } = this.places;
    for (const [i, record] of this.recent.entries()) {
      if ((record.fields[health] & bits) === bits) continue;
      this.recent[i] = { ...record, fields: record.fields.map((value, at) => (at === health ? value | bits : value)) };
      this.sink.message(this.recent[i]);
    }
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

  /** Around a leap second the count in force may be either of the two that are broadcast, so neither is sent. */
  leapSeconds(currentS: number, futureS: number): void {
    if (currentS === futureS && currentS > 0 && !this.needsRepeat("leap seconds", [currentS]))
      this.sink.message({ kind: "leap-seconds", seconds: currentS });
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
