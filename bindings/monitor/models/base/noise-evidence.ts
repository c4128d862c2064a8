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

/** `roomy`: the errors would also fit the next narrower model. */
export type Fit = "noisy" | "fitting" | "roomy";

export interface NoiseEvidence {
  readonly code: Fit;
  /** The carriers' changes from one epoch to the next. */
  readonly jitter: Fit;
  /** Whether the integers disagree in every filter, which blames the carriers' lasting errors or the ionosphere. */
  readonly isBiased: boolean;
}

interface Squares {
  readonly sum: number;
  readonly count: number;
}

/** Each is one satellite's Σ z², and how many there are. The worst satellites are left out. */
function withoutWorst(sums: (readonly [number, number])[]): Squares {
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

function isUnlikely({ sum, count }: Squares): boolean {
  return count > 0 && sum > count && chiSquareLogTail(sum, count) < NOISY_LOG_PROBABILITY;
}

function isRoomy({ sum, count }: Squares): boolean {
  return sum < ROOMY_RATIO * count;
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
  const isCodeNoisy = isUnlikely(codes) || lasting.sum > NOISY_LASTING_RATIO * lasting.count;
  const fixing = fixes.filter(({ tested }) => tested > 0);
  return {
    code: isCodeNoisy ? "noisy" : isRoomy(codes) && isRoomy(lasting) ? "roomy" : "fitting",
    jitter: isUnlikely(carriers) ? "noisy" : isRoomy(carriers) ? "roomy" : "fitting",
    isBiased:
      fixing.length > fixes.length / 2 &&
      fixing.every(({ chiSquare, tested }) => isUnlikely({ sum: chiSquare, count: tested })),
  };
}
