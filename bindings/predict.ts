// The `gnss-integrity/predict` entry: baseline snapshot ARAIM, on a bare geometry and over places and times.
export { readIsm } from "./formats/ism.js";
export type { ConstellationSupport, IntegritySupportMessage, SatelliteSupport } from "./monitor/ism.js";
export { airborneVarianceM2 } from "./predict/airborne.js";
export {
  type AraimLevels,
  type AraimMode,
  type AraimOptions,
  type AraimSatellite,
  araimLevels,
} from "./predict/araim.js";
export { predictGrid } from "./predict/grid.js";
export type { Absence, Place, PredictOptions } from "./predict/options.js";
export { predictPlace } from "./predict/place.js";
export type {
  GridPoint,
  GridPrediction,
  Outage,
  PlacePrediction,
  PredictedStep,
  Prediction,
} from "./predict/result.js";
export { predictionReport } from "./report/prediction/html.js";
export { predictionCsv, predictionText } from "./report/prediction/text.js";
