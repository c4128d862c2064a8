import { badFile, LIMITS, overLimit } from "../limits.js";
import type { LineDecoder, MessageSink, Wanted } from "../messages.js";
import type { TextPlace } from "../place.js";
import { HatanakaBody } from "./hatanaka-body.js";
import { ObservationHeader } from "./observation-header.js";
import { END_LABEL, hasLabel } from "./rinex.js";
import { Rinex2Body } from "./rinex2-body.js";
import { Rinex3Body } from "./rinex3-body.js";

/** One RINEX 2, 3 or 4 observation file, plain or compact, from its line of version and type onwards. */
export class ObservationDecoder implements LineDecoder {
  private readonly file: TextPlace;
  private readonly sink: MessageSink;
  private readonly compact: boolean;
  private readonly header: ObservationHeader;
  private body: LineDecoder | undefined = undefined;
  private headerLines = 0;

  constructor(file: TextPlace, sink: MessageSink, wanted: Wanted, compact: boolean) {
    this.file = file;
    this.sink = sink;
    this.compact = compact;
    this.header = new ObservationHeader(file, wanted);
  }

  line(text: string): void {
    if (this.body) this.body.line(text);
    else this.readHeader(text);
  }

  end(): void {
    if (this.body) this.body.end();
    else if (this.file.follows) this.file.warn("the file ends inside a header");
    else throw badFile(this.file.place, `the file ends before ${END_LABEL}`);
  }

  private readHeader(text: string): void {
    const { file, header } = this;
    if (++this.headerLines > LIMITS.headerLines)
      throw overLimit(file.place, `lines without ${END_LABEL}`, LIMITS.headerLines);
    header.read(text);
    if (!hasLabel(text, END_LABEL)) return;
    header.check();
    if (header.leap.news) this.sink.message(header.leap.news);
    const Body = this.compact ? HatanakaBody : header.version >= 3 ? Rinex3Body : Rinex2Body;
    this.body = new Body(file, header, this.sink);
  }
}
