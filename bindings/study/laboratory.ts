// Runs batches of realisations and reduces them to tails or counts. One lives in each thread.

import type { Simulator } from "../engine/program.js";
import type { EngineName, WasmModule } from "../engine/select.js";
import { createSimulator } from "../engine/simulator.js";
import type { Experiment } from "./experiment.js";
import { SharedModel } from "./realisation.js";
import { Tail, VARIANTS } from "./tail.js";

/** Realisations `first` onwards of one experiment. Calibration and each size of fault have their own random numbers. */
interface Span {
  readonly experiment: number;
  readonly first: number;
  readonly count: number;
}

/** Gives, for each output, its largest fault-free values above that output's floor. */
export interface CalibrationJob extends Span {
  readonly kind: "calibrate";
  readonly keep: number;
  readonly floors: readonly number[];
}

/** Gives one array: for each threshold, the realisations that have alarmed by that read. */
export interface DetectionJob extends Span {
  readonly kind: "detect";
  readonly size: number;
  /** By read, detector, false-alarm probability and variant, the last varying fastest. */
  readonly thresholds: readonly number[];
}

export type Job = CalibrationJob | DetectionJob;
export type Runner = (job: Job) => Promise<Float64Array[]>;

/** Room for calibration and a hundred sizes. */
const STREAMS_PER_EXPERIMENT = 128;

function countAlarms(
  statistics: Float64Array,
  batch: number,
  count: number,
  experiment: Experiment,
  job: DetectionJob,
  counts: Float64Array,
): void {
  const { detectors, reads, falseAlarmProbabilities } = experiment;
  const perDetector = falseAlarmProbabilities.length * VARIANTS;
  const perRead = detectors.length * perDetector;
  for (let slot = 0; slot < perRead; slot++) {
    const detector = Math.floor(slot / perDetector);
    for (let i = 0; i < count; i++) {
      let read = 0;
      while (
        read < reads.length &&
        !(statistics[(read * detectors.length + detector) * batch + i] > job.thresholds[read * perRead + slot])
      )
        read++;
      for (; read < reads.length; read++) counts[read * perRead + slot]++;
    }
  }
}

export function createLaboratory(
  experiments: readonly Experiment[],
  engine: EngineName,
  onFallback: (reason: string) => void,
  wasmModule?: WasmModule,
): Runner {
  let model: { index: number; shared: SharedModel } | undefined;
  let loaded: { stream: number; simulator: Simulator } | undefined;
  return async (job) => {
    const experiment = experiments[job.experiment];
    const { detectors, reads, fault, seed } = experiment;
    const stream = job.experiment * STREAMS_PER_EXPERIMENT + (job.kind === "detect" ? job.size + 1 : 0);
    if (model?.index !== job.experiment) model = { index: job.experiment, shared: new SharedModel(experiment) };
    if (loaded?.stream !== stream) {
      loaded = {
        stream,
        simulator: await createSimulator(
          model.shared.program(job.kind === "detect" ? fault.sizes[job.size] : 0),
          engine,
          wasmModule,
        ),
      };
      if (loaded.simulator.fallbackReason) onFallback(loaded.simulator.fallbackReason);
    }
    const { simulator } = loaded;
    const outputs = reads.length * detectors.length;
    const tails =
      job.kind === "calibrate"
        ? job.floors.map((floor) => Object.assign(new Tail(Math.min(job.keep, job.count)), { floor }))
        : [];
    const counts = new Float64Array(job.kind === "detect" ? job.thresholds.length : 0);
    for (let done = 0; done < job.count; done += simulator.batch) {
      const count = Math.min(simulator.batch, job.count - done);
      const statistics = simulator.run(seed, stream, job.first + done, count);
      for (let output = 0; output < outputs; output++) {
        const { kind, twoSided } = detectors[output % detectors.length];
        const start = output * simulator.batch;
        if (kind === "delta-lambda" && twoSided)
          for (let at = start; at < start + count; at++) statistics[at] = Math.abs(statistics[at]);
        if (job.kind === "calibrate") for (let at = start; at < start + count; at++) tails[output].add(statistics[at]);
      }
      if (job.kind === "detect") countAlarms(statistics, simulator.batch, count, experiment, job, counts);
    }
    return job.kind === "detect" ? [counts] : tails.map((tail) => tail.largest());
  };
}
