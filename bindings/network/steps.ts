// Each range's step against its own recent past. Gauss-Markov errors, common or the station's own, cancel in it.
import { DEGREE } from "../gnss/frames.js";
import { LeastSquares, type UnitVector } from "../gnss/least-squares.js";
import { systemIndex } from "../gnss/systems.js";
import type { RangeResidual, StationEpoch } from "./station-epoch.js";

/** The share of each epoch that goes into a satellite's running mean. */
const GAIN = 0.25;
/** How fast orbit, clock and atmosphere may wander from that mean, at all stations together. */
const WANDER_M2_PER_S = 2e-4;
/** A new ephemeris's step is given as a bound, which counts as this many σ. */
const ORBIT_STEP_SIGMAS = 3;
/** Noise is learned over about `epochs`. A satellite's starts from its station's, which counts as `priorEpochs`. */
const NOISE = { epochs: 40, priorEpochs: 8, firstM2: 1, leastM2: 0.05 ** 2, clip: 3.5 ** 2, provenEpochs: 4 };
/** Data snooping (Baarda): so many ranges, each beyond so many σ, are left out of the fit. */
const OUTLIERS = { most: 3, sigmas: 4, patienceEpochs: 2 };
/** The other ranges' χ² for each degree of freedom may be this large before it widens a step's variance. */
const USUAL_SCATTER = 1.5;
/** A range that the others hardly check has no step. */
const LEAST_REDUNDANCY = 0.05;
/** A prior of 100 m on each axis keeps the fit regular in any geometry. */
const POSITION_WEIGHT = 1e-4;
const FORGOTTEN_S = 1800;
/** A step that lasts is also measured as the mean of so many epochs. */
export const LASTING_EPOCHS = 4;

/** One satellite at one station. Its fields hold from `measure` to `settle`. */
export class RangeStep implements UnitVector {
  readonly system: number;
  residual: RangeResidual;
  /** The change of the residual that the other satellites do not explain. NaN if there is none to be had. */
  stepM = Number.NaN;
  /** The variance of the station's own noise in it. */
  ownM2 = 0;
  /** The variance that its Gauss-Markov errors may have added. */
  wanderM2 = 0;
  /** Whether its running mean was held in the last epoch, because the satellite is in doubt. */
  isHeld = false;
  /** How many epochs its noise rests on. */
  epochs = 0;
  /** The line of sight, in east, north and up. */
  ux = Number.NaN;
  uy = Number.NaN;
  uz = Number.NaN;
  changeM = 0;
  /** Zero leaves it out of the fit. */
  weight = 0;
  /** What the station's own position and clocks explain of the change. */
  readonly fitted = { value: Number.NaN, variance: Number.NaN };
  seenS: number;
  private meanM: number;
  private meanS: number;
  /** The running mean's variance, over that of one epoch's noise. */
  private meanShare = 1;
  private orbitStepM2 = 0;
  private noiseSum = 0;
  private outliers = 0;
  /** The change's variance, and its ratio to the noise at the zenith. */
  private changeM2 = 0;
  private shape = 1;
  /** The steps of the epochs before this one, latest first, and how many of them followed one another undisturbed. */
  private readonly earlierM = new Float64Array(LASTING_EPOCHS - 1);
  private undisturbed = 0;

  constructor(residual: RangeResidual, timeS: number) {
    this.system = systemIndex(residual.id);
    this.residual = residual;
    this.meanM = residual.residualM;
    this.meanS = this.seenS = timeS;
  }

  /** Whether it may count in the test across stations. */
  get isTestable(): boolean {
    return !this.isHeld && this.epochs >= NOISE.provenEpochs && !Number.isNaN(this.stepM);
  }

  /** The mean step of the last few epochs, against the running mean as it was before them. NaN if they were disturbed. */
  get lastingM(): number {
    const { earlierM } = this;
    if (this.undisturbed < earlierM.length || this.orbitStepM2 > 0) return Number.NaN;
    let sumM = this.stepM;
    // The running mean has absorbed a share of each step, which the later steps therefore lack.
    for (let i = 0; i < earlierM.length; i++) sumM += (1 + GAIN * (i + 1)) * earlierM[i];
    return sumM / LASTING_EPOCHS;
  }

  /** Takes the last epochs back out of the running mean, because they held a fault. */
  rewind(): void {
    if (Number.isNaN(this.lastingM)) return;
    const takenM = GAIN * this.earlierM.reduce((sum, stepM) => sum + stepM);
    this.meanM -= takenM;
    this.changeM += takenM;
    this.stepM += takenM;
  }

  /** Its standardised residual, squared. */
  get chiSquare(): number {
    return Number.isNaN(this.stepM) ? 0 : (this.stepM * this.stepM) / this.ownM2;
  }

  observe(residual: RangeResidual, timeS: number, stationNoiseM2: number, isSuspect: boolean): void {
    const level = Math.cos(residual.elevationDeg * DEGREE);
    this.ux = level * Math.sin(residual.azimuthDeg * DEGREE);
    this.uy = level * Math.cos(residual.azimuthDeg * DEGREE);
    this.uz = Math.sqrt(1 - level * level);
    this.residual = residual;
    this.seenS = timeS;
    this.changeM = residual.residualM - this.meanM;
    this.shape = ((1 + this.meanShare) * (1 + 1 / Math.max(0.01, this.uz * this.uz))) / 2;
    const noiseM2 = (NOISE.priorEpochs * stationNoiseM2 + this.noiseSum) / (NOISE.priorEpochs + this.epochs);
    this.changeM2 = this.shape * Math.max(NOISE.leastM2, noiseM2);
    this.orbitStepM2 += (residual.orbitStepM / ORBIT_STEP_SIGMAS) ** 2;
    this.wanderM2 = WANDER_M2_PER_S * (timeS - this.meanS) + this.orbitStepM2;
    this.weight = isSuspect || this.isHeld ? 0 : 1 / (this.changeM2 + this.orbitStepM2);
  }

  /** After a fit: the step as the fit without this range would give it. */
  takeFit(): void {
    const redundancy = 1 - this.weight * this.fitted.variance;
    const isChecked = redundancy > LEAST_REDUNDANCY && this.fitted.variance < Number.POSITIVE_INFINITY;
    this.stepM = isChecked ? (this.changeM - this.fitted.value) / redundancy : Number.NaN;
    this.ownM2 = this.changeM2 + this.fitted.variance / redundancy;
  }

  /** Moves the running mean on. Returns this epoch's sample of the noise at the zenith, or NaN. */
  settle(isHeld: boolean, chiSquare: number): number {
    const isOutlier = this.weight === 0 && !this.isHeld;
    const isSample = !isHeld && !this.isHeld && this.orbitStepM2 === 0 && !Number.isNaN(this.stepM);
    const sampleM2 = isSample ? (Math.min(chiSquare, NOISE.clip) * this.changeM2) / this.shape : Number.NaN;
    if (isSample) {
      const kept = 1 - 1 / NOISE.epochs;
      this.noiseSum = kept * this.noiseSum + sampleM2;
      this.epochs = kept * this.epochs + 1;
    }
    // The mean follows the position and the clocks, whether or not it is held.
    this.meanM += this.fitted.value;
    const startsAgain = this.weight === 0 || this.orbitStepM2 > 0;
    this.undisturbed = isSample && !startsAgain ? this.undisturbed + 1 : 0;
    for (let i = this.earlierM.length - 1; i >= 0; i--) this.earlierM[i] = i > 0 ? this.earlierM[i - 1] : this.stepM;
    this.isHeld = isHeld;
    this.outliers = isOutlier ? this.outliers + 1 : 0;
    if (isHeld || (isOutlier && this.orbitStepM2 === 0 && this.outliers <= OUTLIERS.patienceEpochs)) return sampleM2;
    const gain = startsAgain ? 1 : Math.max(GAIN, this.meanShare / (1 + this.meanShare));
    this.meanM += gain * (this.changeM - this.fitted.value);
    this.meanShare = (1 - gain) ** 2 * this.meanShare + gain * gain;
    this.meanS = this.seenS;
    this.orbitStepM2 = this.outliers = 0;
    return sampleM2;
  }
}

/** The steps of one station. Call `measure`, then `settle`, for each of its epochs. */
export class StationSteps {
  private readonly known = new Map<string, RangeStep>();
  private readonly current: RangeStep[] = [];
  private readonly chiSquares: number[] = [];
  private suspects: readonly string[] = [];
  private noiseM2 = NOISE.firstM2;
  private noiseEpochs = 0;

  /** A satellite that has just risen has none, nor one that has been a suspect since then. */
  measure({ timeS, suspects, residuals }: StationEpoch): readonly RangeStep[] {
    const { known, current } = this;
    current.length = 0;
    this.suspects = suspects;
    for (const residual of residuals) {
      const step = known.get(residual.id);
      const isSuspect = this.isSuspect(residual.id);
      if (step && timeS - step.seenS < FORGOTTEN_S) {
        step.observe(residual, timeS, this.noiseM2, isSuspect);
        current.push(step);
      } else if (!isSuspect) known.set(residual.id, new RangeStep(residual, timeS));
    }
    this.widenByScatter(this.fitWithoutOutliers());
    return current;
  }

  /** @param held The satellites that the network doubts. The station's own suspects are held too. */
  settle(held: ReadonlySet<string>): void {
    let sumM2 = 0;
    let samples = 0;
    for (let i = 0; i < this.current.length; i++) {
      const step = this.current[i];
      const { id } = step.residual;
      const sampleM2 = step.settle((held.size > 0 && held.has(id)) || this.isSuspect(id), this.chiSquares[i]);
      if (Number.isNaN(sampleM2)) continue;
      sumM2 += sampleM2;
      samples++;
    }
    if (samples === 0) return;
    this.noiseEpochs = Math.min(NOISE.epochs, this.noiseEpochs + 1);
    this.noiseM2 += (sumM2 / samples - this.noiseM2) / this.noiseEpochs;
  }

  private isSuspect(id: string): boolean {
    return this.suspects.length > 0 && (this.suspects.includes(id) || this.suspects.includes(id[0]));
  }

  /** Fits the change of position and clocks that moves all residuals together. Returns its degrees of freedom. */
  private fitWithoutOutliers(): number {
    for (let dropped = 0; ; dropped++) {
      const problem = LeastSquares.begin();
      for (const step of this.current) if (step.weight > 0) problem.add(step, step.changeM, step.weight, step.system);
      const fit = problem.solve(Number.POSITIVE_INFINITY, POSITION_WEIGHT);
      if (!fit) {
        this.current.length = 0;
        return 0;
      }
      let worst: RangeStep | undefined;
      let limit = OUTLIERS.sigmas ** 2;
      for (const step of this.current) {
        problem.predict(fit, step, step.system, step.fitted);
        step.takeFit();
        if (step.weight > 0 && step.chiSquare > limit) [worst, limit] = [step, step.chiSquare];
      }
      if (!worst || dropped === OUTLIERS.most) return fit.redundancy;
      worst.weight = 0;
    }
  }

  /** A step means less in an epoch in which the station's other ranges jump too. */
  private widenByScatter(degrees: number): void {
    let total = 0;
    const shareOf = (step: RangeStep): number =>
      step.weight > 0 ? step.chiSquare : step.isHeld || this.isSuspect(step.residual.id) ? 0 : OUTLIERS.sigmas ** 2;
    for (const step of this.current) {
      total += step.weight > 0 ? step.weight * (step.changeM - step.fitted.value) ** 2 : shareOf(step);
    }
    this.current.forEach((step, i) => {
      this.chiSquares[i] = step.chiSquare;
      const scatter = (total - shareOf(step)) / Math.max(1, step.weight > 0 ? degrees - 1 : degrees);
      if (scatter > USUAL_SCATTER) step.ownM2 *= scatter / USUAL_SCATTER;
    });
  }
}
