import { type Matrix, matrixOf } from "../../stats/matrix.js";
import { checkMatrix, invalid } from "../../stats/shapes.js";

/** The mean of (measure − average)(measure − average)ᵀ. Each sample is a list or a column. */
export function getCovariance(samples: {
  measures: readonly (number[] | Matrix)[];
  averages: readonly (number[] | Matrix)[];
}): Matrix {
  const flat = (name: "measures" | "averages"): Matrix => {
    const list = samples?.[name];
    if (!Array.isArray(list) || list.length === 0) throw invalid(`${name} must be a list of one or more samples`);
    return list.map((sample) => [sample].flat(2));
  };
  const measures = flat("measures");
  const size = measures[0].length;
  checkMatrix("measures", measures, measures.length, size);
  const averages = checkMatrix("averages", flat("averages"), measures.length, size);
  const errors = measures.map((sample, k) => sample.map((value, i) => value - averages[k][i]));
  return matrixOf(size, size, (i, j) => errors.reduce((sum, error) => sum + error[i] * error[j], 0) / errors.length);
}
