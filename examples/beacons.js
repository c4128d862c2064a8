// A robot ranges to six beacons, and one of them starts to drift. The filter names it, and bounds the error throughout.
import { createFilter } from "gnss-integrity/filter";

const BEACONS = {
  north: [45, 120],
  east: [110, 70],
  pier: [95, 0],
  south: [30, -20],
  west: [-25, 35],
  mast: [-10, 95],
};
const SIGMA_M = 0.2;
const IDENTITY = [
  [1, 0],
  [0, 1],
];
const WANDER_M2 = [
  [0.01, 0],
  [0, 0.01],
];

let seed = 1;
/** Repeatable uniform noise. */
function noise() {
  seed = (seed * 16807) % 2147483647;
  return (seed / 2147483647 - 0.5) * Math.sqrt(12) * SIGMA_M;
}

const filter = await createFilter({
  state: [45, 45],
  covariance: [
    [100, 0],
    [0, 100],
  ],
});
let last = "";
for (let second = 0; second < 90; second++) {
  const truth = [40 + 0.2 * second, 50];
  filter.predict({ transition: IDENTITY, processNoise: WANDER_M2, control: [0.2, 0] });
  const { status, excluded, state, bounds } = filter.update(
    Object.entries(BEACONS).map(([id, [east, north]]) => {
      const range = ([x, y]) => Math.hypot(x - east, y - north);
      const driftM = id === "pier" && second >= 20 && second < 60 ? 0.1 * (second - 20) : 0;
      return {
        id,
        value: range(truth) + noise() + driftM,
        covariance: SIGMA_M ** 2,
        expected: range,
        jacobian: (x) => [(x[0] - east) / range(x), (x[1] - north) / range(x)],
      };
    }),
  );
  if (status === last) continue;
  last = status;
  const errors = state.map((x, i) => `${(x - truth[i]).toFixed(2)} m (bound ${bounds?.[i].toFixed(2)})`);
  console.log(`${second} s: ${[status, ...excluded].join(" ")}; error east ${errors[0]}, north ${errors[1]}`);
}
