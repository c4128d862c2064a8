// Simulated measurements whose errors follow the monitor's own model.
import { troposphereMapping } from "../gnss/atmosphere.js";
import type { Constellation } from "../gnss/constellation.js";
import type { Measurement, TimedEpoch } from "../gnss/epoch.js";
import { displace, dot, norm, siteAt, type Vector3 } from "../gnss/frames.js";
import { systemIndex } from "../gnss/systems.js";
import { addSeconds, type GpsTime, totalSeconds } from "../gnss/time.js";
import { NOISE_MODELS, orbitVarianceM2 } from "../monitor/noise/presets.js";
import { Random } from "../stats/random.js";

export interface UserState {
  readonly ecefM: Vector3;
  readonly velocityMps: Vector3;
}

export interface Simulation {
  readonly constellation: Constellation;
  readonly start: GpsTime;
  readonly intervalS: number;
  readonly epochs: number;
  /** Called once for each epoch, in order. */
  readonly path: (elapsedS: number) => UserState;
  readonly seed: number;
}

const LOWEST_SINE = 0.05;
const CLOCK = { biasM: 2.9e5, driftMps: 45, offsetM: 12 };

/** Ranges and rates with the geodetic model's noise, for G, E and C satellites above the horizon. */
export function* simulate({ constellation, start, intervalS, epochs, path, seed }: Simulation): Generator<TimedEpoch> {
  const noise = NOISE_MODELS.geodetic;
  const random = new Random(seed);
  const decay = Math.exp(-intervalS / noise.correlationTimeS);
  const slowErrors = new Map<string, number>();
  for (let index = 0; index < epochs; index++) {
    const elapsedS = index * intervalS;
    const time = addSeconds(start, elapsedS);
    const user = path(elapsedS);
    const zenith = siteAt(user.ecefM).axes[2];
    const satellites: Measurement[] = [];
    for (const { id, positionM, velocityMps } of constellation(totalSeconds(time))) {
      const sight = displace(positionM, user.ecefM, -1);
      const distanceM = norm(sight);
      const sine = dot(sight, zenith) / distanceM;
      if (sine < LOWEST_SINE) continue;
      const previous = slowErrors.get(id);
      const slow =
        previous === undefined ? random.normal() : decay * previous + Math.sqrt(1 - decay * decay) * random.normal();
      slowErrors.set(id, slow);
      const slowM = slow * Math.sqrt(orbitVarianceM2(noise) + (noise.troposphereM * troposphereMapping(sine)) ** 2);
      const whiteM = Math.hypot(noise.rangeM, noise.rangeElevationM / sine) * random.normal();
      const whiteMps = Math.hypot(noise.rateMps, noise.rateElevationMps / sine) * random.normal();
      const clockM = CLOCK.biasM + CLOCK.driftMps * elapsedS + CLOCK.offsetM * systemIndex(id);
      satellites.push({
        id,
        positionM,
        velocityMps,
        pseudorangeM: distanceM + clockM + slowM + whiteM,
        rangeRateMps: dot(sight, displace(velocityMps, user.velocityMps, -1)) / distanceM + CLOCK.driftMps + whiteMps,
      });
    }
    yield { time, satellites, corrections: { ionosphere: "free" } };
  }
}
