// RTCM has no flag for loss of lock. It sends a coarse lock time, from which a break has to be inferred.
import { DAY_S } from "../../gnss/time.js";

/** The least lock time of each indicator, in seconds. The next entry is the most. */
export type LockScale = Float64Array;

function scaleOf(indicators: number, highest: number, leastS: (indicator: number) => number): LockScale {
  return Float64Array.from({ length: indicators + 1 }, (_, i) => (i > highest ? Number.POSITIVE_INFINITY : leastS(i)));
}

/** DF013, DF019, DF043 and DF049: the step doubles after every 24 indicators. */
export const LEGACY_LOCK = scaleOf(128, 127, (i) => (i === 127 ? 937 : (24 + (i % 24)) * 2 ** Math.floor(i / 24) - 24));
/** DF402, in MSM4 and MSM5. */
export const COARSE_LOCK = scaleOf(16, 15, (i) => (i && 2 ** (i + 4)) / 1000);
/** DF407, in MSM6 and MSM7: the step doubles after every 32 indicators. Those above 704 are reserved. */
export const FINE_LOCK = scaleOf(1024, 704, (i) => (i < 64 ? i : (32 + (i % 32)) * 2 ** ((i >> 5) - 1)) / 1000);

export function lockTimeOf(scale: LockScale, indicator: number): number | undefined {
  return scale[indicator] < Number.POSITIVE_INFINITY ? scale[indicator] : undefined;
}

/** What each of a fixed number of signals last reported. */
export class LockHistory {
  private readonly seenS: Float64Array;
  private readonly lockS: Float64Array;
  private readonly stations: Uint32Array;
  private readonly lost: Uint8Array;

  constructor(signals: number) {
    this.seenS = new Float64Array(signals).fill(Number.NaN);
    this.lockS = new Float64Array(signals);
    this.stations = new Uint32Array(signals);
    this.lost = new Uint8Array(signals);
  }

  /**
   * Whether the lock is surely younger than it was when the signal was last seen, or began since then. Comparing times,
   * and not indicators, lets a stream change between kinds of MSM.
   * @param station Differs after every change of station, which is a break too.
   */
  isLost(signal: number, station: number, timeS: number, scale: LockScale, indicator: number): boolean {
    const sinceS = timeS - this.seenS[signal];
    // The same epoch may come again in another message.
    if (sinceS === 0) return this.lost[signal] === 1;
    const gapS = sinceS - DAY_S * Math.floor(sinceS / DAY_S);
    const mostS = scale[indicator + 1];
    const lost =
      Number.isNaN(sinceS) || mostS <= this.lockS[signal] || mostS <= gapS || station !== this.stations[signal];
    this.stations[signal] = station;
    this.seenS[signal] = timeS;
    this.lockS[signal] = lockTimeOf(scale, indicator) ?? 0;
    this.lost[signal] = lost ? 1 : 0;
    return lost;
  }
}
