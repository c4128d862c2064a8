// Multiple Signal Messages (RTCM 10403.3, 3.5.12). After the masks, each field comes for all satellites, or for all
// cells, before the next field. A cell is one signal of one satellite.
import { frequencyOf } from "../../gnss/bands.js";
import { LIGHT_MPS } from "../../gnss/frames.js";
import type { Observation, Signal } from "../../gnss/observation.js";
import { BAD_TIME, type EpochPart, epochTimeOf } from "./epoch-time.js";
import { COARSE_LOCK, FINE_LOCK, LockHistory, lockTimeOf } from "./lock.js";
import { type Payload, type Problem, TOO_SHORT } from "./payload.js";
import { MSM_SYSTEMS, SATELLITE_SLOTS, SIGNAL_SLOTS } from "./signals.js";

export const FIRST_MSM = 1070;
const LIGHT_M_PER_MS = LIGHT_MPS / 1000;
const MOST_CELLS = 64;
/** From the time to the signal mask. */
const HEADER_BITS = 49 + SATELLITE_SLOTS + SIGNAL_SLOTS;
const NO_ROUGH_RANGE = 255;
const NO_ROUGH_RATE = -(2 ** 13);
const NO_FINE_RATE = -(2 ** 14);

/** The widths and units of a cell's fields. MSM6 and MSM7 have the fine ones. The most negative value means "none". */
const COARSE = { range: 15, rangeMs: 2 ** -24, phase: 22, phaseMs: 2 ** -29, lock: 4, cn0: 6, cn0DbHz: 1 };
const FINE = { range: 20, rangeMs: 2 ** -29, phase: 24, phaseMs: 2 ** -31, lock: 10, cn0: 10, cn0DbHz: 2 ** -4 };

/** Lists the places of a mask's set bits, and returns their number. */
function readMask(payload: Payload, length: number, places: Uint8Array): number {
  let count = 0;
  for (let base = 0; base < length; base += 16) {
    const width = Math.min(16, length - base);
    for (let bits = payload.unsigned(width) << (32 - width); bits !== 0; ) {
      const place = Math.clz32(bits);
      places[count++] = base + place;
      bits ^= 1 << (31 - place);
    }
  }
  return count;
}

export class MsmDecoder {
  private readonly channels: (number | undefined)[];
  private readonly locks = new LockHistory(MSM_SYSTEMS.length * SATELLITE_SLOTS * SIGNAL_SLOTS);
  private readonly satellites = new Uint8Array(SATELLITE_SLOTS);
  private readonly signals = new Uint8Array(SIGNAL_SLOTS);
  private readonly cells = new Uint8Array(MOST_CELLS);

  /** @param channels GLONASS's frequency channels by slot number, as far as the stream has told them. */
  constructor(channels: (number | undefined)[]) {
    this.channels = channels;
  }

  /** From the time onwards. MSM1 to MSM3 lack whole milliseconds and give no satellites, but may end an epoch. */
  read(type: number, station: number, payload: Payload): EpochPart | Problem {
    if (!payload.has(HEADER_BITS)) return TOO_SHORT;
    const systemIndex = Math.floor((type - FIRST_MSM) / 10);
    const { letter, ids, codes, frequenciesHz } = MSM_SYSTEMS[systemIndex];
    const isGlonass = letter === "R";
    // GLONASS's day of the week may be "unknown", and adds nothing that the receiver needs.
    if (isGlonass) payload.skip(3);
    const time = epochTimeOf(letter, payload.unsigned(isGlonass ? 27 : 30));
    if (!time) return BAD_TIME;
    const last = payload.unsigned(1) === 0;
    const satellites: Observation[] = [];
    const level = type % 10;
    if (level < 4) return { kind: "observations", time, satellites, last };

    payload.skip(18);
    const satelliteCount = readMask(payload, SATELLITE_SLOTS, this.satellites);
    const signalCount = readMask(payload, SIGNAL_SLOTS, this.signals);
    if (satelliteCount * signalCount > MOST_CELLS) return `has more than ${MOST_CELLS} cells`;
    const cellCount = readMask(payload, satelliteCount * signalCount, this.cells);

    const hasRates = level === 5 || level === 7;
    const layout = level >= 6 ? FINE : COARSE;
    const lockScale = level >= 6 ? FINE_LOCK : COARSE_LOCK;
    const wholeAt = payload.skip(8 * satelliteCount);
    const channelAt = payload.skip(hasRates ? 4 * satelliteCount : 0);
    const fractionAt = payload.skip(10 * satelliteCount);
    const roughRateAt = payload.skip(hasRates ? 14 * satelliteCount : 0);
    const rangeAt = payload.skip(layout.range * cellCount);
    const phaseAt = payload.skip(layout.phase * cellCount);
    const lockAt = payload.skip(layout.lock * cellCount);
    const halfCycleAt = payload.skip(cellCount);
    const cn0At = payload.skip(layout.cn0 * cellCount);
    const rateAt = payload.skip(hasRates ? 15 * cellCount : 0);
    if (!payload.has(0)) return TOO_SHORT;

    for (let s = 0, cell = 0; s < satelliteCount; s++) {
      const slot = this.satellites[s];
      const wholeMs = payload.unsignedAt(wholeAt + 8 * s, 8);
      const roughMs = wholeMs + payload.unsignedAt(fractionAt + 10 * s, 10) / 1024;
      const hasRange = wholeMs !== NO_ROUGH_RANGE && roughMs > 0;
      const roughRateMps = hasRates ? payload.signedAt(roughRateAt + 14 * s, 14) : NO_ROUGH_RATE;
      const channel = isGlonass
        ? this.channelOf(slot + 1, hasRates ? payload.unsignedAt(channelAt + 4 * s, 4) : 15)
        : undefined;
      const signals: Signal[] = [];
      for (; cell < cellCount && this.cells[cell] < (s + 1) * signalCount; cell++) {
        const signal = this.signals[this.cells[cell] - s * signalCount];
        const code = codes[signal];
        if (code === undefined) continue;
        const frequencyHz = channel ? frequencyOf(letter, code, channel) : frequenciesHz[signal];
        const range = payload.signedAt(rangeAt + layout.range * cell, layout.range);
        const phase = payload.signedAt(phaseAt + layout.phase * cell, layout.phase);
        const lock = payload.unsignedAt(lockAt + layout.lock * cell, layout.lock);
        const cn0 = payload.unsignedAt(cn0At + layout.cn0 * cell, layout.cn0);
        const rate = roughRateMps === NO_ROUGH_RATE ? NO_FINE_RATE : payload.signedAt(rateAt + 15 * cell, 15);
        const hasPhase = hasRange && phase !== -1 << (layout.phase - 1);
        const key = (systemIndex * SATELLITE_SLOTS + slot) * SIGNAL_SLOTS + signal;
        signals.push({
          code,
          pseudorangeM:
            hasRange && range !== -1 << (layout.range - 1)
              ? (roughMs + range * layout.rangeMs) * LIGHT_M_PER_MS
              : undefined,
          phaseCycles: hasPhase ? ((roughMs + phase * layout.phaseMs) * frequencyHz) / 1000 : undefined,
          dopplerHz: rate === NO_FINE_RATE ? undefined : (-(roughRateMps + rate * 1e-4) * frequencyHz) / LIGHT_MPS,
          cn0DbHz: cn0 === 0 ? undefined : cn0 * layout.cn0DbHz,
          lossOfLock: hasPhase && this.locks.isLost(key, station, time.seconds, lockScale, lock),
          lockTimeS: lockTimeOf(lockScale, lock),
          halfCycle: payload.unsignedAt(halfCycleAt + cell, 1) === 1,
        });
      }
      if (signals.length > 0) satellites.push({ id: ids[slot], channel, signals });
    }
    return { kind: "observations", time, satellites, last };
  }

  /**
   * MSM4 and MSM6 name no channel, so it comes from an ephemeris. Until then, cycles are those of channel 0: the message
   * gives lengths, and the observation says how they were converted.
   */
  private channelOf(slot: number, field: number): number {
    if (field <= 13) this.channels[slot] = field - 7;
    return this.channels[slot] ?? 0;
  }
}
