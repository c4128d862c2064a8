// RINEX asks for the range accuracy in metres. Some writers give the message's index instead.
import { ACCURACY_FIELD, type Ephemeris } from "../../gnss/ephemeris.js";
import { uraMetres } from "../ephemeris-fields.js";

/** Records wait, up to this many, for one that shows which the file has. */
const MOST_HELD = 1000;
const LAST_INDEX = 15;

/** Passes one file's records on, with their accuracy in metres. */
export class AccuracyUnits {
  private readonly send: (record: Ephemeris) => void;
  /** By system: whether it has indices. No accuracy in metres is 0 or 1, and no index has a fraction. */
  private readonly indexed = new Map<string, boolean>();
  private readonly held: Ephemeris[] = [];

  constructor(send: (record: Ephemeris) => void) {
    this.send = send;
  }

  add(record: Ephemeris): void {
    const system = record.id[0];
    const value = record.fields[ACCURACY_FIELD];
    if (!"GJC".includes(system)) this.indexed.set(system, false);
    else if (!Number.isInteger(value) || value > LAST_INDEX) this.indexed.set(system, false);
    else if ((value === 0 || value === 1) && !this.indexed.has(system)) this.indexed.set(system, true);
    if (this.indexed.has(system)) this.release(record);
    else if (this.held.push(record) >= MOST_HELD) this.end();
  }

  end(): void {
    for (const record of this.held.splice(0)) this.release(record);
  }

  private release(record: Ephemeris): void {
    const value = record.fields[ACCURACY_FIELD];
    const isIndex = this.indexed.get(record.id[0]) || ("GJC".includes(record.id[0]) && (value === 0 || value === 1));
    this.send(
      isIndex && value >= 0 ? { ...record, fields: record.fields.with(ACCURACY_FIELD, uraMetres(value)) } : record,
    );
  }
}
