// The tests on the bank's last epoch. The levels do not rest on them: they keep a fault from widening the levels, and
// they notice a noise model that is too tight.
import { chiSquareLogTail, chiSquareTailQuantile } from "../../../stats/chi-square.js";
import { normalTailQuantile } from "../../../stats/normal.js";
import type { Alarm } from "../../result.js";
import type { DifferenceBank } from "./difference-bank.js";
import type { FilterFix } from "./integers.js";

/** The slips, the innovations, λ, the integers and the fixed positions share the false alarms equally. */
const TESTS = 5;
/** Added to a separation's variance, as a share of the filter's own, for integers that only one of the two has fixed. */
const SEPARATION_SLACK = 0.02;
/** An innovation this far past its threshold is a fault under any noise model that is near the truth. */
const GROSS_RATIO = 2;
/** A statistic this unlikely widens the noise model. It is far from a false alarm's, since widening loses little. */
const NOISY_LOG_PROBABILITY = Math.log(2e-3);
/** So does a lasting code error whose mean square is this many times what the model expects. */
const NOISY_LASTING_RATIO = 1.5;
const LEAST_OBSERVED_SHARE = 0.02;
const DIAGONAL = [0, 2, 5];

export class Limits {
  private readonly probability: number;
  private readonly known = new Map<number, number>();

  constructor(falseAlarm: number) {
    this.probability = falseAlarm / TESTS;
  }

  /** On the size of one of `count` standard normal statistics. */
  normal(count: number): number {
    return this.remembered(-count, () => normalTailQuantile(this.probability / (2 * Math.max(1, count))));
  }

  chiSquare(degrees: number, count: number): number {
    return this.remembered(1000 * count + degrees, () => chiSquareTailQuantile(this.probability / count, degrees));
  }

  private remembered(key: number, compute: () => number): number {
    const limit = this.known.get(key) ?? compute();
    this.known.set(key, limit);
    return limit;
  }
}

export interface SatelliteTests {
  /** The worst of its statistics and its group's, over the threshold. */
  readonly ratio: number;
  readonly lambda: number;
  readonly degreesOfFreedom: number;
  readonly threshold: number;
}

export interface Verdict {
  /** The test that is furthest past its threshold. Undefined if all have passed. */
  readonly alarm: Alarm | undefined;
  readonly isGross: boolean;
  /** Of the worst test. */
  readonly ratio: number;
  /** Every satellite in use, the likeliest to be faulty first. */
  readonly suspects: readonly string[];
  readonly satellites: ReadonlyMap<string, SatelliteTests>;
  /** Whether the errors are larger than the model allows, even without the worst satellite. */
  readonly isNoisy: { readonly code: boolean; readonly carrier: boolean };
}

/** Each is one satellite's Σ z², and how many there are. The worst satellite is left out. */
function withoutWorst(sums: (readonly [number, number])[]): { sum: number; count: number } {
  const rest = sums.sort((a, b) => b[0] - a[0]).slice(1);
  return { sum: rest.reduce((all, [sum]) => all + sum, 0), count: rest.reduce((all, [, count]) => all + count, 0) };
}

function isUnlikely({ sum, count }: { sum: number; count: number }): boolean {
  return count > 0 && sum > count && chiSquareLogTail(sum, count) < NOISY_LOG_PROBABILITY;
}

/** The estimate of a state of unit variance has the variance 1 − P, which tests the size of the lasting errors. */
function noiseOf({ keyed, rows }: DifferenceBank, fixes: readonly FilterFix[]): Verdict["isNoisy"] {
  const { innovations } = keyed.bank;
  const lasting = withoutWorst(
    rows.map(({ codeError }) => {
      const observed = 1 - keyed.covariance(0, codeError, codeError);
      return observed > LEAST_OBSERVED_SHARE ? [keyed.mean(0, codeError) ** 2 / observed, 1] : [0, 0];
    }),
  );
  const codes = withoutWorst(rows.map(({ code }) => [innovations[code] ** 2, 1]));
  const carriers = withoutWorst(
    rows.map(({ carriers }) => [carriers.reduce((sum, row) => sum + innovations[row] ** 2, 0), carriers.length]),
  );
  const fixing = fixes.filter(({ count }) => count > 0);
  return {
    code: isUnlikely(codes) || lasting.sum > NOISY_LASTING_RATIO * lasting.count,
    carrier:
      isUnlikely(carriers) ||
      (fixing.length > fixes.length / 2 &&
        fixing.every(({ chiSquare, count }) => isUnlikely({ sum: chiSquare, count }))),
  };
}

/** The largest separation of a filter's fixed position from the all-in-view one, and its σ. */
function separationOf(fix: FilterFix, all: FilterFix): { separationM: number; sigmaM: number } {
  let worst = { separationM: 0, sigmaM: 1 };
  // Only then is the separation's variance the difference of the two.
  if (!fix.isComplete || !all.isComplete) return worst;
  for (let axis = 0; axis < 3; axis++) {
    const own = fix.covarianceM2[DIAGONAL[axis]];
    const other = all.covarianceM2[DIAGONAL[axis]];
    const slack = all.unfixed > 0 ? 5 * SEPARATION_SLACK : SEPARATION_SLACK;
    const sigmaM = Math.sqrt(Math.abs(own - other) + slack * own);
    const separationM = Math.abs(fix.offsetM[axis] - all.offsetM[axis]);
    if (separationM * worst.sigmaM > worst.separationM * sigmaM) worst = { separationM, sigmaM };
  }
  return worst;
}

export function judge(source: DifferenceBank, fixes: readonly FilterFix[], limits: Limits): Verdict {
  const { bank, hypotheses } = source.keyed;
  const [all] = fixes;
  let worst: Alarm | undefined;
  let ratio = 0;
  const test = (alarm: Alarm): number => {
    const own = alarm.statistic / alarm.threshold;
    if (!(own <= ratio)) [worst, ratio] = [alarm, own];
    return own;
  };
  const integerRatio = ({ chiSquare, count }: FilterFix): number => count && chiSquare / limits.chiSquare(count, 1);
  const groups = hypotheses.map(({ sources, filter }) => {
    const degreesOfFreedom = bank.degreesOfFreedom[filter];
    if (degreesOfFreedom === 0) return { ratio: 0, lambda: 0, degreesOfFreedom, threshold: 1 };
    const suspect = sources[0].members.length === 1 && sources.length === 1 ? sources[0].members[0] : "several";
    const lambda = bank.lambda[filter];
    const threshold = limits.chiSquare(degreesOfFreedom, hypotheses.length);
    const { separationM, sigmaM } = separationOf(fixes[filter], all);
    const limitM = sigmaM * limits.normal(3 * hypotheses.length);
    const own = Math.max(
      test({ suspect, test: "lambda", statistic: lambda, threshold }),
      test({ suspect, test: "separation", statistic: separationM, threshold: limitM }),
    );
    return { ratio: own, lambda, degreesOfFreedom, threshold };
  });
  if (all.count > 0)
    test({ suspect: "several", test: "lambda", statistic: all.chiSquare, threshold: limits.chiSquare(all.count, 1) });

  const threshold = limits.normal(3 * source.rows.length);
  const satellites = new Map<string, SatelliteTests>();
  let grossest = 0;
  const ranked = source.rows.map(({ id, code, carriers }) => {
    let own = 0;
    for (const row of [code, ...carriers]) {
      const statistic = Math.abs(bank.innovations[row]);
      const observable = row === code ? "range" : "carrier";
      own = Math.max(own, test({ suspect: id, test: "innovation", observable, statistic, threshold }));
    }
    grossest = Math.max(grossest, own);
    const { filter } = source.hypotheses.sourcesOf(id)[0].hypotheses[0];
    satellites.set(id, { ...groups[filter], ratio: Math.max(own, groups[filter].ratio) });
    // Where the integers disagree, the filter that leaves the fault out is the one in which they agree.
    const relief = integerRatio(all) > 0.5 ? integerRatio(all) - integerRatio(fixes[filter]) : 0;
    return { id, own, score: own * own + groups[filter].ratio + 3 * relief };
  });
  const isGross = grossest > GROSS_RATIO;
  ranked.sort((a, b) => (isGross ? b.own - a.own : b.score - a.score));
  return {
    alarm: ratio <= 1 ? undefined : worst,
    isGross,
    ratio,
    suspects: ranked.map(({ id }) => id),
    satellites,
    isNoisy: noiseOf(source, fixes),
  };
}
