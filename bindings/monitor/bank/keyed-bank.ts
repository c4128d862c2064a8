// An engine's bank as states, rows and fault hypotheses. It knows nothing of what the rows measure.
import type { Bank } from "../../engine/engine.js";
import { type State, States } from "./states.js";

/** Something whose fault would corrupt rows: a satellite, a constellation, or a group of satellites. */
export class Source {
  /** Those that suspect it. */
  readonly hypotheses: Hypothesis[] = [];
}

/** Some sources are faulty. Its filter leaves out every row of theirs. */
export interface Hypothesis {
  readonly sources: Source[];
  prior: number;
  /** Its place in the bank's outputs, which the bank keeps up to date. */
  filter: number;
  /** A state after the core that its λ also covers. */
  ownState: State | undefined;
}

/**
 * One step is: change the hypotheses, {@link begin}, write the core's F and Q into {@link bank}, add terms and rows,
 * and {@link step}.
 */
export class KeyedBank<H extends Hypothesis = Hypothesis> {
  readonly bank: Bank;
  readonly states: States;
  /** By filter. The all-in-view filter's comes first, and has no sources. */
  readonly hypotheses: H[];
  /** The times of this step and the last, from the first. */
  nowS = 0;
  previousS = 0;
  /** The row that is being written. */
  private row = 0;
  private readonly stride: number;

  /** Starts the bank afresh, with core states of these variances. */
  constructor(bank: Bank, coreVariances: readonly number[], allInView: H) {
    bank.reset();
    for (const variance of coreVariances) bank.addState(0, variance);
    this.bank = bank;
    this.states = new States(bank);
    this.hypotheses = [allInView];
    this.stride = bank.shape.maxStates;
  }

  /** Its filter starts as a copy of the all-in-view filter, so its sources must have had no row yet. */
  addHypothesis(hypothesis: H): H {
    hypothesis.filter = this.bank.addFilter();
    this.hypotheses.push(hypothesis);
    for (const source of hypothesis.sources) source.hypotheses.push(hypothesis);
    return hypothesis;
  }

  /** Adds a source that has had no row yet to a hypothesis. */
  suspect(hypothesis: H, source: Source): void {
    hypothesis.sources.push(source);
    source.hypotheses.push(hypothesis);
  }

  /** Takes a source that will have no more rows out of a hypothesis. */
  forget(hypothesis: H, source: Source): void {
    hypothesis.sources.splice(hypothesis.sources.indexOf(source), 1);
    source.hypotheses.splice(source.hypotheses.indexOf(hypothesis), 1);
  }

  removeHypothesis(hypothesis: H): void {
    for (const { hypotheses } of hypothesis.sources) hypotheses.splice(hypotheses.indexOf(hypothesis), 1);
    this.bank.removeFilter(hypothesis.filter);
    const last = this.hypotheses.pop() as H;
    if (last === hypothesis) return;
    last.filter = hypothesis.filter;
    this.hypotheses[last.filter] = last;
  }

  begin(dt: number): void {
    const { leftOut, shape } = this.bank;
    leftOut.fill(0, 0, this.hypotheses.length * shape.maxRows);
    this.previousS = this.nowS;
    this.nowS += dt;
    this.states.begin(dt);
  }

  get freeRows(): number {
    return this.bank.shape.maxRows - this.row;
  }

  /** A term of the next row. */
  coreTerm(state: number, coefficient: number): void {
    this.bank.rows[this.row * this.stride + state] = coefficient;
  }

  term(state: State, coefficient: number): void {
    this.bank.rows[this.row * this.stride + state.index] = coefficient;
    state.neededS = this.nowS;
  }

  /** Ends a row, and returns its place among the innovations. With no `sources`, no filter uses it, but it is still tested. */
  addRow(residual: number, variance: number, sources: readonly Source[] | undefined): number {
    const { residuals, variances, leftOut, shape } = this.bank;
    const row = this.row++;
    residuals[row] = residual;
    variances[row] = variance;
    if (!sources) leftOut[row] = 1;
    for (let i = 0; sources && i < sources.length; i++) {
      const { hypotheses } = sources[i];
      for (let k = 0; k < hypotheses.length; k++) leftOut[hypotheses[k].filter * shape.maxRows + row] = 1;
    }
    return row;
  }

  /** False if the bank had no room, or broke down. It must then be started afresh. */
  step(): boolean {
    const { bank, states, hypotheses } = this;
    states.writeDynamics();
    for (let filter = 0; filter < hypotheses.length; filter++)
      bank.ownState[filter] = hypotheses[filter].ownState?.index ?? -1;
    const isSound = !states.overflowed && bank.step(this.row);
    // Between steps every row is zero, so that only terms need writing.
    bank.rows.fill(0, 0, this.row * this.stride);
    this.row = 0;
    if (isSound) states.release(this.nowS);
    return isSound;
  }

  mean(filter: number, state: State): number {
    return this.bank.mean(filter, state.index);
  }

  covariance(filter: number, state: State, other: State): number {
    return this.bank.covariance(filter, state.index, other.index);
  }
}
