import type { Bank } from "../../engine/engine.js";

/**
 * A shift of σ / 5 is far inside the margin between a faulted hypothesis (about 3σ) and the fault-free term (over 5σ)
 * that covers it once its filter is gone.
 */
const NEGLIGIBLE_SHARE = 0.04;

/** Whether a sub-filter is so like the main filter, in every state but its own, that it may be dropped. */
export function isNegligible(bank: Bank, filter: number, ownState = -1): boolean {
  for (let state = 0; state < bank.stateCount; state++) {
    if (state === ownState) continue;
    const variance = bank.covariance(0, state, state);
    const shift = bank.mean(filter, state) - bank.mean(0, state);
    if (Math.max(bank.covariance(filter, state, state) - variance, shift * shift) > NEGLIGIBLE_SHARE * variance)
      return false;
  }
  return true;
}
