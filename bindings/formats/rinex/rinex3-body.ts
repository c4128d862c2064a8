import { isBlank } from "../fields.js";
import { type EpochLine, FIELD_WIDTH, lockDigitAt, ObservationBody, type Row } from "./observation-body.js";
import { satelliteAt } from "./rinex.js";

const EPOCH_MARK = 62;
/** No epoch line can announce more. */
const MOST_ROWS = 999;

interface TextRow extends Row {
  readonly text: string;
  readonly lineNumber: number;
}

/** RINEX 3 and 4 (3.05, table A3): a line that starts with `>`, then one line for each satellite. */
export class Rinex3Body extends ObservationBody<TextRow> {
  private epoch: EpochLine | undefined = undefined;
  private rowsLeft = 0;

  line(text: string): void {
    const marked = text.charCodeAt(0) === EPOCH_MARK;
    if (this.eventLines > 0 && !(marked && this.epochLineOf(text))) this.readEventLine(text);
    else if (marked) this.open(text);
    else if (this.epoch && (this.rowsLeft > 0 || this.isExtraRow(text))) this.readRow(text);
    else {
      this.close();
      if (!isBlank(text) && text !== "\x1a") this.file.warn("a line outside any epoch is skipped");
    }
    // The next line shows whether the count was right, but a pipe must not wait for it.
    if (this.rowsLeft <= 0 && this.file.caughtUp) this.close();
  }

  end(): void {
    if (this.epoch && this.rowsLeft > 0) this.warnCut();
    else this.close();
  }

  protected storedOf({ text, columns, lineNumber }: TextRow, slot: number): number {
    return this.valueAt(text, 3 + FIELD_WIDTH * columns.indices[slot], lineNumber);
  }

  protected lockDigitOf({ text, columns }: TextRow, slot: number): number {
    return lockDigitAt(text, 3 + FIELD_WIDTH * columns.indices[slot]);
  }

  /** A satellite that the epoch already has shows that an epoch line was lost, and that these rows are the next's. */
  private isExtraRow(text: string): boolean {
    const id = satelliteAt(text, 0);
    if (!id || this.rows.length >= MOST_ROWS) return false;
    if (!this.rows.some((row) => row.id === id)) return true;
    this.rows.length = Math.min(this.rows.length, this.epoch?.count ?? 0);
    this.rowsLeft = 0;
    return false;
  }

  private close(): void {
    if (!this.epoch) return;
    if (this.rowsLeft > 0) this.file.warn("the epoch before this line has fewer rows than it announced");
    if (this.rowsLeft < 0)
      this.file.warnAt(this.epochLineNumber, "the epoch has more rows than it announces; all are used");
    this.deliver(this.epoch);
    this.epoch = undefined;
  }

  private open(text: string): void {
    this.close();
    const epoch = this.epochLineOf(text);
    this.eventLines = 0;
    this.begin();
    if (!epoch || (this.file.unterminated && text.length < 35))
      this.file.warn("an epoch line cannot be read, so its epoch is skipped");
    else if (!epoch.time) this.eventLines = epoch.count;
    else {
      this.epoch = epoch;
      this.rowsLeft = epoch.count;
    }
  }

  private readRow(text: string): void {
    const id = satelliteAt(text, 0);
    if (this.isCut(text, 3) || (!id && isBlank(text))) return;
    const columns = id && this.header.columnsOf(id[0]);
    if (id && columns) this.rows.push({ id, columns, text, lineNumber: this.file.lineNumber });
    else this.file.warn("a row names no satellite of a system in the header, and is skipped");
    this.rowsLeft--;
  }
}
