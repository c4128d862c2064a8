// The search for the satellites without which the solution passes its own tests.

import { displace, norm, type Vector3 } from "../../gnss/frames.js";
import { SYSTEM_LETTERS, systemIndex } from "../../gnss/systems.js";
import { type Named, namedIn, SuspectSearch } from "../../integrity/search.js";
import { systemOf } from "../bank/priors.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import type { RangeObservation } from "../models/observation.js";
import type { Alarm } from "../result.js";
import type { Settings } from "../settings.js";
import { clockCount, hasGeometry, locate, pairsByChiSquare } from "../snapshot/snapshot.js";
import { ConstellationSuspects, oddOneOut, SAME_PLACE_SIGMAS } from "./constellations.js";
import type { Finding } from "./detection.js";
import type { Quarantine } from "./quarantine.js";
import type { Findings, Solution } from "./solution.js";

/** The more that are excluded, the more the rest may agree by chance, so the more of them must be left to agree. */
const MOST_REDUNDANCY_ASKED = 3;
/** With more than this share of a constellation blamed, it is the constellation that has failed. */
const MOST_OF_CONSTELLATION = 2 / 3;

/** One satellite by its id, or one constellation by its index, and the test that named it. */
export interface Suspect {
  readonly key: string | number;
  readonly alarm: Alarm;
}

/** The suspects without which all tests pass; or the constellations that the data cannot clear; or nothing. */
export type Outcome = { readonly suspects: readonly Suspect[] } | { readonly rivals: readonly number[] } | undefined;

function found(suspects: readonly Suspect[] | undefined): Outcome {
  return suspects && { suspects };
}

/** The satellites that failed a test, each with its most significant one. */
function satellitesOf(findings: readonly Finding[]): Named[] {
  return namedIn(findings.filter(({ hypothesis }) => hypothesis.mask === 0).map(({ alarm }) => alarm));
}

/** The constellation that three or more suspects all belong to, if they are most of it. */
function constellationOf(suspects: readonly Suspect[], inView: readonly RangeObservation[]): number | undefined {
  const systems = suspects.map(({ key }) => systemIndex(String(key)));
  const members = inView.filter(({ system }) => system === systems[0]).length;
  const isMost = suspects.length >= 3 && suspects.length > MOST_OF_CONSTELLATION * members;
  return isMost && systems.every((system) => system === systems[0]) ? systems[0] : undefined;
}

export class ExclusionSearch {
  private readonly solution: Solution;
  private readonly epochs: readonly LinearisedEpoch[];
  private readonly current: LinearisedEpoch;
  /** Everything that was in use when the search began. */
  private readonly inUse: readonly RangeObservation[];
  private readonly settings: Settings;
  private readonly quarantine: Quarantine;

  constructor(solution: Solution, epochs: readonly LinearisedEpoch[], settings: Settings, quarantine: Quarantine) {
    this.solution = solution;
    this.epochs = epochs;
    this.current = epochs[epochs.length - 1];
    this.inUse = epochs.flatMap((epoch) => epoch.used());
    this.settings = settings;
    this.quarantine = quarantine;
  }

  /**
   * With suspects, the solution and the epochs are left without them; otherwise the epochs are as they were. It rebuilds
   * at most `most + 7` times.
   * @param most The most satellites to exclude one by one.
   * @param wary An alert has just shown that there may be several faults, so one is no longer the likelier story.
   * @param earlier Satellites that are already excluded, and that a wrong constellation could explain as well.
   */
  run(findings: readonly Finding[], most: number, wary: boolean, earlier: readonly RangeObservation[]): Outcome {
    // If only the survey objects, and to more than one satellite, then the survey is the likelier fault.
    const outcome = findings.every(({ surveyed }) => surveyed)
      ? found(most > 0 ? this.search(satellitesOf(findings), 1, wary) : undefined)
      : this.explain(findings, most, wary, earlier);
    if (!outcome || "rivals" in outcome) this.mark([]);
    return outcome;
  }

  private explain(
    findings: readonly Finding[],
    most: number,
    wary: boolean,
    earlier: readonly RangeObservation[],
  ): Outcome {
    if (this.settings.maxExclusions === 0) return undefined;
    const inView = this.current.used();
    const constellations = new ConstellationSuspects(this.current, earlier);
    const satellites = most > 0 ? this.search(satellitesOf(findings), most, wary) : undefined;
    const judgement = constellations.judge(satellites !== undefined);
    if (judgement) return "rivals" in judgement ? judgement : found(this.withoutConstellation(judgement.odd, findings));
    // A constellation may also be wrong with no pattern to it.
    const blamed = satellites && constellationOf(satellites, inView);
    if (satellites && blamed === undefined) return found(satellites);
    const system = blamed ?? oddOneOut(inView);
    const whole = system === undefined ? undefined : this.withoutConstellation(system, findings);
    if (!whole && satellites) this.attempt(satellites);
    return found(whole ?? satellites);
  }

  /** One satellite of the rest may be faulty as well. */
  private withoutConstellation(system: number, findings: readonly Finding[]): readonly Suspect[] | undefined {
    const { alarm } = findings.find(({ hypothesis }) => systemOf(hypothesis.mask) === system) ?? findings[0];
    const whole = { key: system, alarm: { ...alarm, suspect: SYSTEM_LETTERS[system] } };
    const remaining = this.attempt([whole]);
    if (remaining?.length === 0) return [whole];
    const [next] = satellitesOf(remaining ?? []);
    return next && this.attempt([whole, next])?.length === 0 ? [whole, next] : undefined;
  }

  private search(ranked: readonly Named[], most: number, wary: boolean): readonly Named[] | undefined {
    const inView = this.current.used();
    return new SuspectSearch<Vector3>({
      attempt: (keys) => {
        const findings = this.attempt(keys.map((key) => ({ key })));
        return findings && { passed: findings.length === 0, blamed: satellitesOf(findings) };
      },
      pairs: () => pairsByChiSquare(inView),
      place: () => this.solution.main.position(),
      isElsewhere: (rival) => this.isElsewhere(rival),
      testReadmission: (id) => {
        const observation = inView.find((o) => o.id === id);
        return observation && this.quarantine.test(this.solution.main, observation);
      },
    }).run(ranked, most, wary);
  }

  private isElsewhere(rival: Vector3): boolean {
    const { solution } = this;
    const spreadM = Math.sqrt(solution.positionVarianceM2());
    return norm(displace(rival, solution.main.position(), -1)) > SAME_PLACE_SIGMAS * spreadM;
  }

  private mark(suspects: readonly Pick<Suspect, "key">[]): void {
    const keys = new Set(suspects.map(({ key }) => key));
    for (const observation of this.inUse)
      observation.use = keys.has(observation.id) || keys.has(observation.system) ? "excluded" : "used";
  }

  private attempt(suspects: readonly Pick<Suspect, "key">[]): Findings {
    this.mark(suspects);
    const rest = this.current.used();
    const redundancy = rest.length - 3 - clockCount(rest);
    if (redundancy < Math.min(suspects.length, MOST_REDUNDANCY_ASKED) || !hasGeometry(rest)) return undefined;
    // The faulty satellite helped to place each linearisation point.
    for (const epoch of this.epochs) {
      const { ecefM } = epoch.site;
      if (locate(epoch, epoch.used()) !== "found") epoch.moveTo(ecefM);
    }
    return this.solution.rebuild(this.epochs);
  }
}
