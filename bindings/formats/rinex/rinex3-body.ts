import { isBlank } from "../fields.js";
import { type EpochLine, FIELD_WIDTH, ObservationBody } from "./observation-body.js";
import { satelliteAt } from "./rinex.js";

const EPOCH_MARK = 62;

/** RINEX 3 and 4 (3.05, table A3): a line that starts with `>`, then one line for each satellite. */
export class Rinex3Body extends ObservationBody {
  private epoch: EpochLine | undefined;
  private rowsLeft = 0;

  line(text: string): void {
    const marked = text.charCodeAt(0) === EPOCH_MARK;
    if (this.eventLines > 0 && !(marked && this.epochLineOf(text))) this.readEventLine(text);
    else if (marked) this.open(text);
    else if (this.epoch) this.readRow(text, this.epoch);
    else if (!isBlank(text) && text !== "\x1a") this.file.warn("a line outside any epoch is skipped");
  }

  end(): void {
    if (this.epoch) this.warnCut();
  }

  private open(text: string): void {
    if (this.epoch) {
      this.file.warn("the epoch before this line has fewer rows than it announced");
      this.deliver(this.epoch);
    }
    const epoch = this.epochLineOf(text);
    this.epoch = undefined;
    this.eventLines = 0;
    this.begin();
    if (!epoch || (this.file.unterminated && text.length < 35))
      this.file.warn("an epoch line cannot be read, so its epoch is skipped");
    else if (!epoch.time) this.eventLines = epoch.count;
    else if (epoch.count === 0) this.deliver(epoch);
    else [this.epoch, this.rowsLeft] = [epoch, epoch.count];
  }

  private readRow(text: string, epoch: EpochLine): void {
    const id = satelliteAt(text, 0);
    if (this.isCut(text, 3) || (!id && isBlank(text))) return;
    const columns = id && this.header.columnsOf(id[0]);
    if (id && columns) {
      const { indices, scales } = columns;
      const values: number[] = [];
      for (let i = 0; i < indices.length; i++)
        values.push(this.valueAt(text, 3 + FIELD_WIDTH * indices[i]) / scales[i]);
      this.satellites.push({ id, columns, values });
    } else {
      this.file.warn("a row names no satellite of a system in the header, and is skipped");
    }
    if (--this.rowsLeft > 0) return;
    this.deliver(epoch);
    this.epoch = undefined;
  }
}
