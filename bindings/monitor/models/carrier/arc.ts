// What is remembered of one satellite for as long as it has the same signals in every epoch.
import { FLOAT_ZERO } from "../../../float-zero.js";
import type { Measurement } from "../../../gnss/epoch.js";
import type { Vector3 } from "../../../gnss/frames.js";
import { ORBIT_ERRORS } from "../../noise/orbit-errors.js";
import { IONOSPHERE_TIME_S, MEMORY_S } from "./error-model.js";
import { GeometryFree } from "./geometry-free.js";
import { CarrierObservation } from "./observation.js";
import { CARRIER_LIMITS, CODE_LIMITS, type ReceiverScatter, Scatter } from "./scatter.js";
import { HatchSmoother } from "./smoother.js";

/** The zenith delay of a standard atmosphere is this far out in the humid tropics. */
const ZENITH_BIAS_M = 0.3;

/** A step of the carrier of which the code could not yet say whether it took part. */
export interface Doubt {
  readonly sinceS: number;
  readonly stepM: number;
  readonly stepM2: number;
  /** From `wholeCycleChiSquare`. */
  readonly chiSquare: number;
  /** The mean of the Melbourne-Wübbena combination before the step, and the variance of each code's mean. */
  wideLaneM: number;
  readonly meanM2: number;
}

export class Arc {
  observation: CarrierObservation;
  /** The same satellite in the epoch before, if it was there. */
  before: CarrierObservation | undefined = undefined;
  /** The number of the last epoch that had it. */
  epoch = 0;
  /** False if the ambiguity must begin again in this epoch. */
  continues = false;
  readonly smoother = new HatchSmoother();
  readonly geometryFree = new GeometryFree();
  readonly codeScatter: Scatter;
  readonly stepScatter: Scatter;

  /** How far the carrier's residual has moved since the epoch before, and the model's variance of that. */
  changeM = FLOAT_ZERO;
  changeM2 = FLOAT_ZERO;
  /** The random part of it that adds up from epoch to epoch, and the size of the systematic part. */
  walkM2 = FLOAT_ZERO;
  biasM = FLOAT_ZERO;
  /** The same change, less what the satellite's own rates account for. NaN without them. */
  rateChangeM = Number.NaN;
  /** The change, less the receiver's motion and clock. Its variance is infinite if nothing can measure them. */
  stepM = FLOAT_ZERO;
  stepM2 = Number.POSITIVE_INFINITY;
  /** Whether it helps to measure them. */
  fitted = false;
  /** A fading sum of the steps, the variance of its random part, and the size of its systematic part. */
  readonly drift = { sumM: 0, varianceM2: 0, biasM: 0 };
  /** Since when the code has been at odds with a sound carrier. NaN if it is not. */
  strayedS = Number.NaN;
  doubt: Doubt | undefined = undefined;

  constructor(observation: CarrierObservation, codes: ReceiverScatter, steps: ReceiverScatter) {
    this.observation = observation;
    this.codeScatter = new Scatter(codes, CODE_LIMITS);
    this.stepScatter = new Scatter(steps, CARRIER_LIMITS);
  }

  /** The model's variance of one code's miss. On one frequency, the mean lags behind the ionosphere. */
  get missM2(): number {
    const { code, ionosphereM2 } = this.observation;
    return code.whiteM2 + this.smoother.meanM2 + (4 * ionosphereM2 * MEMORY_S.single) / IONOSPHERE_TIME_S;
  }

  /** How much more the carrier wanders in an epoch than the model says, as the variance of one signal. */
  get excessM2(): number {
    return ((this.stepScatter.widening - 1) * this.changeM2) / this.observation.amplification;
  }

  /**
   * For one epoch, stands in for a carrier that has dropped out, from the other and the ionosphere's trend. Otherwise
   * a fault that began in that epoch would go unseen.
   */
  bridge(m: Measurement, dt: number): CarrierObservation | undefined {
    const { observation, geometryFree } = this;
    const isSteady = this.continues && observation.bridgeM2 === 0 && !geometryFree.isRough;
    if (!isSteady || m.lossOfLock || m.frequency2Hz !== observation.frequency2Hz) return undefined;
    const apartM = geometryFree.predictedM(dt);
    const carrierM = m.carrierM ?? (m.carrier2M as number) + apartM;
    const bridged = new CarrierObservation({ ...m, carrierM, carrier2M: carrierM - apartM }, 2);
    bridged.bridgeM2 = ((1 + observation.k) * geometryFree.sigmaM) ** 2;
    return bridged;
  }

  advance(observation: CarrierObservation, { dt, offsetM, moveM, positionM2 }: Passage): void {
    const last = this.observation;
    this.before = last;
    this.observation = observation;
    // The noise model may have changed since the last epoch.
    this.smoother.scale(((last.smoothing?.share ?? 1) * last.code.whiteM2) / this.smoother.meanM2);
    const turn2 = (observation.ux - last.ux) ** 2 + (observation.uy - last.uy) ** 2 + (observation.uz - last.uz) ** 2;
    const orbitRate = observation.orbitM2 / ORBIT_ERRORS[observation.system].correlationTimeS;
    this.walkM2 = 2 * dt * (orbitRate + observation.ionosphereM2 / IONOSPHERE_TIME_S) + observation.orbitStepM2;
    this.biasM = Math.sqrt(positionM2 * turn2 + (ZENITH_BIAS_M * (observation.mapping - last.mapping)) ** 2);
    this.changeM = observation.carrierResidualM - last.carrierResidualM - along(last, offsetM);
    this.changeM2 = observation.carrierM2 + last.carrierM2 + this.walkM2 + this.biasM ** 2;
    const ratesM =
      observation.hasRate && last.hasRate
        ? (dt * (observation.rateResidualMps + last.rateResidualMps)) / 2
        : Number.NaN;
    this.rateChangeM = this.changeM - ratesM - along(observation, moveM);
  }
}

/** From one epoch to the next. */
export interface Passage {
  readonly dt: number;
  /** The last solution, from its own linearisation point, and its variance. */
  readonly offsetM: Vector3;
  readonly positionM2: number;
  /** This epoch's linearisation point, from the last solution. */
  readonly moveM: Vector3;
}

function along({ ux, uy, uz }: CarrierObservation, vector: Vector3): number {
  return ux * vector[0] + uy * vector[1] + uz * vector[2];
}
