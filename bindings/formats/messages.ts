// The few messages that every format yields.
import type { Klobuchar } from "../gnss/epoch.js";
import type { Vector3 } from "../gnss/frames.js";
import type { Observation } from "../gnss/observation.js";
import type { GpsTime } from "../gnss/time.js";

/**
 * A time of which a message carries only the end, such as a second of the week, or a week modulo 1,024. It is `seconds`
 * plus some whole number of periods after 1980-01-06. Decoders move BeiDou and Galileo time to GPS time, and GLONASS
 * time to UTC; the receiver supplies the missing periods and the leap seconds.
 */
export interface CyclicTime {
  readonly seconds: number;
  readonly periodS: number;
  readonly scale: "gps" | "utc";
}

/** What a RINEX header says of the observations that follow it. */
export interface StationHeader {
  readonly markerName: string;
  /** Undefined if the header has no position, or zeros. */
  readonly antennaM: Vector3 | undefined;
  /** GLONASS's frequency channels, by satellite. */
  readonly channels: ReadonlyMap<string, number>;
  /** The file and the line that say so. */
  placeOf(what: "position" | "time" | "channels"): string;
}

/** An epoch's observations, or a part of them. */
export interface ObservationMessage {
  readonly kind: "observations";
  readonly time: GpsTime | CyclicTime;
  readonly satellites: readonly Observation[];
  /** False if the sender says that more of this epoch follows. */
  readonly last: boolean;
  /** Only from RINEX, as is the line on which the epoch began. */
  readonly header?: StationHeader;
  readonly lineNumber?: number;
  /** RTCM's reference station id. */
  readonly stationId?: number;
}

export interface EphemerisMessage {
  readonly kind: "ephemeris";
  readonly id: string;
  /** The clock's reference time. */
  readonly time: GpsTime | CyclicTime;
  /** In the order and units of a RINEX 3.05 record, from the clock bias onwards. NaN where the message has no value. */
  readonly fields: readonly number[];
  /** Only from a navigation file, whose place among the observations does not tell when it was sent: the file and line. */
  readonly place?: string;
}

export interface IonosphereMessage {
  readonly kind: "ionosphere";
  readonly model: Klobuchar;
  /** When it was issued, where the format says. */
  readonly time?: GpsTime;
}

export interface LeapSecondsMessage {
  readonly kind: "leap-seconds";
  /** GPS time less UTC. */
  readonly seconds: number;
  /** A leap second that is announced: the count after it, and the midnight of UTC at which that begins. */
  readonly next?: { readonly seconds: number; readonly time: CyclicTime };
}

/** A satellite must not be used from now on, whatever its records say; or that has ended. */
export interface AlarmMessage {
  readonly kind: "alarm";
  readonly id: string;
  readonly raised: boolean;
}

/** Where the sender says that its antenna is. */
export interface StationMessage {
  readonly kind: "station";
  readonly stationId: number;
  readonly ecefM: Vector3;
}

/** The messages that carry a receiver's own position, from the coarsest to the finest. */
export const CLAIM_FORMATS = ["GGA", "NAV-PVT", "NAV-HPPOSLLH"] as const;

/** The position that a receiver computed for one epoch. */
export interface ClaimMessage {
  readonly kind: "claim";
  readonly format: (typeof CLAIM_FORMATS)[number];
  readonly time: CyclicTime;
  /** Undefined if the receiver has no fix. */
  readonly ecefM: Vector3 | undefined;
}

export type Message =
  | ObservationMessage
  | EphemerisMessage
  | AlarmMessage
  | IonosphereMessage
  | LeapSecondsMessage
  | StationMessage
  | ClaimMessage;

/** What to decode. The rest need never be looked at. */
export interface Wanted {
  readonly systems: string;
  /** Every signal. Otherwise a decoder may leave out all but the first signal and the best second one. */
  readonly allSignals: boolean;
  /** The positions that the receiver computed. */
  readonly claims?: boolean;
  /** The input is a base station's, which may be replaced by another. */
  readonly isBase?: boolean;
}

export interface MessageSink {
  message(message: Message): void;
  /** Something was passed over. The sink adds the place. Problems of one `kind` are counted together. */
  warn(problem: string, kind?: string): void;
}

/** A binary protocol whose frames lie in a stream among other bytes. */
export interface FrameProtocol {
  readonly name: string;
  /** The first byte of every frame. */
  readonly syncByte: number;
  /** How many bytes `frameLength` needs. */
  readonly headerLength: number;
  /** The length of the whole frame whose header is at `at`, or 0 if that is no header. */
  frameLength(bytes: Uint8Array, at: number): number;
  isIntact(frame: Uint8Array): boolean;
  /** A decoder of one stream's intact frames. It never throws, and keeps no reference to a frame. */
  decoder(sink: MessageSink, wanted?: Wanted): (frame: Uint8Array) => void;
}

/** A decoder of one text log. It throws an `IntegrityError` only if the log cannot be used at all. */
export interface LineDecoder {
  /** One line, without its end. */
  line(text: string): void;
  /** Sends the epoch that is still open. */
  end(): void;
}
