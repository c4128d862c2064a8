// The ephemeris messages (RTCM 10403.3, 3.5.7, 3.5.8 and 3.5.19 to 3.5.21). They repeat the broadcast fields in their own
// widths and units. An object's members are evaluated in order, so each literal below is also the layout.
import { satelliteId } from "../../gnss/systems.js";
import { beidouFields, galileoFields, glonassFields, glonassTime, gpsFields } from "../ephemeris-fields.js";

import type { CyclicTime, EphemerisMessage } from "../messages.js";
import { BAD_TIME } from "./epoch-time.js";
import { HIGHEST_CHANNEL } from "./legacy.js";
import { type Payload, type Problem, TOO_SHORT } from "./payload.js";
import type { WeekEnd } from "./week-end.js";

/** From Crs to the rate of the node, which every system but GLONASS lays out alike. BeiDou's corrections are finer. */
function readOrbit(p: Payload, toeBits: number, toeUnitS: number, finerBits = 0) {
  const metres = (): number => p.signed(16 + finerBits) * 2 ** (-5 - finerBits / 2);
  const radians = (): number => p.signed(16 + finerBits) * 2 ** (-29 - finerBits);
  return {
    crs: metres(),
    deltaN: p.signed(16) * 2 ** -43,
    m0: p.signed(32) * 2 ** -31,
    cuc: radians(),
    e: p.unsigned(32) * 2 ** -33,
    cus: radians(),
    sqrtA: p.unsigned(32) * 2 ** -19,
    toe: p.unsigned(toeBits) * toeUnitS,
    cic: radians(),
    omega0: p.signed(32) * 2 ** -31,
    cis: radians(),
    i0: p.signed(32) * 2 ** -31,
    crc: metres(),
    omega: p.signed(32) * 2 ** -31,
    omegaDot: p.signed(24) * 2 ** -43,
  };
}

function readGpsClock(p: Payload) {
  return {
    toc: p.unsigned(16) * 16,
    af2: p.signed(8) * 2 ** -55,
    af1: p.signed(16) * 2 ** -43,
    af0: p.signed(22) * 2 ** -31,
  };
}

/** What a reader finds after the satellite's number. */
interface Found {
  readonly time: CyclicTime | undefined;
  readonly fields: number[];
}

/** What has been learnt of the stream that a message is in. */
export interface Sender {
  readonly weekEnd: WeekEnd;
  /** Whether 1020's first lₙ has been seen to differ from the sign of the z velocity. */
  hasOwnFlag: boolean;
}

function readGps(p: Payload, { weekEnd }: Sender): Found {
  const v = {
    week: p.unsigned(10),
    accuracyIndex: p.unsigned(4),
    codesOnL2: p.unsigned(2),
    iDot: p.signed(14) * 2 ** -43,
    issue: p.unsigned(8),
    ...readGpsClock(p),
    iodc: p.unsigned(10),
    ...readOrbit(p, 16, 16),
    tgd: p.signed(8) * 2 ** -31,
    health: p.unsigned(6),
    l2pFlag: p.unsigned(1),
  };
  return { time: weekEnd.timeOf("G", v.week, v.toc), fields: gpsFields(v) };
}

function readQzss(p: Payload, { weekEnd }: Sender): Found {
  const v = {
    ...readGpsClock(p),
    issue: p.unsigned(8),
    ...readOrbit(p, 16, 16),
    iDot: p.signed(14) * 2 ** -43,
    codesOnL2: p.unsigned(2),
    week: p.unsigned(10),
    accuracyIndex: p.unsigned(4),
    health: p.unsigned(6),
    tgd: p.signed(8) * 2 ** -31,
    iodc: p.unsigned(10),
    // QZSS has no P code, and always sets this flag.
    l2pFlag: 1,
  };
  return { time: weekEnd.timeOf("G", v.week, v.toc), fields: gpsFields(v) };
}

function readGalileo(p: Payload, { weekEnd }: Sender, isInav: boolean): Found {
  const v = {
    week: p.unsigned(12),
    issue: p.unsigned(10),
    accuracyIndex: p.unsigned(8),
    iDot: p.signed(14) * 2 ** -43,
    toc: p.unsigned(14) * 60,
    af2: p.signed(6) * 2 ** -59,
    af1: p.signed(21) * 2 ** -46,
    af0: p.signed(31) * 2 ** -34,
    ...readOrbit(p, 14, 60),
    bgdE5a: p.signed(10) * 2 ** -32,
    ...(isInav
      ? {
          source: "E1+E5b" as const,
          bgdE5b: p.signed(10) * 2 ** -32,
          e5bStatus: p.unsigned(3),
          e1Status: p.unsigned(3),
        }
      : { source: "E5a" as const, e5aStatus: p.unsigned(3) }),
  };
  return { time: weekEnd.timeOf("E", v.week, v.toc), fields: galileoFields(v) };
}

function readBeidou(p: Payload, { weekEnd }: Sender): Found {
  const v = {
    week: p.unsigned(13),
    accuracyIndex: p.unsigned(4),
    iDot: p.signed(14) * 2 ** -43,
    issue: p.unsigned(5),
    toc: p.unsigned(17) * 8,
    af2: p.signed(11) * 2 ** -66,
    af1: p.signed(22) * 2 ** -50,
    af0: p.signed(24) * 2 ** -33,
    aodc: p.unsigned(5),
    ...readOrbit(p, 17, 8, 2),
    tgd1: p.signed(10) / 1e10,
    tgd2: p.signed(10) / 1e10,
    health: p.unsigned(1),
  };
  return { time: weekEnd.timeOf("C", v.week, v.toc), fields: beidouFields(v) };
}

/** Velocity, position and acceleration. */
const AXIS_BITS = 56;

function readGlonass(p: Payload, sender: Sender): Found {
  const channel = p.unsigned(5) - 7;
  const [almanacBit, hasAlmanacHealth] = [p.unsigned(1), p.unsigned(1)];
  p.skip(2);
  const frameS = p.unsigned(5) * 3600 + p.unsigned(6) * 60 + p.unsigned(1) * 30;
  const unhealthy = p.unsigned(1);
  p.skip(1);
  const referenceS = p.unsigned(7) * 900;
  const zSign = p.unsignedAt(p.at + 2 * AXIS_BITS, 1);
  const axes = [0, 1, 2].map(() => {
    const velocity = p.signMagnitude(24) * 2 ** -20;
    return [p.signMagnitude(27) * 2 ** -11, velocity, p.signMagnitude(5) * 2 ** -30];
  });
  p.skip(1);
  const gamma = p.signMagnitude(11) * 2 ** -40;
  p.skip(2);
  const malfunction = p.unsigned(1);
  const tau = p.signMagnitude(22) * 2 ** -30;
  p.skip(5);
  const ageDays = p.unsigned(5);
  p.skip(1);
  const accuracyIndex = p.unsigned(4);
  const day = p.unsigned(11);
  // The day means something only from GLONASS-M onwards.
  const isModern = p.unsigned(2) !== 0;
  const hasFifthString = p.unsigned(1);
  p.skip(70);
  const fifthMalfunction = p.unsigned(1);
  // A known sender copies the sign of the z velocity into string 3's lₙ, so that flag counts once the two have differed.
  sender.hasOwnFlag ||= malfunction !== zSign;
  const health =
    unhealthy | (hasFifthString || malfunction ? fifthMalfunction : 0) | (sender.hasOwnFlag ? malfunction : 0);
  const almanacHealth = hasAlmanacHealth ? almanacBit : undefined;
  const values = { tau, gamma, frameS, axes, health, channel, ageDays, isModern, accuracyIndex, almanacHealth };
  const fields = glonassFields(values);
  return { time: channel <= HIGHEST_CHANNEL ? glonassTime(referenceS, isModern ? day : 0) : undefined, fields };
}

interface Layout {
  readonly system: string;
  /** After the message number. */
  readonly bits: number;
  readonly read: (payload: Payload, sender: Sender) => Found;
}

export const EPHEMERIS_LAYOUTS: Readonly<Record<number, Layout | undefined>> = {
  1019: { system: "G", bits: 476, read: readGps },
  1020: { system: "R", bits: 348, read: readGlonass },
  1042: { system: "C", bits: 499, read: readBeidou },
  1044: { system: "J", bits: 473, read: readQzss },
  1045: { system: "E", bits: 484, read: (p, sender) => readGalileo(p, sender, false) },
  1046: { system: "E", bits: 492, read: (p, sender) => readGalileo(p, sender, true) },
};

export function readEphemeris(
  { system, bits, read }: Layout,
  payload: Payload,
  sender: Sender,
): EphemerisMessage | Problem {
  if (!payload.has(bits)) return TOO_SHORT;
  const number = payload.unsigned(system === "J" ? 4 : 6);
  if (number === 0) return "names no satellite";
  const { time, fields } = read(payload, sender);
  return time ? { kind: "ephemeris", id: satelliteId(system, number), time, fields } : BAD_TIME;
}
