import type { Bank } from "../engine/engine.js";

/**
 * A shift of σ / 5 is far inside the margin between a faulted hypothesis (about 3σ) and the fault-free term (over 5σ)
 * that covers it once its filter is gone.
 */
const NEGLIGIBLE_SHARE = 0.04;

/**
 * A state, other than its own, in which a sub-filter is too unlike the all-in-view filter to be dropped; or −1.
 * @param first Where to begin. The state that differed a step ago mostly still does.
 */
export function differingState(bank: Bank, filter: number, ownState = -1, first = 0): number {
  for (let i = 0; i < bank.stateCount; i++) {
    const state = (first + i) % bank.stateCount;
    if (state === ownState) continue;
    const variance = bank.covariance(0, state, state);
    const shift = bank.mean(filter, state) - bank.mean(0, state);
    if (Math.max(bank.covariance(filter, state, state) - variance, shift * shift) > NEGLIGIBLE_SHARE * variance)
      return state;
  }
  return -1;
}

export function isNegligible(bank: Bank, filter: number): boolean {
  return differingState(bank, filter) < 0;
}
