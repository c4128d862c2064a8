import type { Measurement } from "./epoch.js";
import { LIGHT_MPS } from "./frames.js";
import type { Orbit } from "./orbit.js";
import { type GpsTime, WEEK_S } from "./time.js";

/** What the receiver measured on one signal. A missing value is NaN. */
export interface RawSignal {
  readonly id: string;
  readonly pseudorangeM: number;
  /** Positive when the satellite approaches. */
  readonly dopplerHz: number;
  readonly cn0DbHz: number;
}

/** Places the satellite at the time of transmission and removes its clock (IS-GPS-200N, 20.3.3.3.3.1). */
export function measurementOf(signal: RawSignal, orbit: Orbit, received: GpsTime): Measurement {
  // The receiver's clock error is in both the time tag and the pseudorange, and cancels here.
  const sentS = received.week * WEEK_S - orbit.referenceS + received.secondOfWeek - signal.pseudorangeM / LIGHT_MPS;
  const { positionM, velocityMps, clockS, clockRate } = orbit.stateAt(sentS - orbit.clockAt(sentS));
  const rateMps = LIGHT_MPS * (clockRate - signal.dopplerHz / orbit.frequencyHz);
  return {
    id: signal.id,
    positionM,
    velocityMps,
    pseudorangeM: signal.pseudorangeM + LIGHT_MPS * clockS,
    rangeRateMps: Number.isNaN(rateMps) ? undefined : rateMps,
    cn0DbHz: Number.isNaN(signal.cn0DbHz) ? undefined : signal.cn0DbHz,
    uraM: orbit.uraM,
    frequencyHz: orbit.frequencyHz,
    healthy: orbit.healthy,
  };
}
