// Writes one realisation of an experiment as a program: the noise, the filters step by step, and the detectors.
//
// Each filter is carried as its error e = x̂ − x:   ẽ = F e − w,   ν = n − H ẽ,   e = ẽ + K ν.
// Random numbers are drawn in this order: the start error; then for each step the process noise, the ranges' noise,
// the rates' noise, the fault's noise, and each Δλ detector's noise. A zero standard deviation draws nothing.
import { type Program, ProgramBuilder, type Signal } from "../engine/program.js";
import { cholesky, type Matrix } from "../stats/matrix.js";
import type { Experiment } from "./experiment.js";
import { gainsOf, processNoiseOf, STATES, type StepGains, snapshotAt, transitionOf } from "./gains.js";

type Detector = Experiment["detectors"][number];

/** What drives a filter in one step. */
interface Drive {
  readonly step: number;
  /** w: the true state's departure from F x. */
  readonly process: readonly Signal[];
  /** n: every range's error, then every rate's. */
  readonly noise: readonly Signal[];
}

class Filter {
  error: readonly Signal[];
  innovations: readonly Signal[] = [];
  private readonly program: ProgramBuilder;
  private readonly F: Matrix;
  private readonly gains: readonly StepGains[];
  private readonly leftOut: readonly boolean[];
  private readonly which: "main" | "sub";

  constructor(
    program: ProgramBuilder,
    F: Matrix,
    start: readonly Signal[],
    gains: readonly StepGains[],
    which: "main" | "sub",
  ) {
    this.program = program;
    this.F = F;
    this.error = start;
    this.gains = gains;
    this.which = which;
    this.leftOut = gains[0].H.map((_, r) => gains.every((step) => step[which].every((row) => row[r] === 0)));
  }

  advance({ step, process, noise }: Drive): void {
    const { program } = this;
    const { H, [this.which]: K } = this.gains[step];
    const before = this.error;
    const predicted = this.F.map((row, s) => program.sum(row.concat(-1), before.concat(process[s])));
    const innovations = H.map((row, r) =>
      this.leftOut[r] ? 0 : program.sum(row.map((h) => -h).concat(1), predicted.concat(noise[r])),
    );
    this.error = K.map((row, s) => program.sum(row.concat(1), innovations.concat(predicted[s])));
    this.innovations = innovations;
  }
}

/** An experiment's filters and detectors, written for one size of fault. */
class Realisation {
  private readonly program = new ProgramBuilder();
  private readonly experiment: Experiment;
  private readonly model: SharedModel;
  private readonly start: readonly Signal[];
  /** The filters on the real measurements, which detectors with the same P₀ share. */
  private readonly filters = new Map<string, Filter>();

  constructor(experiment: Experiment, model: SharedModel) {
    const { startError, filter } = experiment;
    this.experiment = experiment;
    this.model = model;
    this.start =
      startError === "random"
        ? filter.initialVariance.map((variance) => this.program.normal(Math.sqrt(variance)))
        : startError;
  }

  write(size: number): Program {
    const { program, experiment } = this;
    const detectors = experiment.detectors.map((detector) => this.detectorOf(detector));
    experiment.sky.forEach((_, step) => {
      program.nextStep();
      const drive = { step, process: this.process(), noise: this.noise(step, size) };
      for (const filter of this.filters.values()) filter.advance(drive);
      for (const read of detectors.map((detector) => detector(drive)))
        if (experiment.reads.includes(step + 1)) program.output(read());
    });
    return program.build();
  }

  private process(): Signal[] {
    const { motion, intervalS } = this.experiment;
    const root = this.model.processRoot;
    const draws = root.map((row, s) => this.program.normal(motion.random && row[s] > 0 ? 1 : 0));
    return root.map((row, s) => {
      const known = (motion.accelerationMps2[s >> 1] ?? 0) * (s % 2 ? intervalS : (intervalS * intervalS) / 2);
      return this.program.sum([...row, 1], [...draws, known]);
    });
  }

  private noise(step: number, size: number): Signal[] {
    const { program } = this;
    const { sky, noise, fault, intervalS } = this.experiment;
    const errors = [noise.rangeM, noise.rateMps].flatMap((sigma) => sky[step].map(() => program.normal(sigma)));
    const age = step + 2 - fault.firstStep;
    if (age < 1) return errors;
    const extra = fault.kind === "noise" ? program.normal(size) : fault.kind === "step" ? size : size * age * intervalS;
    errors[fault.satellite] = program.sum([1, 1], [errors[fault.satellite], extra]);
    return errors;
  }

  private newFilter(detector: Detector, which: "main" | "sub"): Filter {
    return new Filter(this.program, this.model.F, this.start, this.model.gains(detector), which);
  }

  private filter(detector: Detector, which: "main" | "sub"): Filter {
    const key = `${which} ${detector.initialVariance}`;
    const filter = this.filters.get(key) ?? this.newFilter(detector, which);
    this.filters.set(key, filter);
    return filter;
  }

  /** Σ weights·(rows·b)², with b the separation of a pair of filters. */
  private quadratic([main, sub]: readonly Filter[], { rows, weights }: StepGains["whitening"]): Signal {
    const b = sub.error.map((error, s) => this.program.sum([1, -1], [error, main.error[s]]));
    return this.program.squares(
      weights,
      rows.map((row) => this.program.sum(row, b)),
    );
  }

  /** A function to call at every step, which returns one to call if the statistic is wanted. */
  private detectorOf(detector: Detector): (drive: Drive) => () => Signal {
    const { program, experiment } = this;
    if (detector.kind === "snapshot-raim") {
      const weights = experiment.filter.rangeVarianceM2.map((variance) => 1 / variance);
      return ({ step, noise }) =>
        () =>
          program.squares(
            weights,
            snapshotAt(experiment, step).residual.map((row) => program.sum(row, noise.slice(0, row.length))),
          );
    }
    const gains = this.model.gains(detector);
    const main = this.filter(detector, "main");
    if (detector.kind === "innovation-window") {
      const history: Signal[] = [];
      return ({ step }) => {
        history.push(program.sum(gains[step].innovationRow, main.innovations, true));
        const window = history.slice(-detector.windowSteps);
        return () =>
          program.squares(
            window.map(() => 1),
            window,
          );
      };
    }
    const pair = [main, this.filter(detector, "sub")];
    if (detector.kind === "lambda")
      return ({ step }) =>
        () =>
          this.quadratic(pair, gains[step].whitening);
    if (detector.kind === "lambda-printed")
      return ({ step }) =>
        () =>
          this.quadratic(pair, asSquares(gains[step].deltaP));
    const shadows = [this.newFilter(detector, "main"), this.newFilter(detector, "sub")];
    return ({ step, process, noise }) => {
      // The computed ranges have no clock error, and the computed rates no noise.
      const computed = noise.map((_, r) => program.normal(r < noise.length / 2 ? detector.sigmaM : 0));
      for (const shadow of shadows)
        shadow.advance({ step, process: [...process.slice(0, STATES - 2), 0, 0], noise: computed });
      return () =>
        program.sum(
          [1, -1],
          [pair, shadows].map((filters) => this.quadratic(filters, gains[step].whitening)),
        );
    };
  }
}

/** bᵀ M b as a sum of squares, by peeling off the largest diagonal element in turn. M may be singular. */
function asSquares(matrix: Matrix): StepGains["whitening"] {
  const rows: Matrix = [];
  const weights: number[] = [];
  for (let M = matrix; rows.length < STATES; ) {
    const diagonal = M.map((row, i) => row[i]);
    const p = diagonal.indexOf(Math.max(...diagonal));
    const pivotRow = M[p];
    if (!(pivotRow[p] * (weights[0] ?? 1 / pivotRow[p]) > 1e-12 && pivotRow[p] > 0)) break;
    rows.push(pivotRow);
    weights.push(1 / pivotRow[p]);
    M = M.map((row, i) => row.map((value, j) => value - (pivotRow[i] * pivotRow[j]) / pivotRow[p]));
  }
  return { rows, weights };
}

/** What every size of fault has in common. */
export class SharedModel {
  readonly F: Matrix;
  readonly processRoot: Matrix;
  private readonly experiment: Experiment;
  private readonly byStart = new Map<string, StepGains[]>();

  constructor(experiment: Experiment) {
    this.experiment = experiment;
    this.F = transitionOf(experiment);
    this.processRoot = cholesky(processNoiseOf(experiment));
  }

  gains({ initialVariance }: Detector): StepGains[] {
    const gains = this.byStart.get(String(initialVariance)) ?? gainsOf(this.experiment, initialVariance);
    this.byStart.set(String(initialVariance), gains);
    return gains;
  }

  /** Output `read * detectors + detector` is that detector's statistic at that read. */
  program(size: number): Program {
    return new Realisation(this.experiment, this).write(size);
  }

  /** The degrees of freedom of a χ² detector at a step counted from 1. */
  degrees(detector: Detector, step: number): number {
    if (detector.kind === "snapshot-raim") return this.experiment.sky[0].length - 4;
    return detector.kind === "innovation-window"
      ? Math.min(step, detector.windowSteps)
      : this.gains(detector)[step - 1].whitening.rows.length;
  }
}
