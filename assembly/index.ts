export { shapeBank, stepStored } from "./bank";
export {
  control,
  covariances,
  decay,
  degreesOfFreedom,
  drive,
  estimates,
  innovations,
  lambda,
  leftOut,
  ownState,
  processNoise,
  residuals,
  rows,
  transition,
  variances,
} from "./layout";
export { peakLoop } from "./peak";
export { edges } from "./random";
export { configureSimulation, programCodes, programValues, simulate, statistics } from "./simulate";
export {
  configureSingle,
  correctSingle,
  predictSingle,
  singleCovariance,
  singleMean,
  singleNoise,
  singleProcessNoise,
  singleRows,
  singleTransition,
  singleValues,
} from "./single";
export { configureSubsets, solveSubsets, subsetPlan, subsetResults, subsetSatellites } from "./subsets";
