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
export type Units = number;

export function constellationUnit(system: number): Units {
  return 1 << (GROUPS + system);
}

export function isConstellation(units: Units): boolean {
  return units >= 1 << GROUPS && (units & (units - 1)) === 0;
}

/** The probabilities of independent faults, for the satellites that a bank has seen. */
export class Priors {
  /** Of one given satellite being faulty. */
  readonly satellite: number;
  /** Of a fault that is neither one satellite nor one constellation alone. */
  readonly several: number;
  /** For each unit, the odds that it holds a fault. */
  private readonly odds: number[] = [];
  private readonly sizes: readonly number[];
  private readonly faultFree: number;
  private readonly constellation: number;

  /** @param groupSizes Satellites in each group. @param constellations The constellations present. */
  constructor(tuning: Tuning, groupSizes: readonly number[], constellations: Units) {
    this.satellite = tuning.satelliteFaultProbability;
    this.constellation = tuning.constellationFaultProbability;
    this.sizes = groupSizes;
    let logFree = 0;
    let singleOdds = 0;
    for (let unit = 0; unit < GROUPS + SYSTEM_LETTERS.length; unit++) {
      const members = unit < GROUPS ? groupSizes[unit] : (constellations >> unit) & 1;
      const p = unit < GROUPS ? this.satellite : this.constellation;
      logFree += members * Math.log1p(-p);
      singleOdds += (members * p) / (1 - p);
      this.odds.push(Math.expm1(-members * Math.log1p(-p)));
    }
    this.faultFree = Math.exp(logFree);
    this.several = Math.max(0, -Math.expm1(logFree) - this.faultFree * singleOdds);
  }

  /** Of faults in exactly these units. For one group alone, that means two or more of its satellites. */
  of(units: Units): number {
    if (isConstellation(units)) return this.constellation;
    let odds = 1;
    for (let unit = 0; units >> unit; unit++) if ((units >> unit) & 1) odds *= this.odds[unit];
    if ((units & (units - 1)) === 0) odds -= (this.sizes[Math.log2(units)] * this.satellite) / (1 - this.satellite);
    return Math.max(0, this.faultFree * odds);
  }

  /** None if they are not needed. Otherwise by falling prior, with room to spare for satellites that will rise. */
  combinations(risk: number): Units[] {
    if (this.several <= UNMONITORED_SHARE * risk) return [];
    const present = this.odds.reduce((units, odds, unit) => (odds > 0 ? units | (1 << unit) : units), 0);
    const candidates: { units: Units; prior: number }[] = [];
    for (let units = present; units > 0; units = (units - 1) & present) {
      if (!isConstellation(units)) candidates.push({ units, prior: this.of(units) });
    }
    const chosen: Units[] = [];
    let rest = this.several;
    for (const { units, prior } of candidates.sort((a, b) => b.prior - a.prior)) {
      if (rest <= risk / 2 || chosen.length === MAX_COMBINATIONS) break;
      chosen.push(units);
      rest -= prior;
    }
    return chosen;
  }
}
