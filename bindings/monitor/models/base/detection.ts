// The tests on the bank's last epoch. The levels do not rest on them: they keep a fault from widening the levels, and
// they notice a noise model that is too tight.
import { chiSquareTailQuantile } from "../../../stats/chi-square.js";
import { normalTailQuantile } from "../../../stats/normal.js";
import type { Alarm } from "../../result.js";
import type { Misfit } from "./carrier-changes.js";
import type { DifferenceBank } from "./difference-bank.js";
import type { DifferencedEpoch } from "./differences.js";
import type { FilterFix } from "./integers.js";
import { type NoiseEvidence, noiseEvidence } from "./noise-evidence.js";

/** The slips, the innovations, λ, the integers and the fixed positions share the false alarms equally. */
const TESTS = 5;
/** Added to a separation's variance, as a share of the filter's own, for integers that only one of the two has fixed. */
const SEPARATION_SLACK = 0.02;
/** An innovation this far past its threshold is a fault under any noise model that is near the truth. */
const GROSS_RATIO = 2;
/** Among suspects, what the integers say outweighs the other tests by this much. */
const RELIEF_WEIGHT = 10;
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

/** Of the jumps that are too large to be noise. */
export function slipAlarms(slips: readonly Misfit[], { satellites }: DifferencedEpoch, limits: Limits): Alarm[] {
  const threshold = limits.normal(2 * satellites.length);
  return slips.flatMap(({ change, jumpM, sigmaM }): Alarm[] => {
    const statistic = Math.abs(jumpM) / sigmaM;
    const suspect = change.satellite.id;
    return statistic > threshold
      ? [{ suspect, test: "carrier-step", observable: "carrier", statistic, threshold }]
      : [];
  });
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
  /** Whether a tilt of the ionosphere explains the integers better than any group of satellites does. */
  readonly isStorm: boolean;
  /** Of the worst test. */
  readonly ratio: number;
  /** Ranks trials that pass: the ratio, the integers' own, and the share of the filters whose fix was cut short. */
  readonly doubt: number;
  /** Every satellite in use, the likeliest to be faulty first. */
  readonly suspects: readonly string[];
  readonly satellites: ReadonlyMap<string, SatelliteTests>;
  readonly noise: NoiseEvidence;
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

/** About 1 or less where the integers agree. A filter that has tried only a few cannot show that they do. */
function misfitOf({ chiSquare, tested, unfixed, count }: FilterFix): number {
  return (chiSquare + count + unfixed - tested + 1) / (count + unfixed + 1);
}

export function judge(source: DifferenceBank, fixes: readonly FilterFix[], limits: Limits): Verdict {
  const { bank, hypotheses } = source.keyed;
  const [all, storm] = fixes;
  let worst: Alarm | undefined;
  let ratio = 0;
  const test = (alarm: Alarm): number => {
    const own = alarm.statistic / alarm.threshold;
    if (!(own <= ratio)) [worst, ratio] = [alarm, own];
    return own;
  };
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
  if (all.tested > 0)
    test({
      suspect: "several",
      test: "integers",
      statistic: all.chiSquare,
      threshold: limits.chiSquare(all.tested, 1),
    });

  const threshold = limits.normal(3 * source.rows.length);
  const satellites = new Map<string, SatelliteTests>();
  const isDoubtful = all.isCut || misfitOf(all) > 1;
  let grossest = 0;
  const ranked = source.rows.map(({ id, code, carriers }) => {
    let own = 0;
    let tested = 0;
    for (const row of [code, ...carriers]) {
      const statistic = Math.abs(bank.innovations[row]);
      const observable = row === code ? "range" : "carrier";
      // A carrier's jump is the slip test's to find. One that gets past it counts only if it is gross.
      const limit = row === code ? threshold : GROSS_RATIO * threshold;
      test({ suspect: id, test: "innovation", observable, statistic, threshold: limit });
      own = Math.max(own, statistic / threshold);
      tested = Math.max(tested, statistic / limit);
    }
    grossest = Math.max(grossest, own);
    const filter = source.hypotheses.filterOf(id);
    satellites.set(id, { ...groups[filter], ratio: Math.max(tested, groups[filter].ratio) });
    // Where the integers disagree, the filter that leaves the fault out is the one in which they agree.
    const relief = isDoubtful ? 1 - misfitOf(fixes[filter]) / misfitOf(all) : 0;
    return { id, own, score: own * own + groups[filter].ratio + RELIEF_WEIGHT * relief };
  });
  const isGross = grossest > GROSS_RATIO;
  ranked.sort((a, b) => (isGross ? b.own - a.own : b.score - a.score));
  return {
    alarm: ratio <= 1 ? undefined : worst,
    isGross,
    isStorm: !isGross && isDoubtful && fixes.every((fix) => fix === storm || misfitOf(storm) < misfitOf(fix)),
    ratio,
    doubt: ratio / 2 + misfitOf(all) + fixes.filter(({ isCut }) => isCut).length / fixes.length,
    suspects: ranked.map(({ id }) => id),
    satellites,
    noise: noiseEvidence(source, fixes),
  };
}
