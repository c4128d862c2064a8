import { Bench } from "tinybench";
import { quantileOf } from "../bindings/stats/quantiles.js";

/** Milliseconds for one call. */
export interface Sample {
  readonly medianMs: number;
  readonly lowMs: number;
  readonly highMs: number;
}

/** One line of the benchmark: a ratio measured in one run, and what it should reach. */
export interface Comparison {
  readonly work: string;
  readonly beside: string;
  readonly ours: Sample;
  readonly peer: Sample;
  readonly ratio: number;
  /** Absent on a line that is only for information. */
  readonly target?: number;
  readonly aim?: number;
  /** `share` is of the peer's rate, and `time` of the peer's time, where lower is better. */
  readonly kind: "speed-up" | "share" | "time";
}

export interface Skipped {
  readonly work: string;
  readonly skipped: string;
}

export interface Schedule {
  readonly rounds: number;
  /** Of each contender in each round. Zero means one call. */
  readonly roundMs: number;
}

/** The contenders take turns, so that a change in the machine's speed touches both. The first round is thrown away. */
export async function alternate(
  contenders: readonly (() => unknown)[],
  { rounds, roundMs }: Schedule,
): Promise<Sample[]> {
  const medians = contenders.map((): number[] => []);
  for (let round = -1; round < rounds; round++) {
    const bench = new Bench({ time: round < 0 ? 4 * roundMs : roundMs, iterations: 1, warmup: false, throws: true });
    // Saying whether a task is asynchronous stops tinybench from calling it once more to find out.
    for (const [i, contender] of contenders.entries())
      bench.add(String(i), contender, { async: contender.constructor.name === "AsyncFunction" });
    for (const [i, { result }] of (await bench.run()).entries())
      if (round >= 0 && result.state === "completed") medians[i].push(result.latency.p50);
  }
  return medians.map((sample) => ({
    medianMs: quantileOf(sample, 0.5),
    lowMs: quantileOf(sample, 0.25),
    highMs: quantileOf(sample, 0.75),
  }));
}

export function perCall({ medianMs, lowMs, highMs }: Sample, calls: number): Sample {
  return { medianMs: medianMs / calls, lowMs: lowMs / calls, highMs: highMs / calls };
}

export function speedUp(
  work: string,
  beside: string,
  [ours, peer]: readonly Sample[],
  target?: number,
  aim?: number,
): Comparison {
  return { work, beside, ours, peer, ratio: peer.medianMs / ours.medianMs, target, aim, kind: "speed-up" };
}

export function verdictOf({ ratio, target, kind }: Comparison): string {
  if (target === undefined) return "";
  return (kind === "time" ? ratio <= target : ratio >= target) ? "met" : "MISSED";
}
