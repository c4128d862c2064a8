// Each filter fixes its own integers, from its own float solution. No fix is ever fed back into a filter.
import { IntegerBasis } from "../../../stats/integer-basis.js";
import { bootstrap, type FloatSolution } from "../../../stats/integer-bootstrap.js";
import { traceOf } from "./carrier-changes.js";
import type { Ambiguity, DifferenceBank } from "./difference-bank.js";
import { allowanceOf, type FilterPosition, marginsOf } from "./levels.js";

/** A fix is complete once the integers that are left could not halve the position's variance. */
const COMPLETE_FACTOR = 2;
/** Nor is one complete that a position of this variance comes from, whatever is left. */
const MOST_FIXED_M2 = 0.15 ** 2;

export interface FilterFix extends FilterPosition {
  /** How many combinations were fixed, and how many were not. */
  readonly count: number;
  readonly unfixed: number;
  /** Of the integers' residuals, with `tested` degrees of freedom. */
  readonly chiSquare: number;
  readonly tested: number;
  readonly isCut: boolean;
  readonly isComplete: boolean;
}

export class IntegerFixer {
  /** By filter. Each starts the next decorrelation of that filter, and any basis is a valid start. */
  private readonly bases: IntegerBasis[] = [];

  /** One for each filter. Undefined if a covariance is not positive definite. */
  fix(source: DifferenceBank, risk: number, horizontalShare: number, mayFix: boolean): FilterFix[] | undefined {
    const { hypotheses } = source.keyed;
    const fixes: FilterFix[] = [];
    for (const hypothesis of hypotheses) {
      const { filter } = hypothesis;
      const ambiguities = source.ambiguities.filter(({ id }) => mayFix && !source.hypotheses.suspects(hypothesis, id));
      this.bases[filter] ??= this.bases[0]?.copy() ?? new IntegerBasis();
      const basis = this.bases[filter];
      basis.follow(ambiguities);
      const allowance = allowanceOf(risk, hypothesis, hypotheses.length);
      const fix = bootstrap(basis, floatOf(source, filter, ambiguities), allowance.wrongInteger);
      if (!fix) return undefined;
      const { count, isCut, share, chiSquare, tested, mean, covariance, leastTrace } = fix;
      fixes.push({
        offsetM: [mean[0], mean[1], mean[2]],
        covarianceM2: covariance,
        margins: marginsOf(share * allowance.tail, horizontalShare),
        count,
        isCut,
        unfixed: basis.rows.length - count,
        chiSquare,
        tested,
        isComplete: count > 0 && traceOf(covariance) <= Math.min(COMPLETE_FACTOR * leastTrace, MOST_FIXED_M2),
      });
    }
    return fixes;
  }

  /** For a bank whose groups are dealt anew. */
  restarted(): IntegerFixer {
    const fixer = new IntegerFixer();
    if (this.bases.length > 0) fixer.bases.push(this.bases[0].copy());
    return fixer;
  }
}

/** The ambiguities in cycles, and then the position. */
function floatOf(
  { keyed: { bank } }: DifferenceBank,
  filter: number,
  ambiguities: readonly Ambiguity[],
): FloatSolution {
  const size = ambiguities.length + 3;
  const states = new Int32Array(size);
  const scales = new Float64Array(size);
  const mean = new Float64Array(size);
  const covariance = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    states[i] = i < size - 3 ? ambiguities[i].state.index : i - ambiguities.length;
    scales[i] = i < size - 3 ? 1 / ambiguities[i].wavelengthM : 1;
    mean[i] = scales[i] * bank.mean(filter, states[i]);
    for (let j = 0; j <= i; j++) {
      const value = scales[i] * scales[j] * bank.covariance(filter, states[i], states[j]);
      covariance[i * size + j] = covariance[j * size + i] = value;
    }
  }
  return { reals: 3, mean, covariance };
}
