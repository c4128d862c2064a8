// The filter bank against its twin, against a library, and against the processor.
import { createRequire } from "node:module";
import type { Timing } from "../bindings/engine/benchmark.js";
import { compileCore, instantiateCore } from "../bindings/engine/core.js";
import { type Bank, packedIndex } from "../bindings/engine/engine.js";
import { createEngine } from "../bindings/engine/select.js";
import { loadWorkload, type Workload } from "../bindings/engine/workloads.js";
import { diagonalMatrix, type Matrix, matrixOf } from "../bindings/stats/matrix.js";
import { NO_CHROMIUM } from "./browser.js";
import { allHosts } from "./hosts.js";
import { alternate, type Comparison, perCall, type Sample, type Skipped, speedUp } from "./timing.js";

const SCHEDULE = { rounds: 15, roundMs: 40 };
/** Steps in one timed call, so that the clock's own cost does not count. */
const STEPS = 10;
const PEAK_TURNS = 100_000;
const PEAK_FLOPS_PER_TURN = 48;
const PAPER: Workload = { model: "paper", satellites: 6 };

async function stepper(workload: Workload): Promise<{ bank: Bank; run: () => void }> {
  const bank = await loadWorkload(await createEngine("wasm"), workload);
  const run = (): void => {
    for (let i = 0; i < STEPS; i++) if (!bank.step(2 * workload.satellites)) throw new Error("the bank broke down");
  };
  return { bank, run };
}

const AGAINST_TWIN: readonly Workload[] = [
  PAPER,
  { model: "receiver", satellites: 12 },
  { model: "receiver", satellites: 24 },
  { model: "receiver", satellites: 32 },
  { model: "carrier", satellites: 24 },
];
const TWIN_DURATION_MS = 800;

function sampleOf({ medianUs, lowUs, highUs }: Timing): Sample {
  return { medianMs: medianUs / 1000, lowMs: lowUs / 1000, highMs: highUs / 1000 };
}

export async function againstTwin(): Promise<(Comparison | Skipped)[]> {
  const comparisons: (Comparison | Skipped)[] = [];
  for (const host of allHosts()) {
    const { host: name, result } = await host.run("bankSteps", AGAINST_TWIN, TWIN_DURATION_MS);
    for (const [i, { model, satellites }] of AGAINST_TWIN.entries()) {
      const work = `Bank step, ${model} model, ${satellites} satellites, ${name}`;
      comparisons.push(speedUp(work, "the twin", result.timings[i].map(sampleOf)));
    }
  }
  return NO_CHROMIUM ? [...comparisons, { work: "Bank steps in Chromium", skipped: NO_CHROMIUM }] : comparisons;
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
  const { bank, run } = await stepper(PAPER);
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
function flopsOf({ stateCount, filterCount }: Bank, satellites: number): number {
  const rows = stateCount + 1;
  const downdate = 8 * packedIndex(rows, 0);
  // For each state, a block of four ranges takes 4 for their own states, 8 for each of the four leading states and for
  // one clock offset in two blocks of three, and 16 to apply L⁻ᵀ D^−½.
  const ranges = Math.ceil(satellites / 4) * (downdate + (4 + 8 * (4 + 2 / 3) + 16) * rows);
  // The rates take 32 for the gain, and propagation 8.
  const rest = downdate + 40 * rows;
  return 2 * Math.ceil(filterCount / 2) * (ranges + rest);
}

export async function againstPeak(): Promise<Comparison[]> {
  const { bank, run } = await stepper({ model: "receiver", satellites: 24 });
  const core = await instantiateCore(await compileCore());
  const [kernel, loop] = await alternate([run, () => core.peakLoop(PEAK_TURNS, 0.5, 1)], SCHEDULE);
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
