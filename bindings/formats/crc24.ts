// CRC-24Q, which guards RTCM 3 frames and Galileo's pages (IS-GPS-200N, 30.3.5.1).

const POLYNOMIAL = 0x1864cfb;

const TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 16;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc & 0x800000 ? POLYNOMIAL : 0);
  return crc;
});

/** Of the first `length` bytes. Zero bits in front do not change it, and it is zero for bytes that end in their own CRC. */
export function crc24(bytes: Uint8Array, length = bytes.length): number {
  let crc = 0;
  for (let i = 0; i < length; i++) crc = ((crc & 0xffff) << 8) ^ TABLE[(crc >> 16) ^ bytes[i]];
  return crc;
}
