// UBX, the binary protocol of u-blox: two sync bytes, class, id, a length, the payload and a checksum.
import { ubxClaimOf } from "../claims/ubx.js";
import type { FrameProtocol, MessageSink, Wanted } from "../messages.js";
import { RAWX_BLOCK, RAWX_HEAD, RawxDecoder } from "./rawx.js";
import { SFRBX_HEAD, sfrbxDecoder } from "./sfrbx.js";

const HEADER = 6;
const CHECKSUM = 2;
/** Class and id. */
const RAW = 0x0210;
const SFRBX = 0x0213;
const RAWX = 0x0215;
/** No message is longer than a RAWX of 255 signals. */
const LONGEST_PAYLOAD = RAWX_HEAD + 255 * RAWX_BLOCK;

function typeAt(bytes: Uint8Array, at: number): number {
  return (bytes[at + 2] << 8) | bytes[at + 3];
}

function frameLength(bytes: Uint8Array, at: number): number {
  const length = bytes[at + 4] | (bytes[at + 5] << 8);
  const longest = typeAt(bytes, at) === SFRBX ? SFRBX_HEAD + 255 * 4 : LONGEST_PAYLOAD;
  return bytes[at + 1] === 0x62 && length <= longest ? HEADER + length + CHECKSUM : 0;
}

/** Fletcher's two sums, from the class to the end of the payload. */
function isIntact(frame: Uint8Array): boolean {
  const end = frame.length - CHECKSUM;
  let a = 0;
  let b = 0;
  for (let i = 2; i < end; i++) {
    a = (a + frame[i]) & 255;
    b = (b + a) & 255;
  }
  return frame[end] === a && frame[end + 1] === b;
}

/**
 * Sinks for RAWX and SFRBX that pass on leap seconds when they change. The receiver's count overrides a satellite's.
 */
function sinksOf(sink: MessageSink): MessageSink[] {
  let leapS: number | undefined;
  let receiverKnows = false;
  let announced = "";
  return [true, false].map((fromReceiver) => ({
    warn: (problem, kind) => sink.warn(problem, kind),
    message(message) {
      if (message.kind === "leap-seconds" && message.next) {
        if (JSON.stringify(message) === announced) return;
        announced = JSON.stringify(message);
      } else if (message.kind === "leap-seconds") {
        receiverKnows ||= fromReceiver;
        if (message.seconds === leapS || receiverKnows !== fromReceiver) return;
        leapS = message.seconds;
      }
      sink.message(message);
    },
  }));
}

function decoder(sink: MessageSink, wanted?: Wanted): (frame: Uint8Array) => void {
  const [rawxSink, sfrbxSink] = sinksOf(sink);
  const rawx = new RawxDecoder(rawxSink);
  const sfrbx = sfrbxDecoder(sfrbxSink);
  return (frame) => {
    const type = typeAt(frame, 0);
    const length = frame.length - HEADER - CHECKSUM;
    // A frame with no payload is a request for that message.
    if (length === 0) return;
    if (type === RAWX) rawx.decode(new DataView(frame.buffer, frame.byteOffset + HEADER, length));
    else if (type === SFRBX) sfrbx(new DataView(frame.buffer, frame.byteOffset + HEADER, length));
    else if (type === RAW) sink.warn("UBX-RXM-RAW of u-blox 7 and earlier is not read: convert the log to RINEX");
    else if (wanted?.claims) {
      const claim = ubxClaimOf(type, new DataView(frame.buffer, frame.byteOffset + HEADER, length));
      if (claim) sink.message(claim);
    }
  };
}

export const UBX: FrameProtocol = { name: "UBX", syncByte: 0xb5, headerLength: HEADER, frameLength, isIntact, decoder };
