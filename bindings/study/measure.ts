// Calibrates an experiment's thresholds, then counts its detections, spread over any number of runners.
import { chiSquareTailQuantile } from "../stats/chi-square.js";
import type { Experiment } from "./experiment.js";
import type { Runner } from "./laboratory.js";
import { SharedModel } from "./realisation.js";
import { ranksOf, Tail, VARIANTS } from "./tail.js";

/** Satellite-steps in one job: a few tens of milliseconds, so that runners finish together and progress is smooth. */
const JOB_WORK = 2e6;
/** JSON has no Infinity. */
const NEVER = Number.MAX_VALUE;

/** The realisations, from `first` up to `end`, that one shard runs for each size of fault. */
export interface Portion {
  readonly first: number;
  readonly end: number;
}

export interface Tally {
  /** How many this shard ran for each size of fault. */
  readonly realisations: number;
  /** In the order of `DetectionJob.thresholds`. */
  readonly thresholds: readonly number[];
  /** For each size of fault, in the same order. */
  readonly counts: readonly (readonly number[])[];
}

export interface Workforce {
  readonly runners: readonly Runner[];
  /** Told how many realisations have just been run. */
  readonly advance: (realisations: number) => Promise<void>;
}

export function calibrationSize({ detectors, calibrationRealisations }: Experiment): number {
  return detectors.some(({ threshold }) => threshold === "calibrated") ? calibrationRealisations : 0;
}

/** Each runner takes the next task as soon as it is free. */
export async function share(
  runners: readonly Runner[],
  tasks: number,
  run: (task: number, runner: Runner) => Promise<void>,
): Promise<void> {
  let next = 0;
  await Promise.all(
    runners.map(async (runner) => {
      while (next < tasks) await run(next++, runner);
    }),
  );
}

function jobSize({ sky }: Experiment): number {
  return Math.ceil(JOB_WORK / (sky.length * sky[0].length));
}

async function calibrate(experiment: Experiment, index: number, { runners, advance }: Workforce): Promise<number[]> {
  const { detectors, reads, falseAlarmProbabilities } = experiment;
  const total = calibrationSize(experiment);
  const keep = total > 0 ? ranksOf(Math.max(...falseAlarmProbabilities), total)[1] + 1 : 1;
  const tails = reads.flatMap(() =>
    detectors.map(({ threshold }) =>
      threshold === "calibrated" ? new Tail(keep) : Object.assign(new Tail(1), { floor: NEVER }),
    ),
  );
  const size = jobSize(experiment);
  await share(runners, Math.ceil(total / size), async (task, runner) => {
    const count = Math.min(size, total - task * size);
    const parts = await runner({
      kind: "calibrate",
      experiment: index,
      first: task * size,
      count,
      keep,
      floors: tails.map(({ floor }) => floor),
    });
    for (const [output, part] of parts.entries()) for (const value of part) tails[output].add(value);
    await advance(count);
  });
  const model = new SharedModel(experiment);
  return tails.flatMap((tail, output) => {
    const detector = detectors[output % detectors.length];
    const largest = tail.largest();
    return falseAlarmProbabilities.flatMap((probability) => {
      if (detector.threshold === "calibrated") return ranksOf(probability, total).map((rank) => largest[rank] ?? NEVER);
      const degrees = model.degrees(detector, reads[Math.floor(output / detectors.length)]);
      return Array(VARIANTS).fill(Math.min(NEVER, chiSquareTailQuantile(probability, degrees)));
    });
  });
}

export async function measure(
  experiment: Experiment,
  index: number,
  portion: Portion,
  workforce: Workforce,
): Promise<Tally> {
  const thresholds = await calibrate(experiment, index, workforce);
  const counts = experiment.fault.sizes.map(() => thresholds.map(() => 0));
  const realisations = portion.end - portion.first;
  const size = jobSize(experiment);
  const jobsPerSize = Math.ceil(realisations / size);
  await share(workforce.runners, counts.length * jobsPerSize, async (task, runner) => {
    const faultSize = Math.floor(task / jobsPerSize);
    const first = portion.first + (task % jobsPerSize) * size;
    const count = Math.min(size, portion.end - first);
    const [part] = await runner({ kind: "detect", experiment: index, first, count, size: faultSize, thresholds });
    for (let slot = 0; slot < part.length; slot++) counts[faultSize][slot] += part[slot];
    await workforce.advance(count);
  });
  return { realisations, thresholds, counts };
}
