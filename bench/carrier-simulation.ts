// Code and carrier on two frequencies, with errors as large as carrier mode's model allows. It makes each error from
// its own definition, and knows nothing of how the monitor smooths them or folds them into its states.
import type { UserState } from "../bindings/check/simulation.js";
import { nightIonosphereM, troposphereMapping } from "../bindings/gnss/atmosphere.js";
import { nominalConstellation } from "../bindings/gnss/constellation.js";
import type { Measurement, TimedEpoch } from "../bindings/gnss/epoch.js";
import { displace, dot, ecefOf, norm, siteAt } from "../bindings/gnss/frames.js";
import { L1_HZ, systemIndex } from "../bindings/gnss/systems.js";
import { addSeconds, totalSeconds } from "../bindings/gnss/time.js";
import { CARRIER_M, TROPOSPHERE_TIME_S } from "../bindings/monitor/models/carrier/error-model.js";
import { ORBIT_ERRORS } from "../bindings/monitor/noise/orbit-errors.js";
import { MULTIPATH_TIME_S, NOISE_MODELS } from "../bindings/monitor/noise/presets.js";
import { Random } from "../bindings/stats/random.js";

export const ANTENNA_M = ecefOf(48, 11, 500);
const AT_REST: UserState = { ecefM: ANTENNA_M, velocityMps: [0, 0, 0] };
/** A model of the ionosphere that has only its night-time term. */
const NIGHT = { alpha: [0, 0, 0, 0], beta: [0, 0, 0, 0] };
const LOWEST_SINE = 0.12;
/** The receiver's clock, and how much later it has the second signal's code. */
const RECEIVER = { biasM: 2.9e5, driftMps: 45, secondDelayM: 7 };

export interface CarrierSimulation {
  readonly seed?: number;
  readonly systems?: string;
  readonly epochs?: number;
  readonly intervalS?: number;
  readonly startS?: number;
  /** How many carriers a satellite has in an epoch. Default 2. */
  readonly signals?: (id: string, index: number) => number;
  /** The chance in each epoch that a satellite loses lock, and says so. */
  readonly lossProbability?: number;
  /** Multiplies the errors that change from epoch to epoch within an arc. Real receivers have about 0.3. */
  readonly noiseScale?: number;
  readonly path?: (elapsedS: number) => UserState;
}

export function carrierEpochs(simulation: CarrierSimulation = {}): TimedEpoch[] {
  const { seed = 1, systems = "GE", epochs = 60, intervalS = 30, startS = 36000, lossProbability = 0 } = simulation;
  const { signals = () => 2, noiseScale = 1, path = () => AT_REST } = simulation;
  const noise = NOISE_MODELS.geodetic;
  const random = new Random(seed);
  const constellation = nominalConstellation(systems);
  const held = new Map<string, number>();
  /** The next value of a Gauss-Markov process of unit variance. */
  const markov = (key: string, timeS: number): number => {
    const decay = held.has(key) ? Math.exp(-intervalS / timeS) : 0;
    const value = decay * (held.get(key) ?? 0) + Math.sqrt(1 - decay * decay) * random.normal();
    held.set(key, value);
    return value;
  };
  return Array.from({ length: epochs }, (_, index) => {
    const time = addSeconds({ week: 2300, secondOfWeek: startS }, index * intervalS);
    const user = path(index * intervalS);
    const zenith = siteAt(user.ecefM).axes[2];
    const zenithM = noise.troposphereM * markov("troposphere", TROPOSPHERE_TIME_S);
    const satellites = constellation(totalSeconds(time)).flatMap(({ id, positionM, velocityMps }): Measurement[] => {
      const sight = displace(positionM, user.ecefM, -1);
      const sine = dot(sight, zenith) / norm(sight);
      if (sine < LOWEST_SINE) return [];
      const { sigmaM, correlationTimeS } = ORBIT_ERRORS[systemIndex(id)];
      const orbitM = sigmaM * markov(id, correlationTimeS / noiseScale ** 2);
      const clockM = RECEIVER.biasM + RECEIVER.driftMps * index * intervalS;
      const commonM = norm(sight) + clockM + orbitM + zenithM * troposphereMapping(sine);
      // The ionosphere's error is smooth: it swings as far, and as fast, as the model's does over an hour.
      const swing =
        Math.SQRT2 * Math.sin((index * intervalS) / noise.correlationTimeS + 9 * markov(`${id} phase`, Infinity));
      const ionosphereM = nightIonosphereM(Math.asin(sine)) * (1 + noise.ionosphereShare * swing);
      const lossOfLock = random.uniform() < lossProbability;
      const [first, second] = [L1_HZ, id[0] === "E" ? 1176.45e6 : 1227.6e6].map((frequencyHz, signal) => {
        const delayM = ionosphereM * (L1_HZ / frequencyHz) ** 2;
        const codeM =
          Math.hypot(noise.rangeM, noise.rangeElevationM / sine) * markov(`${id} ${signal}`, MULTIPATH_TIME_S);
        const ambiguityM = 1e4 * markov(`${id} ambiguity ${signal}`, lossOfLock ? 0 : Infinity);
        return {
          frequencyHz,
          rangeM: commonM + delayM + noiseScale * codeM + signal * RECEIVER.secondDelayM,
          carrierM: commonM - delayM + ambiguityM + noiseScale * CARRIER_M * Math.hypot(1, 1 / sine) * random.normal(),
        };
      });
      const rateMps = dot(sight, displace(velocityMps, user.velocityMps, -1)) / norm(sight) + RECEIVER.driftMps;
      const count = signals(id, index);
      return [
        {
          id,
          positionM,
          velocityMps,
          pseudorangeM: first.rangeM,
          rangeRateMps:
            rateMps + noiseScale * Math.hypot(noise.rateMps, noise.rateElevationMps / sine) * random.normal(),
          ...(count > 0 && { carrierM: first.carrierM, lossOfLock }),
          ...(count > 1 && {
            pseudorange2M: second.rangeM,
            carrier2M: second.carrierM,
            frequency2Hz: second.frequencyHz,
          }),
        },
      ];
    });
    return { time, satellites, corrections: { ionosphere: NIGHT } };
  });
}
