import { badFile, LIMITS, overLimit } from "../limits.js";
import type { LineParser, TextFile } from "../text.js";
import { HatanakaBody } from "./hatanaka-body.js";
import type { ObservationBody } from "./observation-body.js";
import { type ObservationEpoch, ObservationHeader, type TypeFilter } from "./observation-header.js";
import { COMPACT_LABEL, END_LABEL, hasLabel, VERSION_LABEL } from "./rinex.js";
import { Rinex2Body } from "./rinex2-body.js";
import { Rinex3Body } from "./rinex3-body.js";

/** Both labels have an X in the 65th or 66th column, where no record does. */
function opensFile(text: string): boolean {
  return (text[64] === "X" && hasLabel(text, VERSION_LABEL)) || (text[65] === "X" && hasLabel(text, COMPACT_LABEL));
}

class ObservationParser implements LineParser<ObservationEpoch> {
  readonly ready: ObservationEpoch[] = [];
  private readonly file: TextFile;
  private readonly wanted: TypeFilter;
  private header: ObservationHeader;
  private body: ObservationBody | undefined;
  private compact = false;
  private headerLines = 0;
  private headersRead = 0;

  constructor(file: TextFile, wanted: TypeFilter) {
    this.file = file;
    this.wanted = wanted;
    this.header = new ObservationHeader(wanted);
  }

  line(text: string): void {
    if (this.body && text.length >= 80 && opensFile(text)) {
      // Files joined end to end.
      this.body.end();
      this.body = undefined;
      this.header = new ObservationHeader(this.wanted);
      this.compact = false;
      this.headerLines = 0;
    }
    if (this.body) this.body.line(text);
    else this.readHeader(text);
  }

  end(): void {
    if (this.body) this.body.end();
    else if (this.headersRead > 0) this.file.warn("the file ends inside a header");
    else throw badFile(this.file.place, `the file ends before ${END_LABEL}`);
  }

  private readHeader(text: string): void {
    const { file, header } = this;
    if (++this.headerLines > LIMITS.headerLines)
      throw overLimit(file.place, `lines without ${END_LABEL}`, LIMITS.headerLines);
    this.compact ||= hasLabel(text, COMPACT_LABEL);
    header.read(text);
    if (!hasLabel(text, END_LABEL)) return;
    if (header.problem) throw badFile(file.place, header.problem);
    const Body = this.compact ? HatanakaBody : header.version >= 3 ? Rinex3Body : Rinex2Body;
    this.body = new Body(file, header, this.ready);
    this.headersRead++;
  }
}

/** The epochs of a RINEX 2, 3 or 4 observation file, plain or compact, in the file's order. */
export function readObservations(file: TextFile, wanted: TypeFilter): AsyncGenerator<ObservationEpoch> {
  return file.parse(new ObservationParser(file, wanted));
}
