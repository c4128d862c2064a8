import { FLOAT_ZERO } from "../../float-zero.js";
import { displace, norm, type Vector3 } from "../../gnss/frames.js";
import { chiSquareTailQuantile } from "../../stats/chi-square.js";
import { POSITION, VELOCITY } from "../bank/motion.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import type { Settings } from "../settings.js";
import type { Solution } from "./solution.js";

const TRAVEL_SPAN_S = 15;

/** Where the motion model expects the receiver: position then velocity, with an upper bound on each σ. */
export class Prediction {
  private readonly values = new Float64Array(6);
  private readonly sigmas = new Float64Array(6);
  private readonly settings: Settings;
  private leg: { fromM: Vector3 | undefined; ageS: number; speedMps: number } = {
    fromM: undefined,
    ageS: FLOAT_ZERO,
    speedMps: FLOAT_ZERO,
  };

  constructor(settings: Settings) {
    this.settings = settings;
  }

  /** The antenna moves at least this fast, allowing two σ for the estimate. */
  leastSpeedMps = FLOAT_ZERO;

  /** Carries the all-in-view filter `dt` forward. */
  update(solution: Solution, dt: number): this {
    const { accelerationM2PerS3: q, wanderM2PerS } = this.settings.motion;
    const position = solution.main.position(dt);
    for (let axis = 0; axis < 3; axis++) {
      const velocityM2PerS2 = solution.variance(VELOCITY + axis);
      const carriedM = Math.sqrt(solution.variance(POSITION + axis)) + dt * Math.sqrt(velocityM2PerS2);
      this.values[axis] = position[axis];
      this.sigmas[axis] = Math.sqrt(carriedM * carriedM + (q * dt * dt * dt) / 3 + wanderM2PerS * dt);
      this.values[3 + axis] = solution.main.bank.estimates[VELOCITY + axis];
      this.sigmas[3 + axis] = Math.sqrt(velocityM2PerS2 + q * dt);
    }
    const sigmaMps = Math.sqrt(
      Math.max(solution.variance(VELOCITY), solution.variance(VELOCITY + 1), solution.variance(VELOCITY + 2)),
    );
    this.leastSpeedMps = Math.max(this.travelMps(solution, dt), norm(solution.main.velocity()) - 2 * sigmaMps);
    return this;
  }

  /** Without rates, only the distance covered shows motion. This is the least speed over the last whole span. */
  private travelMps(solution: Solution, dt: number): number {
    const { leg } = this;
    leg.ageS += dt;
    if (leg.fromM && leg.ageS < TRAVEL_SPAN_S) return leg.speedMps;
    const positionM = solution.main.position();
    const doubtM = 2 * Math.sqrt(solution.positionVarianceM2());
    const speedMps = leg.fromM ? Math.max(0, norm(displace(positionM, leg.fromM, -1)) - doubtM) / leg.ageS : 0;
    this.leg = { fromM: positionM, ageS: FLOAT_ZERO, speedMps };
    return speedMps;
  }

  /**
   * The distance from the prediction, if the satellites of this epoch agree with each other on a position or a velocity
   * that it rules out. No satellite is then to blame. Leaves the solution rebuilt on the epoch alone.
   */
  jumpM(epoch: LinearisedEpoch, solution: Solution): number | undefined {
    if (solution.rebuild([epoch])?.length !== 0) return undefined;
    const found = new Prediction(this.settings).update(solution, 0);
    const limit = chiSquareTailQuantile(this.settings.falseAlarmProbability, 1);
    const refuted = found.values.some(
      (value, i) => (value - this.values[i]) ** 2 > limit * (found.sigmas[i] ** 2 + this.sigmas[i] ** 2),
    );
    return refuted ? Math.hypot(...[0, 1, 2].map((i) => found.values[i] - this.values[i])) : undefined;
  }
}
