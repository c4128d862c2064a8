// Chooses one signal for each satellite: L1, E1 or B1I, or else another that its navigation message supports.
import type { Observation, Signal } from "../../gnss/observation.js";
import type { Orbit } from "../../gnss/orbit.js";
import { OTHER_RANK, rankOf } from "../../gnss/signals.js";
import { quantileOf } from "../../stats/quantiles.js";

export interface RangeWindow {
  readonly leastM: number;
  readonly mostM: number;
}

/** While the receiver's clock is near GPS time. */
export const USUAL_WINDOW: RangeWindow = { leastM: 1e7, mostM: 6e7 };
/** With up to a second of receiver clock error. */
const WIDEST_WINDOW: RangeWindow = { leastM: -3e8, mostM: 3e8 };
/** What the middle range of an epoch can be while the clock is near GPS time. */
const MEDIAN_M = { least: 1.8e7, usual: 2.3e7, most: 4.3e7 };

/** The best signal whose range could be true. */
export function signalOf(
  { id, signals }: Observation,
  { leastM, mostM }: RangeWindow,
  orbit?: Orbit,
): Signal | undefined {
  let best: Signal | undefined;
  let bestRank = Number.POSITIVE_INFINITY;
  for (let i = 0; i < signals.length; i++) {
    const { code, pseudorangeM } = signals[i];
    if (!pseudorangeM || !(pseudorangeM > leastM && pseudorangeM < mostM)) continue;
    const rank = rankOf(id, code);
    if (rank === 0) return signals[i];
    if (rank >= bestRank || (rank >= OTHER_RANK && orbit && Number.isNaN(orbit.secondDelayS(code)))) continue;
    best = signals[i];
    bestRank = rank;
  }
  return best;
}

export function hasAnyRange(observation: Observation): boolean {
  return signalOf(observation, WIDEST_WINDOW) !== undefined;
}

/** Some receivers let their clock run off by a tenth of a second a day, and every range with it. */
export function windowOf(satellites: readonly Observation[]): RangeWindow {
  const rangesM = satellites.flatMap((observation) => signalOf(observation, WIDEST_WINDOW)?.pseudorangeM ?? []);
  const medianM = quantileOf(rangesM, 0.5);
  if (!(medianM < MEDIAN_M.least || medianM > MEDIAN_M.most)) return USUAL_WINDOW;
  const clockM = medianM - MEDIAN_M.usual;
  return { leastM: clockM, mostM: clockM + USUAL_WINDOW.mostM };
}
