// The receiver's clock and its inter-system biases. Medians are taken out of the residuals first, so that the states
// stay small however large the clock's error is.
import { FLOAT_ZERO } from "../../float-zero.js";
import { MAX_EPOCH_SATELLITES } from "../../gnss/validate.js";
import { median } from "../../stats/quantiles.js";
import { isOfPair, MOST_CLOCKS } from "../bank/clocks.js";
import type { KeyedBank } from "../bank/keyed-bank.js";
import { CLOCK, DIFFUSE_CLOCK_M2 } from "../bank/motion.js";
import type { State, StateKind } from "../bank/states.js";
import type { Settings } from "../settings.js";
import type { RangeObservation } from "./observation.js";

/** A bias that no range has had for this long is dropped, or its last satellite's filter could never be. */
const CLOCK_MEMORY_S = 300;

/** What the ionosphere adds to all ranges on one frequency, and not to those on two. It changes quickly in a storm. */
const COMMON_DELAY: StateKind = { firstVariance: 1, walkPerS: 0.02 };

export class ReceiverClocks {
  /** The medians of this epoch's ranges and rates. */
  biasM = FLOAT_ZERO;
  driftMps = FLOAT_ZERO;
  /** For each clock: its bias when it was first seen, or NaN; its state, which the first clock lacks; and its last use. */
  private readonly originsM = new Float64Array(MOST_CLOCKS).fill(Number.NaN);
  private readonly states: (State | undefined)[] = new Array(MOST_CLOCKS).fill(undefined);
  private readonly usedS = new Float64Array(MOST_CLOCKS);
  private readonly scratch = new Float64Array(MAX_EPOCH_SATELLITES);
  private readonly keyed: KeyedBank;
  private readonly kind: StateKind;
  private first = -1;
  /** Only once the bank has had ranges of both kinds. */
  private commonDelay: State | undefined = undefined;

  constructor(keyed: KeyedBank, { noises }: Settings) {
    this.keyed = keyed;
    this.kind = { firstVariance: DIFFUSE_CLOCK_M2, walkPerS: noises[0].offsetWalkM2PerS };
  }

  /** Gives each clock in use a state, and finds the medians if the ranges are measured ones. */
  begin(used: readonly RangeObservation[], dt: number, isMeasured: boolean): void {
    const { states, usedS, keyed, kind } = this;
    const nowS = keyed.nowS + dt;
    for (let i = 0; i < used.length; i++) {
      const { clock } = used[i];
      if (this.first < 0) this.first = clock;
      if (clock !== this.first) states[clock] ??= keyed.states.need(kind, "", clock);
      if (isOfPair(clock) !== isOfPair(this.first)) this.commonDelay ??= keyed.states.need(COMMON_DELAY);
      usedS[clock] = nowS;
    }
    for (let clock = 0; clock < MOST_CLOCKS; clock++) {
      if (!states[clock] || nowS - usedS[clock] <= CLOCK_MEMORY_S) continue;
      keyed.states.drop(states[clock]);
      states[clock] = undefined;
      this.originsM[clock] = Number.NaN;
    }
    if (isMeasured) this.centre(used);
  }

  knows(clock: number): boolean {
    return !Number.isNaN(this.originsM[clock]);
  }

  /** Adds a clock's term to the next row. Returns what is to be taken out of its residual. */
  addTerm(clock: number): number {
    const state = this.states[clock];
    if (state) this.keyed.term(state, 1);
    if (this.commonDelay && !isOfPair(clock)) this.keyed.term(this.commonDelay, 1);
    return this.biasM + (this.originsM[clock] || 0);
  }

  /** Each clock as a filter's ranges see it. NaN for one that the bank has not used. */
  estimatesM(filter = 0): number[] {
    const { keyed, originsM } = this;
    const commonM = this.biasM + keyed.bank.estimates[filter * keyed.bank.shape.coreStates + CLOCK];
    const delayM = this.commonDelay ? keyed.mean(filter, this.commonDelay) : 0;
    const clocksM: number[] = [];
    for (let clock = 0; clock < MOST_CLOCKS; clock++) {
      const state = this.states[clock];
      clocksM.push(
        commonM + originsM[clock] + (state ? keyed.mean(filter, state) : 0) + (isOfPair(clock) ? 0 : delayM),
      );
    }
    return clocksM;
  }

  /** The median of the satellites that share a clock, from this epoch's median. */
  medianOf(clock: number, use: RangeObservation["use"], observations: readonly RangeObservation[]): number {
    const residualsM = observations.filter((o) => o.clock === clock && o.use === use).map((o) => o.rangeResidualM);
    return median(Float64Array.from(residualsM), residualsM.length) - this.biasM;
  }

  private centre(used: readonly RangeObservation[]): void {
    const { originsM, scratch } = this;
    let ranges = 0;
    for (let i = 0; i < used.length; i++) {
      const residualM = used[i].rangeResidualM - originsM[used[i].clock];
      if (!Number.isNaN(residualM)) scratch[ranges++] = residualM;
    }
    if (ranges === 0 && used.length > 0) {
      // No clock in view has been seen before, so the first of them sets the origin.
      originsM[used[0].clock] = 0;
      this.centre(used);
      return;
    }
    this.biasM = median(scratch, ranges);
    let rates = 0;
    for (let i = 0; i < used.length; i++) if (used[i].hasRate) scratch[rates++] = used[i].rateResidualMps;
    this.driftMps = median(scratch, rates);
    if (ranges < used.length) this.setOrigins(used);
  }

  private setOrigins(used: readonly RangeObservation[]): void {
    for (const { clock } of used) if (!this.knows(clock)) this.originsM[clock] = this.medianOf(clock, "used", used);
  }
}
