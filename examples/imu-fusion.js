// A car fuses an IMU, wheel speed and GNSS positions. A tyre goes soft, so the wheel speed drifts, and the filter excludes it.
import { createFilter } from "gnss-integrity/filter";

const STEP_S = 0.1;
// One standard deviation of each error.
const ACCELEROMETER_MPS2 = 0.05;
const GYRO_RADPS = 0.002;
const WHEELS_MPS = 0.05;
const GNSS_M = 0.5;

const diagonal = (sigmas) => sigmas.map((sigma, i) => sigmas.map((_, j) => (i === j ? sigma ** 2 : 0)));

let seed = 20240607;
/** Repeatable normal noise. */
function noise(sigma) {
  const uniform = () => {
    seed = (seed * 16807) % 2147483647;
    return seed / 2147483647;
  };
  return sigma * Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

/** The IMU drives the prediction. The heading is in radians, clockwise from north. */
function inertial(accelerationMps2, turnRadps) {
  return {
    transition: ([east, north, speed, heading, accelerometerBias, gyroBias]) => [
      east + STEP_S * speed * Math.sin(heading),
      north + STEP_S * speed * Math.cos(heading),
      speed + STEP_S * (accelerationMps2 - accelerometerBias),
      heading + STEP_S * (turnRadps - gyroBias),
      accelerometerBias,
      gyroBias,
    ],
    jacobian: ([, , speed, heading]) => [
      [1, 0, STEP_S * Math.sin(heading), STEP_S * speed * Math.cos(heading), 0, 0],
      [0, 1, STEP_S * Math.cos(heading), -STEP_S * speed * Math.sin(heading), 0, 0],
      [0, 0, 1, 0, -STEP_S, 0],
      [0, 0, 0, 1, 0, -STEP_S],
      [0, 0, 0, 0, 1, 0],
      [0, 0, 0, 0, 0, 1],
    ],
    processNoise: diagonal([0, 0, STEP_S * ACCELEROMETER_MPS2, STEP_S * GYRO_RADPS, 0, 0]),
  };
}

export const START = { state: [0, 0, 10, 1, 0, 0], covariance: diagonal([2, 2, 1, 0.05, 0.1, 0.005]) };

/** Simulates a drive, and yields each update's result with the time and the true state. */
export function* drive(filter, { steps, driftMps2, driftFromS }) {
  let truth = START.state.map((x, s) => x + noise(Math.sqrt(START.covariance[s][s])));
  for (let step = 0; step < steps; step++) {
    const timeS = step * STEP_S;
    const acceleration = 0.3 * Math.sin(timeS / 8) + truth[4];
    const turn = 0.05 * Math.cos(timeS / 12) + truth[5];
    truth = inertial(acceleration, turn).transition(truth);
    filter.predict(inertial(acceleration + noise(ACCELEROMETER_MPS2), turn + noise(GYRO_RADPS)));

    const wheels = {
      id: "wheels",
      value: truth[2] + noise(WHEELS_MPS) + driftMps2 * Math.max(0, timeS - driftFromS),
      covariance: WHEELS_MPS ** 2,
      observation: [0, 0, 1, 0, 0, 0],
    };
    const gnss = {
      id: "gnss",
      value: [truth[0] + noise(GNSS_M), truth[1] + noise(GNSS_M)],
      covariance: diagonal([GNSS_M, GNSS_M]),
      observation: diagonal([1, 1, 0, 0, 0, 0]).slice(0, 2),
      // These positions have passed an integrity monitor, so they are trusted.
      faultProbability: 0,
    };
    yield { ...filter.update(step % 10 === 0 ? [wheels, gnss] : [wheels]), timeS, truth };
  }
}

const filter = await createFilter({ ...START, sensorFaultProbability: 1e-3 });
let last = "";
for (const result of drive(filter, { steps: 900, driftMps2: 0.03, driftFromS: 40 })) {
  const { timeS, status, excluded, state, bounds, truth } = result;
  if (status === last) continue;
  last = status;
  const [east, north, speed] = ["m", "m", "m/s"].map(
    (unit, s) => `${(state[s] - truth[s]).toFixed(2)} ${unit} (bound ${bounds?.[s].toFixed(2) ?? "none"})`,
  );
  const verdict = [status, ...excluded].join(" ");
  console.log(`${timeS.toFixed(0)} s: ${verdict}; error east ${east}, north ${north}, speed ${speed}`);
}
