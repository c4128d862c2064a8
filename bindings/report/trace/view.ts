// A span of a run, merged to the resolution at which it is drawn. The static plots and the viewer both draw from it.
import { type Column, merge, runsOf, shareSlot } from "./column.js";

/** A longer silence than this many intervals is drawn as a gap. */
const GAP_INTERVALS = 2.5;

export interface SatelliteFacts {
  readonly id: string;
  /** Epochs in which it was excluded or blamed. */
  readonly suspectedEpochs: number;
}

/** All that the time plots and the ground track need. It is stored in the report. */
export interface PlotData {
  /** In time order. */
  readonly columns: readonly Column[];
  /** The usual time between epochs. */
  readonly intervalS: number;
  readonly satellites: readonly SatelliteFacts[];
  readonly noises: readonly string[];
  readonly limits: { readonly horizontalM?: number; readonly verticalM?: number };
}

/** The first and last second. */
export type Span = readonly [number, number];

/** A column with the time that it covers. Where there is no gap, one ends as the next begins. */
export interface Slot {
  readonly fromS: number;
  readonly toS: number;
  readonly column: Column;
}

export interface View {
  readonly data: PlotData;
  readonly span: Span;
  /** The time that one point of a line stands for. */
  readonly resolutionS: number;
  readonly slots: readonly Slot[];
}

export function wholeSpan({ columns, intervalS }: PlotData): Span {
  return [columns[0].fromS - intervalS / 2, columns[columns.length - 1].toS + intervalS / 2];
}

/** @param points About how many slots there is room for. */
export function viewOf(data: PlotData, span: Span, points: number): View {
  const halfS = data.intervalS / 2;
  const resolutionS = (span[1] - span[0]) / points;
  const inside = data.columns.filter(({ fromS, toS }) => toS + halfS > span[0] && fromS - halfS < span[1]);
  const columns = runsOf(inside, (before, column) => shareSlot(before, column, resolutionS)).map(merge);
  const border = (before: Column | undefined, after: Column | undefined): number | undefined =>
    before && after && after.fromS - before.toS <= GAP_INTERVALS * data.intervalS
      ? (before.toS + after.fromS) / 2
      : undefined;
  const slots = columns.map((column, i) => ({
    fromS: border(columns[i - 1], column) ?? column.fromS - halfS,
    toS: border(column, columns[i + 1]) ?? column.toS + halfS,
    column,
  }));
  return { data, span, resolutionS, slots };
}

/** The unbroken runs of slots that pass a test. */
export function spellsOf({ slots }: View, test: (column: Column) => unknown): Slot[][] {
  return runsOf(
    slots.filter(({ column }) => test(column)),
    (before, slot) => before.toS === slot.fromS,
  );
}

/** The slot at a time, or failing that one within a few points of it. */
export function slotAt({ slots, resolutionS }: View, timeS: number): Slot | undefined {
  const within = (slackS: number): Slot | undefined =>
    slots.find(({ fromS, toS }) => timeS >= fromS - slackS && timeS <= toS + slackS);
  return within(0) ?? within(2 * resolutionS);
}
