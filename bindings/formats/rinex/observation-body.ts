// What the three layouts of observation records share: epoch lines, events, and handing over an epoch.
import type { GpsTime } from "../../gnss/time.js";
import { DAMAGED, looseNumberAt, numberAt } from "../fields.js";
import { badFile } from "../limits.js";
import type { TextFile } from "../text.js";
import type { ObservationEpoch, ObservationHeader, SatelliteObservations } from "./observation-header.js";
import { calendarAt } from "./rinex.js";

const CYCLE_SLIP_FLAG = 6;
/** An observation is F14.3, then a loss-of-lock digit and a strength digit. */
export const FIELD_WIDTH = 16;
const VALUE_WIDTH = 14;

export interface EpochLine {
  /** Undefined for an event, whose date is optional. */
  readonly time: GpsTime | undefined;
  readonly flag: number;
  /** Satellites, or the lines of an event. */
  readonly count: number;
}

export abstract class ObservationBody {
  protected readonly file: TextFile;
  protected readonly header: ObservationHeader;
  protected satellites: SatelliteObservations[] = [];
  /** Header lines of an event that are still to come. */
  protected eventLines = 0;
  private epochLineNumber = 0;
  private readonly ready: ObservationEpoch[];

  constructor(file: TextFile, header: ObservationHeader, ready: ObservationEpoch[]) {
    this.file = file;
    this.header = header;
    this.ready = ready;
  }

  abstract line(text: string): void;
  abstract end(): void;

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
    this.satellites = [];
    this.epochLineNumber = this.file.lineNumber;
  }

  protected deliver({ time, flag }: EpochLine): void {
    if (time && flag !== CYCLE_SLIP_FLAG) {
      this.ready.push({ time, satellites: this.satellites, header: this.header, lineNumber: this.epochLineNumber });
    }
  }

  protected readEventLine(text: string): void {
    this.header.read(text);
    const problem = --this.eventLines === 0 && this.header.problem;
    if (problem) throw badFile(this.file.place, problem);
  }

  protected warnCut(): void {
    this.file.warn("the file ends inside an epoch, which is dropped");
  }

  /** A value in its columns. NaN if it is blank or damaged. */
  protected valueAt(text: string, start: number): number {
    const value = numberAt(text, start, VALUE_WIDTH);
    if (value !== DAMAGED) return value;
    this.file.warn("a damaged observation is taken as missing");
    return Number.NaN;
  }

  /** Whether the file stops in the middle of a number on this line. */
  protected isCut(text: string, firstColumn: number): boolean {
    if (!this.file.unterminated) return false;
    const inField = (text.trimEnd().length - firstColumn) % FIELD_WIDTH;
    return text.length < firstColumn || (inField > 0 && inField < VALUE_WIDTH);
  }
}
