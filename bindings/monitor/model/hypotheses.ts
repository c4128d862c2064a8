// Which fault hypotheses get a filter, and the probability of those that do not.
//
// Each satellite has a filter, and so has each constellation if its prior is not zero. For several faults at once,
// satellites are dealt into eight groups, and one filter leaves out whole groups: it covers every combination within
// them. That takes tens of filters where one for each pair would take hundreds.
import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import type { Tuning } from "../options.js";

export const GROUPS = 8;
export const MAX_COMBINATIONS = 128;
/** The share of the integrity risk that faults without a filter may take. */
export const UNMONITORED_SHARE = 0.9;

/** A set of groups (the low bits) and constellations (the bits above them). */
export type FaultMask = number;

export function constellationBit(system: number): FaultMask {
  return 1 << (GROUPS + system);
}

export function isConstellation(mask: FaultMask): boolean {
  return mask >= 1 << GROUPS && (mask & (mask - 1)) === 0;
}

/** The probabilities of independent faults, for the satellites that a bank has seen. */
export class Priors {
  /** Of one given satellite being faulty. */
  readonly satellite: number;
  /** Of a fault that is neither one satellite nor one constellation alone. */
  readonly several: number;
  /** For each group and constellation, the odds that it holds a fault. */
  private readonly odds: number[] = [];
  private readonly sizes: readonly number[];
  private readonly faultFree: number;
  private readonly constellation: number;

  /** @param groupSizes Satellites in each group. @param constellations The constellations present. */
  constructor(tuning: Tuning, groupSizes: readonly number[], constellations: FaultMask) {
    this.satellite = tuning.satelliteFaultProbability;
    this.constellation = tuning.constellationFaultProbability;
    this.sizes = groupSizes;
    let logFree = 0;
    let singleOdds = 0;
    for (let bit = 0; bit < GROUPS + SYSTEM_LETTERS.length; bit++) {
      const members = bit < GROUPS ? groupSizes[bit] : (constellations >> bit) & 1;
      const p = bit < GROUPS ? this.satellite : this.constellation;
      logFree += members * Math.log1p(-p);
      singleOdds += (members * p) / (1 - p);
      this.odds.push(Math.expm1(-members * Math.log1p(-p)));
    }
    this.faultFree = Math.exp(logFree);
    this.several = Math.max(0, -Math.expm1(logFree) - this.faultFree * singleOdds);
  }

  /** Of faults in exactly these groups and constellations. For one group alone, that means two or more of its satellites. */
  of(mask: FaultMask): number {
    if (isConstellation(mask)) return this.constellation;
    let odds = 1;
    for (let bit = 0; mask >> bit; bit++) if ((mask >> bit) & 1) odds *= this.odds[bit];
    if ((mask & (mask - 1)) === 0) odds -= (this.sizes[Math.log2(mask)] * this.satellite) / (1 - this.satellite);
    return Math.max(0, this.faultFree * odds);
  }

  /** None if they are not needed. Otherwise by falling prior, with room to spare for satellites that will rise. */
  combinations(risk: number): FaultMask[] {
    if (this.several <= UNMONITORED_SHARE * risk) return [];
    const present = this.odds.reduce((mask, odds, bit) => (odds > 0 ? mask | (1 << bit) : mask), 0);
    const candidates: { mask: FaultMask; prior: number }[] = [];
    for (let mask = present; mask > 0; mask = (mask - 1) & present) {
      if (!isConstellation(mask)) candidates.push({ mask, prior: this.of(mask) });
    }
    const chosen: FaultMask[] = [];
    let rest = this.several;
    for (const { mask, prior } of candidates.sort((a, b) => b.prior - a.prior)) {
      if (rest <= risk / 2 || chosen.length === MAX_COMBINATIONS) break;
      chosen.push(mask);
      rest -= prior;
    }
    return chosen;
  }
}
