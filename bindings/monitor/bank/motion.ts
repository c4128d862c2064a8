import type { Bank } from "../../engine/engine.js";

// The core states: position offset from the linearisation point, clock offset from the median residual, and their rates.
export const POSITION = 0;
export const CLOCK = 3;
export const VELOCITY = 4;
const DRIFT = 7;
export const CORE_STATES = 8;

// Priors wide enough to carry no information, and narrow enough to leave a covariance eight good digits.
const DIFFUSE_POSITION_M2 = 1e8;
const DIFFUSE_VELOCITY_M2_PER_S2 = 500 ** 2;
export const DIFFUSE_CLOCK_M2 = 1e6;
const DIFFUSE_DRIFT_M2_PER_S2 = 1e6;
/** A static antenna's velocity is zero to within a millimetre a second. */
const STATIC_VELOCITY_M2_PER_S2 = 1e-6;
/** A rate's error may last, so many rates a second carry a position no better than one. This drift makes up for it. */
const RATE_WANDER_M2_PER_S = 1;

export interface MotionModel {
  /** Spectral density of white acceleration on each axis. Zero means that the antenna does not move. */
  readonly accelerationM2PerS3: number;
  /** Random walk of the position. It stops a static filter from averaging a lasting bias down to nothing. */
  readonly wanderM2PerS: number;
}

export type MotionName = "static" | "pedestrian" | "vehicle" | "aircraft";

export const MOTION_MODELS: Readonly<Record<MotionName, MotionModel>> = {
  static: { accelerationM2PerS3: 0, wanderM2PerS: 1e-3 },
  pedestrian: { accelerationM2PerS3: 0.5, wanderM2PerS: 0 },
  vehicle: { accelerationM2PerS3: 3, wanderM2PerS: 0 },
  aircraft: { accelerationM2PerS3: 100, wanderM2PerS: 0 },
};

export function coreVariances(positionSigmaM = Math.sqrt(DIFFUSE_POSITION_M2)): number[] {
  return Array.from({ length: CORE_STATES }, (_, s) => (s < CLOCK ? positionSigmaM ** 2 : DIFFUSE_VELOCITY_M2_PER_S2));
}

/** Writes F and Q of the core. The clock is forgotten and estimated afresh each epoch, so a clock step blames no one. */
export function writeMotion({ transition, processNoise }: Bank, motion: MotionModel, dt: number): void {
  const q = motion.accelerationM2PerS3;
  const moving = q > 0;
  const wanderM2PerS = Math.max(motion.wanderM2PerS, moving ? RATE_WANDER_M2_PER_S * (1 - dt) : 0);
  for (let axis = 0; axis < 3; axis++) {
    const p = POSITION + axis;
    const v = VELOCITY + axis;
    transition[p * CORE_STATES + p] = 1;
    transition[p * CORE_STATES + v] = moving ? dt : 0;
    transition[v * CORE_STATES + v] = moving ? 1 : 0;
    processNoise[p * CORE_STATES + p] = (q * dt * dt * dt) / 3 + wanderM2PerS * dt;
    processNoise[p * CORE_STATES + v] = processNoise[v * CORE_STATES + p] = (q * dt * dt) / 2;
    processNoise[v * CORE_STATES + v] = moving ? q * dt : STATIC_VELOCITY_M2_PER_S2;
  }
  processNoise[CLOCK * CORE_STATES + CLOCK] = DIFFUSE_CLOCK_M2;
  processNoise[DRIFT * CORE_STATES + DRIFT] = DIFFUSE_DRIFT_M2_PER_S2;
}
