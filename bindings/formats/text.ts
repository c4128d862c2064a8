// A file as lines, with any line ends.
import { type Chunks, chunksOf, DamagedArchive } from "./container/bytes.js";
import { Patient, TIMED_OUT } from "./container/patient.js";
import { decode, PIECE_BYTES } from "./encoding.js";
import { badFile, LIMITS, overLimit } from "./limits.js";
import { TextPlace } from "./place.js";
import type { Warnings } from "./warnings.js";

export interface LineParser<T> {
  /** Records that are complete. The reader takes them away after every line. */
  readonly ready: T[];
  line(text: string): void;
  end(): void;
}

export class TextFile extends TextPlace {
  /** Reading ahead has shown that the text is written as things happen. */
  paused = false;
  private readonly pieces: Patient<string>;
  /** Text that has been read ahead, and then what ended the reading, if it was an error. */
  private ahead: string[] = [];
  private failure: { readonly error: unknown } | undefined = undefined;
  private lines: string[] = [];
  private rest = "";
  private afterReturn = false;
  private ended = false;
  private lastIsOpen = false;
  private blankRun = 0;

  constructor(name: string, chunks: Chunks, warnings: Warnings) {
    super(name, warnings);
    this.pieces = new Patient(decode(chunks));
  }

  /** The lines that have been looked at and not yet parsed. */
  get peeked(): readonly string[] {
    return this.lines;
  }

  /** Reads about so many more characters, unless the input ends, pauses or trickles first. Returns how many it read. */
  async readAhead(characters: number, pauseMs: number, leastPerMs: number): Promise<number> {
    const startMs = performance.now();
    let count = 0;
    try {
      while (count < characters && !this.ended && !this.failure && !this.paused) {
        const next = await this.pieces.next(pauseMs);
        if (next === TIMED_OUT) this.paused = true;
        else if (next.done) break;
        else count += this.ahead[this.ahead.push(next.value) - 1].length;
        const takenMs = performance.now() - startMs;
        this.paused ||= takenMs > 2 * pauseMs && count < leastPerMs * takenMs;
      }
    } catch (error) {
      this.failure = { error };
    }
    return count;
  }

  /** How often a short text occurs in what has been read and not yet parsed. */
  countAhead(wanted: string): number {
    const countIn = (text: string): number => (text.includes(wanted) ? text.split(wanted).length - 1 : 0);
    let count = this.lines.filter((line) => line.includes(wanted)).length;
    let tail = this.rest;
    for (const piece of this.ahead) {
      count += countIn(tail + piece.slice(0, wanted.length - 1)) + countIn(piece);
      tail = (tail + piece.slice(1 - wanted.length)).slice(1 - wanted.length);
    }
    return count;
  }

  /** Cuts what has been read ahead into files, before any of it is parsed. The last of them is this one. */
  splitAt(startsIn: (text: string) => number[]): TextFile[] {
    const open = this.ended && this.lastIsOpen ? "" : "\n";
    const later = this.ahead.join("");
    const whole = `${this.lines.join("\n")}${open}${this.ended ? "" : this.rest}${this.afterReturn ? later.replace(/^\n/, "") : later}`;
    const starts = [0, ...startsIn(whole)];
    let lineNumber = 0;
    return starts.map((start, index) => {
      const text = whole.slice(start, starts[index + 1]);
      const file = index === starts.length - 1 ? this : new TextFile(this.name, chunksOf(""), this.warnings);
      [file.lines, file.rest, file.afterReturn, file.ended, file.lastIsOpen] = [[], "", false, false, false];
      file.ahead = Array.from({ length: Math.ceil(text.length / PIECE_BYTES) }, (_, i) =>
        text.slice(i * PIECE_BYTES, (i + 1) * PIECE_BYTES),
      );
      [file.lineNumber, file.follows] = [lineNumber, index > 0];
      for (const _ of text.matchAll(/\r{0,2}\n|\r/g)) lineNumber++;
      return file;
    });
  }

  /** A line that has not been parsed yet. It reads no further than it must, so a live pipe is not held up. */
  async peekLine(index: number): Promise<string | undefined> {
    while (index >= this.lines.length && !this.ended) await this.fill();
    return this.lines[index];
  }

  async *parse<T>(parser: LineParser<T>): AsyncGenerator<T> {
    const { ready } = parser;
    let recordLine = this.lineNumber;
    try {
      while ((await this.peekLine(0)) !== undefined) {
        const lines = this.lines;
        this.lines = [];
        for (let at = 0; at < lines.length; ) {
          at = this.feed(parser, lines, at);
          if (ready.length > 0) recordLine = this.lineNumber;
          else if (this.lineNumber - recordLine > LIMITS.linesWithoutEpoch)
            throw overLimit(this.place, "lines without an epoch", LIMITS.linesWithoutEpoch);
          while (ready.length > 0) yield ready.shift() as T;
        }
      }
      parser.end();
      yield* ready;
    } finally {
      await this.close();
    }
  }

  /** For a parser that keeps what it reads. */
  async readInto(parser: Omit<LineParser<never>, "ready">): Promise<void> {
    await this.parse({ ready: [], line: (text) => parser.line(text), end: () => parser.end() }).next();
  }

  async close(): Promise<void> {
    this.ahead = [];
    await this.pieces.close();
  }

  /** Parses lines until a record is ready, and returns the index of the next. */
  private feed<T>(parser: LineParser<T>, lines: readonly string[], from: number): number {
    let at = from;
    while (at < lines.length && parser.ready.length === 0) {
      this.lineNumber++;
      this.unterminated = this.lastIsOpen && at === lines.length - 1;
      this.caughtUp = at === lines.length - 1 && this.rest === "" && this.ahead.length === 0;
      parser.line(lines[at++]);
    }
    return at;
  }

  private async fill(): Promise<void> {
    try {
      if (this.ahead.length > 0) return this.split(this.ahead.shift() as string);
      if (this.failure) throw this.failure.error;
      const next = await this.pieces.next();
      if (next !== TIMED_OUT && !next.done) return this.split(next.value);
    } catch (error) {
      if (!(error instanceof DamagedArchive)) throw error;
      this.damage = error.message;
      this.warnings.add(
        this.placeAt(this.lineNumber + this.lines.length + 1),
        `${error.message}; what was whole is kept`,
      );
      this.rest = "";
    }
    this.ended = true;
    this.lastIsOpen = this.rest !== "";
    if (this.lastIsOpen) this.lines.push(this.rest);
  }

  private split(piece: string): void {
    if (piece === "") return;
    this.blankRun = /\S/.test(piece) ? 0 : this.blankRun + piece.length;
    if (this.blankRun > LIMITS.blankCharacters)
      throw overLimit(this.name, "blank lines and spaces in a row", LIMITS.blankCharacters);
    let text = this.afterReturn && piece[0] === "\n" ? piece.slice(1) : piece;
    this.afterReturn = piece[piece.length - 1] === "\r";
    if (text.includes("\r")) text = text.replace(/\r{1,2}\n|\r/g, "\n");
    const lines = text.split("\n");
    lines[0] = this.rest + lines[0];
    if (lines[0].length > LIMITS.lineCharacters) {
      const place = this.placeAt(this.lineNumber + this.lines.length + 1);
      throw lines[0].includes("\0")
        ? badFile(place, "is binary data, not text")
        : overLimit(place, "characters in a line", LIMITS.lineCharacters);
    }
    this.rest = lines.pop() as string;
    this.lines = this.lines.length === 0 ? lines : this.lines.concat(lines);
  }
}
