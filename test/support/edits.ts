import { bitsOf, rtcmFrame } from "./rtcm.js";

/** An RTCM frame with fields replaced, each `[first bit of the message, width, value]`, and a new CRC. */
export function withBits(frame, ...fields) {
  let bits = [...frame.subarray(3, -3)].map((byte) => byte.toString(2).padStart(8, "0")).join("");
  for (const [at, width, value] of fields) bits = bits.slice(0, at) + bitsOf([[width, value]]) + bits.slice(at + width);
  return rtcmFrame(bits.match(/.{8}/g).map((byte) => Number.parseInt(byte, 2)));
}
