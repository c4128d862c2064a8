// The checks that guard navigation data on its way from the satellite. They are only tested, never used to correct.
import { unsignedAt } from "../bits.js";
import { crc24 } from "../crc24.js";
import { type Span, SpanReader } from "./spans.js";

/** The data bits d1 to d24 that enter each of D25 to D30 (IS-GPS-200N, table 20-XIV). */
const GPS_MASKS = [0xec7cd2, 0x763e69, 0xbb1f34, 0x5d8f9a, 0xaec7cd, 0x2dea27];
/** The parity bits that D29 and D30 of the word before enter. */
const AFTER_D29 = 0b101001;
const AFTER_D30 = 0b010110;

function parityOf(bits: number): number {
  let folded = bits ^ (bits >>> 16);
  folded ^= folded >>> 8;
  folded ^= folded >>> 4;
  return (0x6996 >> (folded & 15)) & 1;
}

/**
 * Words of 30 bits whose data bits are already upright. u-blox inverts the parity bits with the data, which leaves the
 * share of D29 or nothing; parity that is as it was sent is accepted too. No single error can pass for either.
 * Gives a bit for each word that fails, the lowest for the first.
 */
export function gpsParityFailures(words: Uint32Array): number {
  if (words.every((word) => (word & 63) === 0)) return 0;
  return words.reduce((failures, word, i) => {
    let syndrome = word & 63;
    for (let bit = 0; bit < 6; bit++) syndrome ^= parityOf((word >>> 6) & GPS_MASKS[bit]) << (5 - bit);
    const before = i > 0 ? words[i - 1] : 0;
    const asSent = (before & 2 ? AFTER_D29 : 0) ^ (before & 1 ? AFTER_D30 : 0);
    return syndrome === 0 || syndrome === AFTER_D29 || syndrome === asSent ? failures : failures | (1 << i);
  }, 0);
}

/** BCH(15,11), with g(x) = x⁴ + x + 1. */
function holdsBch(data: number, check: number): boolean {
  let rest = ((data & 0x7ff) << 4) | (check & 15);
  for (let bit = 14; bit >= 4; bit--) if (rest >> bit) rest ^= 0b10011 << (bit - 4);
  return rest === 0;
}

/** Words of 30 bits, no longer interleaved. The first 15 bits of a subframe have no check (BDS-SIS-ICD-B1I 3.0, 5.1.3). */
export function holdsBeidouParity(words: Uint32Array): boolean {
  if (words.every((word, i) => (word & (i === 0 ? 15 : 255)) === 0)) return true;
  return words.every((word, i) =>
    i === 0 ? holdsBch(word >>> 4, word) : holdsBch(word >>> 19, word >>> 4) && holdsBch(word >>> 8, word),
  );
}

/** Whether the spans end in their own CRC-24Q (Galileo OS SIS ICD 2.0, 5.1.9.4). */
export function holdsCrc(...spans: Span[]): boolean {
  const bits = spans.reduce((sum, [, from, to]) => sum + to - from, 0);
  const padding = 8 - (bits % 8);
  return crc24(new SpanReader([new Uint8Array(1), 0, padding], ...spans).bytes((padding + bits) / 8)) === 0;
}

/**
 * The Hamming code of a string's 85 bits (GLONASS ICD 5.1, 4.7). Counted from the end, bits 1 to 7 have the powers of
 * two as their places in the code, bit 8 is the overall parity, and the data bits take the other places in turn.
 */
export function holdsGlonassParity(string: Uint8Array): boolean {
  const checks = unsignedAt(string, 77, 8);
  let syndrome = checks & 127;
  let overall = parityOf(checks);
  for (let at = 76, place = 3; at >= 0; at--, place++) {
    if ((place & (place - 1)) === 0) place++;
    if (((string[at >> 3] << (at & 7)) & 128) === 0) continue;
    syndrome ^= place;
    overall ^= 1;
  }
  return syndrome === 0 && overall === 0;
}
