import { chiSquareTailQuantile } from "../stats/chi-square.js";
import type { Frame } from "./frame.js";
import { POSITION, VELOCITY } from "./motion.js";
import type { Settings } from "./settings.js";
import type { Solution } from "./solution.js";

/** Position then velocity, with a standard deviation for each. */
export interface Kinematics {
  readonly values: readonly number[];
  readonly sigmas: readonly number[];
}

/** The main filter's position and velocity, carried `dt` forward. Each σ is an upper bound. */
export function predict(solution: Solution, { motion }: Settings, dt: number): Kinematics {
  const q = motion.accelerationM2PerS3;
  const sigma = (state: number): number => Math.sqrt(solution.variance(state));
  const position = [0, 1, 2].map((axis) =>
    Math.sqrt(
      (sigma(POSITION + axis) + dt * sigma(VELOCITY + axis)) ** 2 + (q * dt ** 3) / 3 + motion.wanderM2PerS * dt,
    ),
  );
  const velocity = [0, 1, 2].map((axis) => Math.sqrt(solution.variance(VELOCITY + axis) + q * dt));
  return { values: [...solution.main.position(dt), ...solution.main.velocity()], sigmas: [...position, ...velocity] };
}

/**
 * Whether the satellites of this frame agree with each other, on a position or a velocity that the motion model rules
 * out. No satellite is then to blame. Leaves the solution rebuilt on the frame alone.
 */
export function hasJumped(solution: Solution, frame: Frame, expected: Kinematics, settings: Settings): boolean {
  if (solution.rebuild([frame])?.length !== 0) return false;
  const found = predict(solution, settings, 0);
  const limit = chiSquareTailQuantile(settings.falseAlarmProbability, 1);
  return found.values.some(
    (value, i) => (value - expected.values[i]) ** 2 > limit * (found.sigmas[i] ** 2 + expected.sigmas[i] ** 2),
  );
}
