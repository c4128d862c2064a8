// A rover and a base on two bands, close enough together that their orbit and atmosphere errors are the same.
import { L5_HZ } from "../gnss/bands.js";
import { elevationDegOf, type SatelliteMotion } from "../gnss/constellation.js";
import type { Measurement, TimedEpoch } from "../gnss/epoch.js";
import { displace, dot, LIGHT_MPS, norm, siteAt, type Vector3 } from "../gnss/frames.js";
import { L1_HZ } from "../gnss/systems.js";
import { addSeconds, totalSeconds } from "../gnss/time.js";
import { Random } from "../stats/random.js";
import type { Simulation, UserState } from "./simulation.js";

const LOWEST_DEG = 5;
/** A survey receiver's noise, and the error that a satellite has at both receivers. */
const SIGMAS = { codeM: 0.2, carrierM: 0.002, rateMps: 0.01, commonM: 0.5 };

type Receiver = (satellite: SatelliteMotion, user: UserState, commonM: number) => Measurement;

function drawnOnce<Value>(draw: () => Value): (id: string) => Value {
  const values = new Map<string, Value>();
  return (id) => {
    const value = values.get(id) ?? draw();
    values.set(id, value);
    return value;
  };
}

/** Each has its own clock, noise, and whole cycles on every carrier. */
function receiverOf(random: Random, clockM: number): Receiver {
  const cyclesOf = drawnOnce(() => [L1_HZ, L5_HZ].map(() => Math.round(100 * random.normal())));
  return ({ id, positionM, velocityMps }, user, commonM) => {
    const sight = displace(positionM, user.ecefM, -1);
    const rangeM = norm(sight) + clockM + commonM;
    const rateMps = dot(sight, displace(velocityMps, user.velocityMps, -1)) / norm(sight);
    const [carrierM, carrier2M] = [L1_HZ, L5_HZ].map(
      (frequencyHz, band) =>
        rangeM + (cyclesOf(id)[band] * LIGHT_MPS) / frequencyHz + SIGMAS.carrierM * random.normal(),
    );
    return {
      id,
      positionM,
      velocityMps,
      pseudorangeM: rangeM + SIGMAS.codeM * random.normal(),
      rangeRateMps: rateMps + SIGMAS.rateMps * random.normal(),
      carrierM,
      frequency2Hz: L5_HZ,
      pseudorange2M: rangeM + SIGMAS.codeM * random.normal(),
      carrier2M,
    };
  };
}

export function* simulatePair(simulation: Simulation, baseEcefM: Vector3): Generator<TimedEpoch> {
  const { constellation, start, intervalS, epochs, path, seed } = simulation;
  const random = new Random(seed);
  const [rover, base] = [receiverOf(random, 2.9e4), receiverOf(random, -1.3e4)];
  const commonM = drawnOnce(() => SIGMAS.commonM * random.normal());
  const site = siteAt(baseEcefM);
  const standing: UserState = { ecefM: baseEcefM, velocityMps: [0, 0, 0] };
  for (let index = 0; index < epochs; index++) {
    const time = addSeconds(start, index * intervalS);
    const inView = constellation(totalSeconds(time)).filter((one) => elevationDegOf(site, one) > LOWEST_DEG);
    const seenBy = (receiver: Receiver, user: UserState): Measurement[] =>
      inView.map((satellite) => receiver(satellite, user, commonM(satellite.id)));
    yield {
      time,
      corrections: { ionosphere: "free" },
      satellites: seenBy(rover, path(index * intervalS)),
      base: { time, positionM: baseEcefM, satellites: seenBy(base, standing) },
    };
  }
}
