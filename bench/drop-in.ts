// Our KalmanFilter against npm kalman-filter's, through the same calls on the same model.
import { createRequire } from "node:module";
import type { KalmanFilterOptions } from "../bindings/filter/compatible/options.js";
import { KalmanFilter, type State } from "../bindings/kalman-filter.js";
import { combine, diagonalMatrix, type Matrix, matrixOf, multiply, transpose } from "../bindings/stats/matrix.js";
import { Random } from "../bindings/stats/random.js";
import { alternate, type Comparison, perCall, type Skipped, speedUp } from "./timing.js";

const SCHEDULE = { rounds: 15, roundMs: 40 };
const STEPS = 20;

type Step = (filter: KalmanFilter, previousCorrected: State | null, observation: number[]) => State;

const whole: Step = (filter, previousCorrected, observation) => filter.filter({ previousCorrected, observation });
const split: Step = (filter, previousCorrected, observation) =>
  filter.correct({ predicted: filter.predict({ previousCorrected }), observation });

/** Every matrix is dense, and the measurement noise is correlated. */
function denseModel(n: number, m: number, random: Random): KalmanFilterOptions {
  const normal = (rows: number, columns: number): Matrix => matrixOf(rows, columns, () => random.normal());
  const covariance = (size: number, root = normal(size, size)): Matrix =>
    combine(diagonalMatrix(new Array(size).fill(1)), multiply(root, transpose(root)), 0.1);
  return {
    dynamic: {
      dimension: n,
      transition: combine(diagonalMatrix(new Array(n).fill(0.8)), normal(n, n), 0.03),
      covariance: covariance(n),
      init: { mean: normal(n, 1), covariance: covariance(n), index: -1 },
    },
    observation: { dimension: m, stateProjection: normal(m, n), covariance: covariance(m) },
  };
}

export async function dropIn(): Promise<(Comparison | Skipped)[]> {
  let Peer: typeof KalmanFilter;
  try {
    Peer = createRequire(import.meta.url)("kalman-filter").KalmanFilter;
  } catch {
    return [{ work: "KalmanFilter", skipped: "the npm package kalman-filter is not installed" }];
  }
  const cases: [calls: string, step: Step, n: number, m: number, target: number, aim?: number][] = [
    ["filter", whole, 8, 12, 20, 50],
    ["predict, correct", split, 8, 12, 20, 50],
    ["filter", whole, 1, 1, 1],
  ];
  const comparisons: Comparison[] = [];
  for (const [calls, step, n, m, target, aim] of cases) {
    const random = new Random(n);
    const model = denseModel(n, m, random);
    const observations = matrixOf(STEPS, m, () => random.normal());
    const runs = [new KalmanFilter(model), new Peer(model)].map((filter) => () => {
      let state: State | null = null;
      for (const observation of observations) state = step(filter, state, observation);
      return state?.mean[0][0] ?? Number.NaN;
    });
    if (!(Math.abs(runs[0]() - runs[1]()) < 1e-9)) throw new Error("the two libraries disagree");
    const samples = (await alternate(runs, SCHEDULE)).map((sample) => perCall(sample, STEPS));
    comparisons.push(speedUp(`KalmanFilter, ${n} × ${m}: ${calls}`, "npm kalman-filter", samples, target, aim));
  }
  return comparisons;
}
