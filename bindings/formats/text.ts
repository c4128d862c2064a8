// Bytes to lines: the one place that knows of encodings and line ends.
import { type Chunks, DamagedArchive, inPieces, peek, startsWith } from "./container/bytes.js";
import { badFile, LIMITS, overLimit } from "./limits.js";
import type { Warnings } from "./warnings.js";

/** Small enough that the text of a piece dies young. */
const PIECE_BYTES = 1 << 16;

/** Turns lines into records. */
export interface LineParser<T> {
  /** Records that are complete. The reader takes them away after every line. */
  readonly ready: T[];
  line(text: string): void;
  end(): void;
}

/** UTF-16 shows by its byte-order mark or, without one, by a zero beside each of two letters. */
function utf16Of(head: Uint8Array): string | undefined {
  if (startsWith(head, 0xff, 0xfe) || (head[0] && head[2] && head[1] === 0 && head[3] === 0)) return "utf-16le";
  if (startsWith(head, 0xfe, 0xff) || (head[1] && head[3] && head[0] === 0 && head[2] === 0)) return "utf-16be";
  return undefined;
}

/** Bytes that are not UTF-8, such as Latin-1 letters, each become one replacement character, so columns hold. */
export async function* decode(source: Chunks): AsyncGenerator<string> {
  const { head, chunks } = await peek(source, 4);
  const utf16 = utf16Of(head);
  const streaming = new TextDecoder(utf16, { ignoreBOM: true });
  const whole = new TextDecoder("utf-8", { ignoreBOM: true });
  let midCharacter = false;
  let first = true;
  for await (const piece of inPieces(chunks, PIECE_BYTES)) {
    // Decoding a whole piece is several times as fast, and is right unless a character straddles its ends.
    const endsInside: boolean = piece[piece.length - 1] > 127;
    const text = utf16 || midCharacter || endsInside ? streaming.decode(piece, { stream: true }) : whole.decode(piece);
    midCharacter = endsInside;
    yield first ? text.replace(/^\ufeff+/, "") : text;
    first &&= text === "";
  }
}

export class TextFile {
  readonly name: string;
  readonly warnings: Warnings;
  /** The number of the line being parsed. */
  lineNumber = 0;
  /** Whether that line is the last and has no line end, so that it may have been cut. */
  unterminated = false;
  /** Whether that line is the last of all the input that has arrived. */
  caughtUp = false;
  /** Set if the archive around the text turned out to be damaged. */
  damage: string | undefined;
  private readonly pieces: AsyncGenerator<string>;
  private lines: string[] = [];
  private rest = "";
  private afterReturn = false;
  private ended = false;
  private lastIsOpen = false;

  constructor(name: string, chunks: Chunks, warnings: Warnings) {
    this.name = name;
    this.warnings = warnings;
    this.pieces = decode(chunks);
  }

  get place(): string {
    return this.placeAt(this.lineNumber);
  }

  placeAt(lineNumber: number): string {
    return `${this.name}, line ${lineNumber}`;
  }

  warn(problem: string, kind?: string): void {
    this.warnings.add(this.place, problem, kind);
  }

  /** A line that has not been parsed yet. It reads no further than it must, so a live pipe is not held up. */
  async peekLine(index: number): Promise<string | undefined> {
    while (index >= this.lines.length && !this.ended) await this.fill();
    return this.lines[index];
  }

  async *parse<T>(parser: LineParser<T>): AsyncGenerator<T> {
    const { ready } = parser;
    try {
      while ((await this.peekLine(0)) !== undefined) {
        const lines = this.lines;
        this.lines = [];
        for (let at = 0; at < lines.length; ) {
          at = this.feed(parser, lines, at);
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
    await this.pieces.return(undefined);
  }

  /** Parses lines until a record is ready, and returns the index of the next. */
  private feed<T>(parser: LineParser<T>, lines: readonly string[], from: number): number {
    let at = from;
    while (at < lines.length && parser.ready.length === 0) {
      this.lineNumber++;
      this.unterminated = this.lastIsOpen && at === lines.length - 1;
      this.caughtUp = this.rest === "" && at === lines.length - 1;
      parser.line(lines[at++]);
    }
    return at;
  }

  private async fill(): Promise<void> {
    try {
      const next = await this.pieces.next();
      if (!next.done) return this.split(next.value);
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
