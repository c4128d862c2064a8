// The `.Z` format of Unix compress: LZW with codes of 9 to 16 bits, least significant bit first.
import { type Chunks, DamagedArchive, inPieces } from "./bytes.js";

const CLEAR = 256;
const FIRST_WIDTH = 9;
const LONGEST_STRING = 1 << 16;

class Decoder {
  damaged = false;
  private readonly prefix = new Uint16Array(1 << 16);
  private readonly suffix = new Uint8Array(1 << 16);
  private readonly lengths = new Uint16Array(1 << 16).fill(1, 0, 256);
  private readonly maxWidth: number;
  private readonly hasClear: boolean;
  private width = FIRST_WIDTH;
  private next: number;
  private previous = -1;
  private bits = 0;
  private bitCount = 0;
  private codesInGroup = 0;
  private bitsToSkip = 0;
  private readonly output = new Uint8Array(4 * LONGEST_STRING);
  private filled = 0;

  constructor(flags: number) {
    this.maxWidth = flags & 0x1f;
    this.hasClear = (flags & 0x80) !== 0;
    this.next = this.hasClear ? CLEAR + 1 : CLEAR;
    this.damaged = this.maxWidth < FIRST_WIDTH || this.maxWidth > 16;
  }

  *decode(bytes: Uint8Array): Generator<Uint8Array> {
    for (let i = 0; i < bytes.length && !this.damaged; i++) {
      this.take(bytes[i]);
      if (this.filled >= this.output.length - LONGEST_STRING) yield this.flush();
    }
    yield this.flush();
  }

  private flush(): Uint8Array {
    const data = this.output.slice(0, this.filled);
    this.filled = 0;
    return data;
  }

  private take(byte: number): void {
    this.bits |= byte << this.bitCount;
    this.bitCount += 8;
    const skipped = Math.min(this.bitsToSkip, this.bitCount);
    this.bitsToSkip -= skipped;
    this.bits >>>= skipped;
    this.bitCount -= skipped;
    if (this.bitCount < this.width) return;
    const code = this.bits & ((1 << this.width) - 1);
    this.bits >>>= this.width;
    this.bitCount -= this.width;
    this.codesInGroup = (this.codesInGroup + 1) & 7;
    if (code === CLEAR && this.hasClear) {
      this.changeWidth(FIRST_WIDTH);
      this.next = CLEAR + 1;
      this.previous = -1;
      return;
    }
    this.expand(code);
    if (this.next >= 1 << this.width && this.width < this.maxWidth) this.changeWidth(this.width + 1);
  }

  /** Codes are written in groups of eight, and a change of width abandons the rest of the group. */
  private changeWidth(width: number): void {
    this.bitsToSkip = ((8 - this.codesInGroup) & 7) * this.width;
    this.codesInGroup = 0;
    this.width = width;
  }

  private expand(code: number): void {
    const { prefix, suffix, lengths, output, previous, filled } = this;
    // A code may name the entry that it is about to define: the previous string plus its own first byte.
    const known = code < this.next;
    if (!known && (code > this.next || previous < 0)) {
      this.damaged = true;
      return;
    }
    let link = known ? code : previous;
    const length = lengths[link];
    for (let at = filled + length - 1; at > filled; at--, link = prefix[link]) output[at] = suffix[link];
    output[filled] = link;
    this.filled += length;
    if (!known) output[this.filled++] = link;
    if (previous >= 0 && this.next < 1 << this.maxWidth) {
      prefix[this.next] = previous;
      suffix[this.next] = link;
      lengths[this.next++] = lengths[previous] + 1;
    }
    this.previous = code;
  }
}

/** The format has no length or checksum, so a cut shows only in the text. The first chunk must hold the 3-byte header. */
export async function* uncompress(chunks: Chunks): Chunks {
  let decoder: Decoder | undefined;
  for await (const piece of inPieces(chunks, 1 << 15)) {
    const body = decoder ? piece : piece.subarray(3);
    decoder ??= new Decoder(piece[2]);
    yield* decoder.decode(body);
    if (decoder.damaged) throw new DamagedArchive("the .Z archive is damaged");
  }
}
