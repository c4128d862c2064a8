import { diagonalMatrix, type Matrix, matrixOf } from "../../stats/matrix.js";
import { checkMatrix, checkVector } from "../../stats/shapes.js";
import { checkDimension, checkIndexes, columnCount, expand } from "./checks.js";
import type { ObservationOptions } from "./options.js";

/** `nSensors` like sensors, which each measure the leading states. */
export function sensor(options: ObservationOptions): ObservationOptions & { dimension: number; covariance: Matrix } {
  const size = checkDimension("observation.sensorDimension", options.sensorDimension || 1);
  const dimension = size * checkDimension("observation.nSensors", options.nSensors || 1);
  checkDimension("observation.dimension", dimension);
  const name = "observation.sensorCovariance";
  const block = checkMatrix(name, expand(name, options.sensorCovariance || 1, size), size, size);
  return {
    ...options,
    dimension,
    observedProjection: matrixOf(dimension, size, (i, j) => Number(i % size === j)),
    covariance: matrixOf(dimension, dimension, (i, j) =>
      Math.floor(i / size) === Math.floor(j / size) ? block[i % size][j % size] : 0,
    ),
  };
}

/** Each call's `variance` has a factor for each value's variance. Correlations are dropped. */
export function sensorLocalVariance(options: ObservationOptions): ObservationOptions {
  const model = sensor(options);
  return {
    ...model,
    covariance: ({ variance }) => {
      const factors = checkVector("variance", variance, model.dimension, true);
      return diagonalMatrix(model.covariance.map((row, i) => factors[i] * row[i]));
    },
  };
}

/** Only the values at `obsIndexes` say anything of the state. A call's `variance` scales each, and keeps the correlations. */
export function sensorProjected(options: ObservationOptions): ObservationOptions {
  const dimension = checkDimension("observation.totalDimension", options.totalDimension);
  const indexes = checkIndexes("observation.obsIndexes", options.obsIndexes, dimension);
  const count = indexes.length;
  const states = columnCount(options.selectedStateProjection) ?? count;
  const H = expand<never>("observation.selectedStateProjection", options.selectedStateProjection ?? 1, count, states);
  const R = expand<never>("observation.selectedCovariance", options.selectedCovariance ?? 1, count);
  const places = Array.from({ length: dimension }, (_, i) => indexes.indexOf(i));
  const noise = matrixOf(dimension, dimension, (i, j) => R[places[i]]?.[places[j]] ?? Number(i === j));
  return {
    dimension,
    observedProjection: matrixOf(dimension, states, (i, j) => H[places[i]]?.[j] ?? 0),
    covariance: ({ variance }) => {
      if (!variance) return noise;
      const factors = checkVector("variance", variance, dimension);
      return matrixOf(dimension, dimension, (i, j) => noise[i][j] * Math.sqrt(factors[i] * factors[j]));
    },
  };
}
