// What the three layouts of observation records share: epoch lines, events, and making an epoch's message.
import type { Signal } from "../../gnss/observation.js";
import { HYSTERESIS_DB, marginDb } from "../../gnss/signals.js";
import type { GpsTime } from "../../gnss/time.js";
import { DAMAGED, looseNumberAt, observationAt } from "../fields.js";
import type { MessageSink } from "../messages.js";
import type { TextPlace } from "../place.js";
import type { Columns, SignalColumns } from "./columns.js";
import type { ObservationHeader } from "./observation-header.js";
import { calendarAt } from "./rinex.js";

const POWER_FAILURE_FLAG = 1;
const CYCLE_SLIP_FLAG = 6;
/** An observation is F14.3, then a loss-of-lock digit and a strength digit. */
export const FIELD_WIDTH = 16;
const VALUE_WIDTH = 14;
/** The bits of the loss-of-lock digit. */
const LOST_LOCK = 1;
const HALF_CYCLE = 2;
/** A stored range below this cannot have been multiplied by ten. */
const UNSCALED_RANGE_M = 5e7;

export interface EpochLine {
  /** Undefined for an event, whose date is optional. */
  readonly time: GpsTime | undefined;
  readonly flag: number;
  /** Satellites, or the lines of an event. */
  readonly count: number;
}

/** One satellite's record, whose fields are decoded only when they are asked for. */
export interface Row {
  readonly id: string;
  readonly columns: Columns;
}

export function lockDigitAt(text: string, start: number): number {
  const digit = start + VALUE_WIDTH < text.length ? text.charCodeAt(start + VALUE_WIDTH) - 48 : 0;
  return digit >= 0 && digit <= 9 ? digit : 0;
}

/** Whether a signal has a usual range, and all that another on its band could add. */
function isComplete({ pseudorangeM = 0, dopplerHz, cn0DbHz }: Signal): boolean {
  return pseudorangeM > 1e7 && pseudorangeM < 6e7 && dopplerHz !== undefined && cn0DbHz !== undefined;
}

export abstract class ObservationBody<R extends Row> {
  protected readonly file: TextPlace;
  protected readonly header: ObservationHeader;
  protected rows: R[] = [];
  /** Header lines of an event that are still to come. */
  protected eventLines = 0;
  protected epochLineNumber = 0;
  private readonly sink: MessageSink;

  constructor(file: TextPlace, header: ObservationHeader, sink: MessageSink) {
    this.file = file;
    this.header = header;
    this.sink = sink;
  }

  abstract line(text: string): void;
  abstract end(): void;
  /** The stored value of one of the row's wanted types. NaN if it is blank or damaged. */
  protected abstract storedOf(row: R, slot: number): number;
  protected abstract lockDigitOf(row: R, slot: number): number;

  /** Undefined unless the line has a flag, a count and, where the flag needs one, a real date. */
  protected epochLineOf(text: string): EpochLine | undefined {
    const modern = this.header.version >= 3;
    const flagAt = modern ? 31 : 28;
    const flag = looseNumberAt(text, flagAt - 2, 3) || 0;
    const count = looseNumberAt(text, flagAt + 1, 3);
    if (flag >= 2 && flag <= 5) return { time: undefined, flag, count: count || 0 };
    const time = this.header.timeOf(modern ? calendarAt(text, 2, 4, 11) : calendarAt(text, 1, 2, 11));
    return time && Number.isInteger(count) && count >= 0 && flag <= CYCLE_SLIP_FLAG ? { time, flag, count } : undefined;
  }

  protected begin(): void {
    this.rows = [];
    this.epochLineNumber = this.file.lineNumber;
  }

  protected deliver({ time, flag }: EpochLine): void {
    if (!time || flag === CYCLE_SLIP_FLAG) return;
    const { rows, header } = this;
    const lost = flag === POWER_FAILURE_FLAG ? LOST_LOCK : 0;
    const satellites: { id: string; signals: Signal[] }[] = [];
    // Other bands are read for a whole system, because its other satellites show the receiver's delay on them.
    let lacking = "";
    for (let i = 0; i < rows.length; i++) {
      const { id, columns } = rows[i];
      const best = columns.always > 0 ? this.readSignal(rows[i], columns.signals[0], lost) : undefined;
      const signals: Signal[] = best ? [best] : [];
      const isDone = columns.always === 1 || (columns.bestSuffices && best !== undefined && isComplete(best));
      const hasOther = !isDone && this.readSignals(rows[i], 1, columns.always, lost, signals);
      if (!hasOther && best?.pseudorangeM === undefined && columns.signals.length > columns.always) lacking += id[0];
      satellites.push({ id, signals });
    }
    for (let i = 0; i < rows.length; i++) {
      const { id, columns } = rows[i];
      if (lacking !== "" && lacking.includes(id[0]))
        this.readSignals(rows[i], columns.always, columns.signals.length, lost, satellites[i].signals);
      else if (columns.seconds.length > 0)
        satellites[i].signals = this.withSecond(rows[i], lost, satellites[i].signals);
    }
    header.compareWith(time);
    this.sink.message({ kind: "observations", time, satellites, last: true, header, lineNumber: this.epochLineNumber });
  }

  protected readEventLine(text: string): void {
    this.header.read(text);
    if (--this.eventLines === 0) this.header.check();
  }

  protected warnCut(): void {
    this.file.warn("the file ends inside an epoch, which is dropped");
  }

  /** A value in its columns. NaN if it is blank or damaged. */
  protected valueAt(text: string, start: number, lineNumber: number): number {
    const value = observationAt(text, start);
    if (value !== DAMAGED) return value;
    this.file.warnAt(lineNumber, "a damaged observation is taken as missing");
    return Number.NaN;
  }

  /** Whether the file stops in the middle of a number on this line. */
  protected isCut(text: string, firstColumn: number): boolean {
    if (!this.file.unterminated) return false;
    const inField = (text.trimEnd().length - firstColumn) % FIELD_WIDTH;
    return text.length < firstColumn || (inField > 0 && inField < VALUE_WIDTH);
  }

  /** RINEX writes a missing value as blank or as zero. */
  private readValue(row: R, slot: number): number | undefined {
    return slot < 0 ? undefined : this.storedOf(row, slot) / row.columns.scales[slot] || undefined;
  }

  /** Adds those of the row's signals `from` to `to` that have any value. Returns whether one has a range. */
  private readSignals(row: R, from: number, to: number, lost: number, signals: Signal[]): boolean {
    let hasRange = false;
    for (let i = from; i < to; i++) {
      const signal = this.readSignal(row, row.columns.signals[i], lost);
      if (signal) signals.push(signal);
      hasRange ||= signal?.pseudorangeM !== undefined;
    }
    return hasRange;
  }

  /** Adds second signals until one has a range and a phase, and is strong. */
  private withSecond(row: R, lost: number, first: Signal[]): Signal[] {
    let signals = first;
    const { seconds } = row.columns;
    for (let i = 0; i < seconds.length; i++) {
      const signal = this.readSignal(row, seconds[i], lost);
      if (signal?.pseudorangeM === undefined) continue;
      // Pushing would reserve room for 17 signals.
      signals = signals.length === 1 ? [signals[0], signal] : [...signals, signal];
      if (signal.phaseCycles !== undefined && marginDb(signal) >= HYSTERESIS_DB) break;
    }
    return signals;
  }

  private readSignal(
    row: R,
    { code, range, phase, doppler, strength }: SignalColumns,
    lost: number,
  ): Signal | undefined {
    if (range >= 0 && row.columns.scales[range] >= 10) {
      const stored = this.storedOf(row, range);
      if (stored > UNSCALED_RANGE_M / 5 && stored < UNSCALED_RANGE_M) this.header.dropScales(row.id[0]);
    }
    const pseudorangeM = this.readValue(row, range);
    const phaseCycles = this.readValue(row, phase);
    const dopplerHz = this.readValue(row, doppler);
    let cn0DbHz = this.readValue(row, strength);
    // RINEX 2 leaves the unit to the receiver, and some give a class from 1 to 9.
    if (this.header.version < 3 && cn0DbHz !== undefined && cn0DbHz <= 9) cn0DbHz = undefined;
    if ((pseudorangeM ?? phaseCycles ?? dopplerHz ?? cn0DbHz) === undefined) return undefined;
    const hasPhase = phaseCycles !== undefined;
    const digit = hasPhase ? this.lockDigitOf(row, phase) | lost : 0;
    const lossOfLock = hasPhase ? (digit & LOST_LOCK) !== 0 : undefined;
    const halfCycle = hasPhase ? (digit & HALF_CYCLE) !== 0 : undefined;
    return { code, pseudorangeM, dopplerHz, cn0DbHz, phaseCycles, lossOfLock, halfCycle };
  }
}
