// The settings of the decisions, which the monitor and a filter on a user's model share.
import { between, wholeBetween } from "../schema.js";

export interface DecisionTuning {
  /** For each epoch, shared among all tests. */
  readonly falseAlarmProbability: number;
  /** For each epoch, the accepted chance of an error above a protection level with no alert. */
  readonly integrityRisk: number;
  /** The length of the innovation window. */
  readonly windowEpochs: number;
  /** The most that are excluded in one epoch. Zero turns exclusion off. */
  readonly maxExclusions: number;
  /** The consistent epochs in a row after which what was excluded returns. */
  readonly readmissionEpochs: number;
  /** The consistent epochs that stay `unavailable` after an alert. */
  readonly recoveryEpochs: number;
}

export const DECISION_DEFAULTS: DecisionTuning = {
  falseAlarmProbability: 1e-5,
  integrityRisk: 1e-7,
  windowEpochs: 10,
  maxExclusions: 8,
  readmissionEpochs: 10,
  recoveryEpochs: 5,
};

/** The schema of each. @internal */
export function decisionEntries(): Record<keyof DecisionTuning, ReturnType<typeof between>> {
  return {
    falseAlarmProbability: between(1e-15, 0.5),
    integrityRisk: between(1e-12, 0.1),
    windowEpochs: wholeBetween(1, 120),
    maxExclusions: wholeBetween(0, 16),
    readmissionEpochs: wholeBetween(1, 1e6),
    recoveryEpochs: wholeBetween(0, 1e6),
  };
}
