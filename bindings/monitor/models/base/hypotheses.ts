// The fault hypotheses with a base: a group of satellites at either receiver, a constellation, an ionospheric
// storm, or two of those at once.
import { systemIndex } from "../../../gnss/systems.js";
import { type Hypothesis, type KeyedBank, Source } from "../../bank/keyed-bank.js";
import type { Settings } from "../../settings.js";
import type { Difference } from "./differences.js";

export const MOST_FILTERS = 64;
/** More groups hardly narrow the levels. Where pairs need filters too, there is room only for fewer. */
const GROUPS = { alone: 12, inPairs: 7 };
/** Pairs get filters until the faults that have none are within this share of the integrity risk. */
const PLANNED_UNMONITORED_SHARE = 0.5;

/** Of a storm that no test has noticed. It is taken to be like a satellite's. */
const STORM_PRIOR = 1e-5;

/** A group, a constellation or a storm. */
export class FaultSource extends Source {
  readonly members: string[] = [];
  /** The probability that it holds a fault, over the probability that it holds none. */
  odds = 0;

  addFault(probability: number): void {
    this.odds += ((1 + this.odds) * probability) / (1 - probability);
  }
}

export interface GroupHypothesis extends Hypothesis {
  readonly sources: FaultSource[];
}

export function hypothesisOf(...sources: FaultSource[]): GroupHypothesis {
  return { sources, prior: 1, filter: 0, ownState: undefined };
}

/** A satellite stays in its group after it has set, since its fault would live on in the other filters. */
export class GroupHypotheses {
  /** The probability of a fault that no filter covers. */
  unmonitored = 0;
  /** Its filter follows the all-in-view filter. */
  readonly storm: FaultSource;
  private readonly keyed: KeyedBank<GroupHypothesis>;
  private readonly settings: Settings;
  private readonly groups: FaultSource[] = [];
  private readonly constellations = new Map<number, FaultSource>();
  /** A satellite's group, and then its constellation if that may fail. */
  private readonly sources = new Map<string, FaultSource[]>();
  private readonly mostGroups: number;

  /** @param expected The satellites that the bank is about to see, those still in view first. */
  constructor(keyed: KeyedBank<GroupHypothesis>, settings: Settings, expected: readonly (readonly Difference[])[]) {
    this.keyed = keyed;
    this.settings = settings;
    this.storm = this.addSource();
    this.storm.addFault(STORM_PRIOR);
    const ids = new Set(expected.flatMap((each) => [...each].sort((a, b) => b.sine - a.sine).map(({ id }) => id)));
    const systems = [...ids].map(systemIndex);
    const { satellite, constellation } = settings.priors;
    const total = [
      ...systems.map((system) => satellite[system]),
      ...[...new Set(systems)].map((s) => constellation[s]),
    ];
    const enough = PLANNED_UNMONITORED_SHARE * settings.integrityRisk;
    const needsPairs = total.reduce((sum, prior) => sum + prior, STORM_PRIOR) ** 2 / 2 > enough;
    this.mostGroups = Math.min(settings.maxFilters, needsPairs ? GROUPS.inPairs : GROUPS.alone);
    for (const id of ids) this.sourcesOf(id);
    if (needsPairs) this.addPairs(enough);
  }

  /** Those whose fault would corrupt a satellite's rows. A new satellite is dealt into a group. */
  sourcesOf(id: string): readonly FaultSource[] {
    const known = this.sources.get(id);
    if (known) return known;
    const system = systemIndex(id);
    const { satellite, constellation } = this.settings.priors;
    const sources = [this.nextGroup()];
    sources[0].addFault(satellite[system]);
    if (constellation[system] > 0) sources.push(this.constellations.get(system) ?? this.addConstellation(system));
    for (const { members } of sources) members.push(id);
    this.sources.set(id, sources);
    this.updatePriors();
    return sources;
  }

  /** Whether a hypothesis's filter leaves a satellite out. */
  suspects({ sources }: GroupHypothesis, id: string): boolean {
    for (let i = 0; i < sources.length; i++) if (sources[i].members.includes(id)) return true;
    return false;
  }

  /** The filter that leaves out a satellite's group, and nothing else. */
  filterOf(id: string): number {
    return this.sourcesOf(id)[0].hypotheses[0].filter;
  }

  groupOf(id: string): FaultSource | undefined {
    return this.sources.get(id)?.[0];
  }

  /** The last of the smallest, so that the highest satellites share their filters with the lowest, or with none. */
  private nextGroup(): FaultSource {
    const { groups } = this;
    if (groups.length < this.mostGroups) groups.push(this.addSource());
    return groups.reduce((best, group) => (group.members.length <= best.members.length ? group : best));
  }

  private addConstellation(system: number): FaultSource {
    const source = this.addSource();
    source.addFault(this.settings.priors.constellation[system]);
    this.constellations.set(system, source);
    return source;
  }

  private addSource(): FaultSource {
    const source = new FaultSource();
    this.keyed.addHypothesis(hypothesisOf(source));
    return source;
  }

  private addPairs(enough: number): void {
    const all = [this.storm, ...this.groups, ...this.constellations.values()];
    const pairs = all.flatMap((first, i) => all.slice(0, i).map((second) => [first, second]));
    pairs.sort(([a, b], [c, d]) => c.odds * d.odds - a.odds * b.odds);
    // Room is left for every group and constellation that may still appear.
    const most = MOST_FILTERS - (1 + GROUPS.inPairs + this.settings.priors.constellation.length - all.length);
    for (const pair of pairs) {
      if (this.unmonitored <= enough || this.keyed.hypotheses.length >= most) return;
      this.keyed.addHypothesis(hypothesisOf(...pair));
      this.updatePriors();
    }
  }

  private updatePriors(): void {
    let logFree = 0;
    for (const { odds } of [this.storm, ...this.groups, ...this.constellations.values()]) logFree -= Math.log1p(odds);
    this.unmonitored = -Math.expm1(logFree);
    for (const hypothesis of this.keyed.hypotheses.slice(1)) {
      hypothesis.prior = hypothesis.sources.reduce((prior, { odds }) => prior * odds, Math.exp(logFree));
      this.unmonitored -= hypothesis.prior;
    }
    this.unmonitored = Math.max(0, this.unmonitored);
  }
}
