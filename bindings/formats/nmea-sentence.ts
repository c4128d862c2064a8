// The frame of an NMEA 0183 sentence.

/** The two hexadecimal digits that follow `body`, which is what stands between `$` and `*`. */
export function nmeaChecksum(body: string): string {
  let sum = 0;
  for (let i = 0; i < body.length; i++) sum ^= body.charCodeAt(i);
  return sum.toString(16).toUpperCase().padStart(2, "0");
}
