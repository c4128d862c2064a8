// Differences need both receivers on the same frequencies. Their tracking modes may differ.
import { isFirstBand } from "../../gnss/measurement.js";
import type { Observation, Signal } from "../../gnss/observation.js";
import { rankOf, secondRankOf } from "../../gnss/signals.js";
import { hasPhase } from "../measure/carrier.js";
import type { SignalArcs } from "./arcs.js";

/** No range is longer, even with a second of clock error. */
const MOST_RANGE_M = 3.6e8;
/** Each outweighs the next, and all outweigh a signal's rank. */
const PENALTY = { noPhase: 4000, changed: 2000, otherMode: 1000 };

/** The rover's observation without the second bands that the base lacks, provided that they have one in common. */
export function onCommonBands(observation: Observation, base: SignalArcs): Observation {
  const { id, signals } = observation;
  const kept = signals.filter(({ code }) => isFirstBand(id, code) || base.tracksBand(id, code[0]));
  const isSecond = (signal: Signal): boolean => hasPhase(signal) && Number.isFinite(secondRankOf(id[0], signal.code));
  return kept.length < signals.length && kept.some(isSecond) ? { ...observation, signals: kept } : observation;
}

/**
 * The base's signal on the band of one of the rover's.
 * @param lastCode The choice in the epoch before. It is kept while it lasts, since a change restarts the ambiguity.
 */
export function matchingSignal({ id, signals }: Observation, roverCode: string, lastCode?: string): Signal | undefined {
  let best: Signal | undefined;
  let least = Number.POSITIVE_INFINITY;
  for (const signal of signals) {
    const { code, pseudorangeM } = signal;
    if (code[0] !== roverCode[0] || !pseudorangeM || !(Math.abs(pseudorangeM) < MOST_RANGE_M)) continue;
    const cost =
      Math.min(rankOf(id[0], code), secondRankOf(id[0], code)) +
      (hasPhase(signal) ? 0 : PENALTY.noPhase) +
      (code === lastCode ? 0 : PENALTY.changed) +
      (code === roverCode ? 0 : PENALTY.otherMode);
    if (cost < least) [best, least] = [signal, cost];
  }
  return best;
}
