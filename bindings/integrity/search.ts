// Fault exclusion: the search for the suspects without which a solution passes its own tests. It knows nothing of the model.
import type { Alarm } from "./alarm.js";
import { isConsistent, type ReadmissionTest } from "./quarantine.js";

/** Suspects tried alone when following the most significant one leads nowhere. */
const ALTERNATIVES = 2;

/** A satellite or a sensor, and the test that named it. */
export interface Named {
  readonly key: string;
  readonly alarm: Alarm;
}

/** A solution that can be made again without some suspects. */
export interface Trials<Place> {
  /** Leaves the solution without these. Undefined if it cannot be made; otherwise whether it passes, and whom it blames. */
  attempt(keys: readonly string[]): { readonly passed: boolean; readonly blamed: readonly Named[] } | undefined;
  /** The pairs without which the epoch fits best, best first. */
  pairs(): readonly (readonly [string, string])[];
  /** Where the solution now is. */
  place(): Place;
  /** Whether the solution is now too far from `rival` to be the same answer. */
  isElsewhere(rival: Place): boolean;
  /** The readmission test of a suspect that is left out, against the solution as it now stands. */
  testReadmission(key: string): ReadmissionTest | undefined;
}

/** Each suspect once, with its first alarm. */
export function namedIn(alarms: readonly Alarm[]): Named[] {
  const suspects = new Map<string, Named>();
  for (const alarm of alarms)
    if (!suspects.has(alarm.suspect)) suspects.set(alarm.suspect, { key: alarm.suspect, alarm });
  return [...suspects.values()];
}

export class SuspectSearch<Place> {
  private readonly trials: Trials<Place>;

  constructor(trials: Trials<Place>) {
    this.trials = trials;
  }

  /**
   * Tries the fewest faults first, in at most `most + 6` attempts. On success the solution is left without the suspects.
   * @param ranked Most significant first.
   * @param wary An alert has just shown that there may be several faults, so one is no longer the likelier story.
   */
  run(ranked: readonly Named[], most: number, wary: boolean): readonly Named[] | undefined {
    if (ranked.length === 0 || most === 0) return undefined;
    const chosen = [ranked[0]];
    let outcome = this.attempt(chosen);
    if (outcome?.passed) return wary && this.hasRivalPair(chosen[0]) ? undefined : chosen;
    const pair = most >= 2 ? this.searchPairs(ranked) : undefined;
    if (pair) return pair === "ambiguous" ? undefined : this.withoutInnocents(pair);
    while (outcome && outcome.blamed.length > 0 && chosen.length < most) {
      chosen.push(outcome.blamed[0]);
      outcome = this.attempt(chosen);
      if (outcome?.passed) return this.withoutInnocents(chosen);
    }
    const other = ranked.slice(1, 1 + ALTERNATIVES).find((suspect) => this.attempt([suspect])?.passed);
    return other && [other];
  }

  /** Whether two others explain the data as well, at another place. Leaves the solution without the suspect. */
  private hasRivalPair(suspect: Named): boolean {
    const rival = this.placeWithout(this.trials.pairs().find((pair) => !pair.includes(suspect.key)));
    this.attempt([suspect]);
    return rival !== undefined && this.trials.isElsewhere(rival);
  }

  /**
   * With two faults and little redundancy, the most significant suspect is often a healthy one, and following it can end
   * by removing healthy ones until the rest agree. So pairs are ranked as pairs. If the runner-up also passes, and puts
   * the solution somewhere else, the data cannot tell them apart.
   */
  private searchPairs(ranked: readonly Named[]): readonly Named[] | "ambiguous" | undefined {
    const [best, runnerUp] = this.trials.pairs();
    const rival = this.placeWithout(runnerUp);
    if (!this.placeWithout(best)) return undefined;
    if (rival && this.trials.isElsewhere(rival)) return "ambiguous";
    return best.map((key) => {
      // A fault that the other one masked has no failed test of its own, but it shows against the solution without both.
      const { lambda: statistic = 0, threshold = 0 } = this.trials.testReadmission(key) ?? {};
      return (
        ranked.find((suspect) => suspect.key === key) ?? {
          key,
          alarm: { suspect: key, test: "lambda", statistic, threshold },
        }
      );
    });
  }

  /** Undefined unless the solution without these passes. */
  private placeWithout(keys: readonly string[] | undefined): Place | undefined {
    return keys && this.trials.attempt(keys)?.passed ? this.trials.place() : undefined;
  }

  /** Lets back the suspects that agree with the solution without them, if the rest still pass. */
  private withoutInnocents(chosen: readonly Named[]): readonly Named[] {
    const guilty = chosen.filter(({ key }) => !isConsistent(this.trials.testReadmission(key)));
    if (guilty.length === chosen.length || guilty.length === 0) return chosen;
    if (this.attempt(guilty)?.passed) return guilty;
    this.attempt(chosen);
    return chosen;
  }

  private attempt(suspects: readonly Named[]): ReturnType<Trials<Place>["attempt"]> {
    return this.trials.attempt(suspects.map(({ key }) => key));
  }
}
