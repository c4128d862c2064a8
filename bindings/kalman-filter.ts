// The `gnss-integrity/kalman-filter` entry: the exports of npm kalman-filter 2.3, so that only the import changes.
import { getCovariance } from "./filter/compatible/covariance.js";
import { KalmanFilter } from "./filter/compatible/kalman-filter.js";
import { registerDynamic, registerObservation } from "./filter/compatible/models.js";
import { State } from "./filter/compatible/state.js";
import { refusal } from "./filter/compatible/unsupported.js";

export type {
  DynamicContext,
  DynamicOptions,
  KalmanFilterOptions,
  ObservationOptions,
} from "./filter/compatible/options.js";
export type { Observation, ObservationContext } from "./filter/compatible/state.js";
export { getCovariance, KalmanFilter, registerDynamic, registerObservation, State };

/** Not supported: it throws. So do the five that follow. */
export const buildDynamic = refusal("buildDynamic");
export const buildObservation = refusal("buildObservation");
export const checkCovariance = refusal("checkCovariance");
export const correlationToCovariance = refusal("correlationToCovariance");
export const covarianceToCorrelation = refusal("covarianceToCorrelation");
export const projectObservation = refusal("projectObservation");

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
