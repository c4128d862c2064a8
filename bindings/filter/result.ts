import type { Alarm } from "../integrity/alarm.js";

export interface SensorResult {
  readonly id: string;
  readonly state: "used" | "excluded";
  /** Whether it was in this update. One that reports less often is listed between its reports too. */
  readonly reported: boolean;
  /** The χ² separation of its sub-filter or, while it is excluded, its readmission test. Null if it is trusted or untested. */
  readonly lambda: number | null;
  /** Of `lambda`, which is χ² without a fault. */
  readonly degreesOfFreedom: number | null;
  /** The limit on λ, or on |Δλ|. */
  readonly threshold: number | null;
  /** λ − λ̃, with the `deltaLambda` option; otherwise null. */
  readonly deltaLambda: number | null;
  /** The worst of its statistics over its threshold: above 1, a test failed. Null if it was not tested. */
  readonly testRatio: number | null;
  /** For each value, once decorrelated, its innovation given all the others: standard normal without a fault. */
  readonly innovations: number[];
}

interface Estimate {
  /** Under `alert` and `unavailable` it is not to be trusted. */
  readonly state: number[];
  /** Of `state`. It assumes that there is no fault. */
  readonly covariance: number[][];
  /** The ids of the sensors in `sensors` that the filter has removed. */
  readonly excluded: string[];
  readonly alarms: Alarm[];
  /** Every sensor in view, used or not. */
  readonly sensors: SensorResult[];
}

/** `ok`: checked and clean. `excluded`: clean without the sensors named. */
export interface CheckedUpdate extends Estimate {
  readonly status: "ok" | "excluded";
  /** Null if `ok`. The wording may change. */
  readonly reason: string | null;
  /** A protection level for each state, in its own unit. Infinity for a state that nothing checks. */
  readonly bounds: number[];
}

/** `alert`: a fault that could not be removed. `unavailable`: it could not be checked. */
export interface UncheckedUpdate extends Estimate {
  readonly status: "alert" | "unavailable";
  /** The wording may change. */
  readonly reason: string;
  readonly bounds: null;
}

/** A plain object that the filter does not keep. */
export type UpdateResult = CheckedUpdate | UncheckedUpdate;
