// Navigation messages split their fields across words and pages. Reading through a list of spans makes them whole.
import { twosComplement, unsignedAt } from "../bits.js";

/** The bits from `from` up to `to`. */
export type Span = readonly [bytes: Uint8Array, from: number, to: number];

/** Most significant byte first. */
export function bytesOfWords(words: Uint32Array): Uint8Array {
  const bytes = new Uint8Array(4 * words.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = words[i >> 2] >>> (24 - 8 * (i & 3));
  return bytes;
}

/** Reads fields in turn, as if the spans lay end to end. A field is multiplied by two to the power of `scale`. */
export class SpanReader {
  private readonly spans: readonly Span[];
  private index = 0;
  private used = 0;

  constructor(...spans: Span[]) {
    this.spans = spans;
  }

  unsigned(count: number, scale = 0): number {
    let value = 0;
    for (let left = count; left > 0; ) {
      const [bytes, from, to] = this.spans[this.index];
      const at = from + this.used;
      const taken = Math.min(left, to - at, 30);
      value = value * (1 << taken) + unsignedAt(bytes, at, taken);
      left -= taken;
      this.used = at + taken === to ? 0 : this.used + taken;
      if (this.used === 0) this.index++;
    }
    return scaled(value, scale);
  }

  signed(count: number, scale = 0): number {
    return scaled(twosComplement(this.unsigned(count), count), scale);
  }

  skip(count: number): this {
    this.unsigned(count);
    return this;
  }

  bytes(count: number): Uint8Array {
    const bytes = new Uint8Array(count);
    for (let i = 0; i < count; i++) bytes[i] = this.unsigned(8);
    return bytes;
  }
}

function scaled(value: number, scale: number): number {
  return scale === 0 ? value : value * 2 ** scale;
}
