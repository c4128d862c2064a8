// Bit fields, most significant bit first, as navigation messages and RTCM lay them out.

/** Up to 53 bits, from bit `at`. Bits past the end read as zero. */
export function unsignedAt(bytes: Uint8Array, at: number, count: number): number {
  let value = 0;
  for (let bit = at, end = at + count; bit < end; ) {
    const left = 8 - (bit & 7);
    const taken = Math.min(left, end - bit);
    value = value * (1 << taken) + ((bytes[bit >> 3] >> (left - taken)) & ((1 << taken) - 1));
    bit += taken;
  }
  return value;
}

/** A field of `count` bits, read as two's complement. */
export function twosComplement(value: number, count: number): number {
  const half = count <= 31 ? 1 << (count - 1) : 2 ** (count - 1);
  return value >= half ? value - 2 * half : value;
}

export function signedAt(bytes: Uint8Array, at: number, count: number): number {
  return twosComplement(unsignedAt(bytes, at, count), count);
}

/** GLONASS writes a sign bit, then the magnitude. */
export function signMagnitudeAt(bytes: Uint8Array, at: number, count: number): number {
  const magnitude = unsignedAt(bytes, at + 1, count - 1);
  return unsignedAt(bytes, at, 1) && magnitude ? -magnitude : magnitude;
}
