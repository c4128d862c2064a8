// The search for the satellites without which the solution passes its own tests.

import { displace, norm, type Vector3 } from "../../gnss/frames.js";
import type { LinearisedEpoch, LineOfSight } from "../model/linearised-epoch.js";
import { POSITION } from "../model/motion.js";
import { hasGeometry, locate, pairsByMisfit, systemCount } from "../model/snapshot.js";
import type { Alarm } from "../result.js";
import type { Settings } from "../settings.js";
import { type Finding, systemOf } from "./detection.js";
import type { WatchTest } from "./quarantine.js";
import type { Findings, Solution } from "./solution.js";

/** Suspects tried alone when following the most significant one leads nowhere. */
const ALTERNATIVES = 2;
/** The more that are excluded, the more the rest may agree by chance, so the more of them must be left to agree. */
const MOST_REDUNDANCY_ASKED = 3;
/** Two solutions this many standard deviations apart are rivals, rather than one answer found twice. */
const SAME_PLACE_SIGMAS = 2;

/** One satellite or one constellation, and the test that named it. */
export interface Suspect {
  readonly ids: readonly string[];
  readonly alarm: Alarm;
}

export class ExclusionSearch {
  private readonly solution: Solution;
  private readonly epochs: readonly LinearisedEpoch[];
  private readonly current: LinearisedEpoch;
  /** Everything that was in use when the search began. */
  private readonly inUse: readonly LineOfSight[];
  private readonly settings: Settings;
  private readonly watch: (id: string) => WatchTest | undefined;

  /** @param watch Tests an excluded satellite against the solution as it now stands. */
  constructor(
    solution: Solution,
    epochs: readonly LinearisedEpoch[],
    settings: Settings,
    watch: (id: string) => WatchTest | undefined,
  ) {
    this.solution = solution;
    this.epochs = epochs;
    this.current = epochs[epochs.length - 1];
    this.inUse = epochs.flatMap((epoch) => epoch.used());
    this.settings = settings;
    this.watch = watch;
  }

  /**
   * Tries the fewest faults first. On success the solution and the epochs are left without the suspects; otherwise the
   * epochs are as they were. It rebuilds at most `maxExclusions + 4` times.
   * @param wary An alert has just shown that there may be several faults, so one is no longer the likelier story.
   */
  run(findings: readonly Finding[], wary: boolean): readonly Suspect[] | undefined {
    // If only the survey objects, and to more than one satellite, then the survey is the likelier fault.
    const most = Math.min(
      this.settings.maxExclusions,
      findings.every(({ surveyed }) => surveyed) ? 1 : Number.POSITIVE_INFINITY,
    );
    const found = most > 0 ? this.search(this.suspectsOf(findings), most, wary) : undefined;
    if (!found) this.mark([]);
    return found;
  }

  private search(ranked: readonly Suspect[], most: number, wary: boolean): readonly Suspect[] | undefined {
    if (ranked.length === 0) return undefined;
    const inView = this.current.used();
    const chosen = [ranked[0]];
    let remaining = this.attempt(chosen);
    if (remaining?.length === 0) return wary && this.hasRivalPair(chosen[0], inView) ? undefined : chosen;
    const pair = most >= 2 ? this.searchPairs(pairsByMisfit(inView), ranked) : undefined;
    if (pair) return pair === "ambiguous" ? undefined : this.withoutInnocents(pair);
    while (remaining && chosen.length < most) {
      const [next] = this.suspectsOf(remaining);
      if (!next) break;
      chosen.push(next);
      remaining = this.attempt(chosen);
      if (remaining?.length === 0) return this.withoutInnocents(chosen);
    }
    const other = ranked.slice(1, 1 + ALTERNATIVES).find((suspect) => this.attempt([suspect])?.length === 0);
    return other && [other];
  }

  /**
   * With two faults and few satellites, the most significant satellite is often a healthy one, and following it can end
   * by removing healthy ones until the rest agree. So pairs are ranked as pairs. If the runner-up also passes, and puts
   * the receiver somewhere else, the data cannot tell them apart.
   */
  private searchPairs(
    pairs: readonly (readonly [string, string])[],
    ranked: readonly Suspect[],
  ): readonly Suspect[] | "ambiguous" | undefined {
    const rival = this.positionWithout(pairs[1]);
    if (!this.positionWithout(pairs[0])) return undefined;
    if (rival && this.isElsewhere(rival)) return "ambiguous";
    return pairs[0].map((id) => {
      // A fault that the other one masked has no failed test of its own, but it shows against the solution without both.
      const { lambda: statistic = 0, threshold = 0 } = this.watch(id) ?? {};
      return (
        ranked.find(({ alarm }) => alarm.suspect === id) ?? {
          ids: [id],
          alarm: { suspect: id, test: "lambda", statistic, threshold },
        }
      );
    });
  }

  /** Whether two other satellites explain the data as well, at another place. Leaves the solution without the suspect. */
  private hasRivalPair({ ids }: Suspect, inView: readonly LineOfSight[]): boolean {
    const rival = this.positionWithout(pairsByMisfit(inView).find((pair) => !pair.some((id) => ids.includes(id))));
    this.attempt([{ ids }]);
    return rival !== undefined && this.isElsewhere(rival);
  }

  /** Undefined unless the solution without the pair passes. */
  private positionWithout(pair: readonly string[] | undefined): Vector3 | undefined {
    return pair && this.attempt(pair.map((id) => ({ ids: [id] })))?.length === 0
      ? this.solution.main.position()
      : undefined;
  }

  private isElsewhere(rival: Vector3): boolean {
    const { solution } = this;
    const spreadM = Math.sqrt(
      solution.variance(POSITION) + solution.variance(POSITION + 1) + solution.variance(POSITION + 2),
    );
    return norm(displace(rival, solution.main.position(), -1)) > SAME_PLACE_SIGMAS * spreadM;
  }

  /** Lets back the suspects that agree with the solution without them, if the rest still pass. */
  private withoutInnocents(chosen: readonly Suspect[]): readonly Suspect[] {
    const isConsistent = (id: string): boolean => {
      const test = this.watch(id);
      return test !== undefined && test.lambda <= test.threshold;
    };
    const guilty = chosen.filter((suspect) => !suspect.ids.every(isConsistent));
    if (guilty.length === chosen.length || guilty.length === 0) return chosen;
    if (this.attempt(guilty)?.length === 0) return guilty;
    this.attempt(chosen);
    return chosen;
  }

  private suspectsOf(findings: readonly Finding[]): Suspect[] {
    const suspects = new Map<string, Suspect>();
    for (const { hypothesis, alarm } of findings) {
      const system = systemOf(hypothesis);
      const ids = hypothesis.track
        ? [hypothesis.track.id]
        : this.inUse.filter((s) => s.system === system).map((s) => s.id);
      if (ids.length > 0 && !suspects.has(alarm.suspect))
        suspects.set(alarm.suspect, { ids: [...new Set(ids)], alarm });
    }
    return [...suspects.values()];
  }

  private mark(suspects: readonly Pick<Suspect, "ids">[]): void {
    const ids = new Set(suspects.flatMap((suspect) => suspect.ids));
    for (const sight of this.inUse) sight.use = ids.has(sight.id) ? "excluded" : "used";
  }

  private attempt(suspects: readonly Pick<Suspect, "ids">[]): Findings {
    this.mark(suspects);
    const rest = this.current.used();
    const redundancy = rest.length - 3 - systemCount(rest);
    if (redundancy < Math.min(suspects.length, MOST_REDUNDANCY_ASKED) || !hasGeometry(rest)) return undefined;
    // The faulty satellite helped to place each linearisation point.
    for (const epoch of this.epochs) {
      const { ecefM } = epoch.site;
      if (locate(epoch, epoch.used()) !== "found") epoch.moveTo(ecefM);
    }
    return this.solution.rebuild(this.epochs);
  }
}
