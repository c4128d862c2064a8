import type { RawSignal } from "../gnss/measurement.js";

const LEAST_PAIRS = 6;

/**
 * Whether Doppler has RINEX's sign: positive while the range shrinks. Judged on two epochs, by comparing each pair of
 * satellites, so that neither the receiver clock nor one bad range has a say. Undefined if they cannot tell.
 */
export function hasRinexSign(before: readonly RawSignal[], after: readonly RawSignal[]): boolean | undefined {
  const changes = after.flatMap((signal) => {
    const earlier = before.find(({ id }) => id === signal.id);
    const change = earlier && {
      rangeM: signal.pseudorangeM - earlier.pseudorangeM,
      dopplerHz: signal.dopplerHz + earlier.dopplerHz,
    };
    return change && Number.isFinite(change.rangeM + change.dopplerHz) ? [change] : [];
  });
  let agreeing = 0;
  let pairs = 0;
  changes.forEach((a, i) => {
    for (const b of changes.slice(0, i)) {
      pairs++;
      if ((a.rangeM - b.rangeM) * (a.dopplerHz - b.dopplerHz) < 0) agreeing++;
    }
  });
  if (pairs < LEAST_PAIRS) return undefined;
  return agreeing > 0.8 * pairs ? true : agreeing < 0.2 * pairs ? false : undefined;
}
