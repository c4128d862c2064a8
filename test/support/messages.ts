import { FrameScanner } from "../../bindings/formats/frames.js";
import { RTCM } from "../../bindings/formats/rtcm/rtcm.js";
import { UBX } from "../../bindings/formats/ubx/ubx.js";

/** All that a decoder finds in some frames. */
function decode(protocol, frames) {
  const [messages, warnings] = [[], []];
  const scanner = new FrameScanner([protocol], {
    message: (m) => messages.push(m),
    warn: (problem) => warnings.push(problem),
  });
  for (const frame of frames) scanner.push(frame);
  scanner.end();
  return { messages, warnings };
}

export const decodeRtcm = (...frames) => decode(RTCM, frames);
export const decodeUbx = (...frames) => decode(UBX, frames);
