import { FrameScanner } from "../../bindings/formats/frames.js";
import { RTCM } from "../../bindings/formats/rtcm/rtcm.js";

/** All that the decoder finds in some frames. */
export function decodeRtcm(...frames) {
  const [messages, warnings] = [[], []];
  const scanner = new FrameScanner([RTCM], {
    message: (m) => messages.push(m),
    warn: (problem) => warnings.push(problem),
  });
  for (const frame of frames) scanner.push(frame);
  scanner.end();
  return { messages, warnings };
}
