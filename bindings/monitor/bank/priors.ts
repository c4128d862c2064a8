// Which fault hypotheses get a filter, and the probability of those that do not.
//
// Each satellite has a filter, and so has each constellation. For several faults at once,
// satellites are dealt into a few groups, and one filter leaves out whole groups: it covers every combination within
// them. That takes tens of filters where one for each pair would take hundreds.

import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import { UNMONITORED_SHARE } from "../../integrity/tests.js";
import { type FaultPriors, satellitePrior } from "../threats.js";

export const GROUPS = 8;
export const MAX_COMBINATIONS = 128;

/** A set of groups (the low bits) and constellations (the bits above them). */
export type FaultMask = number;

export function constellationBit(system: number): FaultMask {
  return 1 << (GROUPS + system);
}

export function isConstellation(mask: FaultMask): boolean {
  return mask >= 1 << GROUPS && (mask & (mask - 1)) === 0;
}

/** The constellation that a mask stands for, if that is all it stands for. */
export function systemOf(mask: FaultMask): number | undefined {
  return isConstellation(mask) ? Math.log2(mask) - GROUPS : undefined;
}

/** The probabilities of independent faults, for the satellites that a bank has seen. */
export class Priors {
  /** Of a fault that is neither one satellite nor one constellation alone. */
  readonly several: number;
  /** For each group and constellation, the odds that it holds any fault, and exactly one. */
  private readonly odds: number[] = new Array(GROUPS + SYSTEM_LETTERS.length).fill(0);
  private readonly singleOdds: number[] = this.odds.slice();
  private readonly faultFree: number;
  private readonly priors: FaultPriors;

  /** @param constellations Those that the bank has seen, even if their satellites are gone. */
  constructor(
    priors: FaultPriors,
    satellites: Iterable<{ readonly id: string; readonly group: number }>,
    constellations: FaultMask,
  ) {
    const { odds, singleOdds } = this;
    let logFree = 0;
    const add = (bit: number, p: number): void => {
      logFree += Math.log1p(-p);
      odds[bit] += ((1 + odds[bit]) * p) / (1 - p);
      singleOdds[bit] += p / (1 - p);
    };
    for (const { id, group } of satellites) add(group, satellitePrior(priors, id));
    priors.constellation.forEach((p, system) => {
      if (constellations & constellationBit(system)) add(GROUPS + system, p);
    });
    this.priors = priors;
    this.faultFree = Math.exp(logFree);
    this.several = Math.max(0, -Math.expm1(logFree) - this.faultFree * singleOdds.reduce((sum, one) => sum + one));
  }

  /** Of faults in exactly these groups and constellations. For one group alone, that means two or more of its satellites. */
  of(mask: FaultMask): number {
    const system = systemOf(mask);
    if (system !== undefined) return this.priors.constellation[system];
    let odds = 1;
    for (let bit = 0; mask >> bit; bit++) if ((mask >> bit) & 1) odds *= this.odds[bit];
    if ((mask & (mask - 1)) === 0) odds -= this.singleOdds[Math.log2(mask)];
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
