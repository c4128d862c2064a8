// The states after the core, found by key. Only this file knows at which index a state sits.

import type { Bank } from "../../engine/engine.js";
import { FLOAT_ZERO } from "../../float-zero.js";

/** What all states of one kind share. */
export interface StateKind {
  /** The variance with which a state starts. */
  readonly firstVariance: number;
  /** How fast a random walk's variance grows. Without it, the state is Gauss-Markov and keeps its first variance. */
  readonly walkPerS?: number;
  /** A state that no row has had for longer than this is dropped. Default: it stays. */
  readonly memoryS?: number;
}

export class State {
  /** The key. A state of the receiver has no satellite. */
  readonly kind: StateKind;
  readonly satellite: string;
  readonly signal: number;
  correlationTimeS = Number.POSITIVE_INFINITY;
  /** Its F and Q in the next step. They follow from its kind and correlation time, and a model may change them. */
  decay = 1;
  drive = FLOAT_ZERO;
  /** When a row last had a term on it. NaN before the first. */
  neededS = Number.NaN;
  /** See {@link rescale}. */
  private heldM2 = Number.NaN;
  private estimatedM2 = FLOAT_ZERO;
  private totalM2 = Number.NaN;
  /** The last step in correlation times, and the share of the state that it forgot. */
  private span = Number.NaN;
  private lost = Number.NaN;
  index: number;

  constructor(kind: StateKind, satellite: string, signal: number, index: number) {
    this.kind = kind;
    this.satellite = satellite;
    this.signal = signal;
    this.index = index;
  }

  get isNew(): boolean {
    return Number.isNaN(this.neededS);
  }

  propagate(dt: number): void {
    const { firstVariance, walkPerS } = this.kind;
    const span = dt / this.correlationTimeS;
    if (span !== this.span) this.lost = -Math.expm1(-span);
    this.span = span;
    const { lost } = this;
    this.decay = 1 - lost;
    this.drive = walkPerS === undefined ? firstVariance * lost * (2 - lost) : walkPerS * dt;
  }

  /**
   * For a Gauss-Markov state of unit variance: the standard deviation that multiplies it in a row. When a declared
   * variance changes, the error does not change with it, and a filter that thought so would believe it had measured the
   * error. So the error keeps its value in metres: a wider variance counts at once, a narrower one as the error decays.
   * @param smoothM2 A further part that changes only with the satellite's direction, and does scale the error.
   * @param estimatedM2 A further part that is an estimate's error. That changes by as much as its variance does.
   */
  rescale(declaredM2: number, smoothM2: number, estimatedM2 = 0): number {
    const { heldM2 } = this;
    if (Number.isNaN(heldM2) || heldM2 === declaredM2) {
      this.heldM2 = declaredM2;
    } else {
      this.heldM2 = Math.max(declaredM2, heldM2 + this.drive * (declaredM2 - heldM2));
      this.decay *= Math.sqrt((heldM2 + smoothM2) / (this.heldM2 + smoothM2));
      this.drive = Math.max(0, 1 - this.decay ** 2);
    }
    const keptM2 = this.heldM2 + smoothM2;
    const lastM2 = keptM2 + this.estimatedM2;
    const totalM2 = keptM2 + estimatedM2;
    if (lastM2 !== totalM2) this.forget(Math.sqrt(Math.min(lastM2, totalM2) / Math.max(lastM2, totalM2)));
    this.estimatedM2 = estimatedM2;
    this.totalM2 = totalM2;
    return Math.sqrt(totalM2);
  }

  /** Call after {@link rescale}: all of the error but this variance is new. */
  renew(keptM2: number): void {
    this.forget(Math.min(1, keptM2 / this.totalM2));
  }

  private forget(correlation: number): void {
    this.decay *= correlation;
    this.drive = 1 - this.decay ** 2;
  }
}

export class States {
  /** Whether a state was wanted that the bank had no room for. */
  overflowed = false;
  private readonly bank: Bank;
  private readonly bySatellite = new Map<string, State[]>();
  /** In the bank's order. */
  private readonly all: State[] = [];
  /** While rows are being written, no state may move, so these wait. */
  private leaving: State[] | undefined = undefined;
  private dt = FLOAT_ZERO;

  /** @param bank It has its core states, and no others. */
  constructor(bank: Bank) {
    this.bank = bank;
  }

  find(kind: StateKind, satellite = "", signal = 0): State | undefined {
    const states = this.bySatellite.get(satellite);
    for (let i = 0; states && i < states.length; i++)
      if (states[i].kind === kind && states[i].signal === signal) return states[i];
    return undefined;
  }

  /** The state of this key. If there is none, every filter gains one that is independent of the rest. */
  need(kind: StateKind, satellite = "", signal = 0, correlationTimeS = Number.POSITIVE_INFINITY): State {
    const known = this.find(kind, satellite, signal);
    if (known?.correlationTimeS === correlationTimeS) return known;
    const state = known ?? this.add(kind, satellite, signal);
    state.correlationTimeS = correlationTimeS;
    state.propagate(this.dt);
    return state;
  }

  /** Marginalises a state. That loses nothing unless its error returns. */
  drop(state: State | undefined): void {
    if (!state) return;
    const rest = this.of(state.satellite).filter((other) => other !== state);
    if (rest.length > 0) this.bySatellite.set(state.satellite, rest);
    else this.bySatellite.delete(state.satellite);
    if (this.leaving) this.leaving.push(state);
    else this.remove(state);
  }

  of(satellite: string): readonly State[] {
    return this.bySatellite.get(satellite) ?? [];
  }

  /** Gives every state its F and Q over `dt`, and holds each in its place until {@link release}. */
  begin(dt: number): void {
    this.dt = dt;
    this.leaving = [];
    for (let i = 0; i < this.all.length; i++) this.all[i].propagate(dt);
  }

  writeDynamics(): void {
    const { decay, drive } = this.bank;
    for (let i = 0; i < this.all.length; i++) {
      const state = this.all[i];
      decay[state.index] = state.decay;
      drive[state.index] = state.drive;
    }
  }

  release(nowS: number): void {
    const { all, leaving = [] } = this;
    this.leaving = undefined;
    for (let i = 0; i < leaving.length; i++) this.remove(leaving[i]);
    for (let i = all.length - 1; i >= 0; i--) {
      const { memoryS } = all[i].kind;
      if (memoryS !== undefined && nowS - all[i].neededS > memoryS) this.drop(all[i]);
    }
  }

  private add(kind: StateKind, satellite: string, signal: number): State {
    const { bank } = this;
    this.overflowed ||= bank.stateCount === bank.shape.maxStates;
    if (this.overflowed) return new State(kind, satellite, signal, 0);
    const state = new State(kind, satellite, signal, bank.addState(0, kind.firstVariance));
    this.all.push(state);
    this.bySatellite.set(satellite, [...this.of(satellite), state]);
    return state;
  }

  private remove({ index }: State): void {
    const { bank, all } = this;
    bank.removeState(index);
    const last = all.pop() as State;
    if (last.index === index) return;
    last.index = index;
    all[index - bank.shape.coreStates] = last;
  }
}
