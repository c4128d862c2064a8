// The one place where a satellite's signal and its orbit become a measurement.
import { frequencyOf } from "./bands.js";
import type { Measurement } from "./epoch.js";
import { LIGHT_MPS } from "./frames.js";
import type { Observation, Signal } from "./observation.js";
import type { Orbit } from "./orbit.js";
import { glonassL1Hz } from "./systems.js";
import { type GpsTime, WEEK_S } from "./time.js";

/** A measurement that is still being put together. */
export type Draft = { -readonly [Key in keyof Measurement]: Measurement[Key] };

/** A satellite that has both an orbit and a range. */
export interface Tracked {
  readonly observation: Observation;
  readonly signal: Signal;
  readonly orbit: Orbit;
}

/** Gives the rate to use for a satellite, from what its Doppler says. */
export type RateRule = (id: string, rateMps: number, frequencyHz: number) => number | undefined;

const MOST_SIGMA = 1e4;
const NOMINAL_URA_M = 2.4;
/**
 * An assumed standard deviation of the rate of the slant ionospheric delay. Code and carrier diverge at twice that rate,
 * so a range smoothed on one frequency is off by twice the rate times the interval.
 */
const IONOSPHERE_RATE_MPS = 0.004;

/** A range accuracy with another lasting error added. */
export function widened(uraM: number | undefined, sigmaM: number): number {
  return Math.hypot(uraM ?? NOMINAL_URA_M, sigmaM);
}

/** Whether a signal is on the band that its system's broadcast clock and group delay are given for. */
export function isFirstBand(id: string, code: string): boolean {
  return code[0] === (id[0] === "C" ? "2" : "1");
}

/** What another signal on the same band gives. Zero stands for a missing value. */
function ofBand({ observation, signal }: Tracked, key: "dopplerHz" | "cn0DbHz"): number | undefined {
  const { signals } = observation;
  // Mostly there is no other.
  if (signals.length < 2) return undefined;
  return signals.find((other) => other[key] && other.code[0] === signal.code[0])?.[key];
}

function sigmaOf(value: number | undefined): number | undefined {
  return value !== undefined && value > 0 ? Math.min(value, MOST_SIGMA) : undefined;
}

/** Places the satellite at the time of transmission and removes its clock (IS-GPS-200N, 20.3.3.3.3.1). */
export function measurementOf(tracked: Tracked, received: GpsTime, rateOf: RateRule): Draft {
  const { observation, signal, orbit } = tracked;
  const { id, channel, smoothingS } = observation;
  const rangeM = signal.pseudorangeM as number;
  // The receiver's clock error is in both the time tag and the pseudorange, and cancels here.
  const sentS = received.week * WEEK_S - orbit.referenceS + received.secondOfWeek - rangeM / LIGHT_MPS;
  const { positionM, velocityMps, clockS, clockRate } = orbit.stateAt(sentS - orbit.clockAt(sentS));
  const isFirst = isFirstBand(id, signal.code);
  const isGlonass = id[0] === "R";
  const bandHz = isFirst ? orbit.frequencyHz : frequencyOf(id[0], signal.code);
  const frequencyHz = isGlonass && !isFirst ? (orbit.frequencyHz * 7) / 9 : bandHz;
  // A sender that does not know a GLONASS channel counts its cycles in another's.
  const countedHz =
    isGlonass && channel !== undefined ? (frequencyHz * glonassL1Hz(channel)) / orbit.frequencyHz : frequencyHz;
  const dopplerHz = signal.dopplerHz || ofBand(tracked, "dopplerHz");
  const rateMps = dopplerHz === undefined ? undefined : rateOf(id, (-LIGHT_MPS * dopplerHz) / countedHz, countedHz);
  const cn0DbHz = signal.cn0DbHz || ofBand(tracked, "cn0DbHz");
  const rateSigmaHz = rateMps === undefined ? undefined : signal.dopplerSigmaHz;
  const uraM = orbit.uraAt(sentS);
  return {
    id,
    positionM,
    velocityMps,
    pseudorangeM: rangeM + LIGHT_MPS * (isFirst ? clockS : clockS - orbit.secondDelayS(signal.code)),
    rangeRateMps: rateMps === undefined ? undefined : rateMps + LIGHT_MPS * clockRate,
    cn0DbHz,
    receiverSigmaM: sigmaOf(signal.pseudorangeSigmaM),
    receiverSigmaMps: rateSigmaHz === undefined ? undefined : sigmaOf((LIGHT_MPS * rateSigmaHz) / countedHz),
    uraM: smoothingS ? widened(uraM, 2 * smoothingS * IONOSPHERE_RATE_MPS) : uraM,
    frequencyHz,
    beidou2: orbit.beidou2,
    healthy: orbit.healthy,
    // Filled in later. Declaring them here gives every measurement one hidden class.
    carrierM: undefined,
    pseudorange2M: undefined,
    carrier2M: undefined,
    frequency2Hz: undefined,
    cn0DbHz2: undefined,
    delaySigma2M: undefined,
    lossOfLock: undefined,
    orbitStepM: undefined,
    tracking: undefined,
  };
}
