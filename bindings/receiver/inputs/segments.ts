// A logger that starts a new file each hour cuts wherever it is: in a frame, an epoch, or a satellite's orbit. So the
// decoder that reaches the end of one file goes on into the file that follows it in time.
import type { Chunks } from "../../formats/container/bytes.js";
import { TextPlace } from "../../formats/place.js";

/** How far a file's first epoch may lie from the last of the file before it. */
const FOLLOWS_S = { least: -0.015, most: 300 };

/** The places in several files that are read as one stream. */
export class ChainPlace extends TextPlace {
  private readonly later: { readonly place: TextPlace; readonly start: number }[] = [];

  /** @param start How many bytes came before the file. */
  enter(name: string, start: number): void {
    this.later.push({ place: new TextPlace(name, this.warnings), start });
  }

  override placeAt(at: number): string {
    const file = this.laterFileAt(at);
    return file ? file.place.placeAt(at + file.start) : super.placeAt(at);
  }

  /** A line's number does not tell its file, so it counts as the first's. */
  laterFileAt(at: number): { readonly place: TextPlace; readonly start: number } | undefined {
    return this.later.findLast(({ start }) => -at > start);
  }
}

export function fileNameAt(input: TextPlace, at: number): string {
  return ((input instanceof ChainPlace && input.laterFileAt(at)?.place) || input).name;
}

/** One file of a log. The bytes read to find its first epoch are kept, so that the decoder of the file before can read them again. */
export class FileSegment {
  readonly name: string;
  /** The time of its first epoch, once it has been read that far. */
  waitsAtS = Number.NaN;
  /** The decoder of the file before it reads it, so the epochs of its own decoder are discarded. */
  isTaken = false;
  private readonly chain: SegmentChain;
  private readonly source: AsyncIterator<Uint8Array>;
  private kept: Uint8Array[] | undefined = [];
  private failure: { readonly error: unknown } | undefined = undefined;

  constructor(chain: SegmentChain, name: string, pieces: Chunks) {
    this.chain = chain;
    this.name = name;
    this.source = pieces[Symbol.asyncIterator]();
  }

  get isWhole(): boolean {
    return this.kept !== undefined;
  }

  async *pieces(): Chunks {
    try {
      if (this.failure) throw this.failure.error;
      for (let next = await this.source.next(); !next.done; next = await this.source.next()) {
        // A source may fill one buffer again and again.
        if (this.kept) this.chain.roomBytes -= this.kept[this.kept.push(new Uint8Array(next.value)) - 1].length;
        if (this.chain.roomBytes < 0) this.release();
        yield next.value;
      }
    } catch (error) {
      this.failure = { error };
      throw error;
    } finally {
      await this.source.return?.();
    }
  }

  /** Gives up the kept bytes, and returns them. */
  release(): Uint8Array[] {
    const { kept = [] } = this;
    this.kept = undefined;
    for (const { length } of kept) this.chain.roomBytes += length;
    return kept;
  }

  async *again(): Chunks {
    yield* this.release();
    yield* this.pieces();
  }
}

export class SegmentChain {
  /** How many more bytes the files may keep. One that does not fit is read on its own. */
  roomBytes: number;
  private readonly segments: FileSegment[] = [];

  constructor(roomBytes = 32 << 20) {
    this.roomBytes = roomBytes;
  }

  add(name: string, pieces: Chunks): FileSegment {
    return this.segments[this.segments.push(new FileSegment(this, name, pieces)) - 1];
  }

  /** Takes the unread file whose first epoch follows a time most closely, if any does. */
  takeAfter(timeS: number): FileSegment | undefined {
    const follows = ({ isWhole, isTaken, waitsAtS }: FileSegment): boolean =>
      isWhole && !isTaken && waitsAtS - timeS >= FOLLOWS_S.least && waitsAtS - timeS <= FOLLOWS_S.most;
    const [segment] = this.segments.filter(follows).sort((a, b) => a.waitsAtS - b.waitsAtS);
    if (segment) segment.isTaken = true;
    return segment;
  }
}
