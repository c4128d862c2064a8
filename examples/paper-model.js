// The paper's model: [x, Vx, y, Vy, z, Vz, D′, V′], a range and a rate from each of six satellites, and a step of 1 ms.
// The antenna is at a known point, so the filter tests the paper's Δλ. One range gains 75 m of noise.
import { createFilter } from "gnss-integrity/filter";

const STEP_S = 0.001;
const TRUTH = [0, 0, 0, 0, 0, 0, 0, 0];
/** Azimuth and elevation in degrees. The axes are east, north and up. */
const SKY = { G01: [40, 65], G02: [110, 30], G03: [175, 48], G04: [235, 20], G05: [300, 38], G06: [350, 15] };

const diagonal = (values) => values.map((value, i) => values.map((_, j) => (i === j ? value : 0)));
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
let seed = 1;
function uniform() {
  seed = (seed * 16807) % 2147483647;
  return seed / 2147483647;
}
const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());

/** A satellite 21,000 km away, which moves across the sky at 3 km/s. */
function satellite(angles, timeS) {
  const [azimuth, elevation] = angles.map((degrees) => (degrees * Math.PI) / 180);
  const velocity = [3000 * Math.cos(azimuth), -3000 * Math.sin(azimuth), 0];
  const up = [Math.cos(elevation) * Math.sin(azimuth), Math.cos(elevation) * Math.cos(azimuth), Math.sin(elevation)];
  const view = (x) => {
    const line = up.map((u, i) => 21e6 * u + velocity[i] * timeS - x[2 * i]);
    const range = Math.hypot(...line);
    const unit = line.map((length) => length / range);
    const relative = velocity.map((v, i) => v - x[2 * i + 1]);
    return { range, unit, relative, rate: dot(unit, relative) };
  };
  return {
    expected(x) {
      const { range, rate } = view(x);
      return [range + x[6], rate + x[7]];
    },
    jacobian(x) {
      const { range, unit, relative, rate } = view(x);
      return [
        [...unit.flatMap((u) => [-u, 0]), 1, 0],
        [...unit.flatMap((u, i) => [(rate * u - relative[i]) / range, -u]), 0, 1],
      ];
    },
  };
}

const transition = diagonal(TRUTH.map(() => 1));
for (let s = 0; s < 8; s += 2) transition[s][s + 1] = STEP_S;
const filter = await createFilter({
  state: [57.7, 0, 57.7, 0, 57.7, 0, 0, 0],
  covariance: diagonal([1e4, 1, 1e4, 1, 1e4, 1, 1e4, 1]),
  deltaLambda: { reference: TRUTH },
});
for (let step = 1; step <= 40; step++) {
  filter.predict({ transition, processNoise: diagonal([0, 25, 0, 25, 0, 100, 4, 1]) });
  const { status, excluded, alarms, bounds, sensors } = filter.update(
    Object.entries(SKY).map(([id, angles]) => {
      const model = satellite(angles, step * STEP_S);
      const [range, rate] = model.expected(TRUTH);
      const faultM = id === "G01" && step > 20 ? 75 * normal() : 0;
      const value = [range + 5 * normal() + faultM, rate + 0.1 * normal()];
      return { id, value, covariance: diagonal([49, 0.01]), ...model };
    }),
  );
  for (const { suspect, test } of alarms) console.log(`Step ${step}: ${suspect} fails the ${test} test`);
  if (step % 20 > 0) continue;
  const [x, , y, , z] = (bounds ?? []).map((bound) => bound.toFixed(0));
  const deltas = sensors.map(({ deltaLambda }) => deltaLambda?.toFixed(1) ?? "–").join(" ");
  console.log(`Step ${step}: ${[status, ...excluded].join(" ")}; within ${x}, ${y} and ${z} m; Δλ ${deltas}`);
}
