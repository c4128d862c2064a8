import { isBlank } from "../fields.js";
import { type EpochLine, FIELD_WIDTH, ObservationBody } from "./observation-body.js";
import { satelliteAt } from "./rinex.js";

const IDS_PER_LINE = 12;
const FIRST_ID_COLUMN = 32;
const VALUES_PER_LINE = 5;
/** No line of observations can match: its decimal points stand in other columns. */
const EPOCH_SHAPE = /^(?:(?: [ \d]\d){5} [ \d]{2}\.[\d ]{7}| {26}(?= {2}[2-5])) {2}(?:[ \d][ \d]{2}\d|[2-5] *$)/;

/** RINEX 2 (2.11, table A2): the epoch line lists the satellites, and rows carry no name. A blank row is data. */
export class Rinex2Body extends ObservationBody {
  private epoch: EpochLine | undefined;
  private ids: (string | undefined)[] = [];
  private rows: string[] = [];

  line(text: string): void {
    if (EPOCH_SHAPE.test(text)) this.open(text);
    else if (this.eventLines > 0) this.readEventLine(text);
    else if (this.epoch && this.ids.length < this.epoch.count) this.readIds(text, this.epoch);
    else if (this.epoch) this.readRow(text, this.epoch);
    else if (!isBlank(text) && text !== "\x1a") this.file.warn("a line outside any epoch is skipped");
  }

  end(): void {
    if (!this.epoch) return;
    // An editor may trim a last line that is blank.
    const missing = this.epoch.count * this.linesPerSatellite() - this.rows.length;
    if (missing === 1 && this.linesPerSatellite() > 1 && !this.file.damage) {
      this.file.warn("the last epoch lacks its last line, which is taken as blank");
      this.rows.push("");
      this.finish(this.epoch);
    } else {
      this.warnCut();
    }
  }

  private linesPerSatellite(): number {
    return Math.ceil((this.header.columnsOf("G")?.total ?? 1) / VALUES_PER_LINE);
  }

  private open(text: string): void {
    // With a row lost, the rest would be given to the wrong satellites.
    if (this.epoch) this.file.warn("the epoch before this line has fewer rows than it announced, and is dropped");
    const epoch = this.epochLineOf(text);
    this.epoch = undefined;
    this.eventLines = 0;
    this.ids = [];
    this.rows = [];
    this.begin();
    if (!epoch) this.file.warn("an epoch line cannot be read, so its epoch is skipped");
    else if (!epoch.time) this.eventLines = epoch.count;
    else if (epoch.count === 0) this.deliver(epoch);
    else {
      this.epoch = epoch;
      this.readIds(text, epoch);
    }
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
    } else if (this.rows.push(text) === epoch.count * this.linesPerSatellite()) {
      this.finish(epoch);
    }
  }

  private finish(epoch: EpochLine): void {
    const lines = this.linesPerSatellite();
    this.ids.forEach((id, satellite) => {
      const columns = id && this.header.columnsOf(id[0]);
      if (!id || !columns) {
        this.file.warn("a satellite's number cannot be read, so its rows are skipped");
        return;
      }
      const values = columns.indices.map((index) =>
        this.valueAt(
          this.rows[satellite * lines + Math.floor(index / VALUES_PER_LINE)],
          FIELD_WIDTH * (index % VALUES_PER_LINE),
        ),
      );
      this.satellites.push({ id, columns, values });
    });
    this.deliver(epoch);
    this.epoch = undefined;
  }
}
