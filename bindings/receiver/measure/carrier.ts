// Adds a satellite's carrier and second signal to its measurement, and says when either may have slipped.
import { frequencyOf } from "../../gnss/bands.js";
import { displace, dot, LIGHT_MPS, norm } from "../../gnss/frames.js";
import { type Draft, isFirstBand } from "../../gnss/measurement.js";
import type { Observation, Signal } from "../../gnss/observation.js";
import type { Orbit } from "../../gnss/orbit.js";
import { HYSTERESIS_DB, isBeidou3Signal, marginDb, secondRankOf } from "../../gnss/signals.js";
import { L1_HZ } from "../../gnss/systems.js";

/** A lock time is a lower bound, and RTCM's coarsest is up to half of the truth. */
const LOCK_TIME_SLACK = 2;
/** Two ranges of one satellite differ by the ionosphere and the receiver's delays: kilometres on some phones. */
const MOST_RANGE_DIFFERENCE_M = 1e4;
const MOST_CN0_DB_HZ = 70;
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
  /** Of the second signal: its frequency, unless it is GLONASS's, and its group delay beyond the first's. */
  frequency2Hz: number;
  delay2M: number;
  delaySigma2M: number;
  /** Whether it has ever sent a signal that only BeiDou-3 has. */
  isBeidou3: boolean;
}

export function hasPhase({ phaseCycles }: Signal): boolean {
  return phaseCycles !== undefined && phaseCycles !== 0 && Math.abs(phaseCycles) < 1e10;
}

function carrierOf(signal: Signal, frequencyHz: number, clockM: number): number | undefined {
  return hasPhase(signal) ? ((signal.phaseCycles as number) * LIGHT_MPS) / frequencyHz + clockM : undefined;
}

/** Added to a second signal's rank: a strong signal beats a marginal one, that a weak one, and all beat one with no phase. */
const PENALTY = { marginal: 500, weak: 1000, noPhase: 2000 };

/** Without the carrier a change of signal hides nothing, so a better band serves as soon as it is not weak. */
function strengthPenalty(signal: Signal, last: Signal | undefined, needsPhase: boolean): number {
  const aboveDb = marginDb(signal);
  if (signal.code === last?.code) return aboveDb < -HYSTERESIS_DB ? PENALTY.weak : 0;
  if (aboveDb < 0) return PENALTY.weak;
  return needsPhase && last && aboveDb < HYSTERESIS_DB ? PENALTY.marginal : 0;
}

/**
 * @param last The choice of the epoch before. It outlasts its phase by one epoch, which the monitor can bridge.
 * @param needsPhase False lets a range with no phase serve where there is nothing better.
 */
function secondOf(
  { id, signals }: Observation,
  first: Signal,
  orbit: Orbit,
  last: Signal | undefined,
  needsPhase: boolean,
): Signal | undefined {
  if (!isFirstBand(id, first.code)) return undefined;
  let best: Signal | undefined;
  let bestRank = Number.POSITIVE_INFINITY;
  for (let i = 0; i < signals.length; i++) {
    const signal = signals[i];
    const differenceM = Math.abs((signal.pseudorangeM ?? Number.NaN) - (first.pseudorangeM as number));
    if (signal === first || !(differenceM < MOST_RANGE_DIFFERENCE_M)) continue;
    const isPhased = hasPhase(signal) || (last?.code === signal.code && hasPhase(last));
    if (needsPhase && !isPhased) continue;
    const penalty = (isPhased ? 0 : PENALTY.noPhase) + strengthPenalty(signal, last, needsPhase);
    const rank = secondRankOf(id[0], signal.code) + penalty;
    if (rank >= bestRank || Number.isNaN(orbit.secondDelayS(signal.code))) continue;
    best = signal;
    bestRank = rank;
  }
  return best;
}

/** The usual case, which needs no ranking: the one other signal is the last epoch's choice, and still has its phase. */
function onlySecondOf({ signals }: Observation, first: Signal, last: Signal | undefined): Signal | undefined {
  if (signals.length !== 2 || !last) return undefined;
  const other = signals[signals[0] === first ? 1 : 0];
  const differenceM = Math.abs((other.pseudorangeM ?? Number.NaN) - (first.pseudorangeM as number));
  return other.code === last.code && hasPhase(other) && differenceM < MOST_RANGE_DIFFERENCE_M ? other : undefined;
}

/** A half cycle that stays is part of the ambiguity. One that is resolved, or lost, may move the phase. */
export function mayHaveSlipped(before: Signal | undefined, now: Signal | undefined, elapsedS: number): boolean {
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
  private readonly needsPhase: boolean;

  /** @param needsPhase Whether a second signal is of use only with its phase. */
  constructor(needsPhase: boolean) {
    this.needsPhase = needsPhase;
  }

  /** The second signal of a satellite's latest measurement. */
  secondSignalOf(id: string): Signal | undefined {
    return this.locks.get(id)?.second;
  }

  /** @param first The signal from which `measurement` was made. */
  add(measurement: Draft, observation: Observation, first: Signal, orbit: Orbit, timeS: number): Draft {
    const { id, channel } = observation;
    const known = this.locks.get(id);
    const lock = known ?? {
      timeS,
      orbit,
      first,
      second: undefined,
      frequency2Hz: Number.NaN,
      delay2M: Number.NaN,
      delaySigma2M: 0,
      isBeidou3: false,
    };
    if (!known) this.locks.set(id, lock);
    const second =
      (orbit === lock.orbit && first.code === lock.first.code && onlySecondOf(observation, first, lock.second)) ||
      secondOf(observation, first, orbit, lock.second, this.needsPhase);
    if (second && (second.code !== lock.second?.code || orbit !== lock.orbit)) {
      lock.frequency2Hz = frequencyOf(id[0], second.code);
      lock.delay2M = LIGHT_MPS * orbit.secondDelayS(second.code);
      lock.delaySigma2M = orbit.secondDelaySigmaM(second.code);
    }
    if (measurement.beidou2) {
      for (const { code } of observation.signals) lock.isBeidou3 ||= isBeidou3Signal(code);
      measurement.beidou2 = !lock.isBeidou3;
    }
    const isGlonass = id[0] === "R";
    const frequencyHz =
      isGlonass && channel !== undefined ? frequencyOf("R", first.code, channel) : (measurement.frequencyHz ?? L1_HZ);
    const frequency2Hz = isGlonass ? (frequencyHz * 7) / 9 : lock.frequency2Hz;
    const clockM = measurement.pseudorangeM - (first.pseudorangeM as number);
    const elapsedS = timeS - lock.timeS;
    const isNewOrbit = orbit !== lock.orbit && Math.abs(elapsedS) <= LONGEST_GAP_S;
    measurement.carrierM = carrierOf(first, frequencyHz, clockM);
    measurement.pseudorange2M = second && (second.pseudorangeM as number) + clockM - lock.delay2M;
    measurement.carrier2M = second && carrierOf(second, frequency2Hz, clockM - lock.delay2M);
    measurement.frequency2Hz = second && frequency2Hz;
    // If the first signal's strength was rejected, the second's is in the same unknown unit.
    const cn0DbHz2 = measurement.cn0DbHz === undefined ? undefined : second?.cn0DbHz;
    measurement.cn0DbHz2 = cn0DbHz2 && cn0DbHz2 > 0 && cn0DbHz2 < MOST_CN0_DB_HZ ? cn0DbHz2 : undefined;
    measurement.delaySigma2M = second && lock.delaySigma2M;
    measurement.lossOfLock =
      !known || mayHaveSlipped(lock.first, first, elapsedS) || mayHaveSlipped(lock.second, second, elapsedS);
    measurement.orbitStepM = isNewOrbit ? Math.min(1e9, orbitStepM(lock.orbit, orbit, timeS)) : undefined;
    lock.timeS = timeS;
    lock.orbit = orbit;
    lock.first = first;
    lock.second = second;
    return measurement;
  }
}
