// UBX-RXM-RAWX: one epoch's measurements.
import type { Observation, Signal } from "../../gnss/observation.js";
import { addSeconds, LAST_WEEK, totalSeconds, WEEK_S } from "../../gnss/time.js";
import type { MessageSink } from "../messages.js";
import { carriesD2, channelOf, codeOf, GLONASS, satelliteOf } from "./signals.js";

export const RAWX_HEAD = 16;
export const RAWX_BLOCK = 32;
/** Bits of `recStat`. */
const LEAP_SECONDS_KNOWN = 1;
const CLOCK_RESET = 2;
/** Bits of `trkStat`. */
const RANGE_VALID = 1;
const PHASE_VALID = 2;
const HALF_CYCLE_RESOLVED = 4;
const HALF_CYCLE_SUBTRACTED = 8;
/** This `cpStdev` marks a phase that is not valid. */
const NO_PHASE = 15;
/** `locktime` counts no further. */
const LONGEST_LOCK_S = 64.5;
/** Allows for the lock time's steps of a millisecond, and for time tags that are as far off. */
const LOCK_SLACK_S = 0.01;

interface Lock {
  readonly timeS: number;
  readonly lockTimeS: number;
  readonly subtracted: number;
}

const BROKEN: Lock = { timeS: 0, lockTimeS: Number.POSITIVE_INFINITY, subtracted: 0 };

function finite(value: number): number | undefined {
  return Number.isFinite(value) ? value : undefined;
}

export class RawxDecoder {
  private readonly sink: MessageSink;
  /** Of each signal's latest phase. */
  private readonly locks = new Map<number, Lock>();
  private tracking = false;

  constructor(sink: MessageSink) {
    this.sink = sink;
  }

  decode(payload: DataView): void {
    // Some firmware sets the top bit of `numMeas`, so the frame's length gives the count.
    if (payload.byteLength < RAWX_HEAD || (payload.byteLength - RAWX_HEAD) % RAWX_BLOCK !== 0) {
      this.sink.warn("a RAWX message of the wrong length is skipped");
      return;
    }
    const secondOfWeek = payload.getFloat64(0, true);
    const week = payload.getUint16(8, true);
    // The tag may lie a moment outside its week.
    if (!(secondOfWeek > -1 && secondOfWeek < WEEK_S + 1) || week > LAST_WEEK) {
      this.sink.warn("a RAWX message with an impossible time is skipped");
      return;
    }
    const status = payload.getUint8(12);
    if (status & LEAP_SECONDS_KNOWN) this.sink.message({ kind: "leap-seconds", seconds: payload.getInt8(10) });
    // Week 0 is that of a receiver that has not yet found the time.
    if (week === 0) return;
    const time = addSeconds({ week, secondOfWeek }, 0);
    const satellites = this.satellitesOf(payload, totalSeconds(time), (status & CLOCK_RESET) !== 0);
    this.tracking ||= satellites.length > 0;
    if (satellites.length > 0) this.sink.message({ kind: "observations", time, satellites, last: true });
    else if (this.tracking) this.sink.warn("the receiver measured nothing in an epoch");
  }

  private satellitesOf(payload: DataView, timeS: number, clockReset: boolean): Observation[] {
    const satellites = new Map<string, Observation & { signals: Signal[] }>();
    for (let at = RAWX_HEAD; at < payload.byteLength; at += RAWX_BLOCK) {
      const gnssId = payload.getUint8(at + 20);
      const id = satelliteOf(gnssId, payload.getUint8(at + 21));
      const code = codeOf(gnssId, payload.getUint8(at + 22));
      if (!id) continue;
      if (!code) {
        this.sink.warn(`signal ${payload.getUint8(at + 22)} of ${id} is not known, and is skipped`, "RAWX signal");
        continue;
      }
      const channel = gnssId === GLONASS ? channelOf(payload.getUint8(at + 23)) : undefined;
      const satellite = satellites.get(id) ?? { id, channel, signals: [] };
      satellites.set(id, satellite);
      if (!satellite.signals.some((signal) => signal.code === code))
        satellite.signals.push(this.signalAt(payload, at, id, code, timeS, clockReset));
    }
    return [...satellites.values()];
  }

  private signalAt(payload: DataView, at: number, id: string, code: string, timeS: number, reset: boolean): Signal {
    const status = payload.getUint8(at + 30);
    const rangeM = payload.getFloat64(at, true);
    const phase = payload.getFloat64(at + 8, true);
    const phaseSigma = payload.getUint8(at + 28) & 15;
    const lockTimeS = payload.getUint16(at + 24, true) / 1000;
    const hasRange = (status & RANGE_VALID) !== 0 && rangeM > 0 && Number.isFinite(rangeM);
    const hasPhase = (status & PHASE_VALID) !== 0 && phaseSigma !== NO_PHASE && phase !== 0 && Number.isFinite(phase);
    // u-blox gives the phase of D2 signals half a cycle from that of other receivers.
    const shift = id[0] === "C" && carriesD2(payload.getUint8(at + 21), payload.getUint8(at + 22)) ? 0.5 : 0;
    const key = payload.getUint32(at + 20) >>> 8;
    // The lock time runs on while the phase is too noisy to have a sigma, but the count of cycles is in doubt.
    if (phaseSigma === NO_PHASE) this.locks.set(key, BROKEN);
    return {
      code,
      pseudorangeM: hasRange ? rangeM : undefined,
      phaseCycles: hasPhase ? phase + shift : undefined,
      dopplerHz: finite(payload.getFloat32(at + 16, true)),
      cn0DbHz: payload.getUint8(at + 26) || undefined,
      lossOfLock: hasPhase
        ? this.hasSlipped(key, timeS, lockTimeS, status & HALF_CYCLE_SUBTRACTED) || reset
        : undefined,
      lockTimeS,
      halfCycle: hasPhase ? (status & HALF_CYCLE_RESOLVED) === 0 : undefined,
      pseudorangeSigmaM: hasRange ? 0.01 * (1 << (payload.getUint8(at + 27) & 15)) : undefined,
      phaseSigmaCycles: hasPhase && phaseSigma > 0 ? 0.004 * phaseSigma : undefined,
      dopplerSigmaHz: 0.002 * (1 << (payload.getUint8(at + 29) & 15)),
    };
  }

  /** Whether the lock is younger than the signal's previous phase, or the receiver has since moved it by half a cycle. */
  private hasSlipped(key: number, timeS: number, lockTimeS: number, subtracted: number): boolean {
    const before = this.locks.get(key);
    this.locks.set(key, { timeS, lockTimeS, subtracted });
    if (!before) return lockTimeS === 0;
    const leastS = Math.max(before.lockTimeS, Math.min(timeS - before.timeS - LOCK_SLACK_S, LONGEST_LOCK_S));
    return lockTimeS === 0 || lockTimeS < leastS || subtracted !== before.subtracted;
  }
}
