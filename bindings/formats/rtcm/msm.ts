// Multiple Signal Messages (RTCM 10403.3, 3.5.12). After the masks, each field comes for all satellites, or for all
// cells, before the next field. A cell is one signal of one satellite.
import { frequencyOf } from "../../gnss/bands.js";
import { LIGHT_MPS } from "../../gnss/frames.js";
import type { Observation, Signal } from "../../gnss/observation.js";
import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import type { Wanted } from "../messages.js";
import { BAD_TIME, type EpochPart, epochTimeOf } from "./epoch-time.js";
import { COARSE_LOCK, FINE_LOCK, LockHistory, lockTimeOf } from "./lock.js";
import { type Payload, type Problem, TOO_SHORT } from "./payload.js";
import { MSM_SYSTEMS, SATELLITE_SLOTS, SIGNAL_SLOTS } from "./signals.js";
import { readSmoothing, smoothed } from "./smoothing.js";

export const FIRST_MSM = 1070;
const LIGHT_M_PER_MS = LIGHT_MPS / 1000;
const MOST_CELLS = 64;
const NO_SIGNALS: readonly Signal[] = [];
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

/** Where each of a message's fields begins, for its first satellite or cell. */
interface Places {
  readonly layout: typeof COARSE;
  readonly hasRates: boolean;
  readonly whole: number;
  readonly channel: number;
  readonly fraction: number;
  readonly roughRate: number;
  readonly range: number;
  readonly phase: number;
  readonly lock: number;
  readonly halfCycle: number;
  readonly cn0: number;
  readonly rate: number;
}

function placesOf(payload: Payload, level: number, satelliteCount: number, cellCount: number): Places {
  const hasRates = level === 5 || level === 7;
  const layout = level >= 6 ? FINE : COARSE;
  return {
    layout,
    hasRates,
    whole: payload.skip(8 * satelliteCount),
    channel: payload.skip(hasRates ? 4 * satelliteCount : 0),
    fraction: payload.skip(10 * satelliteCount),
    roughRate: payload.skip(hasRates ? 14 * satelliteCount : 0),
    range: payload.skip(layout.range * cellCount),
    phase: payload.skip(layout.phase * cellCount),
    lock: payload.skip(layout.lock * cellCount),
    halfCycle: payload.skip(cellCount),
    cn0: payload.skip(layout.cn0 * cellCount),
    rate: payload.skip(hasRates ? 15 * cellCount : 0),
  };
}

export class MsmDecoder {
  private readonly channels: (number | undefined)[];
  private readonly wanted: Wanted;
  private readonly locks = new LockHistory(MSM_SYSTEMS.length * SATELLITE_SLOTS * SIGNAL_SLOTS);
  private readonly satellites = new Uint8Array(SATELLITE_SLOTS);
  private readonly signals = new Uint8Array(SIGNAL_SLOTS);
  private readonly cells = new Uint8Array(MOST_CELLS);
  private satelliteCount = 0;
  private signalCount = 0;
  private cellCount = 0;

  /** @param channels GLONASS's frequency channels by slot number, as far as the stream has told them. */
  constructor(channels: (number | undefined)[], wanted: Wanted = { systems: SYSTEM_LETTERS, allSignals: true }) {
    this.channels = channels;
    this.wanted = wanted;
  }

  /** From the time onwards. MSM1 to MSM3 lack whole milliseconds and give no satellites, but may end an epoch. */
  read(type: number, station: number, payload: Payload): EpochPart | Problem {
    if (!payload.has(HEADER_BITS)) return TOO_SHORT;
    const system = Math.floor((type - FIRST_MSM) / 10);
    const { letter, ids } = MSM_SYSTEMS[system];
    // GLONASS's day of the week may be "unknown", and adds nothing that the receiver needs.
    if (letter === "R") payload.skip(3);
    const time = epochTimeOf(letter, payload.unsigned(letter === "R" ? 27 : 30));
    if (!time) return BAD_TIME;
    const last = payload.unsigned(1) === 0;
    const satellites: Observation[] = [];
    const part = { kind: "observations", time, satellites, last } as const;
    if (type % 10 < 4) return part;

    payload.skip(14);
    const smoothingS = readSmoothing(payload);
    this.satelliteCount = readMask(payload, SATELLITE_SLOTS, this.satellites);
    this.signalCount = readMask(payload, SIGNAL_SLOTS, this.signals);
    if (this.satelliteCount * this.signalCount > MOST_CELLS) return `has more than ${MOST_CELLS} cells`;
    this.cellCount = readMask(payload, this.satelliteCount * this.signalCount, this.cells);
    const places = placesOf(payload, type % 10, this.satelliteCount, this.cellCount);
    if (!payload.has(0)) return TOO_SHORT;

    if (!this.wanted.systems.includes(letter)) {
      for (let s = 0; s < this.satelliteCount; s++)
        satellites.push({ id: ids[this.satellites[s]], channel: undefined, signals: NO_SIGNALS });
      return part;
    }
    this.readSatellites(payload, places, system, station, time.seconds, satellites);
    return { kind: "observations", time, satellites: smoothed(satellites, smoothingS), last };
  }

  private readSatellites(
    payload: Payload,
    at: Places,
    system: number,
    station: number,
    timeS: number,
    satellites: Observation[],
  ): void {
    const { letter, ids, frequenciesHz } = MSM_SYSTEMS[system];
    const codes = MSM_SYSTEMS[system][this.wanted.allSignals ? "codes" : "usedCodes"];
    const { satelliteCount, signalCount, cellCount, cells } = this;
    const { layout, hasRates } = at;
    const lockScale = layout === FINE ? FINE_LOCK : COARSE_LOCK;
    for (let s = 0, cell = 0; s < satelliteCount; s++) {
      const slot = this.satellites[s];
      const wholeMs = payload.unsignedAt(at.whole + 8 * s, 8);
      const roughMs = wholeMs + payload.unsignedAt(at.fraction + 10 * s, 10) / 1024;
      const hasRough = wholeMs !== NO_ROUGH_RANGE && roughMs > 0;
      const roughRateMps = hasRates ? payload.signedAt(at.roughRate + 14 * s, 14) : NO_ROUGH_RATE;
      const channel =
        letter === "R"
          ? this.channelOf(slot + 1, hasRates ? payload.unsignedAt(at.channel + 4 * s, 4) : 15)
          : undefined;
      let signals: Signal[] | undefined;
      for (; cell < cellCount && cells[cell] < (s + 1) * signalCount; cell++) {
        const signal = this.signals[cells[cell] - s * signalCount];
        const code = codes[signal];
        if (code === undefined) continue;
        const frequencyHz = channel ? frequencyOf(letter, code, channel) : frequenciesHz[signal];
        const range = payload.signedAt(at.range + layout.range * cell, layout.range);
        const phase = payload.signedAt(at.phase + layout.phase * cell, layout.phase);
        const cn0 = payload.unsignedAt(at.cn0 + layout.cn0 * cell, layout.cn0);
        const rate = roughRateMps === NO_ROUGH_RATE ? NO_FINE_RATE : payload.signedAt(at.rate + 15 * cell, 15);
        const hasRange = hasRough && range !== -1 << (layout.range - 1);
        const hasPhase = hasRough && phase !== -1 << (layout.phase - 1);
        const lock = payload.unsignedAt(at.lock + layout.lock * cell, layout.lock);
        const key = (system * SATELLITE_SLOTS + slot) * SIGNAL_SLOTS + signal;
        const found: Signal = {
          code,
          pseudorangeM: hasRange ? (roughMs + range * layout.rangeMs) * LIGHT_M_PER_MS : undefined,
          phaseCycles: hasPhase ? ((roughMs + phase * layout.phaseMs) * frequencyHz) / 1000 : undefined,
          dopplerHz: rate === NO_FINE_RATE ? undefined : (-(roughRateMps + rate * 1e-4) * frequencyHz) / LIGHT_MPS,
          cn0DbHz: cn0 === 0 ? undefined : cn0 * layout.cn0DbHz,
          lossOfLock: hasPhase && this.locks.isLost(key, station, timeS, lockScale, lock),
          lockTimeS: lockTimeOf(lockScale, lock),
          halfCycle: payload.unsignedAt(at.halfCycle + cell, 1) === 1,
        };
        // An empty array reserves room for 17 on its first push, and these are held for minutes.
        if (signals) signals.push(found);
        else signals = [found];
      }
      if (signals) satellites.push({ id: ids[slot], channel, signals });
    }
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
