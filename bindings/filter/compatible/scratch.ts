// Plain arrays into and out of the shared dense filter. Nothing here calls a user's function, which might itself filter.
import { sharedSingle } from "../../engine/single.js";
import type { SingleFilter } from "../../engine/single-buffers.js";
import type { Matrix } from "../../stats/matrix.js";
import { checkMatrix, invalid } from "../../stats/shapes.js";
import { DRIFT } from "./covariance.js";
import { observedValue } from "./state.js";

/** A step's F and Q, and what replaces F x or is added to it. */
export interface Motion {
  readonly transition: Matrix;
  readonly covariance: Matrix;
  readonly moved: Matrix | undefined;
  readonly constant: Matrix | undefined;
}

/** Copies a matrix, and looks closely only if something is wrong with it. */
function put(name: string, matrix: Matrix, rows: number, columns: number, to: Float64Array, pitch: number): void {
  let total = Array.isArray(matrix) && matrix.length === rows ? 0 : Number.NaN;
  for (let i = 0; i < rows && total === 0; i++) {
    const row = matrix[i];
    if (row?.length !== columns) total = Number.NaN;
    else total = putRow(row, columns, to, i * pitch);
  }
  if (total === 0) return;
  checkMatrix(name, matrix, rows, columns, name === "observation.covariance");
  for (let i = 0; i < rows; i++) to.set(matrix[i], i * pitch);
}

/** Zero if every element is finite. */
function putRow(row: readonly number[], columns: number, to: Float64Array, at: number): number {
  let total = 0;
  for (let j = 0; j < columns; j++) {
    const value = row[j];
    to[at + j] = value;
    total += value;
  }
  return total - total;
}

export class Scratch {
  private readonly single: SingleFilter;
  private readonly n: number;
  private readonly pitch: number;

  constructor(states: number, measurements: number) {
    this.n = states;
    this.pitch = (Math.max(states, measurements) + 3) & ~3;
    this.single = sharedSingle(this.pitch);
  }

  load(which: "previousCorrected" | "predicted", mean: Matrix, covariance: Matrix): this {
    const { single, n } = this;
    const previous = which === "previousCorrected";
    put(previous ? "previousCorrected.mean" : "predicted.mean", mean, n, 1, single.mean, 1);
    put(
      previous ? "previousCorrected.covariance" : "predicted.covariance",
      covariance,
      n,
      n,
      single.covariance,
      this.pitch,
    );
    this.checkCovariance(which);
    return this;
  }

  predict({ transition, covariance, moved, constant }: Motion): this {
    const { single, n, pitch } = this;
    put("dynamic.transition", transition, n, n, single.transition, pitch);
    put("dynamic.covariance", covariance, n, n, single.processNoise, pitch);
    single.predict(n, pitch);
    if (moved) put("dynamic.fn()", moved, n, 1, single.mean, 1);
    if (constant) {
      put("dynamic.constant", constant, n, 1, single.values, 1);
      for (let i = 0; i < n; i++) single.mean[i] += single.values[i];
    }
    this.checkCovariance("predicted");
    return this;
  }

  /** @param values A list or a column. @param expected h(x) as a column, for an extended filter. */
  correct(values: ArrayLike<unknown>, projection: Matrix, noise: Matrix, expected?: Matrix): this {
    const { single, n, pitch } = this;
    const m = values.length;
    const z = single.values;
    put("observation.stateProjection", projection, m, n, single.rows, pitch);
    put("observation.covariance", noise, m, m, single.noise, pitch);
    if (expected) put("observation.fn()", expected, m, 1, z, 1);
    for (let i = 0; i < m; i++) {
      const value = observedValue(values, i);
      z[i] = expected ? value - z[i] : value;
    }
    single.correct(n, m, pitch, !expected);
    let total = 0;
    for (let i = 0; i < n; i++) total += single.mean[i] + single.covariance[i * pitch + i];
    if (!Number.isFinite(total))
      throw invalid("H P Hᵀ + R cannot be inverted; check observation.covariance and observation.stateProjection");
    return this;
  }

  mean(): Matrix {
    const { mean } = this.single;
    const out: Matrix = new Array(this.n);
    for (let i = 0; i < this.n; i++) out[i] = [mean[i]];
    return out;
  }

  covariance(): Matrix {
    const { n, pitch } = this;
    const P = this.single.covariance;
    const out: Matrix = new Array(n);
    for (let i = 0; i < n; i++) {
      const row: number[] = new Array(n);
      for (let j = 0; j < n; j++) row[j] = P[i * pitch + j];
      out[i] = row;
    }
    return out;
  }

  private checkCovariance(which: string): void {
    const { n, pitch } = this;
    const P = this.single.covariance;
    for (let i = 0; i < n; i++) {
      const variance = P[i * pitch + i];
      if (!(variance >= -DRIFT && variance < Number.POSITIVE_INFINITY))
        throw invalid(`${which}.covariance[${i}][${i}] must be a variance, not ${variance}`);
      for (let j = 0; j < i; j++) {
        const value = P[i * pitch + j];
        const excess = Math.abs(value) - DRIFT;
        if (Math.abs(value - P[j * pitch + i]) > DRIFT + 1e-9 * excess)
          throw invalid(
            `${which}.covariance is not symmetric: [${i}][${j}] is ${value}, and [${j}][${i}] is ${P[j * pitch + i]}`,
          );
        if (excess > 0 && excess * excess > (1 + 1e-9) * variance * P[j * pitch + j])
          throw invalid(`${which}.covariance is not positive: [${i}][${j}] is ${value}, more than its variances allow`);
      }
    }
  }
}
