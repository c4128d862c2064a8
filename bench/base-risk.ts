// At a raised integrity risk, how often a wrong integer is accepted and how often a level is exceeded.
import { createMonitor } from "../bindings/monitor/monitor.js";
import { pairEpochs, scored } from "../test/support/pair.js";

export const RAISED_RISK = 0.05;
/** The all-in-view filter's part of it: half without an exclusion, 40 % of that, and 40 % of that. */
export const WRONG_INTEGER_ALLOWANCE = 0.08 * RAISED_RISK;
/** A position that is further off than this many of its own σ has a wrong integer in it. */
const WRONG_SIGMAS = 5;

export interface Rates {
  epochs: number;
  fixed: number;
  wrong: number;
  misleading: number;
}

/** Cold starts on one band, where fixes are marginal, with errors as large as the model's least. */
export async function ratesAtRaisedRisk(runs: number): Promise<Rates> {
  const monitor = await createMonitor({ base: {}, integrityRisk: RAISED_RISK });
  const rates = { epochs: 0, fixed: 0, wrong: 0, misleading: 0 };
  for (let seed = 1; seed <= runs; seed++) {
    monitor.reset();
    const options = { seed, startS: 977 * seed, bands: 1, epochs: 30, intervalS: 4, codeNoise: 1, carrierNoise: 1 };
    for (const { truthM, ...epoch } of pairEpochs(options)) {
      const { result, horizontalM, verticalM, ratio } = scored(monitor.step(epoch), truthM);
      if (result.solution === "single" || result.hplM === null) continue;
      const [ee, , nn, , , uu] = result.covarianceEnuM2;
      rates.epochs++;
      if (result.solution === "fixed") rates.fixed++;
      if (Math.max(horizontalM / Math.sqrt(ee + nn), verticalM / Math.sqrt(uu)) > WRONG_SIGMAS) rates.wrong++;
      if (ratio > 1) rates.misleading++;
    }
  }
  return rates;
}
