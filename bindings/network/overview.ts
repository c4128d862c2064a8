// Stations and satellites against time, in a fixed number of columns.
import type { StationEpoch } from "./station-epoch.js";

/** From best to worst. A column shows the worst of its epochs, as its place in this list plus one. */
export const RANKED_STATUSES = ["ok", "unavailable", "excluded", "alert"] as const;
export const COLUMNS = 500;

export class Overview {
  readonly fromS: number;
  readonly toS: number;
  /** Zero in a column that has no epoch. */
  readonly stations = new Map<string, Uint8Array>();
  /** One where some station has a residual for it. */
  readonly satellites = new Map<string, Uint8Array>();
  private readonly last = new Map<string, { readonly timeS: number; readonly stepS: number }>();

  constructor(fromS: number, toS: number) {
    this.fromS = fromS;
    this.toS = Math.max(toS, fromS + 1);
  }

  add(station: string, { timeS, status, residuals }: StationEpoch): void {
    const last = this.last.get(station);
    const stepS = last ? timeS - last.timeS : Number.POSITIVE_INFINITY;
    this.last.set(station, { timeS, stepS });
    const to = this.columnOf(timeS);
    // An epoch stands for the time since the one before, unless that is a gap.
    const isGap = !last || !(stepS > 0 && stepS <= 1.5 * last.stepS);
    const from = isGap ? to : Math.min(to, this.columnOf(last.timeS) + 1);
    raise(this.stations, station, from, to, RANKED_STATUSES.indexOf(status) + 1);
    for (const { id } of residuals) raise(this.satellites, id, from, to, 1);
  }

  columnOf(timeS: number): number {
    return Math.max(0, Math.min(COLUMNS - 1, Math.floor((COLUMNS * (timeS - this.fromS)) / (this.toS - this.fromS))));
  }
}

function raise(rows: Map<string, Uint8Array>, key: string, from: number, to: number, value: number): void {
  let row = rows.get(key);
  if (!row) {
    row = new Uint8Array(COLUMNS);
    rows.set(key, row);
  }
  for (let column = from; column <= to; column++) if (row[column] < value) row[column] = value;
}
