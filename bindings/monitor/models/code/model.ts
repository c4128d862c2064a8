// The code model: each range has white noise and one Gauss-Markov error.
import type { Measurement } from "../../../gnss/epoch.js";
import type { StateKind } from "../../bank/states.js";
import type { RangeModel } from "../model.js";
import { type RangeErrors, RangeObservation, type Step } from "../observation.js";

const RANGE_ERROR: StateKind = { firstVariance: 1 };

export class CodeObservation extends RangeObservation {
  readonly isSettled = false;

  get rangeResidualM(): number {
    return this.codeResidualM;
  }

  get whiteM2(): number {
    return this.code.whiteM2;
  }

  get gaussMarkovM2(): number {
    return this.code.lastingM2 + this.code.ionosphereM2 + this.code.troposphereM2;
  }

  addErrors({ keyed, conditions, dt }: Step): RangeErrors {
    const { lastingM2, ionosphereM2, troposphereM2 } = this.code;
    const ownState = keyed.states.need(RANGE_ERROR, this.id, 0, conditions.noise.correlationTimeS);
    keyed.term(ownState, ownState.rescale(lastingM2, ionosphereM2 + troposphereM2));
    return { ownState, whiteM2: this.freshM2(dt) };
  }
}

export class CodeModel implements RangeModel {
  observe(measurements: readonly Measurement[]): RangeObservation[] {
    return measurements.map((m) => new CodeObservation(m));
  }

  follow(): void {}
  settle(): void {}
  interrupt(): void {}
}
