import * as v from "valibot";
import { between, listOf, record, validate } from "../schema.js";
import { quantileOf } from "../stats/quantiles.js";
import type { Engine } from "./engine.js";
import { type AnyWorkload, checkWorkload, stepperOf } from "./own-workloads.js";
import { type EngineName, engineOf, engineSchema } from "./select.js";
import type { Workload } from "./workloads.js";

const ROUNDS = 15;
const WARM_UP_ROUNDS = 5;
/** Timing single steps takes this share of `durationMs` on top of it. */
const LATENCY_SHARE = 0.5;
const MOST_LATENCY_SAMPLES = 100_000;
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

/** Percentiles of the time for one step, in microseconds. */
export interface Latency {
  readonly p50Us: number;
  readonly p95Us: number;
  readonly p99Us: number;
  readonly maxUs: number;
  readonly samples: number;
  /** 1, unless the clock is too coarse to time one step, as in a browser. Each sample is then a mean of this many. */
  readonly stepsPerSample: number;
}

export interface EngineTiming extends Timing {
  readonly engine: string;
  /** At the median. */
  readonly stepsPerSecond: number;
  readonly latency: Latency;
}

export interface BenchmarkOptions<W extends AnyWorkload = Workload> {
  /** Default: the paper's model with 6 satellites, and the receiver model with 12, 24 and 32. */
  readonly workloads?: readonly W[];
  /** Time for each engine on each workload. Default 300. Half as much again goes to the latency. */
  readonly durationMs?: number;
  /** Called with the share that is done, from 0 to 1. */
  readonly onProgress?: (done: number) => void;
}

export type BenchmarkRow<W extends AnyWorkload = Workload> = W & {
  /** The size of the bank. The all-in-view filter counts as one. */
  readonly states: number;
  readonly measurements: number;
  readonly filters: number;
  /** One bank step, in the order of the engines given. */
  readonly timings: readonly EngineTiming[];
  /** How many times as fast the first engine is as the last. Null with one engine. */
  readonly ratio: number | null;
};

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

/** The least change that the clock shows. */
function clockTickMs(): number {
  let tickMs = Number.POSITIVE_INFINITY;
  for (let i = 0; i < 20; i++) {
    const start = performance.now();
    let now = start;
    while (now === start) now = performance.now();
    tickMs = Math.min(tickMs, now - start);
  }
  return tickMs;
}

function latencyOf(step: () => unknown, { medianUs }: Timing, durationMs: number): Latency {
  const tickUs = 1000 * clockTickMs();
  const stepsPerSample = tickUs < 1 ? 1 : Math.ceil((10 * tickUs) / medianUs);
  const times = new Float64Array(MOST_LATENCY_SAMPLES);
  let samples = 0;
  let now = performance.now();
  for (const end = now + durationMs; samples < times.length && (now < end || samples === 0); ) {
    const start = now;
    for (let i = 0; i < stepsPerSample; i++) step();
    now = performance.now();
    times[samples++] = (1000 * (now - start)) / stepsPerSample;
  }
  const [p50Us, p95Us, p99Us, maxUs] = [0.5, 0.95, 0.99, 1].map((share) =>
    quantileOf(times.subarray(0, samples), share),
  );
  return { p50Us, p95Us, p99Us, maxUs, samples, stepsPerSample };
}

function checkArguments(engines: unknown, options: unknown): void {
  const entries = {
    workloads: listOf(v.unknown(), 0, 1000),
    durationMs: between(0, 3_600_000),
    onProgress: v.function("a function"),
  };
  const schema = record({ engines: listOf(engineSchema(), 1, 100), options: record(entries) }, ["engines"]);
  validate(schema, { engines, options }, "benchmarkEngines");
}

/** Times one bank step of any engines, side by side: on a built-in model, on a size, or on a model of your own. */
export async function benchmarkEngines<W extends AnyWorkload = Workload>(
  engines: readonly (Engine | EngineName)[],
  options: BenchmarkOptions<W> = {},
): Promise<BenchmarkRow<W>[]> {
  checkArguments(engines, options);
  const { workloads = STANDARD_WORKLOADS as readonly W[], durationMs = 300, onProgress } = options;
  for (const [i, workload] of workloads.entries()) checkWorkload(workload, `workloads.${i}`);
  const contenders = await Promise.all(engines.map((engine) => engineOf({ engine })));
  const rows: BenchmarkRow<W>[] = [];
  for (const workload of workloads) {
    const steppers = await Promise.all(contenders.map((engine) => stepperOf(engine, workload)));
    const steps = steppers.map(({ step }) => step);
    const timings = (await race(steps, durationMs)).map((timing, i) => ({
      engine: contenders[i].name,
      ...timing,
      stepsPerSecond: 1e6 / timing.medianUs,
      latency: latencyOf(steps[i], timing, LATENCY_SHARE * durationMs),
    }));
    const ratio = timings.length > 1 ? timings[timings.length - 1].medianUs / timings[0].medianUs : null;
    rows.push({ ...workload, ...steppers[0].size, timings, ratio });
    onProgress?.(rows.length / workloads.length);
  }
  return rows;
}
