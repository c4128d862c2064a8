// UBX-RXM-SFRBX: a subframe, page or string, as the satellite sent it.
import type { MessageSink } from "../messages.js";
import { d1Decoder, d2Decoder } from "../subframes/beidou.js";
import { SatelliteFeed, type SubframeDecoder } from "../subframes/feed.js";
import { fnavDecoder, inavDecoder } from "../subframes/galileo.js";
import { glonassDecoder } from "../subframes/glonass.js";
import { lnavDecoder } from "../subframes/gps.js";
import { carriesD2, channelOf, codeOf, satelliteOf } from "./signals.js";

export const SFRBX_HEAD = 8;
/** The first byte of CNAV, which early firmware for two bands sends under the signal number of L1 C/A. */
const CNAV_PREAMBLE = 0x8b;
/** In GLONASS's fourth word, the numbers of the superframe and the frame. */
const FRAME_NUMBERS = 0xffff00ff;

const DECODERS = {
  LNAV: lnavDecoder,
  "I/NAV": inavDecoder,
  "F/NAV": fnavDecoder,
  D1: d1Decoder,
  D2: d2Decoder,
  FDMA: glonassDecoder,
};

/** Undefined for the messages that are not read, such as CNAV, B-CNAV and those of SBAS. */
function kindOf(system: string, code: string, count: number, d2: boolean): keyof typeof DECODERS | undefined {
  if (system === "G" || system === "J") return (code === "1C" || code === "1E") && count === 10 ? "LNAV" : undefined;
  if (system === "C") return code[1] === "I" && count === 10 ? (d2 ? "D2" : "D1") : undefined;
  if (system === "R") return count === 4 ? "FDMA" : undefined;
  if (system !== "E" || code[0] === "6" || (count !== 8 && count !== 9)) return undefined;
  return code[0] === "5" ? "F/NAV" : "I/NAV";
}

export function sfrbxDecoder(sink: MessageSink): (payload: DataView) => void {
  const decoders = new Map<string, SubframeDecoder>();
  return (payload) => {
    const count = (payload.byteLength - SFRBX_HEAD) / 4;
    if (count < 1 || !Number.isInteger(count)) {
      sink.warn("an SFRBX message of the wrong length is skipped");
      return;
    }
    const [gnssId, svId, sigId, freqId] = [0, 1, 2, 3].map((at) => payload.getUint8(at));
    const id = satelliteOf(gnssId, svId);
    const code = codeOf(gnssId, sigId);
    const kind = id && code && kindOf(id[0], code, count, carriesD2(svId, sigId));
    const channel = kind === "FDMA" ? channelOf(freqId) : 0;
    if (!kind || channel === undefined) return;
    const words = new Uint32Array(count);
    for (let i = 0; i < count; i++) words[i] = payload.getUint32(SFRBX_HEAD + 4 * i, true);
    if (kind === "LNAV" && words[0] >>> 24 === CNAV_PREAMBLE) return;
    if (kind === "FDMA") words[3] &= FRAME_NUMBERS;
    const decode = decoders.get(id + kind) ?? DECODERS[kind](new SatelliteFeed(id, sink));
    decoders.set(id + kind, decode);
    if (!decode(words, code, channel)) sink.warn(`corrupt navigation data of ${id} is skipped`, "SFRBX corrupt");
  };
}
