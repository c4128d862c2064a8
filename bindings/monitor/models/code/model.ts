// The code model: each range has white noise and one Gauss-Markov error, and another while it may be a reflection.
import type { Measurement } from "../../../gnss/epoch.js";
import type { StateKind } from "../../bank/states.js";
import type { RangeModel } from "../model.js";
import { type RangeErrors, RangeObservation, type Step } from "../observation.js";

const RANGE_ERROR: StateKind = { firstVariance: 1 };

export class CodeObservation extends RangeObservation {
  readonly isSettled = false;

  get rangeResidualM(): number {
    return this.correctedResidualM;
  }

  get whiteM2(): number {
    return this.code.correctedWhiteM2;
  }

  get gaussMarkovM2(): number {
    return this.code.gaussMarkovM2;
  }

  get ionosphereM2(): number {
    return this.code.ionosphereM2;
  }

  addErrors(step: Step): RangeErrors {
    const { keyed, conditions, dt } = step;
    const { lastingM2, ionosphereM2, troposphereM2, measured } = this.code;
    const ownState = keyed.states.need(RANGE_ERROR, this.id, 0, conditions.noise.correlationTimeS);
    const sigmaM = ownState.rescale(lastingM2, ionosphereM2 + troposphereM2, measured?.lastingM2);
    // On other signals, only the orbit's and the troposphere's errors are the same.
    if (this.hasChangedSignals) ownState.renew(lastingM2 - (measured?.biasM2 ?? 0) + troposphereM2);
    keyed.term(ownState, sigmaM);
    this.addMultipath(step);
    return { ownState, whiteM2: this.freshM2(dt) };
  }
}

export class CodeModel implements RangeModel {
  observe(measurements: readonly Measurement[]): RangeObservation[] {
    const observations: RangeObservation[] = [];
    for (let i = 0; i < measurements.length; i++) observations.push(new CodeObservation(measurements[i]));
    return observations;
  }

  follow(): void {}
  settle(): void {}
  interrupt(): void {}
}
