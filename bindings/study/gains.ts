// The paper's model, linearised along the user's mean path, and the gains that all realisations then share.

import { packedBank } from "../engine/packed-bank.js";
import { TwinKernel } from "../engine/twin/bank.js";
import { IntegrityError } from "../errors.js";
import { displace, dot, norm, type Vector3 } from "../gnss/frames.js";
import { combine, diagonalMatrix, invert, type Matrix, matrixOf, multiply, transpose } from "../stats/matrix.js";
import type { Experiment } from "./experiment.js";

export const STATES = 8;
const CLOCK = 6;

/** Four blocks [[1, T], [0, 1]]. */
export function transitionOf({ intervalS }: Experiment): Matrix {
  return matrixOf(STATES, STATES, (i, j) => (i === j ? 1 : i % 2 === 0 && j === i + 1 ? intervalS : 0));
}

export function processNoiseOf({ filter }: Experiment): Matrix {
  return matrixOf(STATES, STATES, (i, j) =>
    i >= CLOCK && j >= CLOCK
      ? filter.clockNoise[i - CLOCK][j - CLOCK]
      : i === j && i % 2 === 1
        ? filter.velocityNoiseM2PerS2[i >> 1]
        : 0,
  );
}

/** H at a step counted from 0: every range, then every rate. */
function rowsAt({ sky, motion, intervalS }: Experiment, step: number): Matrix {
  const t = (step + 1) * intervalS;
  const acceleration = motion.accelerationMps2 as Vector3;
  const velocity = displace(motion.velocityMps as Vector3, acceleration, t);
  const position = displace(displace([0, 0, 0], motion.velocityMps as Vector3, t), acceleration, (t * t) / 2);
  const rows = sky[step].map(({ positionM, velocityMps }) => {
    const sight = displace(positionM, position, -1);
    const u = displace([0, 0, 0], sight, 1 / norm(sight));
    const relative = displace(velocityMps, velocity, -1);
    const turn = displace([0, 0, 0], displace(relative, u, -dot(u, relative)), -1 / norm(sight));
    return {
      range: [-u[0], 0, -u[1], 0, -u[2], 0, 1, 0],
      rate: [turn[0], -u[0], turn[1], -u[1], turn[2], -u[2], 0, 1],
    };
  });
  return [...rows.map(({ range }) => range), ...rows.map(({ rate }) => rate)];
}

function degenerate({ name }: Experiment): IntegrityError {
  return new IntegrityError("invalid-option", `${name}: the geometry or the noise matrices are degenerate`);
}

/** Least squares on one step's ranges. */
export function snapshotAt(experiment: Experiment, step: number): { residual: Matrix; pdop: number } {
  const variances = experiment.filter.rangeVarianceM2;
  const H = rowsAt(experiment, step)
    .slice(0, variances.length)
    .map((row) => row.filter((_, s) => s % 2 === 0));
  const weighted = multiply(transpose(H), diagonalMatrix(variances.map((variance) => 1 / variance)));
  const covariance = invert(multiply(weighted, H));
  const dilution = invert(multiply(transpose(H), H));
  if (!covariance || !dilution) throw degenerate(experiment);
  return {
    // Maps range errors to residuals. Its diagonal is each satellite's redundancy.
    residual: combine(diagonalMatrix(variances.map(() => 1)), multiply(multiply(H, covariance), weighted), -1),
    pdop: Math.sqrt(dilution[0][0] + dilution[1][1] + dilution[2][2]),
  };
}

export interface StepGains {
  readonly H: Matrix;
  /** K = P Hᵀ R⁻¹ of the all-in-view filter, and of the filter without the watched satellite. */
  readonly main: Matrix;
  readonly sub: Matrix;
  readonly deltaP: Matrix;
  /** λ = Σ weights·(rows·b)², one term for each degree of freedom. */
  readonly whitening: { readonly rows: Matrix; readonly weights: readonly number[] };
  /** w = innovationRow·ν for the watched satellite's range. */
  readonly innovationRow: readonly number[];
}

function whiteningOf({ stages, buffers }: TwinKernel): StepGains["whitening"] {
  const { pivots, inverses, factors, stride } = stages.separation;
  const rows: Matrix = [];
  for (let q = 0; q < buffers.degreesOfFreedom[1]; q++) {
    const earlier = (s: number): number =>
      rows.reduce((sum, row, r) => sum + factors[r * stride + pivots[q]] * inverses[r] * row[s], 0);
    rows.push(Array.from({ length: STATES }, (_, s) => Number(s === pivots[q]) - earlier(s)));
  }
  return { rows, weights: [...inverses.subarray(0, rows.length)] };
}

/** The covariances come from the engine's own bank, so a study measures the same λ as the monitor. */
export function gainsOf(experiment: Experiment, initialVariance: readonly number[]): StepGains[] {
  const { filter, fault, sky } = experiment;
  const count = sky[0].length;
  const variances = [...filter.rangeVarianceM2, ...filter.rangeVarianceM2.map(() => filter.rateVarianceM2PerS2)];
  const shape = { coreStates: STATES, maxStates: STATES, maxFilters: 2, maxRows: 2 * count };
  const kernel = new TwinKernel(shape);
  const bank = packedBank(shape, kernel);
  for (const variance of initialVariance) bank.addState(0, variance);
  bank.addFilter();
  bank.transition.set(transitionOf(experiment).flat());
  bank.processNoise.set(processNoiseOf(experiment).flat());
  bank.variances.set(variances);
  bank.leftOut[2 * count + fault.satellite] = bank.leftOut[3 * count + fault.satellite] = 1;
  return sky.map((_, step) => {
    const H = rowsAt(experiment, step);
    bank.rows.set(H.flat());
    if (!bank.step(2 * count)) throw degenerate(experiment);
    const P = [0, 1].map((f) => matrixOf(STATES, STATES, (i, j) => bank.covariance(f, i, j)));
    const [main, sub] = P.map((covariance, f) =>
      multiply(
        covariance,
        matrixOf(STATES, 2 * count, (s, r) => (bank.leftOut[2 * count * f + r] ? 0 : H[r][s] / variances[r])),
      ),
    );
    // S⁻¹ = R⁻¹ (I − H K)
    const j = fault.satellite;
    const inverseRow = multiply([H[j]], main)[0].map((value, r) => (Number(r === j) - value) / variances[j]);
    const innovationRow = inverseRow.map((value) => value / Math.sqrt(inverseRow[j]));
    return { H, main, sub, deltaP: combine(P[1], P[0], -1), whitening: whiteningOf(kernel), innovationRow };
  });
}
