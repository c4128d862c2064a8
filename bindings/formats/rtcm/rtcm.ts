// RTCM 3: a sync byte, six zero bits, a length of ten bits, the message, and CRC-24Q (RTCM 10403.3, section 4).
import { crc24 } from "../crc24.js";
import type { EphemerisMessage, FrameProtocol, Message, MessageSink, Wanted } from "../messages.js";
import { EPHEMERIS_LAYOUTS, readEphemeris, type Sender } from "./ephemerides.js";
import type { EpochPart } from "./epoch-time.js";
import { LegacyDecoder } from "./legacy.js";
import { FIRST_MSM, MsmDecoder } from "./msm.js";
import { Payload, type Problem, TOO_SHORT } from "./payload.js";
import { MSM_SYSTEMS } from "./signals.js";
import { WeekEnd } from "./week-end.js";

const HEADER_BYTES = 3;
const CRC_BYTES = 3;
/** Where a GLONASS record has its frequency channel. */
const CHANNEL_FIELD = 10;

function isMsm(type: number): boolean {
  return type > FIRST_MSM && type < FIRST_MSM + 10 * MSM_SYSTEMS.length && type % 10 >= 1 && type % 10 <= 7;
}

function isLegacy(type: number): boolean {
  return (type >= 1001 && type <= 1004) || (type >= 1009 && type <= 1012);
}

/** 1005 and 1006 give the antenna's reference point. The height that 1006 adds leads down to the marker. */
function readStation(payload: Payload): Message | Problem | undefined {
  if (!payload.has(140)) return TOO_SHORT;
  const stationId = payload.unsigned(12);
  const [x, y, z] = [10, 2, 2].map((bitsBefore) => {
    payload.skip(bitsBefore);
    return payload.signed(38) / 1e4;
  });
  // A base that has not been surveyed sends zeros.
  return x || y || z ? { kind: "station", stationId, ecefM: [x, y, z] } : undefined;
}

/** From the system parameters. 255 stands for "not provided", and some senders leave 0. */
function readLeapSeconds(payload: Payload): Message | Problem | undefined {
  if (!payload.has(58)) return TOO_SHORT;
  payload.skip(50);
  const seconds = payload.unsigned(8);
  return seconds > 0 && seconds < 255 ? { kind: "leap-seconds", seconds } : undefined;
}

class RtcmDecoder {
  private readonly sink: MessageSink;
  private readonly payload = new Payload();
  /** GLONASS's frequency channels, by slot number. */
  private readonly channels: (number | undefined)[] = [];
  private readonly msm: MsmDecoder;
  private readonly legacy = new LegacyDecoder(this.channels);
  private readonly weekEnd = new WeekEnd();
  private readonly sender: Sender = { weekEnd: this.weekEnd, hasOwnFlag: false };
  /** Each satellite's last ephemeris from before the first observations, by message number and id. */
  private readonly early = new Map<string, { frame: Uint8Array; time: EphemerisMessage["time"] }>();
  private readonly isBase: boolean;
  private station: number | undefined = undefined;
  private stationChanges = 0;

  constructor(sink: MessageSink, wanted: Wanted | undefined) {
    this.sink = sink;
    this.isBase = wanted?.isBase === true;
    this.msm = new MsmDecoder(this.channels, wanted);
  }

  frame(frame: Uint8Array): void {
    const type = this.open(frame);
    const found = this.read(type);
    if (typeof found === "string") this.sink.warn(`RTCM message ${type} ${found}, and is skipped`, `RTCM ${found}`);
    if (typeof found !== "object") return;
    if (Number.isNaN(this.weekEnd.nowS)) {
      if (found.kind === "ephemeris")
        this.early.set(type + found.id, { frame: Uint8Array.from(frame), time: found.time });
    } else if (this.early.size > 0) this.reviewEarly();
    this.sink.message(found);
  }

  /** Returns the message number. It is 0 for the empty frames with which casters keep a connection open. */
  private open(frame: Uint8Array): number {
    this.payload.load(frame.subarray(HEADER_BYTES, -CRC_BYTES));
    return this.payload.has(12) ? this.payload.unsigned(12) : 0;
  }

  /** Early records kept their stated week. Now that the second of the week is known, any whose week changes is sent again. */
  private reviewEarly(): void {
    // The first pass finds the week from the records that are not near its end.
    for (const { frame } of this.early.values()) this.read(this.open(frame));
    for (const { frame, time } of this.early.values()) {
      const again = this.read(this.open(frame)) as EphemerisMessage;
      if (JSON.stringify(again.time) !== JSON.stringify(time)) this.sink.message(again);
    }
    this.early.clear();
  }

  private read(type: number): Message | Problem | undefined {
    if (isMsm(type) || isLegacy(type)) return this.readObservations(type);
    if (type === 1005 || type === 1006) return readStation(this.payload);
    if (type === 1013) return readLeapSeconds(this.payload);
    const layout = EPHEMERIS_LAYOUTS[type];
    const found = layout && readEphemeris(layout, this.payload, this.sender);
    if (type === 1020 && typeof found === "object")
      this.channels[Number(found.id.slice(1))] = found.fields[CHANNEL_FIELD];
    return found;
  }

  private noteStation(station: number): void {
    if (station !== (this.station ?? station)) {
      this.stationChanges++;
      const problem = `the RTCM station changes from ${this.station} to ${station}`;
      const outcome = this.isBase ? "so the ambiguities start again" : "and both are taken for one antenna";
      this.sink.warn(`${problem}, ${outcome}`, "RTCM station");
    }
    this.station = station;
  }

  private readObservations(type: number): EpochPart | Problem {
    if (!this.payload.has(12)) return TOO_SHORT;
    this.noteStation(this.payload.unsigned(12));
    const found = (isMsm(type) ? this.msm : this.legacy).read(type, this.stationChanges, this.payload);
    if (typeof found === "string") return found;
    if (isMsm(type) ? type % 10 < 4 : type % 2 === 1) {
      const advice = "have the sender give MSM4 to MSM7, or 1004 and 1012";
      this.sink.warn(`RTCM message ${type} has no whole ranges; ${advice}`, "RTCM without whole ranges");
    }
    if (found.time.scale === "gps") this.weekEnd.nowS = found.time.seconds;
    return Object.assign(found, { stationId: this.station });
  }
}

export const RTCM: FrameProtocol = {
  name: "RTCM 3",
  syncByte: 0xd3,
  headerLength: HEADER_BYTES,
  frameLength: (bytes, at) => (bytes[at + 1] > 3 ? 0 : HEADER_BYTES + 256 * bytes[at + 1] + bytes[at + 2] + CRC_BYTES),
  isIntact: (frame) => crc24(frame) === 0,
  decoder(sink, wanted) {
    const decoder = new RtcmDecoder(sink, wanted);
    return (frame) => decoder.frame(frame);
  },
};
