import { type Chunks, DamagedArchive, inPieces } from "./container/bytes.js";
import { FrameScanner } from "./frames.js";
import { LIMITS } from "./limits.js";
import { PROTOCOLS } from "./mixed.js";

const PIECE_BYTES = 1 << 16;
const SILENT = { message: (): void => undefined, warn: (): void => undefined };
const UNDECODED = PROTOCOLS.map((protocol) => ({ ...protocol, decoder: () => SILENT.message }));

/** Watches the start of a stream for an intact UBX or RTCM frame, while its text is examined. */
export class FrameSearch {
  /** Whether the source itself has thrown. */
  failed = false;
  private readonly source: AsyncIterator<Uint8Array>;
  /** Both are dropped once the stream is known to be text. */
  private scanner: FrameScanner | undefined = new FrameScanner(UNDECODED, SILENT);
  private seen: Uint8Array[] = [];
  /** What was searched beyond the text that has been asked for. */
  private readonly unread: Uint8Array[] = [];
  private length = 0;
  private ended = false;
  private damage: DamagedArchive | undefined = undefined;

  constructor(chunks: Chunks) {
    this.source = inPieces(chunks, PIECE_BYTES)[Symbol.asyncIterator]();
  }

  get found(): boolean {
    return this.scanner !== undefined && this.scanner.found.length > 0;
  }

  /** The stream, up to the first piece that has a frame. */
  async *asText(): Chunks {
    try {
      for (;;) {
        if (this.unread.length === 0 && this.damage) throw this.damage;
        const piece = this.unread.shift() ?? (await this.next());
        if (!piece || this.found) return;
        yield piece;
      }
    } finally {
      if (!this.found) await this.source.return?.();
    }
  }

  /** Looks further than the text was read, since a log may begin with a long run of NMEA, or with a navigation file. */
  async readOn(): Promise<void> {
    try {
      while (!this.found && !this.ended && !this.scanner?.isSwamped && this.length < LIMITS.bytesBeforeFrame)
        if (await this.next()) this.unread.push(this.seen[this.seen.length - 1]);
    } catch (error) {
      if (!(error instanceof DamagedArchive)) throw error;
    }
  }

  stop(): void {
    this.scanner = undefined;
    this.seen = [];
  }

  /** The whole stream again. */
  async *asFrames(): Chunks {
    const { seen } = this;
    this.unread.length = 0;
    this.stop();
    try {
      while (seen.length > 0) yield seen.shift() as Uint8Array;
      if (this.damage) throw this.damage;
      for (let piece = await this.next(); piece; piece = await this.next()) yield piece;
    } finally {
      await this.close();
    }
  }

  async close(): Promise<void> {
    await this.source.return?.();
  }

  private async next(): Promise<Uint8Array | undefined> {
    try {
      const next = await this.source.next();
      this.ended = next.done === true;
      if (next.done) this.scanner?.end();
      else if (this.scanner) this.watch(next.value, this.scanner);
      return next.done ? undefined : next.value;
    } catch (error) {
      if (error instanceof DamagedArchive) this.damage = error;
      else this.failed = true;
      throw error;
    }
  }

  private watch(piece: Uint8Array, scanner: FrameScanner): void {
    // A source may fill one buffer again and again.
    this.seen.push(new Uint8Array(piece));
    this.length += piece.length;
    if (!scanner.isSwamped) scanner.push(piece);
  }
}
