// The rows of raw measurements in a GnssLogger file or in Google's device_gnss.csv. Columns are found by name, since each
// version of the logger adds some. Their meaning is that of Android's GnssClock and GnssMeasurement.
import { IntegrityError, quote } from "../../errors.js";
import { ColumnNames } from "../../spelling.js";
import { delimiterOf, splitCells } from "../table/delimited.js";

/** Where each column is in a log without a heading. Every logger since 1.4 begins its rows in this order. */
const USUAL_PLACES = {
  TimeNanos: 2,
  FullBiasNanos: 5,
  BiasNanos: 6,
  BiasUncertaintyNanos: 7,
  HardwareClockDiscontinuityCount: 10,
  Svid: 11,
  TimeOffsetNanos: 12,
  State: 13,
  ReceivedSvTimeNanos: 14,
  ReceivedSvTimeUncertaintyNanos: 15,
  Cn0DbHz: 16,
  PseudorangeRateMetersPerSecond: 17,
  PseudorangeRateUncertaintyMetersPerSecond: 18,
  AccumulatedDeltaRangeState: 19,
  AccumulatedDeltaRangeMeters: 20,
  AccumulatedDeltaRangeUncertaintyMeters: 21,
  CarrierFrequencyHz: 22,
  ConstellationType: 28,
  CodeType: 35,
};
export type Column = keyof typeof USUAL_PLACES;

const COLUMNS = Object.keys(USUAL_PLACES) as Column[];
const REQUIRED: readonly Column[] = [
  "TimeNanos",
  "FullBiasNanos",
  "Svid",
  "State",
  "ReceivedSvTimeNanos",
  "ConstellationType",
];
const NUMBERS = COLUMNS.filter((column) => column !== "CodeType");
const NO_VALUE = /^(|-|nan|null|none|#?n\/?a|-?inf(inity)?)$/i;
const NAMES = new ColumnNames({
  ...(Object.fromEntries(COLUMNS.map((column) => [column, column.toLowerCase()])) as Record<Column, string>),
  Raw: "raw",
});

export const HEADING = /Full.?Bias.?Nanos|Received.?Sv.?Time.?Nanos/i;

export function unusableLog(problem: string): IntegrityError {
  return new IntegrityError("invalid-file", problem);
}

/** Holds one row at a time. */
export class RawRow {
  private places: Partial<Record<Column, number>> = USUAL_PLACES;
  /** A logger's file has rows of many kinds, each named in its first cell. Google's table has one kind. */
  private isMixed = true;
  private delimiter = ",";
  private width = Number.POSITIVE_INFINITY;
  private cells: readonly string[] = [];

  /** Takes the next line, and says whether it is a row of raw measurements. */
  read(text: string): boolean {
    if (HEADING.test(text) && this.readHeading(text)) return false;
    // Most of a logger's file can be the rows of other sensors, which are not worth splitting.
    if (this.isMixed && !/^[\s"]*raw\b/i.test(text)) return false;
    this.cells = splitCells(text, this.delimiter);
    return text[0] !== "#" && this.cells.some((cell) => cell !== "");
  }

  /** What is wrong with a row that was cut, ran into the next, or has something else where a number belongs. */
  get damage(): string | undefined {
    const { cells } = this;
    if (cells.length > this.width && cells.slice(1).some((cell) => cell.endsWith("Raw"))) return "runs into the next";
    for (const column of NUMBERS) {
      if (!Number.isNaN(this.number(column))) continue;
      const text = this.text(column);
      if (!NO_VALUE.test(text)) return `has ${quote(text)} for ${column}, which is not a plain number`;
      // The bias is left blank until it is known.
      if (column !== "FullBiasNanos" && REQUIRED.includes(column)) return `has no ${column}`;
    }
    return undefined;
  }

  /** With a decimal point, and empty if there is no such cell. */
  text(column: Column): string {
    const cell = this.cells[this.places[column] ?? -1] ?? "";
    return this.delimiter === "," ? cell : cell.replace(",", ".");
  }

  /** NaN unless the cell is a finite number. */
  number(column: Column): number {
    const text = this.text(column);
    const value = text === "" ? Number.NaN : Number(text);
    return Number.isFinite(value) ? value : Number.NaN;
  }

  /** False for a comment that only mentions a column, and for the heading of other rows that repeat the clock. */
  private readHeading(text: string): boolean {
    const delimiter = delimiterOf(text);
    const found = splitCells(text, delimiter).map((cell) => NAMES.find(cell));
    const isOfRaw = found.includes("Raw") || found.includes("Svid");
    if (!isOfRaw || found.filter(Boolean).length < 3) return false;
    const missing = REQUIRED.filter((column) => !found.includes(column));
    if (missing.length > 0) throw unusableLog(`the Android log has no column ${missing.join(" or ")}`);
    // Version 2 names CarrierFrequencyHz twice. The first counts.
    this.places = Object.fromEntries(COLUMNS.filter((c) => found.includes(c)).map((c) => [c, found.indexOf(c)]));
    this.delimiter = delimiter;
    this.isMixed = found[0] === "Raw";
    this.width = found.length;
    return true;
  }
}
