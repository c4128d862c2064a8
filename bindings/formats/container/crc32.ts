let tables: Int32Array | undefined;

/** Four tables, so that four bytes are taken at a time. The polynomial is that of RFC 1952, section 8. */
function buildTables(): Int32Array {
  const all = new Int32Array(1024);
  for (let byte = 0; byte < 256; byte++) {
    let c = byte;
    for (let bit = 0; bit < 8; bit++) c = c & 1 ? 0xedb88320 ^ (c >>> 1) : c >>> 1;
    all[byte] = c;
  }
  for (let i = 256; i < 1024; i++) all[i] = all[all[i - 256] & 255] ^ (all[i - 256] >>> 8);
  return all;
}

/** The checksum of `bytes`, continued from that of the bytes before them. */
export function crc32(bytes: Uint8Array, previous = 0): number {
  tables ??= buildTables();
  const t = tables;
  let c = ~previous;
  let i = 0;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (const last = bytes.length - 4; i <= last; i += 4) {
    c ^= view.getInt32(i, true);
    c = t[768 + (c & 255)] ^ t[512 + ((c >>> 8) & 255)] ^ t[256 + ((c >>> 16) & 255)] ^ t[c >>> 24];
  }
  for (; i < bytes.length; i++) c = t[(c ^ bytes[i]) & 255] ^ (c >>> 8);
  return ~c >>> 0;
}
