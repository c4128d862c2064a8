// The search for the satellites without which the solution passes its own tests.
import { type Finding, systemOf } from "./detection.js";
import type { Frame, Sighting } from "./frame.js";
import type { Alarm } from "./result.js";
import type { Settings } from "./settings.js";
import { hasGeometry, locate, systemCount } from "./snapshot.js";
import type { Findings, Solution } from "./solution.js";

/** Suspects tried alone when following the most significant one leads nowhere. */
const ALTERNATIVES = 2;
/** The more that are excluded, the more the rest may agree by chance, so the more of them must be left to agree. */
const MOST_REDUNDANCY_ASKED = 3;

/** One satellite or one constellation, and the test that named it. */
export interface Suspect {
  readonly ids: readonly string[];
  readonly alarm: Alarm;
}

export class ExclusionSearch {
  private readonly solution: Solution;
  private readonly frames: readonly Frame[];
  private readonly current: Frame;
  /** Everything that was in use when the search began. */
  private readonly inUse: readonly Sighting[];
  private readonly settings: Settings;
  private readonly isConsistent: (id: string) => boolean;

  /** @param isConsistent Whether an excluded satellite agrees with the solution as it now stands. */
  constructor(solution: Solution, frames: readonly Frame[], settings: Settings, isConsistent: (id: string) => boolean) {
    this.solution = solution;
    this.frames = frames;
    this.current = frames[frames.length - 1];
    this.inUse = frames.flatMap((frame) => frame.used());
    this.settings = settings;
    this.isConsistent = isConsistent;
  }

  /**
   * On success the solution and the frames are left without the suspects. Otherwise the frames are as they were.
   * It rebuilds at most `maxExclusions + 4` times.
   */
  run(findings: readonly Finding[]): readonly Suspect[] | undefined {
    const ranked = this.suspectsOf(findings);
    const chosen: Suspect[] = [];
    // If only the survey objects, and to more than one satellite, then the survey is the likelier fault.
    const most = Math.min(
      this.settings.maxExclusions,
      findings.every(({ surveyed }) => surveyed) ? 1 : Number.POSITIVE_INFINITY,
    );
    let next: Suspect | undefined = ranked[0];
    while (next && chosen.length < most) {
      chosen.push(next);
      const remaining = this.attempt(chosen);
      if (remaining?.length === 0) return this.withoutInnocents(chosen);
      next = remaining && this.suspectsOf(remaining)[0];
    }
    for (const suspect of most > 0 ? ranked.slice(1, 1 + ALTERNATIVES) : []) {
      if (this.attempt([suspect])?.length === 0) return [suspect];
    }
    this.mark([]);
    return undefined;
  }

  /** With several faults, the most significant satellite can be a healthy one. */
  private withoutInnocents(chosen: readonly Suspect[]): readonly Suspect[] {
    const guilty = chosen.filter((suspect, i) => i === chosen.length - 1 || !suspect.ids.every(this.isConsistent));
    if (guilty.length === chosen.length) return chosen;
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

  private mark(suspects: readonly Suspect[]): void {
    const ids = new Set(suspects.flatMap((suspect) => suspect.ids));
    for (const sighting of this.inUse) sighting.use = ids.has(sighting.id) ? "excluded" : "used";
  }

  private attempt(suspects: readonly Suspect[]): Findings {
    this.mark(suspects);
    const rest = this.current.used();
    const redundancy = rest.length - 3 - systemCount(rest);
    if (redundancy < Math.min(suspects.length, MOST_REDUNDANCY_ASKED) || !hasGeometry(rest)) return undefined;
    // The faulty satellite helped to place each linearisation point.
    for (const frame of this.frames) {
      const { ecefM } = frame.site;
      if (locate(frame, frame.used()) !== "found") frame.moveTo(ecefM);
    }
    return this.solution.rebuild(this.frames);
  }
}
