import { isBlank } from "../fields.js";
import { type EpochLine, FIELD_WIDTH, lockDigitAt, ObservationBody, type Row } from "./observation-body.js";
import { satelliteAt } from "./rinex.js";

const IDS_PER_LINE = 12;
const FIRST_ID_COLUMN = 32;
const VALUES_PER_LINE = 5;
/**
 * It takes this many satellites to tell how many lines each has. With fewer, a lost line could pass for shorter rows.
 */
const LEAST_TO_SHOW = 4;
/** Lines for each satellite beyond those that the header calls for. */
const MOST_SURPLUS = 10;
/** No line of observations can match: its decimal points stand in other columns. */
const EPOCH_SHAPE = /^(?:(?: [ \d]\d){5} [ \d]{2}\.[\d ]{7}| {26}(?= {2}[2-5])) {2}(?:[ \d][ \d]{2}\d|[2-5] *$)/;

interface LinesRow extends Row {
  /** The place of its first line among the epoch's lines of observations. */
  readonly first: number;
}

/** RINEX 2 (2.11, table A2): the epoch line lists the satellites, and rows carry no name. A blank row is data. */
export class Rinex2Body extends ObservationBody<LinesRow> {
  private epoch: EpochLine | undefined = undefined;
  private ids: (string | undefined)[] = [];
  private lines: string[] = [];
  /** How many lines the first epoch gave each satellite. Undefined until it has ended. */
  private shownLines: number | undefined = undefined;

  line(text: string): void {
    if (EPOCH_SHAPE.test(text)) this.open(text);
    else if (this.eventLines > 0) this.readEventLine(text);
    else if (this.epoch && this.ids.length < this.epoch.count) this.readIds(text, this.epoch);
    else if (this.epoch) this.readRow(text, this.epoch);
    else if (!isBlank(text) && text !== "\x1a") this.file.warn("a line outside any epoch is skipped");
  }

  end(): void {
    this.closeFirst(true);
    if (!this.epoch) return;
    // An editor may trim a last line that is blank.
    const missing = this.epoch.count * this.linesPerSatellite() - this.lines.length;
    if (missing === 1 && this.linesPerSatellite() > 1 && !this.file.damage) {
      this.file.warn("the last epoch lacks its last line, which is taken as blank");
      this.lines.push("");
      this.finish(this.epoch);
    } else {
      this.warnCut();
    }
  }

  protected storedOf(row: LinesRow, slot: number): number {
    const [line, column] = this.placeOf(row, slot);
    if (line >= row.first + this.linesPerSatellite()) return Number.NaN;
    return this.valueAt(this.lines[line], column, this.file.lineNumber - this.lines.length + 1 + line);
  }

  protected lockDigitOf(row: LinesRow, slot: number): number {
    const [line, column] = this.placeOf(row, slot);
    return lockDigitAt(this.lines[line], column);
  }

  private placeOf({ first, columns }: LinesRow, slot: number): [line: number, column: number] {
    const index = columns.indices[slot];
    return [first + Math.floor(index / VALUES_PER_LINE), FIELD_WIDTH * (index % VALUES_PER_LINE)];
  }

  private linesPerSatellite(): number {
    return this.shownLines || Math.ceil((this.header.columnsOf("G")?.total ?? 1) / VALUES_PER_LINE);
  }

  /** Rows have no names, so a header that lists too few types or too many would give them to the wrong satellites. */
  private closeFirst(mayBeCut = false): void {
    const { epoch, lines } = this;
    if (!epoch || this.shownLines !== undefined) return;
    const [shown, listed] = [lines.length / epoch.count, this.linesPerSatellite()];
    const differs = epoch.count >= LEAST_TO_SHOW && Number.isInteger(shown) && shown > 0 && shown !== listed;
    this.shownLines = differs && !(mayBeCut && shown < listed) ? shown : 0;
    if (this.shownLines) this.header.doubtTypes(shown);
    const due = epoch.count * this.linesPerSatellite();
    if (lines.length < due) return;
    if (!lines.splice(due).every(isBlank)) this.file.warn("a line outside any epoch is skipped");
    this.finish(epoch);
  }

  private open(text: string): void {
    this.closeFirst();
    // With a row lost, the rest would be given to the wrong satellites.
    if (this.epoch) this.file.warn("the epoch before this line has fewer rows than it announced, and is dropped");
    const epoch = this.epochLineOf(text);
    this.epoch = undefined;
    this.eventLines = 0;
    this.ids = [];
    this.lines = [];
    this.begin();
    if (!epoch) this.file.warn("an epoch line cannot be read, so its epoch is skipped");
    else if (!epoch.time) this.eventLines = epoch.count;
    else if (epoch.count === 0) this.deliver(epoch);
    else {
      this.epoch = this.recounted(text, epoch);
      this.readIds(text, this.epoch);
    }
  }

  /** A list of satellites that ends on the epoch line shows their number. */
  private recounted(text: string, epoch: EpochLine): EpochLine {
    const list = text.slice(FIRST_ID_COLUMN, FIRST_ID_COLUMN + 3 * IDS_PER_LINE).trimEnd();
    const count = list.length / 3;
    if (count === epoch.count || (count === IDS_PER_LINE && epoch.count > count) || this.file.unterminated)
      return epoch;
    if (!/^([A-Z ][ \d]\d)+$/.test(list)) return epoch;
    this.file.warn("the epoch lists another number of satellites than it announces; the list is used");
    return { ...epoch, count };
  }

  private readIds(text: string, { count }: EpochLine): void {
    for (let i = 0; i < IDS_PER_LINE && this.ids.length < count; i++) {
      this.ids.push(satelliteAt(text, FIRST_ID_COLUMN + 3 * i, this.header.defaultSystem));
    }
  }

  private readRow(text: string, epoch: EpochLine): void {
    if (this.isCut(text, 0)) {
      this.warnCut();
      this.epoch = undefined;
      return;
    }
    const surplus = this.lines.push(text) - epoch.count * this.linesPerSatellite();
    // The next epoch's line shows whether the first is whole, but a pipe must not wait for it.
    if (this.shownLines !== undefined && surplus === 0) this.finish(epoch);
    else if ((surplus === 0 && this.file.caughtUp) || surplus > MOST_SURPLUS * epoch.count) this.closeFirst();
  }

  private finish(epoch: EpochLine): void {
    const lines = this.linesPerSatellite();
    this.ids.forEach((id, satellite) => {
      const columns = id && this.header.columnsOf(id[0]);
      if (id && columns) this.rows.push({ id, columns, first: satellite * lines });
      else this.file.warn("a satellite's number cannot be read, so its rows are skipped");
    });
    this.deliver(epoch);
    this.epoch = undefined;
  }
}
