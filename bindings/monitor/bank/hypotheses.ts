// Keeps a bank's states and filters in step with the satellites as they rise and set.
import type { Bank, BankShape } from "../../engine/engine.js";
import { DEGREE } from "../../gnss/frames.js";
import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import { InnovationWindow } from "../../integrity/innovation-window.js";
import { differingState } from "../../integrity/negligible.js";
import type { LineOfSight } from "../models/line-of-sight.js";
import type { SlowError } from "../noise/gauss-markov.js";
import type { Settings } from "../settings.js";
import { clocksOf } from "./clocks.js";
import { CORE_STATES, DIFFUSE_CLOCK_M2 } from "./motion.js";
import { constellationBit, type FaultMask, GROUPS, isConstellation, MAX_COMBINATIONS, Priors } from "./priors.js";

/** Room for satellites that have set but still matter, and for excluded ones that are still tested. */
const SPARE_SATELLITES = 24;
/** A satellite that drops out briefly returns with the same slow error, so its state is kept this long. */
const DROPOUT_S = 60;
/** A satellite lost this near the mask has set. One lost higher up is hidden, and keeps its state as long as its filter. */
const SETTING_RAD = 0.5 * DEGREE;

/** A further state, which a satellite has only in carrier mode, and only at times. */
interface PassingError extends SlowError {
  /** When the satellite last had that error. */
  neededS: number;
}

/** A satellite that the bank has seen, and its slow error. */
export interface Track extends SlowError {
  readonly id: string;
  readonly mask: FaultMask;
  readonly group: number;
  readonly system: number;
  readonly range: InnovationWindow;
  readonly rate: InnovationWindow;
  readonly local: PassingError;
  /** `followed` if the bank has seen the same ambiguity in the step before; `folded` if it had no state even then. */
  readonly ambiguity: PassingError & { followed: boolean; folded: boolean };
  /** Whether it was last seen about to set, and so will not be back. */
  setting: boolean;
  filter: number;
  lastSeenS: number;
  /** Once it is gone, the state that last kept its filter from being dropped. */
  differsIn: number;
  /** Its range's row in the last step, or −1 if it was absent. Its rate, if any, is the next row. */
  row: number;
  hasRate: boolean;
}

/** What one sub-filter has never seen: a satellite, or some groups and constellations. */
export interface Hypothesis {
  readonly track: Track | undefined;
  readonly mask: FaultMask;
  prior: number;
}

function errorsOf(track: Track): SlowError[] {
  return [track, track.local, track.ambiguity];
}

export function bankShape(settings: Settings): BankShape {
  const tracks = settings.maxSatellites + SPARE_SATELLITES;
  // The troposphere, and two more states for each satellite in use.
  const carrierStates = settings.carrier ? 1 + 2 * settings.maxSatellites : 0;
  return {
    coreStates: CORE_STATES,
    maxStates: CORE_STATES + clocksOf(settings) + tracks + carrierStates,
    maxFilters: 1 + tracks + SYSTEM_LETTERS.length + MAX_COMBINATIONS,
    maxRows: 2 * tracks,
  };
}

export class BankLayout {
  readonly tracks = new Map<string, Track>();
  /** By filter. The main filter's entry leaves nothing out. */
  readonly hypotheses: Hypothesis[] = [{ track: undefined, mask: 0, prior: 1 }];
  /** For each clock, the state of its offset, or −1. The first clock seen has none. */
  readonly offsetStates: Int32Array;
  /** The probability of a fault that no filter covers. */
  unmonitored = 0;
  private readonly bank: Bank;
  private readonly settings: Settings;
  private readonly plannedGroups = new Map<string, { group: number; system: number }>();
  /** A lone constellation has nothing to be tested against, so it has a filter only if it may fail. */
  private readonly lone: boolean;
  private constellations: FaultMask = 0;
  private firstClock = -1;
  private changed = true;

  /** @param expected Every satellite that the bank is about to see. A combination's filter cannot be added later. */
  constructor(bank: Bank, settings: Settings, expected: readonly LineOfSight[]) {
    this.bank = bank;
    this.settings = settings;
    this.offsetStates = new Int32Array(clocksOf(settings)).fill(-1);
    const { plannedGroups } = this;
    let constellations = 0;
    for (const { id, system } of expected) {
      if (!plannedGroups.has(id)) plannedGroups.set(id, { group: plannedGroups.size % GROUPS, system });
      constellations |= constellationBit(system);
    }
    const priors = new Priors(settings.priors, plannedGroups.values(), constellations);
    this.lone = isConstellation(constellations) && priors.of(constellations) === 0;
    for (const mask of priors.combinations(settings.integrityRisk)) {
      this.addHypothesis(undefined, mask);
    }
  }

  /** Moves from one epoch to the next, and returns the track of each satellite. Undefined if the bank must be planned again. */
  enrol(used: readonly LineOfSight[], previousS: number, nowS: number): Track[] | undefined {
    // Backwards, because a removal moves the last filter.
    for (let filter = this.hypotheses.length - 1; filter > 0; filter--) {
      const { track } = this.hypotheses[filter];
      if (!track) continue;
      track.row = -1;
      if (previousS - track.lastSeenS <= DROPOUT_S) continue;
      // A set satellite's fault lives on in the main filter, so its filter stays until the two have become the same.
      track.differsIn = differingState(this.bank, track.filter, track.state, track.differsIn);
      if (track.differsIn < 0) this.remove(track);
      else if (track.setting) this.dropStates(track);
    }
    const tracks: Track[] = [];
    for (let i = 0; i < used.length; i++) {
      const known = this.tracks.get(used[i].id);
      if (!known && this.tracks.size === this.settings.maxSatellites + SPARE_SATELLITES) return undefined;
      if (!known && this.lone && this.constellations & ~constellationBit(used[i].system)) return undefined;
      const track = known ?? this.admit(used[i]);
      if (!this.keepClock(used[i].clock) || !this.keep(track)) return undefined;
      track.setting = used[i].elevationRad < this.settings.maskDeg * DEGREE + SETTING_RAD;
      track.lastSeenS = nowS;
      tracks.push(track);
    }
    if (this.changed) this.updatePriors();
    return tracks;
  }

  /** Gives an error a state, if it has none. False if there is no room. */
  keep(error: SlowError): boolean {
    if (error.state < 0) error.state = this.addState(1);
    return error.state >= 0;
  }

  /** Marginalises an error's state, if it has one. That loses nothing unless the error returns. */
  drop(error: SlowError): void {
    const { bank, offsetStates } = this;
    const { state } = error;
    if (state < 0) return;
    bank.removeState(state);
    error.state = -1;
    error.declaredM2 = Number.NaN;
    for (const track of this.tracks.values())
      for (const other of errorsOf(track)) if (other.state === bank.stateCount) other.state = state;
    const moved = offsetStates.indexOf(bank.stateCount);
    if (moved >= 0) offsetStates[moved] = state;
  }

  /** Marginalises a clock's offset. False if it has no state. */
  dropClock(clock: number): boolean {
    const state = this.offsetStates[clock];
    this.offsetStates[clock] = -1;
    this.drop({ state, declaredM2: Number.NaN });
    return state >= 0;
  }

  private keepClock(clock: number): boolean {
    if (this.firstClock < 0) this.firstClock = clock;
    if (clock === this.firstClock || this.offsetStates[clock] >= 0) return true;
    this.offsetStates[clock] = this.addState(DIFFUSE_CLOCK_M2);
    return this.offsetStates[clock] >= 0;
  }

  private addState(variance: number): number {
    const { bank } = this;
    return bank.stateCount < bank.shape.maxStates ? bank.addState(0, variance) : -1;
  }

  /** A rising satellite's filter is a copy of the main filter before that satellite's first update. */
  private admit({ id, system }: LineOfSight): Track {
    const { bank, settings } = this;
    const bit = constellationBit(system);
    if (!(this.constellations & bit)) {
      if (!this.lone) this.addHypothesis(undefined, bit);
      this.constellations |= bit;
    }
    const sizes = this.groupSizes();
    const group = this.plannedGroups.get(id)?.group ?? sizes.indexOf(Math.min(...sizes));
    this.plannedGroups.delete(id);
    const track: Track = {
      id,
      mask: bit | (1 << group),
      group,
      system,
      range: new InnovationWindow(settings.windowEpochs),
      rate: new InnovationWindow(settings.windowEpochs),
      state: -1,
      declaredM2: Number.NaN,
      local: { state: -1, declaredM2: Number.NaN, neededS: Number.NaN },
      ambiguity: { state: -1, declaredM2: Number.NaN, neededS: Number.NaN, followed: false, folded: false },
      setting: false,
      filter: bank.filterCount,
      lastSeenS: 0,
      differsIn: 0,
      row: -1,
      hasRate: false,
    };
    this.addHypothesis(track, 0);
    this.tracks.set(id, track);
    return track;
  }

  private updatePriors(): void {
    this.changed = false;
    const priors = new Priors(this.settings.priors, this.tracks.values(), this.constellations);
    this.unmonitored = priors.several;
    for (const hypothesis of this.hypotheses.slice(1)) {
      hypothesis.prior = hypothesis.track
        ? this.settings.priors.satellite[hypothesis.track.system]
        : priors.of(hypothesis.mask);
      if (!hypothesis.track && !isConstellation(hypothesis.mask)) this.unmonitored -= hypothesis.prior;
    }
    this.unmonitored = Math.max(0, this.unmonitored);
  }

  private groupSizes(): number[] {
    const sizes: number[] = new Array(GROUPS).fill(0);
    for (const { group } of this.tracks.values()) sizes[group]++;
    return sizes;
  }

  private addHypothesis(track: Track | undefined, mask: FaultMask): void {
    this.bank.addFilter();
    this.hypotheses.push({ track, mask, prior: 0 });
    this.changed = true;
  }

  private dropStates(track: Track): void {
    if (track.state >= 0) for (const error of errorsOf(track)) this.drop(error);
  }

  private remove(track: Track): void {
    const { hypotheses } = this;
    this.dropStates(track);
    this.bank.removeFilter(track.filter);
    const last = hypotheses[hypotheses.length - 1];
    hypotheses[track.filter] = last;
    hypotheses.pop();
    if (last.track) last.track.filter = track.filter;
    this.tracks.delete(track.id);
    this.changed = true;
  }
}
