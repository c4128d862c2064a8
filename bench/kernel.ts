// The filter bank against its twin, against a library, and against the processor.
import { createRequire } from "node:module";
import { compileCore, instantiateCore } from "../bindings/engine/core.js";
import { type Bank, packedIndex } from "../bindings/engine/engine.js";
import { createEngine } from "../bindings/engine/select.js";
import { loadWorkload, type Workload } from "../bindings/engine/workloads.js";
import { diagonalMatrix, type Matrix, matrixOf } from "../bindings/stats/matrix.js";
import { alternate, type Comparison, perCall, type Skipped, speedUp } from "./timing.js";

const SCHEDULE = { rounds: 15, roundMs: 40 };
/** Steps in one timed call, so that the clock's own cost does not count. */
const STEPS = 10;
const PEAK_TURNS = 100_000;
const PEAK_FLOPS_PER_TURN = 24;
const PAPER: Workload = { model: "paper", satellites: 6 };

async function stepper(engine: "wasm" | "ts", workload: Workload): Promise<{ bank: Bank; run: () => void }> {
  const bank = await loadWorkload(await createEngine(engine), workload);
  const run = (): void => {
    for (let i = 0; i < STEPS; i++) if (!bank.step(2 * workload.satellites)) throw new Error("the bank broke down");
  };
  return { bank, run };
}

export async function againstTwin(): Promise<Comparison[]> {
  const comparisons: Comparison[] = [];
  for (const workload of [PAPER, ...[12, 24, 32].map((satellites): Workload => ({ model: "receiver", satellites }))]) {
    const samples = await alternate(
      [(await stepper("wasm", workload)).run, (await stepper("ts", workload)).run],
      SCHEDULE,
    );
    const [target, aim] = workload === PAPER ? [3, 5] : [4, 8];
    const work = `Bank step, ${workload.model} model, ${workload.satellites} satellites`;
    comparisons.push(
      speedUp(
        work,
        "the twin",
        samples.map((sample) => perCall(sample, STEPS)),
        target,
        aim,
      ),
    );
  }
  return comparisons;
}

interface PeerFilter {
  filter(input: { previousCorrected: unknown; observation: number[] }): { mean: Matrix };
}

/** The same seven filters, without λ or the innovation tests, which the library does not have. */
export async function againstKalmanFilter(): Promise<(Comparison | Skipped)[]> {
  const work = "Seven 8-state filters";
  let KalmanFilter: new (options: object) => PeerFilter;
  try {
    ({ KalmanFilter } = createRequire(import.meta.url)("kalman-filter"));
  } catch {
    return [{ work, skipped: "the npm package kalman-filter is not installed" }];
  }
  const { bank, run } = await stepper("wasm", PAPER);
  const square = (values: Float64Array): Matrix => matrixOf(8, 8, (i, j) => values[8 * i + j]);
  const peers = Array.from({ length: bank.filterCount }, (_, f) => {
    const rows = [...bank.residuals.keys()].filter((row) => !bank.leftOut[f * bank.shape.maxRows + row]);
    const filter = new KalmanFilter({
      dynamic: {
        dimension: 8,
        init: {
          mean: matrixOf(8, 1, () => 0),
          covariance: matrixOf(8, 8, (i, j) => bank.covariance(f, i, j)),
          index: -1,
        },
        transition: square(bank.transition),
        covariance: square(bank.processNoise),
      },
      observation: {
        dimension: rows.length,
        stateProjection: matrixOf(rows.length, 8, (r, s) => bank.rows[8 * rows[r] + s]),
        covariance: diagonalMatrix(rows.map((row) => bank.variances[row])),
      },
    });
    return { filter, observation: rows.map((row) => bank.residuals[row]), state: null as { mean: Matrix } | null };
  });
  const runPeers = (): void => {
    for (const peer of peers)
      peer.state = peer.filter.filter({ previousCorrected: peer.state, observation: peer.observation });
  };
  runPeers();
  bank.step(12);
  if (!(Math.abs((peers[1].state?.mean[0][0] ?? Number.NaN) - bank.mean(1, 0)) < 1e-3))
    throw new Error("the two libraries disagree");
  const [ours, peer] = await alternate([run, runPeers], SCHEDULE);
  return [speedUp(work, "npm kalman-filter", [perCall(ours, STEPS), peer], 150, 400)];
}

/**
 * The multiplications and additions that one step of the receiver workload executes, in both lanes of every pair. It
 * counts the loops over the states, and leaves out λ, the 4 × 4 factorisations and the innovations.
 */
function flopsOf({ stateCount: n, filterCount }: Bank, satellites: number): number {
  const triangle = packedIndex(n, 0);
  const downdate = 8 * triangle;
  // For each state, a block of four ranges takes 44 for P Hᵀ, 12 to apply L⁻ᵀ, 4 for the gain and 8 for the mean.
  const ranges = Math.ceil(satellites / 4) * (downdate + 68 * n);
  // The rates take 32 for the gain and 8 for the mean.
  const rates = downdate + 40 * n;
  const propagation = 2 * triangle + 9 * n;
  return 2 * Math.ceil(filterCount / 2) * (propagation + rates + ranges);
}

export async function againstPeak(): Promise<Comparison[]> {
  const { bank, run } = await stepper("wasm", { model: "receiver", satellites: 24 });
  const core = await instantiateCore(await compileCore());
  const [kernel, loop] = await alternate([run, () => core.peakLoop(PEAK_TURNS, 1 + 1e-12, 1)], SCHEDULE);
  const flops = flopsOf(bank, 24);
  const ours = perCall(kernel, STEPS);
  // The time that the same number of flops would take at the peak.
  const peer = perCall(loop, (PEAK_TURNS * PEAK_FLOPS_PER_TURN) / flops);
  const rate = ({ medianMs }: { medianMs: number }): string => `${(flops / medianMs / 1e6).toFixed(1)} GFLOP/s`;
  return [
    {
      ...speedUp(`Kernel at 24 satellites, ${rate(ours)}`, `SIMD peak, ${rate(peer)}`, [ours, peer], 0.5, 0.8),
      kind: "share",
    },
  ];
}
