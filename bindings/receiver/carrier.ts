// Adds a satellite's carrier and second signal to its measurement, and says when either may have slipped.
import { frequencyOf } from "../gnss/bands.js";
import type { Measurement } from "../gnss/epoch.js";
import { displace, dot, LIGHT_MPS, norm } from "../gnss/frames.js";
import type { Observation, Signal } from "../gnss/observation.js";
import type { Orbit } from "../gnss/orbit.js";
import { glonassL1Hz, L1_HZ } from "../gnss/systems.js";

/** The second signal's bands, best first: those whose group delay is broadcast lead. */
const SECOND_BANDS: Readonly<Record<string, string>> = { G: "25", J: "25", E: "57", C: "675", R: "2" };
/** Tracking modes, best first. GPS's clock and group delay are those of the P code. */
const MODES = "WPYDQLXSIC";
/** A lock time is a lower bound, and RTCM's coarsest is up to half of the truth. */
const LOCK_TIME_SLACK = 2;
/** Two ranges of one satellite differ by the ionosphere and the receiver's delays: kilometres on some phones. */
const MOST_RANGE_GAP_M = 1e4;
/** The sine of the Earth's angular radius from a satellite: the most of a sideways error that reaches a range. */
const SIDEWAYS_SHARE = 0.25;
/** After a longer gap no carrier is continued, and the old ephemeris may be far out of date. */
const LONGEST_GAP_S = 600;

/** What the last epoch had of one satellite. */
interface Lock {
  timeS: number;
  orbit: Orbit;
  first: Signal;
  second: Signal | undefined;
}

function hasPhase({ phaseCycles }: Signal): boolean {
  return phaseCycles !== undefined && phaseCycles !== 0 && Math.abs(phaseCycles) < 1e10;
}

function carrierOf(signal: Signal, frequencyHz: number, clockM: number): number | undefined {
  return hasPhase(signal) ? ((signal.phaseCycles as number) * LIGHT_MPS) / frequencyHz + clockM : undefined;
}

/** @param last The choice of the epoch before. It outlasts its phase by one epoch, which the monitor can bridge. */
function secondOf({ id, signals }: Observation, first: Signal, orbit: Orbit, last?: Signal): Signal | undefined {
  const bands = SECOND_BANDS[id[0]] ?? "";
  if (bands.includes(first.code[0])) return undefined;
  let best: Signal | undefined;
  let bestRank = Number.POSITIVE_INFINITY;
  for (let i = 0; i < signals.length; i++) {
    const signal = signals[i];
    const band = bands.indexOf(signal.code[0]);
    if (band < 0) continue;
    const rank = 32 * band + (MODES.indexOf(signal.code[1]) & 31);
    const gapM = Math.abs((signal.pseudorangeM ?? Number.NaN) - (first.pseudorangeM ?? Number.NaN));
    if (rank >= bestRank || !(gapM < MOST_RANGE_GAP_M)) continue;
    if (!hasPhase(signal) && !(last?.code === signal.code && hasPhase(last))) continue;
    if (Number.isNaN(orbit.secondDelayS(signal.code[0]))) continue;
    best = signal;
    bestRank = rank;
  }
  return best;
}

/** A half cycle that stays is part of the ambiguity. One that is resolved, or lost, may move the phase. */
function mayHaveSlipped(before: Signal | undefined, now: Signal | undefined, elapsedS: number): boolean {
  if (!now || !hasPhase(now)) return false;
  if (!before || !hasPhase(before)) return true;
  if (now.lossOfLock || now.code !== before.code || !now.halfCycle !== !before.halfCycle) return true;
  const { lockTimeS } = now;
  if (lockTimeS === undefined) return false;
  return lockTimeS < (before.lockTimeS ?? 0) || LOCK_TIME_SLACK * lockTimeS < elapsedS;
}

/** The most that a change of ephemeris moves the range, for any receiver on the Earth. */
export function orbitStepM(before: Orbit, now: Orbit, timeS: number): number {
  const old = before.stateAt(timeS - before.referenceS);
  const { positionM, clockS } = now.stateAt(timeS - now.referenceS);
  const moveM = displace(positionM, old.positionM, -1);
  const radialM = dot(moveM, positionM) / norm(positionM);
  const sidewaysM = Math.sqrt(Math.max(0, dot(moveM, moveM) - radialM * radialM));
  return Math.abs(radialM - LIGHT_MPS * (clockS - old.clockS)) + SIDEWAYS_SHARE * sidewaysM;
}

export class CarrierSignals {
  private readonly locks = new Map<string, Lock>();

  /** @param first The signal from which `measurement` was made. */
  add(measurement: Measurement, observation: Observation, first: Signal, orbit: Orbit, timeS: number): Measurement {
    const { id, channel } = observation;
    const lock = this.locks.get(id);
    const second = secondOf(observation, first, orbit, lock?.second);
    if (!hasPhase(first) && !(second && hasPhase(second))) {
      this.locks.delete(id);
      return measurement;
    }
    const clockM = measurement.pseudorangeM - (first.pseudorangeM as number);
    const frequencyHz =
      id[0] === "R" && channel !== undefined ? glonassL1Hz(channel) : (measurement.frequencyHz ?? L1_HZ);
    const added: { -readonly [Key in keyof Measurement]: Measurement[Key] } = measurement;
    added.carrierM = carrierOf(first, frequencyHz, clockM);
    if (second) {
      const frequency2Hz = id[0] === "R" ? (frequencyHz * 7) / 9 : frequencyOf(id[0], second.code);
      const clock2M = clockM - LIGHT_MPS * orbit.secondDelayS(second.code[0]);
      added.pseudorange2M = (second.pseudorangeM as number) + clock2M;
      added.carrier2M = carrierOf(second, frequency2Hz, clock2M);
      added.frequency2Hz = frequency2Hz;
    }
    const elapsedS = timeS - (lock?.timeS ?? 0);
    added.lossOfLock =
      !lock || mayHaveSlipped(lock.first, first, elapsedS) || mayHaveSlipped(lock.second, second, elapsedS);
    if (lock && lock.orbit !== orbit && Math.abs(elapsedS) <= LONGEST_GAP_S)
      added.orbitStepM = Math.min(1e9, orbitStepM(lock.orbit, orbit, timeS));
    this.locks.set(id, { timeS, orbit, first, second });
    return added;
  }
}
