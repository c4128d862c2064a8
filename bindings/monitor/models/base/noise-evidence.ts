// What the bank's last epoch says of the size of the errors, in a way that one faulty satellite cannot sway.
import { chiSquareLogTail } from "../../../stats/chi-square.js";
import type { DifferenceBank } from "./difference-bank.js";
import type { FilterFix } from "./integers.js";

/** A statistic this unlikely widens the noise model. It is far from a false alarm's, since widening loses little. */
const NOISY_LOG_PROBABILITY = Math.log(2e-3);
/** Mean squares over what the model expects. Leaving out the worst satellites makes them about 0.6 where it is right. */
const NOISY_LASTING_RATIO = 1.3;
const ROOMY_RATIO = 0.3;
const LEAST_OBSERVED_SHARE = 0.02;
const SATELLITES_PER_OUTLIER = 12;

export interface NoiseEvidence {
  readonly isCodeNoisy: boolean;
  /** Whether the codes would also fit the next narrower model. */
  readonly isCodeRoomy: boolean;
  readonly isCarrierNoisy: boolean;
}

/** Each is one satellite's Σ z², and how many there are. The worst satellites are left out. */
function withoutWorst(sums: (readonly [number, number])[]): { sum: number; count: number } {
  const rest = sums.sort((a, b) => b[0] - a[0]).slice(Math.ceil(sums.length / SATELLITES_PER_OUTLIER));
  return { sum: rest.reduce((all, [sum]) => all + sum, 0), count: rest.reduce((all, [, count]) => all + count, 0) };
}

/**
 * The estimate of a state of unit variance has the variance 1 − P, which tests the size of the lasting errors.
 * Each is a satellite's z², and whether the filter has observed its error at all.
 */
function lastingErrors({ keyed, rows }: DifferenceBank, filter: number): [number, number][] {
  return rows.map(({ codeError }) => {
    const observed = 1 - keyed.covariance(filter, codeError, codeError);
    return observed > LEAST_OBSERVED_SHARE ? [keyed.mean(filter, codeError) ** 2 / observed, 1] : [0, 0];
  });
}

function isUnlikely({ sum, count }: { sum: number; count: number }): boolean {
  return count > 0 && sum > count && chiSquareLogTail(sum, count) < NOISY_LOG_PROBABILITY;
}

export function noiseEvidence(source: DifferenceBank, fixes: readonly FilterFix[]): NoiseEvidence {
  const { keyed, rows, hypotheses } = source;
  const { innovations } = keyed.bank;
  // One large error spreads to the other satellites' estimates, so they are taken from the filter without it.
  const squares = lastingErrors(source, 0).map(([square]) => square);
  const worst = rows[squares.indexOf(Math.max(...squares))];
  const lasting = withoutWorst(worst ? lastingErrors(source, hypotheses.filterOf(worst.id)) : []);
  const codes = withoutWorst(rows.map(({ code }) => [innovations[code] ** 2, 1]));
  const carriers = withoutWorst(
    rows.map(({ carriers }) => [carriers.reduce((sum, row) => sum + innovations[row] ** 2, 0), carriers.length]),
  );
  const fixing = fixes.filter(({ tested }) => tested > 0);
  return {
    isCodeRoomy: Math.max(codes.sum / codes.count, lasting.sum / lasting.count) < ROOMY_RATIO,
    isCodeNoisy: isUnlikely(codes) || lasting.sum > NOISY_LASTING_RATIO * lasting.count,
    isCarrierNoisy:
      isUnlikely(carriers) ||
      (fixing.length > fixes.length / 2 &&
        fixing.every(({ chiSquare, tested }) => isUnlikely({ sum: chiSquare, count: tested }))),
  };
}
