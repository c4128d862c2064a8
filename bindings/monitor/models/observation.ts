// A satellite's range and rate as the filters take them. Each model has its own kind.
import { FLOAT_ZERO } from "../../float-zero.js";
import type { Measurement } from "../../gnss/epoch.js";
import { isOfBeidou2 } from "../../gnss/systems.js";
import type { KeyedBank } from "../bank/keyed-bank.js";
import type { State, StateKind } from "../bank/states.js";
import { FRESH_NOISE_S, multipathTimeS } from "../noise/presets.js";
import { CodeVariances, type Conditions, type MeasuredDelay } from "../noise/variances.js";
import type { Alarm, SatelliteUse } from "../result.js";
import { LineOfSight } from "./line-of-sight.js";

/** A reflection that returns within this time is taken for the same one. */
const MULTIPATH: StateKind = { firstVariance: 1, memoryS: 120 };

/** One step of a bank, as a satellite's model sees it. */
export interface Step {
  readonly keyed: KeyedBank;
  readonly conditions: Conditions;
  readonly dt: number;
}

/** What a range's errors add to its row. */
export interface RangeErrors {
  /** The state that a fault of the satellite would move most. */
  readonly ownState: State;
  readonly whiteM2: number;
}

export abstract class RangeObservation extends LineOfSight {
  /** Whether it has a rate that is used. One that has been dropped is still tested. */
  hasRate: boolean;
  isRateDropped = false;
  /** Whether its second signal is too weak, or has failed a test. */
  isSecondDropped = false;
  /** Whether that test was the carrier model's. */
  isSecondFaulty = false;
  readonly isBeidou2: boolean;
  readonly code: CodeVariances;
  use: SatelliteUse = "used";
  /** Which of the receiver's clocks its range holds. */
  clock: number;
  /** Whether its last range in the bank was on other signals. */
  hasChangedSignals = false;
  readonly orbitStepM: number = Number.NaN;
  /** The worst of the tests of its own signals, over the threshold, and the alarm if one has failed. */
  testRatio = FLOAT_ZERO;
  alarm: Alarm | undefined = undefined;
  /** The alarm that cost it its second signal in this epoch. */
  secondAlarm: Alarm | undefined = undefined;

  constructor(m: Measurement) {
    super(m);
    this.hasRate = m.rangeRateMps !== undefined;
    this.code = new CodeVariances(m);
    this.clock = this.system;
    this.orbitStepM = m.orbitStepM ?? 0;
    this.isBeidou2 = isOfBeidou2(m);
  }

  /** The ionospheric delay that is taken from its code: the measured one, or else the model's. */
  get delayM(): number {
    return this.code.measured?.delayM ?? this.ionosphereM;
  }

  /** Whether its own second signal takes the ionosphere out of its range. */
  get isDual(): boolean {
    return (this.code.measured?.k ?? 0) > 0;
  }

  get correctedResidualM(): number {
    return this.codeResidualM + this.ionosphereM - this.delayM;
  }

  abstract get rangeResidualM(): number;
  /** The range's variance in two parts, as a fit of this epoch alone should take them. */
  abstract get whiteM2(): number;
  abstract get gaussMarkovM2(): number;
  /** The part of that which is the ionosphere model's. */
  abstract get ionosphereM2(): number;
  /** Whether its errors are no more than those of the orbit and the clock, which were measured against precise ones. */
  abstract get isSettled(): boolean;
  /** Adds the terms of its error states to the bank's next row. */
  abstract addErrors(step: Step): RangeErrors;

  dropRate(isDropped = true): void {
    if (!this.hasRate && !this.isRateDropped) return;
    this.hasRate = !isDropped;
    this.isRateDropped = isDropped;
  }

  /** With a statistic and a threshold if it failed a test. */
  dropSecondSignal(statistic?: number, threshold = 0, test: Alarm["test"] = "code-carrier"): void {
    this.isSecondDropped = true;
    if (statistic !== undefined)
      this.secondAlarm = { suspect: this.id, test, observable: "second-signal", statistic, threshold };
  }

  /** Takes a measured delay, and the clock of its pair of signals. Without them, the range is on one frequency. */
  measure(delay: MeasuredDelay | undefined, clock: number | undefined, conditions: Conditions): void {
    this.code.measured = delay;
    this.clock = clock ?? this.system;
    this.weigh(conditions);
  }

  /** Adds the term of any reflection to the bank's next row, and returns what is new of its variance. */
  protected addMultipath({ keyed, conditions: { noise, leastSpeedMps } }: Step): number {
    const { multipathM2, obstructedM2 } = this.code;
    if (multipathM2 === 0) return 0;
    const state = keyed.states.need(MULTIPATH, this.id, 0, multipathTimeS(noise, leastSpeedMps));
    // A signal that regains its strength is direct again, so that part of its error is gone at once.
    const sigmaM = state.rescale(obstructedM2, 0, multipathM2 - obstructedM2);
    const newM2 = (state.isNew ? 1 : state.drive) * sigmaM * sigmaM;
    keyed.term(state, sigmaM);
    return newM2;
  }

  weigh(conditions: Conditions): void {
    this.code.weigh(this, conditions);
  }

  /** The code's white variance for a filter, to which epochs faster than the tracking loop bring nothing fresh. */
  freshM2(dt: number): number {
    return this.whiteM2 * (dt > 0 ? Math.max(1, FRESH_NOISE_S / dt) : 1);
  }
}
