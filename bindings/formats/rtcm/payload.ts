// The bits of one message. An hour of MSM7 has millions of fields, so each is cut from one 32-bit load.

/** A frame's length field has ten bits. */
const MOST_BYTES = 1023;
/** What one load holds, wherever in a byte the field starts. */
const LOAD_BITS = 25;

/** Reads fields in turn. Callers check with {@link Payload.has} first: past the end lie the bits of earlier messages. */
export class Payload {
  /** The next bit. */
  at = 0;
  private length = 0;
  private readonly bytes = new Uint8Array(MOST_BYTES + 4);
  private readonly view = new DataView(this.bytes.buffer);

  load(bytes: Uint8Array): void {
    this.bytes.set(bytes);
    this.length = 8 * bytes.length;
    this.at = 0;
  }

  has(count: number): boolean {
    return this.at + count <= this.length;
  }

  /** Up to 25 bits, from anywhere. */
  unsignedAt(at: number, count: number): number {
    return (this.view.getInt32(at >> 3) << (at & 7)) >>> (32 - count);
  }

  /** Up to 25 bits of two's complement, from anywhere. */
  signedAt(at: number, count: number): number {
    return (this.view.getInt32(at >> 3) << (at & 7)) >> (32 - count);
  }

  /** Up to 50 bits. */
  unsigned(count: number): number {
    if (count > LOAD_BITS) return this.unsigned(count - LOAD_BITS) * 2 ** LOAD_BITS + this.unsigned(LOAD_BITS);
    return this.unsignedAt(this.skip(count), count);
  }

  signed(count: number): number {
    if (count > LOAD_BITS) return this.signed(count - LOAD_BITS) * 2 ** LOAD_BITS + this.unsigned(LOAD_BITS);
    return this.signedAt(this.skip(count), count);
  }

  /** GLONASS writes a sign bit, then the magnitude. */
  signMagnitude(count: number): number {
    const negative = this.unsigned(1);
    const magnitude = this.unsigned(count - 1);
    return negative && magnitude ? -magnitude : magnitude;
  }

  /** Returns where the skipped bits begin. */
  skip(count: number): number {
    this.at += count;
    return this.at - count;
  }
}

/** Why a message is passed over. */
export type Problem = string;

export const TOO_SHORT: Problem = "is shorter than its contents need";
