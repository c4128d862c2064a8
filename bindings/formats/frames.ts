// Finds the frames of binary protocols in a stream that may also hold NMEA, console text and noise.
import type { FrameProtocol, MessageSink } from "./messages.js";

/** Bytes are taken in this many at a time, so the buffer never holds more than a piece and the longest frame. */
const PIECE_BYTES = 1 << 14;
/**
 * A false header may claim a great length. It is given up as soon as this many intact frames lie inside it, so a live
 * line is not held up. One is not enough, because a true frame may carry another as its payload.
 */
const REFUTING_FRAMES = 2;

/** Each false header costs a checksum over the length that it claims. Noise has far too few to reach this. */
const MOST_WASTED = { bytes: 1 << 27, perFramedByte: 50 };

interface Reader {
  readonly protocol: FrameProtocol;
  readonly decode: (frame: Uint8Array) => void;
  frames: number;
}

/** What would be a frame if its checksum held. Places count from the start of the stream. */
interface Candidate {
  readonly reader: Reader;
  readonly start: number;
  readonly end: number;
  intact: boolean | undefined;
}

/** Gives each intact frame to its protocol's decoder, in order. How the bytes are split makes no difference. */
export class FrameScanner {
  /** Where in the stream the frame begins that is being decoded or warned of. */
  offset = 0;
  private readonly sink: MessageSink;
  private readonly between: ((bytes?: Uint8Array) => void) | undefined;
  private readonly readers: readonly Reader[];
  /** For each byte, one more than the index of the protocol whose frames begin with it. */
  private readonly syncs = new Uint8Array(256);
  private buffer = new Uint8Array(2 * PIECE_BYTES);
  /** The places in the stream of the buffer's first byte, of the next byte to examine, and of the next to arrive. */
  private base = 0;
  private scanned = 0;
  private received = 0;
  private candidates: Candidate[] = [];
  private framedBytes = 0;
  /** The total length of the candidates that were rejected. */
  private wastedBytes = 0;
  /** Everything before this place has been given out, as a frame or as other bytes. */
  private given = 0;
  private lastEnd = 0;
  private damagedEnd = 0;

  /** @param between Gets the bytes outside frames, in order, and is called with nothing just before each frame. */
  constructor(protocols: readonly FrameProtocol[], sink: MessageSink, between?: (bytes?: Uint8Array) => void) {
    this.between = between;
    this.sink = sink;
    this.readers = protocols.map((protocol, index) => {
      this.syncs[protocol.syncByte] = index + 1;
      return { protocol, decode: protocol.decoder(sink), frames: 0 };
    });
  }

  /** The names of the protocols of which an intact frame has come. */
  get found(): string[] {
    return this.readers.filter(({ frames }) => frames > 0).map(({ protocol }) => protocol.name);
  }

  /** How many bytes are known to belong to no intact frame. */
  get otherBytes(): number {
    return this.needed - this.framedBytes;
  }

  /** How many bytes have come since the last intact frame. */
  get bytesSinceFrame(): number {
    return this.received - this.lastEnd;
  }

  /** Whether the stream is so full of false headers that reading on would take very long. */
  get isSwamped(): boolean {
    return this.wastedBytes > MOST_WASTED.bytes + MOST_WASTED.perFramedByte * this.framedBytes;
  }

  push(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
      this.append(bytes.length <= PIECE_BYTES ? bytes : bytes.subarray(at, at + PIECE_BYTES));
      this.scan(false);
      this.settle(false);
    }
  }

  /** No more bytes will come, so the frames that lie behind an unfinished one are released. */
  end(): void {
    this.scan(true);
    this.settle(true);
  }

  /** The first byte that may still be part of a frame. */
  private get needed(): number {
    return this.candidates.length > 0 ? this.candidates[0].start : this.scanned;
  }

  private append(bytes: Uint8Array): void {
    if (this.received - this.base + bytes.length > this.buffer.length) {
      const kept = this.buffer.subarray(this.needed - this.base, this.received - this.base);
      if (2 * (kept.length + bytes.length) > this.buffer.length)
        this.buffer = new Uint8Array(2 * (kept.length + bytes.length));
      this.buffer.set(kept);
      this.base = this.needed;
    }
    this.buffer.set(bytes, this.received - this.base);
    this.received += bytes.length;
  }

  private scan(ended: boolean): void {
    const { buffer, base, syncs } = this;
    const length = this.received - base;
    let at = this.scanned - base;
    for (; at < length; at++) {
      if (syncs[buffer[at]] === 0) continue;
      const reader = this.readers[syncs[buffer[at]] - 1];
      if (at + reader.protocol.headerLength > length) {
        if (ended) continue;
        break;
      }
      const size = reader.protocol.frameLength(buffer, at);
      if (size > 0) this.candidates.push({ reader, start: base + at, end: base + at + size, intact: undefined });
    }
    this.scanned = base + at;
  }

  private settle(ended: boolean): void {
    const { candidates } = this;
    let next = 0;
    for (; next < candidates.length; next++) {
      const candidate = candidates[next];
      if (candidate.start < this.lastEnd) continue;
      const refuted = this.isRefuted(next);
      const cut = candidate.end > this.received;
      if (cut && !refuted && !ended) break;
      this.offset = candidate.start;
      if (refuted || cut || !this.isIntact(candidate)) this.reject(candidate, cut && !refuted);
      else this.accept(candidate);
    }
    if (next > 0) this.candidates = candidates.slice(next);
    this.passOver(this.needed);
  }

  private passOver(end: number): void {
    if (end > this.given) this.between?.(this.buffer.subarray(this.given - this.base, end - this.base));
    this.given = end;
  }

  private isRefuted(index: number): boolean {
    const { candidates } = this;
    const limit = Math.min(candidates[index].end - 1, this.received);
    let inside = 0;
    for (let i = index + 1; i < candidates.length && candidates[i].start < limit; i++) {
      if (candidates[i].end <= limit && this.isIntact(candidates[i]) && ++inside === REFUTING_FRAMES) return true;
    }
    return false;
  }

  private bytesOf({ start, end }: Candidate): Uint8Array {
    return this.buffer.subarray(start - this.base, end - this.base);
  }

  private isIntact(candidate: Candidate): boolean {
    candidate.intact ??= candidate.reader.protocol.isIntact(this.bytesOf(candidate));
    return candidate.intact;
  }

  private accept(candidate: Candidate): void {
    this.passOver(candidate.start);
    this.between?.();
    this.lastEnd = this.damagedEnd = this.given = candidate.end;
    this.scanned = Math.max(this.scanned, candidate.end);
    this.framedBytes += candidate.end - candidate.start;
    candidate.reader.frames++;
    candidate.reader.decode(this.bytesOf(candidate));
  }

  /** Other data has sync bytes by chance, so only a protocol that the stream is known to carry is said to be damaged. */
  private reject({ reader, start, end }: Candidate, cut: boolean): void {
    this.wastedBytes += end - start;
    if (start < this.damagedEnd || (reader.frames === 0 && start > 0)) return;
    this.damagedEnd = end;
    const { name } = reader.protocol;
    this.sink.warn(cut ? `the input ends inside a frame of ${name}` : `a damaged frame of ${name} is skipped`);
  }
}
