// Puts together what two messages or files say of one epoch.
import type { Observation, Signal } from "../../gnss/observation.js";
import { systemIndex } from "../../gnss/systems.js";
import { quantileOf } from "../../stats/quantiles.js";

/** One receiver's range in two formats differs by rounding and smoothing. Two receivers' differ by more. */
const SAME_RECEIVER_M = 3;

/** `known` itself if `added` brings nothing. Of two values of one signal, the first is kept. */
function mergeSignals(known: readonly Signal[], added: readonly Signal[]): readonly Signal[] {
  let signals = known;
  for (const signal of added) {
    const index = signals.findIndex(({ code }) => code === signal.code);
    const old = signals[index];
    const keys = Object.keys(signal) as (keyof Signal)[];
    const news = keys.filter((key) => signal[key] !== undefined && old?.[key] === undefined);
    if (!old) signals = [...signals, signal];
    else if (news.length > 0)
      signals = signals.with(index, { ...old, ...Object.fromEntries(news.map((key) => [key, signal[key]])) });
  }
  return signals;
}

/** `known` itself if `added` brings nothing. */
export function mergeSatellites(known: readonly Observation[], added: readonly Observation[]): readonly Observation[] {
  const merged = [...known];
  let changed = false;
  for (const observation of added) {
    const index = known.findIndex(({ id }) => id === observation.id);
    const old = known[index];
    if (old) {
      const signals = mergeSignals(old.signals, observation.signals);
      if (signals === old.signals) continue;
      merged[index] = { ...observation, ...old, channel: old.channel ?? observation.channel, signals };
    } else {
      merged.push(observation);
    }
    changed = true;
  }
  return changed ? merged : known;
}

/** By system and number, so that the order of files makes no difference. */
export function sorted<T extends { readonly id: string }>(satellites: readonly T[]): T[] {
  return satellites.toSorted(
    (a, b) => systemIndex(a.id) - systemIndex(b.id) || (a.id < b.id ? -1 : Number(a.id > b.id)),
  );
}

/**
 * Whether two versions of an epoch are from one antenna. Undefined if they share no range.
 * @param shiftS How much later the second's tag is, by which its ranges have moved with the satellites and the clock.
 */
export function isSameReceiver(a: readonly Observation[], b: readonly Observation[], shiftS = 0): boolean | undefined {
  const differencesM = a.flatMap(({ id, signals }) => {
    const others = b.find((observation) => observation.id === id)?.signals ?? [];
    return signals.flatMap(({ code, pseudorangeM }) => {
      const otherM = others.find((signal) => signal.code === code)?.pseudorangeM;
      return pseudorangeM && otherM ? [otherM - pseudorangeM] : [];
    });
  });
  if (differencesM.length === 0) return undefined;
  const clockM = shiftS === 0 ? 0 : quantileOf(differencesM, 0.5);
  const spreadM = quantileOf(
    differencesM.map((differenceM) => Math.abs(differenceM - clockM)),
    0.5,
  );
  return spreadM < SAME_RECEIVER_M + 1000 * Math.abs(shiftS);
}
