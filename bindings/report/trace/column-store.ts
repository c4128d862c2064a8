// Keeps a run of any length in a bounded number of columns. Quiet time is merged first, so that the minutes around a
// change of status can still be enlarged to single epochs.
import { type Column, merge, runsOf, shareSlot } from "./column.js";

const MOST_COLUMNS = 4600;
/** Merging waits until this many more have come, so that it costs little for each epoch. */
const SLACK_COLUMNS = 1400;
/** Epochs on each side of a change that keep their detail. */
const NEAR_EPOCHS = 120;

interface Entry {
  readonly column: Column;
  nearChange: boolean;
}

export class ColumnStore {
  private entries: Entry[] = [];
  private sinceChange = Number.POSITIVE_INFINITY;
  /** The time into which columns are merged. It starts below any receiver's interval. */
  private readonly widthsS = { near: 2 ** -10, quiet: 2 ** -10 };

  add(column: Column, isChange: boolean): void {
    if (isChange) {
      for (const entry of this.entries.slice(-Math.min(this.sinceChange + 1, NEAR_EPOCHS))) entry.nearChange = true;
    }
    this.sinceChange = isChange ? 0 : this.sinceChange + 1;
    this.entries.push({ column, nearChange: this.sinceChange <= NEAR_EPOCHS });
    if (this.entries.length < MOST_COLUMNS + SLACK_COLUMNS) return;
    // The newest epochs are not merged yet, since a change of status may still follow them.
    const newest = this.entries.splice(-NEAR_EPOCHS);
    this.entries = [...this.merged(), ...newest];
  }

  /** In time order. */
  columns(): Column[] {
    return this.merged().map(({ column }) => column);
  }

  private merged(): Entry[] {
    const { widthsS } = this;
    const sorted = this.entries.toSorted((a, b) => a.column.fromS - b.column.fromS);
    for (;;) {
      const runs = runsOf(sorted, (before, entry) =>
        shareSlot(before.column, entry.column, before.nearChange || entry.nearChange ? widthsS.near : widthsS.quiet),
      );
      if (runs.length <= MOST_COLUMNS) {
        return runs.map((run) => ({
          column: merge(run.map(({ column }) => column)),
          nearChange: run.some(({ nearChange }) => nearChange),
        }));
      }
      const near = runs.filter(([first]) => first.nearChange).length;
      if (near > 0.7 * runs.length && widthsS.near < widthsS.quiet) widthsS.near *= 2;
      else widthsS.quiet *= 2;
    }
  }
}
