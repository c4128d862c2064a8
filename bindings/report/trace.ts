// What the plots need of a run, in bounded memory. Neighbouring epochs are merged by their worst value, so a one-epoch
// alarm in a day at 1 Hz still shows.

import type { CheckedEpoch } from "../check/check.js";
import { parseTime, totalSeconds } from "../gnss/time.js";
import type { EpochResult } from "../monitor/result.js";

const MOST_COLUMNS = 1200;
const MOST_SATELLITES = 300;
const SKY_CELL_DEG = 1;
export const STANFORD_BINS_PER_DECADE = 16;

export type Lane = EpochResult["status"] | "alarm";
export type Measure = "hplM" | "vplM" | "horizontalErrorM" | "verticalErrorM";

/** Consecutive epochs. Every value is their largest. */
export interface Column {
  readonly fromS: number;
  toS: number;
  epochs: number;
  readonly lanes: Set<Lane>;
  readonly measures: Map<Measure, number>;
  /** λ over its threshold, by satellite. */
  readonly ratios: Map<string, number>;
}

export interface SkyPoint {
  readonly azimuthDeg: number;
  readonly elevationDeg: number;
  readonly excluded: boolean;
}

export interface SatelliteTrace {
  /** One point for each cell of sky that it crossed. */
  readonly sky: Map<number, SkyPoint>;
  last: SkyPoint | undefined;
  suspected: boolean;
}

/** Counts of usable epochs by the logarithms of error and protection level. */
export type Stanford = Map<string, { readonly error: number; readonly level: number; count: number }>;

function raise<Key>(values: Map<Key, number>, key: Key, value: number): void {
  if (!((values.get(key) ?? -1) >= value)) values.set(key, value);
}

function addToStanford(cells: Stanford, errorM: number, levelM: number): void {
  const [error, level] = [errorM, levelM].map((metres) =>
    Math.floor(STANFORD_BINS_PER_DECADE * Math.log10(Math.max(metres, 0.1))),
  );
  const cell = cells.get(`${error} ${level}`) ?? { error, level, count: 0 };
  cell.count++;
  cells.set(`${error} ${level}`, cell);
}

function absorb(column: Column, next: Column | undefined): Column {
  if (!next) return column;
  column.toS = Math.max(column.toS, next.toS);
  column.epochs += next.epochs;
  for (const lane of next.lanes) column.lanes.add(lane);
  for (const [measure, value] of next.measures) raise(column.measures, measure, value);
  for (const [id, ratio] of next.ratios) raise(column.ratios, id, ratio);
  return column;
}

export class Trace {
  columns: Column[] = [];
  epochsPerColumn = 1;
  readonly satellites = new Map<string, SatelliteTrace>();
  readonly horizontal: Stanford = new Map();
  readonly vertical: Stanford = new Map();

  add(epoch: CheckedEpoch): void {
    const time = parseTime(epoch.time);
    if (!time) return;
    const column = this.columnAt(totalSeconds(time));
    column.lanes.add(epoch.status);
    if (epoch.alarms.length > 0 || epoch.status === "alert") column.lanes.add("alarm");
    if (epoch.hplM !== null) {
      raise(column.measures, "hplM", epoch.hplM);
      raise(column.measures, "vplM", epoch.vplM);
      if (typeof epoch.horizontalErrorM === "number") {
        const verticalM = Math.abs(epoch.verticalErrorM ?? 0);
        raise(column.measures, "horizontalErrorM", epoch.horizontalErrorM);
        raise(column.measures, "verticalErrorM", verticalM);
        addToStanford(this.horizontal, epoch.horizontalErrorM, epoch.hplM);
        addToStanford(this.vertical, verticalM, epoch.vplM);
      }
    }
    for (const { id, state, azimuthDeg, elevationDeg, lambda, deltaLambda, threshold } of epoch.satellites) {
      if ((state !== "used" && state !== "excluded") || azimuthDeg === null || elevationDeg === null) continue;
      if (!this.satellites.has(id) && this.satellites.size === MOST_SATELLITES) continue;
      const trace = this.satellites.get(id) ?? { sky: new Map(), last: undefined, suspected: false };
      this.satellites.set(id, trace);
      const excluded = state === "excluded";
      trace.last = { azimuthDeg, elevationDeg, excluded };
      trace.sky.set(
        2 * (1000 * Math.round(azimuthDeg / (2 * SKY_CELL_DEG)) + Math.round(elevationDeg / SKY_CELL_DEG)) +
          Number(excluded),
        trace.last,
      );
      trace.suspected ||= excluded || epoch.alarms.some(({ suspect }) => suspect === id);
      if (lambda !== null && threshold) raise(column.ratios, id, Math.abs(deltaLambda ?? lambda) / threshold);
    }
  }

  private columnAt(timeS: number): Column {
    let last = this.columns.at(-1);
    if (!last || last.epochs >= this.epochsPerColumn) {
      if (this.columns.length === MOST_COLUMNS) {
        this.columns = this.columns.flatMap((column, i, all) => (i % 2 ? [] : [absorb(column, all[i + 1])]));
        this.epochsPerColumn *= 2;
      }
      last = { fromS: timeS, toS: timeS, epochs: 0, lanes: new Set(), measures: new Map(), ratios: new Map() };
      this.columns.push(last);
    }
    last.toS = Math.max(last.toS, timeS);
    last.epochs++;
    return last;
  }
}
