// One or more consecutive epochs, as the plots need them. Epochs are merged by their worst value, so that a one-epoch
// alarm shows at any scale.

/** In rising order of concern. A column has a bit for each that any of its epochs had. */
export const LANES = ["ok", "excluded", "unavailable", "alert", "alarm", "misleading"] as const;
export type Lane = (typeof LANES)[number];

export function laneBit(lane: Lane): number {
  return 1 << LANES.indexOf(lane);
}

export const SOLUTIONS = ["fixed", "float", "differential", "single"] as const;
export const VERDICTS = ["consistent", "unchecked", "contradicted"] as const;
const MARKS = [...SOLUTIONS, ...VERDICTS, "injected"] as const;
/** What only some runs have: a solution's kind with a base, a claim's verdict, and an injected fault. */
export type Mark = (typeof MARKS)[number];

export function markBit(mark: Mark): number {
  return 1 << MARKS.indexOf(mark);
}

export function hasMark({ marks = 0 }: Column, mark: Mark): boolean {
  return (marks & markBit(mark)) !== 0;
}

const LARGEST = [
  "hplM",
  "vplM",
  "horizontalErrorM",
  "verticalErrorM",
  "hdop",
  "vdop",
  "pdop",
  "baseAgeS",
  "claimHplM",
  "claimVplM",
  "horizontalOffsetM",
  "verticalOffsetM",
] as const;
const FEWEST = ["used", "tracked"] as const;
export type Measure = (typeof LARGEST)[number] | (typeof FEWEST)[number];

/** Metres east and north of the trace's origin. */
export type Place = readonly [number, number];

export interface TrackPoint {
  readonly lane: Lane;
  readonly place: Place;
  readonly hplM?: number;
  readonly truth?: Place;
  /** The claimed position, if the data contradict it. */
  readonly contradicted?: Place;
}

export interface Column {
  /** The first and last epoch, in seconds of GPS time since 1980-01-06. */
  readonly fromS: number;
  readonly toS: number;
  readonly epochs: number;
  readonly lanes: number;
  readonly marks?: number;
  /** A bit for each of the trace's noise models that was in force. */
  readonly noises: number;
  /** Why the first of its unusable epochs was so. */
  readonly reason?: string;
  readonly measures: Readonly<Partial<Record<Measure, number>>>;
  /** Of its most worrying epoch. */
  readonly point?: TrackPoint;
  /** {@link CELL_SIZE} codes for each satellite, in the trace's order. Those first seen later are left off. */
  readonly cells: Int16Array;
}

/** Where each code is in a satellite's cell. */
export const CELL = { states: 0, testRatio: 1, lambdaRatio: 2, cn0DbHz: 3, residualM: 4 } as const;
export const CELL_SIZE = 5;
export const NO_CODE = -32768;
/** The bits of a cell's `states`. */
export const STATE = {
  used: 1,
  excluded: 2,
  belowMask: 4,
  unhealthy: 8,
  otherwiseUnused: 16,
  grouped: 32,
  lacksObservable: 64,
} as const;

export type Quantity = Exclude<keyof typeof CELL, "states">;

interface Code {
  readonly encode: (value: number) => number;
  readonly decode: (code: number) => number;
}

/** Steps of 2 %, rounded up: a ratio has a positive code exactly if it is above 1. */
const RATIO: Code = {
  encode: (ratio) => Math.ceil(32 * Math.log2(Math.min(Math.max(ratio, 0.01), 1e30))),
  decode: (code) => 2 ** (code / 32),
};

/** A worse value has a larger code or, for a residual, a code of larger size. */
export const CODES: Readonly<Record<Quantity, Code>> = {
  testRatio: RATIO,
  lambdaRatio: RATIO,
  cn0DbHz: { encode: (dbHz) => -Math.round(4 * dbHz), decode: (code) => -code / 4 },
  // Steps of 1 cm, or of 0.25 % where that is more.
  residualM: {
    encode: (metres) => Math.round(400 * Math.asinh(metres / 4)),
    decode: (code) => 4 * Math.sinh(code / 400),
  },
};

/** @param satellite Its index in the trace. */
export function statesOf({ cells }: Column, satellite: number): number {
  return Math.max(0, cells[CELL_SIZE * satellite] ?? 0);
}

export function quantityOf({ cells }: Column, satellite: number, quantity: Quantity): number | undefined {
  const code = cells[CELL_SIZE * satellite + CELL[quantity]] ?? NO_CODE;
  return code === NO_CODE ? undefined : CODES[quantity].decode(code);
}

function worstCells(columns: readonly Column[]): Int16Array {
  const worst = new Int16Array(columns.reduce((most, { cells }) => Math.max(most, cells.length), 0)).fill(NO_CODE);
  for (const { cells } of columns) {
    for (let at = 0; at < cells.length; at += CELL_SIZE) {
      if (cells[at] === NO_CODE) continue;
      worst[at] = Math.max(0, worst[at]) | cells[at];
      const last = at + CELL.residualM;
      for (let i = at + 1; i < last; i++) if (cells[i] > worst[i]) worst[i] = cells[i];
      if (worst[last] === NO_CODE || (cells[last] !== NO_CODE && Math.abs(cells[last]) > Math.abs(worst[last])))
        worst[last] = cells[last];
    }
  }
  return worst;
}

function concernOf(point: TrackPoint | undefined): number {
  return point ? 2 * laneBit(point.lane) + (point.contradicted ? 1 : 0) : 0;
}

/** @param columns At least one, in time order. */
export function merge(columns: readonly Column[]): Column {
  if (columns.length === 1) return columns[0];
  const measures: Partial<Record<Measure, number>> = {};
  let { fromS, toS, reason, point } = columns[0];
  let [epochs, lanes, marks, noises] = [0, 0, 0, 0];
  for (const column of columns) {
    toS = Math.max(toS, column.toS);
    epochs += column.epochs;
    lanes |= column.lanes;
    marks |= column.marks ?? 0;
    noises |= column.noises;
    reason ??= column.reason;
    if (concernOf(column.point) > concernOf(point)) point = column.point;
    for (const key of LARGEST) {
      const value = column.measures[key];
      if (value !== undefined) measures[key] = Math.max(value, measures[key] ?? value);
    }
    for (const key of FEWEST) {
      const value = column.measures[key];
      if (value !== undefined) measures[key] = Math.min(value, measures[key] ?? value);
    }
  }
  return {
    fromS,
    toS,
    epochs,
    lanes,
    marks: marks || undefined,
    noises,
    reason,
    measures,
    point,
    cells: worstCells(columns),
  };
}

/** Splits a list wherever an item does not belong with the one before it. */
export function runsOf<Item>(items: readonly Item[], belongs: (before: Item, item: Item) => boolean): Item[][] {
  const runs: Item[][] = [];
  items.forEach((item, i) => {
    if (i > 0 && belongs(items[i - 1], item)) runs[runs.length - 1].push(item);
    else runs.push([item]);
  });
  return runs;
}

/** Whether two columns overlap, as they do where time stepped back, or lie within one multiple of `widthS`. */
export function shareSlot(before: Column, column: Column, widthS: number): boolean {
  return column.fromS <= before.toS || Math.floor(before.fromS / widthS) === Math.floor(column.toS / widthS);
}
