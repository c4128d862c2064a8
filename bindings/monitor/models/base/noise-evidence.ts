// What the bank's last epoch says of the size of the errors, in a way that one faulty satellite cannot sway.
import { chiSquareLogTail } from "../../../stats/chi-square.js";
import type { Screening } from "./carrier-changes.js";
import type { DifferenceBank } from "./difference-bank.js";
import type { FilterFix } from "./integers.js";

/** A statistic this unlikely widens the noise model. It is far from a false alarm's, since widening loses little. */
const NOISY_LOG_PROBABILITY = Math.log(2e-3);
/** Mean squares over what the model expects. Leaving out the worst satellites makes them about 0.6 where it is right. */
const NOISY_LASTING_RATIO = 1.3;
/** Codes that need this factor are not a geodetic receiver's, and so get no benefit of the doubt. */
const POOR = { code: 2, lastingRatio: 0.75 };
const ROOMY_RATIO = 0.3;
const LEAST_OBSERVED_SHARE = 0.01;
/** A slip counts as no more than a large error. */
const MOST_SQUARE = 9;
const SATELLITES_PER_OUTLIER = 12;

/** `roomy`: the errors would also fit the next narrower model. */
export type Fit = "noisy" | "fitting" | "roomy";

export interface NoiseEvidence {
  readonly code: Fit;
  /** Whether the ionosphere or the carriers' lasting errors are larger than the model allows. */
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
 * The estimate of a state of unit variance has the variance 1 − P, which tests the size of a lasting error. One large
 * error spreads to the other satellites' estimates, so they are taken from the filter without it.
 */
function lastingErrors({ keyed, rows, hypotheses }: DifferenceBank, kind: "codeError" | "ionosphere"): Squares {
  const squaresIn = (filter: number): [number, number][] =>
    rows.map(({ [kind]: state }) => {
      const observed = state ? 1 - keyed.covariance(filter, state, state) : 0;
      return state && observed > LEAST_OBSERVED_SHARE ? [keyed.mean(filter, state) ** 2 / observed, 1] : [0, 0];
    });
  const squares = squaresIn(0).map(([square]) => square);
  const worst = rows[squares.indexOf(Math.max(...squares))];
  return withoutWorst(worst ? squaresIn(hypotheses.filterOf(worst.id)) : []);
}

function isUnlikely({ sum, count }: Squares): boolean {
  return count > 0 && sum > count && chiSquareLogTail(sum, count) < NOISY_LOG_PROBABILITY;
}

function isRoomy({ sum, count }: Squares): boolean {
  return sum < ROOMY_RATIO * count;
}

export function noiseEvidence(source: DifferenceBank, fixes: readonly FilterFix[]): NoiseEvidence {
  const { innovations } = source.keyed.bank;
  const { caution, code: factor } = source.noise;
  const withoutCaution = ({ sum, count }: Squares): Squares => ({ sum: sum * caution ** 2, count });
  const lasting = withoutCaution(lastingErrors(source, "codeError"));
  const codes = withoutCaution(withoutWorst(source.rows.map(({ code }) => [innovations[code] ** 2, 1])));
  const mostRatio = factor < POOR.code ? NOISY_LASTING_RATIO : POOR.lastingRatio;
  const isCodeNoisy = isUnlikely(codes) || lasting.sum > mostRatio * lasting.count;
  const fixing = fixes.filter(({ tested }) => tested > 0);
  const disagrees = ({ chiSquare, tested }: FilterFix): boolean => isUnlikely({ sum: chiSquare, count: tested });
  return {
    code: isCodeNoisy ? "noisy" : isRoomy(codes) && isRoomy(lasting) ? "roomy" : "fitting",
    isBiased:
      (fixing.length > fixes.length / 2 && fixing.every(disagrees)) || isUnlikely(lastingErrors(source, "ionosphere")),
  };
}

/** Of the carriers' changes between two epochs. @param screening Undefined if too many of them jumped. */
export function jitterOf(screening: Screening | undefined): Fit {
  if (!screening) return "noisy";
  const bySatellite = new Map<string, [number, number]>();
  for (const misfit of [...screening.jumped, ...screening.misfits]) {
    const { id } = misfit.change.satellite;
    const [sum, count] = bySatellite.get(id) ?? [0, 0];
    bySatellite.set(id, [sum + Math.min(MOST_SQUARE, (misfit.jumpM / misfit.sigmaM) ** 2), count + 1]);
  }
  const squares = withoutWorst([...bySatellite.values()]);
  return isUnlikely(squares) ? "noisy" : isRoomy(squares) ? "roomy" : "fitting";
}
