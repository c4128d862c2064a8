// Thresholds and protection levels of baseline ARAIM, by multiple-hypothesis solution separation: Blanch and others,
// "Baseline Advanced RAIM User Algorithm and Possible Improvements" (2015), as Stanford's MAAST implements it.
import {
  BIAS_EFFECT,
  MAX_MODES,
  RESULT_LENGTH,
  SEPARATION_SIGMA,
  type SubsetSolver,
} from "../engine/subsets-buffers.js";
import { protectionLevel } from "../integrity/protection.js";
import { normalTailQuantile } from "../stats/normal.js";
import type { FaultModes } from "./fault-modes.js";

export interface AxisProbabilities {
  readonly vertical: number;
  readonly horizontal: number;
}

export interface RiskBudget {
  /** The accepted chance of an error above each level with no alert. */
  readonly integrityRisk: AxisProbabilities;
  /** The accepted chance of an alert with no fault. */
  readonly falseAlarm: AxisProbabilities;
  /** Fault modes are monitored until the rest are together no likelier than this. */
  readonly unmonitoredThreshold: number;
}

/** For vertical guidance: the numerical example of the ARAIM ADD 3.1, with MAAST's threshold. */
export const VERTICAL_BUDGET: RiskBudget = {
  integrityRisk: { vertical: 9.8e-8, horizontal: 2e-9 },
  falseAlarm: { vertical: 3.9e-6, horizontal: 9e-8 },
  unmonitoredThreshold: 6e-8,
};

/** For horizontal ARAIM: the values of MAAST for ADD 3.0. */
export const HORIZONTAL_BUDGET: RiskBudget = {
  integrityRisk: { vertical: 1e-9, horizontal: 9.9e-8 },
  falseAlarm: { vertical: 1e-9, horizontal: 1e-7 },
  unmonitoredThreshold: 6e-8,
};

/** The effective monitor threshold is the largest vertical threshold among modes this likely. */
const EMT_PRIOR = 1e-5;

/** The terms of one axis's equation. All calls share them. */
function axisTerms(weights: Float64Array) {
  return { count: 0, weights, offsetsM: new Float64Array(MAX_MODES), sigmasM: new Float64Array(MAX_MODES) };
}

let shared: ReturnType<typeof axisTerms>[] | undefined;

/** The levels of one geometry after another. A figure that does not exist is infinite. */
export class SnapshotLevels {
  hplM = Number.POSITIVE_INFINITY;
  vplM = Number.POSITIVE_INFINITY;
  emtM = Number.POSITIVE_INFINITY;
  accuracySigmaUpM = Number.POSITIVE_INFINITY;
  /** The probability of the fault modes that are not monitored, including those with no solution. */
  unmonitored = 1;
  /** Thresholds over their separation's σ. */
  horizontalFactor = 0;
  verticalFactor = 0;
  readonly solver: SubsetSolver;
  private readonly budget: RiskBudget;
  /** Both factors, by the number of monitored modes. */
  private readonly factors: (readonly [number, number] | undefined)[] = [];

  constructor(solver: SubsetSolver, budget: RiskBudget) {
    this.solver = solver;
    this.budget = budget;
  }

  /** The satellites must be in the solver's slots. Returns whether they give a position. */
  solve(modes: FaultModes): boolean {
    const { solver } = this;
    const { results } = solver;
    const { priors } = modes;
    this.hplM = this.vplM = this.emtM = this.accuracySigmaUpM = Number.POSITIVE_INFINITY;
    this.unmonitored = 1;
    solver.plan.set(modes.plan);
    const solved = solver.solve(modes.constellations, priors.length);
    if (solved === 0) return false;
    this.setFactors(solved - 1);
    const { horizontalFactor, verticalFactor } = this;
    shared ??= new Array(3).fill(new Float64Array(MAX_MODES)).map(axisTerms);
    const { 0: east, 1: north, 2: up } = shared;
    const { weights } = up;
    // The prior of a mode includes the chance that nothing else fails, which must not take it under the limit.
    const emtPrior = EMT_PRIOR * priors[0];
    let { unmonitored } = modes;
    let emtM = 0;
    for (let mode = 0, k = 0; mode < priors.length; mode++) {
      const at = RESULT_LENGTH * mode;
      if (results[at] === Number.POSITIVE_INFINITY) {
        unmonitored += priors[mode];
        continue;
      }
      const tested = mode === 0 ? 0 : 1;
      const thresholdM = tested * verticalFactor * results[at + SEPARATION_SIGMA + 2];
      if (priors[mode] >= emtPrior && thresholdM > emtM) emtM = thresholdM;
      weights[k] = mode === 0 ? 2 : priors[mode];
      east.sigmasM[k] = results[at];
      north.sigmasM[k] = results[at + 1];
      up.sigmasM[k] = results[at + 2];
      east.offsetsM[k] = tested * horizontalFactor * results[at + SEPARATION_SIGMA] + results[at + BIAS_EFFECT];
      north.offsetsM[k] =
        tested * horizontalFactor * results[at + SEPARATION_SIGMA + 1] + results[at + BIAS_EFFECT + 1];
      up.offsetsM[k++] = thresholdM + results[at + BIAS_EFFECT + 2];
    }
    this.unmonitored = unmonitored;
    this.accuracySigmaUpM = results[SEPARATION_SIGMA + 2];
    // The unmonitored probability comes out of both budgets, in proportion.
    const { vertical, horizontal } = this.budget.integrityRisk;
    const left = 1 - unmonitored / (vertical + horizontal);
    if (left <= 0) return true;
    east.count = north.count = up.count = solved;
    const eastM = protectionLevel(east, (left * horizontal) / 2);
    const northM = protectionLevel(north, (left * horizontal) / 2);
    this.hplM = Math.sqrt(eastM * eastM + northM * northM);
    this.vplM = protectionLevel(up, left * vertical);
    this.emtM = emtM;
    return true;
  }

  private setFactors(tests: number): void {
    const { vertical, horizontal } = this.budget.falseAlarm;
    const count = Math.max(1, tests);
    this.factors[count] ??= [normalTailQuantile(horizontal / (4 * count)), normalTailQuantile(vertical / (2 * count))];
    this.horizontalFactor = this.factors[count][0];
    this.verticalFactor = this.factors[count][1];
  }
}

export function finiteOrNull(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}
