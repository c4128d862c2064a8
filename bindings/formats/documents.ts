// Text to messages. One stream may hold several files end to end, and each is told by its first lines.
import { IntegrityError } from "../errors.js";
import { androidDecoder, isAndroidLog } from "./android/android.js";
import { ggaClaimOf } from "./claims/gga.js";
import { badFile } from "./limits.js";
import type { LineDecoder, MessageSink, Wanted } from "./messages.js";
import type { TextPlace } from "./place.js";
import { NavigationDecoder, type SkippedRecords } from "./rinex/navigation.js";
import { ObservationDecoder } from "./rinex/observations.js";
import { COMPACT_LABEL, hasLabel, kindOfRinex, openingAt, VERSION_LABEL } from "./rinex/rinex.js";

export interface Reading extends Wanted {
  readonly skipped: SkippedRecords;
  /** A document that cannot be used costs a warning and no more, since a live stream may go on with one that can. */
  readonly isLive?: boolean;
}

/** An Android log begins with `#` or `MessageType`, and no RINEX record does. */
function mayBeAndroid(text: string): boolean {
  const initial = text.charCodeAt(0);
  return initial === 35 || initial === 77;
}

/** Both labels end in a letter, hold an X, and stand in column 61 or at the end. Few records have a letter in either place. */
function mayOpen(text: string): boolean {
  const last = text.charCodeAt(text.length - 1);
  return (last < 48 || last > 57 || text.charCodeAt(60) > 57) && text.includes("X", 60);
}

/** Gives an Android log's refusals their place. */
function placed(decoder: LineDecoder, file: TextPlace): LineDecoder {
  const attempt = (action: () => void, place: () => string): void => {
    try {
      action();
    } catch (error) {
      const isPlaced = !(error instanceof IntegrityError) || error.message.startsWith(file.name);
      throw isPlaced ? error : badFile(place(), error.message);
    }
  };
  const [line, whole] = [() => file.place, () => file.name];
  return { line: (text) => attempt(() => decoder.line(text), line), end: () => attempt(() => decoder.end(), whole) };
}

/** Lines that belong to no RINEX file or Android log, such as NMEA, are passed over. */
export class DocumentDecoder implements LineDecoder {
  private readonly file: TextPlace;
  private readonly sink: MessageSink;
  private readonly reading: Reading;
  private open: LineDecoder | undefined = undefined;
  private inRinex = false;
  private compact = false;

  constructor(file: TextPlace, sink: MessageSink, reading: Reading) {
    this.file = file;
    this.sink = sink;
    this.reading = reading;
  }

  line(text: string): void {
    try {
      this.read(text);
    } catch (error) {
      this.abandon(error);
    }
  }

  private abandon(error: unknown): void {
    if (!this.reading.isLive || !(error instanceof IntegrityError) || error.code !== "invalid-file") throw error;
    this.open = undefined;
    this.inRinex = false;
    const problem = error.message.slice(this.file.name.length).replace(/^(, line \d+)?: /, "");
    this.sink.warn(problem, "unusable document");
  }

  private read(text: string): void {
    if (text.length >= 78 && mayOpen(text) && this.opens(text)) return;
    if ((!this.open || (this.inRinex && mayBeAndroid(text))) && isAndroidLog(text)) {
      this.end();
      this.open = placed(androidDecoder(this.sink), this.file);
    }
    const claim = this.reading.claims && ggaClaimOf(text, (problem) => this.sink.warn(problem));
    if (claim) this.sink.message(claim);
    this.open?.line(text);
  }

  end(): void {
    const { open } = this;
    this.open = undefined;
    this.inRinex = false;
    try {
      open?.end();
    } catch (error) {
      this.abandon(error);
    }
    this.file.follows ||= open !== undefined;
  }

  /** Binary frames end a RINEX file, which may have been put in front of them. */
  interrupt(): void {
    if (this.inRinex) this.end();
  }

  private opens(text: string): boolean {
    const at = openingAt(text);
    if (at < 0) return false;
    // The file before had no final line end.
    if (at > 1) this.open?.line(text.slice(0, at));
    this.end();
    const line = text.slice(at);
    if (hasLabel(line, VERSION_LABEL)) this.open = this.rinexOf(line);
    this.inRinex = this.open !== undefined;
    this.compact = hasLabel(line, COMPACT_LABEL);
    this.open?.line(line);
    return true;
  }

  private rinexOf(line: string): LineDecoder | undefined {
    const { file, sink, reading } = this;
    const { kind, problem } = kindOfRinex(line);
    if (kind === "observation") return new ObservationDecoder(file, sink, reading, this.compact);
    if (kind === "navigation") return new NavigationDecoder(file, sink, reading.skipped);
    file.warn(`what follows ${problem}, and is skipped`);
    return undefined;
  }
}
