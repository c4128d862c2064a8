// Keeps the fault hypotheses in step with the satellites as they rise and set.
import { DEGREE } from "../../gnss/frames.js";
import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import { InnovationWindow } from "../../integrity/innovation-window.js";
import { differingState } from "../../integrity/negligible.js";
import type { LineOfSight } from "../models/line-of-sight.js";
import type { Settings } from "../settings.js";
import { satellitePrior } from "../threats.js";
import { type Hypothesis, type KeyedBank, Source } from "./keyed-bank.js";
import { constellationBit, type FaultMask, GROUPS, isConstellation, Priors } from "./priors.js";

/** Room for satellites that have set but still matter, and for excluded ones that are still tested. */
export const SPARE_SATELLITES = 24;
/** A satellite that drops out briefly returns with the same errors, so its states are kept this long. */
const DROPOUT_S = 60;
/** A satellite lost this near the mask has set. One lost higher up is hidden, and keeps its states as long as its filter. */
const SETTING_RAD = 0.5 * DEGREE;

/** Nothing shows when a set satellite's fault has left a filter that it shares, so it keeps its prior for this long. */
const SHARED_MEMORY_S = 3600;
/** With more satellites than this, combinations of faults are covered with fewer groups, and the default cap is lower. */
const CROWD = { satellites: 40, groups: 7 };

/** Either one of some satellites is faulty, or some groups and constellations are. */
export interface FaultHypothesis extends Hypothesis {
  readonly satellites: SeenSatellite[];
  readonly mask: FaultMask;
  /** Once its satellite is gone, the state that last kept its filter from being dropped. */
  differsIn: number;
}

/** A satellite whose rows the bank has used. */
export interface SeenSatellite {
  readonly id: string;
  readonly system: number;
  readonly group: number;
  /** Of each of its rows: itself, its constellation and its group. */
  readonly sources: readonly Source[];
  readonly hypothesis: FaultHypothesis;
  readonly innovations: { readonly range: InnovationWindow; readonly rate: InnovationWindow };
  line: LineOfSight;
  /** Stands for the signals of its last range, or is −1. */
  signals: number;
  lastSeenS: number;
  /** Whether it was last seen about to set, and so will not be back. */
  isSetting: boolean;
}

export function faultHypothesis(mask: FaultMask, sources: Source[] = []): FaultHypothesis {
  return { satellites: [], mask, sources, prior: 0, filter: 0, ownState: undefined, differsIn: 0 };
}

export class Hypotheses {
  readonly satellites = new Map<string, SeenSatellite>();
  /** The probability of a fault that no filter covers. */
  unmonitored = 0;
  private readonly keyed: KeyedBank<FaultHypothesis>;
  private readonly settings: Settings;
  /** By their bits in a mask. */
  private readonly shared = Array.from({ length: GROUPS + SYSTEM_LETTERS.length }, () => new Source());
  private readonly planned = new Map<string, { id: string; group: number }>();
  private readonly groups: number;
  /** A lone constellation has nothing to be tested against, so it has a filter only if it may fail. */
  private readonly isLone: boolean;
  private constellations: FaultMask = 0;
  private changed = true;

  /** @param expected Every satellite that the bank is about to see. A combination's filter cannot be added later. */
  constructor(keyed: KeyedBank<FaultHypothesis>, settings: Settings, expected: readonly LineOfSight[]) {
    const { planned } = this;
    this.keyed = keyed;
    this.settings = settings;
    this.groups = new Set(expected.map(({ id }) => id)).size > CROWD.satellites ? CROWD.groups : GROUPS;
    let constellations = 0;
    for (const { id, system } of expected) {
      if (!planned.has(id)) planned.set(id, { id, group: planned.size % this.groups });
      constellations |= constellationBit(system);
    }
    const priors = new Priors(settings.priors, planned.values(), constellations);
    this.isLone = isConstellation(constellations) && priors.of(constellations) === 0;
    for (const mask of priors.combinations(settings.integrityRisk)) this.add(mask);
  }

  /** Moves on by `dt`, to an epoch with these satellites. Undefined if the hypotheses must be planned again. */
  enrol(used: readonly LineOfSight[], dt: number): SeenSatellite[] | undefined {
    const { satellites, settings, keyed } = this;
    // Backwards, because a removal moves the last filter.
    for (let filter = keyed.hypotheses.length - 1; filter > 0; filter--) this.retire(keyed.hypotheses[filter]);
    const enrolled: SeenSatellite[] = [];
    for (let i = 0; i < used.length; i++) {
      const known = satellites.get(used[i].id);
      if (!known && satellites.size === settings.maxSatellites + SPARE_SATELLITES) return undefined;
      if (!known && this.isLone && this.constellations & ~constellationBit(used[i].system)) return undefined;
      const satellite = known ?? this.admit(used[i], used.length);
      satellite.line = used[i];
      satellite.isSetting = used[i].elevationRad < settings.maskDeg * DEGREE + SETTING_RAD;
      satellite.lastSeenS = keyed.nowS + dt;
      enrolled.push(satellite);
    }
    if (this.changed) this.updatePriors();
    return enrolled;
  }

  /** A set satellite's fault lives on in the all-in-view filter, so its own stays until the two have become the same. */
  private retire(hypothesis: FaultHypothesis): void {
    const { keyed } = this;
    if (hypothesis.satellites.length > 1) this.retireShared(hypothesis);
    const satellite = hypothesis.satellites.length === 1 ? hypothesis.satellites[0] : undefined;
    if (!satellite || keyed.nowS - satellite.lastSeenS <= DROPOUT_S) return;
    const { filter, ownState, differsIn } = hypothesis;
    hypothesis.differsIn = differingState(keyed.bank, filter, ownState?.index, differsIn);
    if (hypothesis.differsIn >= 0 && !satellite.isSetting) return;
    for (const state of keyed.states.of(satellite.id)) keyed.states.drop(state);
    hypothesis.ownState = undefined;
    if (hypothesis.differsIn >= 0) return;
    keyed.removeHypothesis(hypothesis);
    this.satellites.delete(satellite.id);
    this.changed = true;
  }

  private retireShared(hypothesis: FaultHypothesis): void {
    const { keyed } = this;
    const { satellites } = hypothesis;
    for (let i = satellites.length - 1; i >= 0 && satellites.length > 1; i--) {
      const { id, lastSeenS, isSetting, sources } = satellites[i];
      const goneS = keyed.nowS - lastSeenS;
      if (goneS <= (isSetting ? DROPOUT_S : SHARED_MEMORY_S)) continue;
      for (const state of keyed.states.of(id)) keyed.states.drop(state);
      if (hypothesis.ownState?.satellite === id) hypothesis.ownState = undefined;
      if (goneS <= SHARED_MEMORY_S) continue;
      keyed.forget(hypothesis, sources[0]);
      satellites.splice(i, 1);
      this.satellites.delete(id);
      this.changed = true;
    }
  }

  /**
   * Once there are `maxFilters`, the filter that a new satellite shares: one with the fewest satellites in view, and of
   * those the one whose satellites are furthest from it, since neighbours stand in for each other.
   */
  private toShare({ ux, uy, uz }: LineOfSight, inUse: number): FaultHypothesis | undefined {
    const { keyed, settings } = this;
    if (inUse <= settings.maxFilters) return undefined;
    const singles = keyed.hypotheses.filter(({ satellites }) => satellites.length > 0);
    if (singles.length < (inUse > CROWD.satellites ? settings.crowdedFilters : settings.maxFilters)) return undefined;
    const costs = singles.map(({ satellites }) =>
      satellites
        .filter(({ lastSeenS }) => keyed.nowS - lastSeenS <= DROPOUT_S)
        .reduce((cost, { line }) => cost + 3 + line.ux * ux + line.uy * uy + line.uz * uz, 0),
    );
    return singles[costs.indexOf(Math.min(...costs))];
  }

  private admit(line: LineOfSight, inUse: number): SeenSatellite {
    const { id, system } = line;
    const { windowEpochs } = this.settings;
    const bit = constellationBit(system);
    if (!(this.constellations & bit) && !this.isLone) this.add(bit);
    this.constellations |= bit;
    const group = this.planned.get(id)?.group ?? this.smallestGroup();
    this.planned.delete(id);
    const sources = [new Source(), this.shared[GROUPS + system], this.shared[group]];
    const innovations = { range: new InnovationWindow(windowEpochs), rate: new InnovationWindow(windowEpochs) };
    const hypothesis = this.toShare(line, inUse) ?? this.add(0);
    const satellite = {
      id,
      system,
      group,
      sources,
      hypothesis,
      innovations,
      line,
      signals: -1,
      lastSeenS: 0,
      isSetting: false,
    };
    hypothesis.ownState = undefined;
    this.changed = true;
    this.keyed.suspect(hypothesis, sources[0]);
    hypothesis.satellites.push(satellite);
    this.satellites.set(id, satellite);
    return satellite;
  }

  private smallestGroup(): number {
    const sizes: number[] = new Array(this.groups).fill(0);
    for (const { group } of this.satellites.values()) sizes[group]++;
    return sizes.indexOf(Math.min(...sizes));
  }

  private add(mask: FaultMask): FaultHypothesis {
    this.changed = true;
    const sources = this.shared.filter((_, bit) => (mask >> bit) & 1);
    return this.keyed.addHypothesis(faultHypothesis(mask, sources));
  }

  private updatePriors(): void {
    const { settings } = this;
    const priors = new Priors(settings.priors, this.satellites.values(), this.constellations);
    this.changed = false;
    this.unmonitored = priors.several;
    for (const hypothesis of this.keyed.hypotheses.slice(1)) {
      const { mask, satellites } = hypothesis;
      hypothesis.prior = mask
        ? priors.of(mask)
        : satellites.reduce((sum, { id }) => sum + satellitePrior(settings.priors, id), 0);
      if (mask && !isConstellation(mask)) this.unmonitored -= hypothesis.prior;
    }
    this.unmonitored = Math.max(0, this.unmonitored);
  }
}
