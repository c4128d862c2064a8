// The `gnss-integrity/kalman-filter` entry: the exports of npm kalman-filter 2.3, so that only the import changes.
import {
  checkCovariance,
  correlationToCovariance,
  covarianceToCorrelation,
  getCovariance,
  projectObservation,
} from "./filter/compatible/covariance.js";
import { KalmanFilter } from "./filter/compatible/kalman-filter.js";
import { buildDynamic, buildObservation, registerDynamic, registerObservation } from "./filter/compatible/models.js";
import { State } from "./filter/compatible/state.js";

export type {
  DynamicContext,
  DynamicOptions,
  KalmanFilterOptions,
  ObservationOptions,
} from "./filter/compatible/options.js";
export type { Observation, ObservationContext } from "./filter/compatible/state.js";
export {
  buildDynamic,
  buildObservation,
  checkCovariance,
  correlationToCovariance,
  covarianceToCorrelation,
  getCovariance,
  KalmanFilter,
  projectObservation,
  registerDynamic,
  registerObservation,
  State,
};

/** The package is CommonJS, so an ES module may have imported it whole. */
export default {
  KalmanFilter,
  State,
  getCovariance,
  registerDynamic,
  registerObservation,
  buildDynamic,
  buildObservation,
  checkCovariance,
  correlationToCovariance,
  covarianceToCorrelation,
  projectObservation,
};
