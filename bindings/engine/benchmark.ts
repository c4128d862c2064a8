import { quantileOf } from "../stats/quantiles.js";
import type { Engine } from "./engine.js";
import { loadWorkload, type Workload } from "./workloads.js";

const ROUNDS = 15;
const WARM_UP_ROUNDS = 5;
const STANDARD_WORKLOADS: readonly Workload[] = [
  { model: "paper", satellites: 6 },
  { model: "receiver", satellites: 12 },
  { model: "receiver", satellites: 24 },
  { model: "receiver", satellites: 32 },
];

/** Microseconds for one call: the median of the rounds, and their quartiles. */
export interface Timing {
  readonly medianUs: number;
  readonly lowUs: number;
  readonly highUs: number;
}

export interface BenchmarkOptions {
  /** Default: the paper's model with 6 satellites, and the receiver model with 12, 24 and 32. */
  readonly workloads?: readonly Workload[];
  /** Time for each engine on each workload. Default 300. */
  readonly durationMs?: number;
  readonly onProgress?: (done: number) => void;
}

export interface BenchmarkRow extends Workload {
  /** One bank step, in the order of the engines given. */
  readonly timings: readonly (Timing & { readonly engine: string })[];
}

/** The contenders take turns, so that a change in the machine's speed touches all of them alike. */
export async function race(
  contenders: readonly (() => unknown)[],
  durationMs: number,
  onProgress?: (done: number) => void,
): Promise<Timing[]> {
  const samples = contenders.map((): number[] => []);
  const calls = contenders.map(() => 1);
  const roundMs = Math.max(1, durationMs) / (ROUNDS + WARM_UP_ROUNDS);
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    contenders.forEach((contender, i) => {
      const start = performance.now();
      let done = 0;
      let elapsedMs = 0;
      for (; elapsedMs < roundMs; elapsedMs = performance.now() - start) {
        for (let call = 0; call < calls[i]; call++) contender();
        done += calls[i];
      }
      calls[i] = Math.ceil(done / 20);
      if (round >= 0) samples[i].push((1000 * elapsedMs) / done);
    });
    onProgress?.((round + WARM_UP_ROUNDS + 1) / (ROUNDS + WARM_UP_ROUNDS));
    // Lets optimised code be installed, and a page stay responsive.
    await new Promise((resolve) => setTimeout(resolve));
  }
  return samples.map((sample) => ({
    medianUs: quantileOf(sample, 0.5),
    lowUs: quantileOf(sample, 0.25),
    highUs: quantileOf(sample, 0.75),
  }));
}

/** Times one bank step of any engines, side by side, on seeded models. */
export async function benchmarkEngines(
  engines: readonly Engine[],
  options: BenchmarkOptions = {},
): Promise<BenchmarkRow[]> {
  const { workloads = STANDARD_WORKLOADS, durationMs = 300, onProgress } = options;
  const rows: BenchmarkRow[] = [];
  for (const workload of workloads) {
    const banks = await Promise.all(engines.map((engine) => loadWorkload(engine, workload)));
    const timings = await race(
      banks.map((bank) => () => bank.step(2 * workload.satellites)),
      durationMs,
    );
    rows.push({ ...workload, timings: timings.map((timing, i) => ({ engine: engines[i].name, ...timing })) });
    onProgress?.(rows.length / workloads.length);
  }
  return rows;
}
