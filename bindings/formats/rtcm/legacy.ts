// The observation messages that came before MSM: 1001 to 1004 for GPS and SBAS, and 1009 to 1012 for GLONASS
// (RTCM 10403.3, 3.5.1 and 3.5.4).
import { frequencyOf } from "../../gnss/bands.js";
import { LIGHT_MPS } from "../../gnss/frames.js";
import type { Observation, Signal } from "../../gnss/observation.js";
import { satelliteId } from "../../gnss/systems.js";
import { BAD_TIME, type EpochPart, epochTimeOf } from "./epoch-time.js";
import { LEGACY_LOCK, LockHistory } from "./lock.js";
import { type Payload, type Problem, TOO_SHORT } from "./payload.js";
import { SATELLITE_SLOTS } from "./signals.js";
import { readSmoothing, smoothed } from "./smoothing.js";

const GPS = { system: "G", time: 30, l1: 74, range: 24, moduli: 8, modulusMs: 1, l2Codes: ["2X", "2P", "2D", "2W"] };
const GLONASS = {
  system: "R",
  time: 27,
  l1: 79,
  range: 25,
  moduli: 7,
  modulusMs: 2,
  l2Codes: ["2C", "2P", "2P", "2P"],
};
const L2_BITS = 51;
const RANGE_UNIT_M = 0.02;
const PHASE_UNIT_M = 0.0005;
const NO_PHASE = -(2 ** 19);
const VOID_RANGE = 0x80000;
const NO_L2_RANGE = -(2 ** 13);
/** Numbers from here stand for SBAS, from PRN 120, which RINEX calls S20. */
const FIRST_SBAS = 40;
/** The sender moves the phase by this much when it has drifted too far from the range for its field. */
const ROLLOVER_CYCLES = 1500;
export const HIGHEST_CHANNEL = 13;

interface Band {
  readonly code: string;
  readonly pseudorangeM: number | undefined;
  readonly phase: number;
  readonly lock: number;
  readonly cn0: number;
}

/**
 * An invalid L1 phase also voids the L1 range, which is then sent only for L2's fields to be added to (DF012 and DF042).
 * A sender that has neither L1 phases nor L2 is one of code alone, and means its ranges.
 */
function withoutVoidRanges(satellites: readonly Observation[]): Observation[] {
  const hasPhases = satellites.some(({ signals }) => signals[0].phaseCycles !== undefined);
  return satellites.map((satellite) => {
    const { signals } = satellite;
    if (signals[0].phaseCycles !== undefined || (!hasPhases && signals.length === 1)) return satellite;
    return { ...satellite, signals: signals.with(0, { ...signals[0], pseudorangeM: undefined }) };
  });
}

export class LegacyDecoder {
  private readonly channels: (number | undefined)[];
  private readonly locks = new LockHistory(4 * SATELLITE_SLOTS);
  /** Each signal's last phase less its L1 range. */
  private readonly leadsCycles = new Float64Array(4 * SATELLITE_SLOTS);

  /** @param channels Takes GLONASS's frequency channels, by slot number. */
  constructor(channels: (number | undefined)[]) {
    this.channels = channels;
  }

  /** From the time onwards. The odd-numbered messages lack whole milliseconds and give no satellites, but may end an epoch. */
  read(type: number, station: number, payload: Payload): EpochPart | Problem {
    const layout = type <= 1004 ? GPS : GLONASS;
    const time = epochTimeOf(layout.system, payload.unsigned(layout.time));
    const last = payload.unsigned(1) === 0;
    const sent = payload.unsigned(5);
    const count = type % 2 === 0 ? sent : 0;
    const hasL2 = type === 1004 || type === 1012;
    const smoothingS = readSmoothing(payload);
    if (!payload.has(count * (layout.l1 + (hasL2 ? L2_BITS : 0)))) return TOO_SHORT;
    if (!time) return BAD_TIME;
    const satellites: Observation[] = [];
    for (let i = 0; i < count; i++) {
      const satellite = this.readSatellite(payload, layout, hasL2, station, time.seconds);
      if (satellite) satellites.push(satellite);
    }
    return { kind: "observations", time, satellites: smoothed(withoutVoidRanges(satellites), smoothingS), last };
  }

  private readSatellite(
    payload: Payload,
    layout: typeof GPS,
    hasL2: boolean,
    station: number,
    timeS: number,
  ): Observation | undefined {
    const number = payload.unsigned(6);
    const code = payload.unsigned(1) ? "1P" : "1C";
    const channel = layout === GLONASS ? payload.unsigned(5) - 7 : undefined;
    const remainder = payload.unsigned(layout.range);
    const phase = payload.signed(20);
    const lock = payload.unsigned(7);
    const rangeM = remainder * RANGE_UNIT_M + (payload.unsigned(layout.moduli) * layout.modulusMs * LIGHT_MPS) / 1000;
    const isVoid = layout === GPS && remainder === VOID_RANGE;
    const bands: Band[] = [{ code, pseudorangeM: isVoid ? undefined : rangeM, phase, lock, cn0: payload.unsigned(8) }];
    if (hasL2) {
      const code = layout.l2Codes[payload.unsigned(2)];
      const lead = payload.signed(14);
      const pseudorangeM = lead === NO_L2_RANGE ? undefined : rangeM + lead * RANGE_UNIT_M;
      const band = {
        code,
        pseudorangeM,
        phase: payload.signed(20),
        lock: payload.unsigned(7),
        cn0: payload.unsigned(8),
      };
      if (pseudorangeM !== undefined || band.phase !== NO_PHASE) bands.push(band);
    }
    if (number === 0 || rangeM === 0 || (channel ?? 0) > HIGHEST_CHANNEL) return undefined;

    const isSbas = number >= FIRST_SBAS;
    if (channel !== undefined && !isSbas) this.channels[number] = channel;
    const signals = bands.map(({ code, pseudorangeM, phase, lock, cn0 }, band): Signal => {
      const key = 4 * number + (layout === GLONASS ? 2 : 0) + band;
      const cyclesPerM = frequencyOf(isSbas ? "G" : layout.system, code, channel) / LIGHT_MPS;
      const hasPhase = phase !== NO_PHASE;
      return {
        code,
        pseudorangeM,
        phaseCycles: hasPhase ? rangeM * cyclesPerM + this.unrolled(key, phase * PHASE_UNIT_M * cyclesPerM) : undefined,
        cn0DbHz: cn0 === 0 ? undefined : cn0 / 4,
        lossOfLock: hasPhase && this.locks.isLost(key, station, timeS, LEGACY_LOCK, lock),
        lockTimeS: LEGACY_LOCK[lock],
      };
    });
    return isSbas
      ? { id: satelliteId("S", number - 20), signals }
      : { id: satelliteId(layout.system, number), channel, signals };
  }

  private unrolled(key: number, leadCycles: number): number {
    const before = this.leadsCycles[key] || leadCycles;
    this.leadsCycles[key] = leadCycles + ROLLOVER_CYCLES * Math.round((before - leadCycles) / ROLLOVER_CYCLES);
    return this.leadsCycles[key];
  }
}
