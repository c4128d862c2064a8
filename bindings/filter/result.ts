import type { Alarm } from "./decision/alarm.js";

export interface SensorResult {
  readonly id: string;
  readonly state: "used" | "excluded";
  /** Whether it was in this update. One that reports less often is listed between its reports too. */
  readonly reported: boolean;
  /** For an excluded sensor, these three describe the test that it must pass to return. Null if it was not tested. */
  readonly lambda: number | null;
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
  readonly covariance: number[][];
  /** The ids of the sensors in `sensors` that the filter has removed. */
  readonly excluded: string[];
  /** The tests that failed in this update. */
  readonly alarms: Alarm[];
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
  readonly reason: string;
  readonly bounds: null;
}

/** A plain object that the filter does not keep. */
export type UpdateResult = CheckedUpdate | UncheckedUpdate;
