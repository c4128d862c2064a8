// A satellite's range and rate as the filters take them. Each model has its own kind.
import type { Measurement } from "../../gnss/epoch.js";
import type { KeyedBank } from "../bank/keyed-bank.js";
import type { State } from "../bank/states.js";
import { FRESH_NOISE_S } from "../noise/presets.js";
import { CodeVariances, type Conditions } from "../noise/variances.js";
import type { Alarm, SatelliteUse } from "../result.js";
import { LineOfSight } from "./line-of-sight.js";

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
  readonly hasRate: boolean;
  readonly code: CodeVariances;
  use: SatelliteUse = "used";
  /** Which of the receiver's clocks its range holds. */
  clock: number;
  /** The worst of the tests of its own signals, over the threshold, and the alarm if one has failed. */
  testRatio = 0;
  alarm: Alarm | undefined = undefined;

  constructor(m: Measurement) {
    super(m);
    this.hasRate = m.rangeRateMps !== undefined;
    this.code = new CodeVariances(m);
    this.clock = this.system;
  }

  abstract get rangeResidualM(): number;
  /** The range's variance in two parts, as a fit of this epoch alone should take them. */
  abstract get whiteM2(): number;
  abstract get gaussMarkovM2(): number;
  /** Whether its errors are no more than those of the orbit and the clock, which were measured against precise ones. */
  abstract get isSettled(): boolean;
  /** Adds the terms of its error states to the bank's next row. */
  abstract addErrors(step: Step): RangeErrors;

  weigh(conditions: Conditions): void {
    this.code.weigh(this, conditions);
  }

  /** The code's white variance for a filter, to which epochs faster than the tracking loop bring nothing fresh. */
  freshM2(dt: number): number {
    return this.whiteM2 * (dt > 0 ? Math.max(1, FRESH_NOISE_S / dt) : 1);
  }
}
