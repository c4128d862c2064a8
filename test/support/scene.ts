// A small synthetic recording: broadcast records, and what a receiver would measure from them. The orbits are circular
// and the light time is iterated, so none of the product's orbit code is used.
import { Random } from "../../bindings/stats/random.js";

export const C = 299792458;
const MU = { G: 3.986005e14, J: 3.986005e14, E: 3.986004418e14, C: 3.986004418e14, R: 3.986004418e14 };
const SPIN = { G: 7.2921151467e-5, J: 7.2921151467e-5, E: 7.2921151467e-5, C: 7.292115e-5, R: 7.292115e-5 };
const RADIUS = { G: 26560e3, E: 29600e3, C: 27906e3, R: 25510e3, J: 42164e3 };
export const GPS_ORIGIN_MS = Date.UTC(1980, 0, 6);
/** 45° N, 0° E, on the ellipsoid. */
export const MARKER = [4517590.8788, 0, 4487348.4089];
const UP = [Math.SQRT1_2, 0, Math.SQRT1_2];

const turn = ([x, y, z], angle) => [
  x * Math.cos(angle) - y * Math.sin(angle),
  x * Math.sin(angle) + y * Math.cos(angle),
  z,
];
const tilt = ([x, y, z], angle) => [
  x,
  y * Math.cos(angle) - z * Math.sin(angle),
  y * Math.sin(angle) + z * Math.cos(angle),
];
const gap = (a, b) => a.map((value, i) => value - b[i]);

/** Earth-fixed, `t` seconds after the reference time. `node` is the Earth-fixed longitude of the node at that time. */
export function positionOf({ id, node, phase, inclination, radius = RADIUS[id[0]] }, t) {
  const angle = phase + Math.sqrt(MU[id[0]] / radius ** 3) * t;
  return turn(tilt(turn([radius, 0, 0], angle), inclination), node - SPIN[id[0]] * t);
}

function frequencyOf({ id, channel }) {
  return id[0] === "C" ? 1561.098e6 : id[0] === "R" ? 1602e6 + channel * 562.5e3 : 1575.42e6;
}

export function sineOf(position) {
  const sight = gap(position, MARKER);
  return sight.reduce((sum, value, i) => sum + value * UP[i], 0) / Math.hypot(...sight);
}

/** On the satellite's first signal. */
export function ionosphereOf(orbit, t) {
  const semicircles = Math.asin(sineOf(positionOf(orbit, t))) / Math.PI;
  return 1.5 * (1 + 16 * (0.53 - semicircles) ** 3) * (1575.42e6 / frequencyOf(orbit)) ** 2;
}

/** The distance that the signal travelled, plus a standard troposphere and the night-time ionosphere, less the satellite's clock. */
function pseudorangeOf(orbit, t) {
  let flightS = 0.07;
  for (let i = 0; i < 4; i++)
    flightS = Math.hypot(...gap(turn(positionOf(orbit, t - flightS), -SPIN.G * flightS), MARKER)) / C;
  const sine = sineOf(positionOf(orbit, t));
  return C * (flightS - orbit.clockS - orbit.clockRate * t + orbit.groupDelayS) + 2.39 / sine + ionosphereOf(orbit, t);
}

/**
 * @param counts How many satellites of each system are well above the horizon.
 * @param reference The reference time of the orbits, as GPS time written like UTC. Epochs begin `startS` after it.
 */
export function sceneOf({
  counts = { G: 8, E: 6 },
  epochs = 6,
  intervalS = 30,
  reference = "2024-03-06T12:00:00",
  startS = 0,
  clockS = () => 2e-4,
  noiseM = 0.1,
} = {}) {
  const random = new Random(7);
  const orbits = Object.entries(counts).flatMap(([system, count]) =>
    Array.from({ length: count }, (_, i) => {
      for (;;) {
        const orbit = {
          id: `${system}${String(i + 2).padStart(2, "0")}`,
          node: 6 * random.uniform() - 3,
          phase: 6 * random.uniform() - 3,
          inclination: 0.96,
          clockS: 1e-4 * random.normal(),
          clockRate: 1e-11 * random.normal(),
          groupDelayS: system === "R" ? 0 : 2e-8 * random.normal(),
          channel: (i % 14) - 7,
        };
        if (sineOf(positionOf(orbit, 0)) > 0.28) return orbit;
      }
    }),
  );
  const referenceS = (Date.parse(`${reference}Z`) - GPS_ORIGIN_MS) / 1000;
  const scene = { referenceS, orbits, epochs: [] };
  for (let index = 0; index < epochs; index++) {
    const elapsedS = startS + index * intervalS;
    const t = elapsedS - clockS(index);
    const satellites = orbits.map((orbit) => observationOf(orbit, t, clockS(index), noiseM, random));
    scene.epochs.push({ elapsedS, satellites });
  }
  return scene;
}

function observationOf(orbit, t, clockS, noiseM, random) {
  const rateMps = pseudorangeOf(orbit, t + 0.5) - pseudorangeOf(orbit, t - 0.5) + 0.01 * random.normal();
  const rangeM = pseudorangeOf(orbit, t) + C * clockS + noiseM * random.normal();
  return {
    id: orbit.id,
    C: rangeM,
    L: (rangeM * frequencyOf(orbit)) / C,
    D: (-rateMps * frequencyOf(orbit)) / C,
    S: 45.25,
  };
}

/** The numbers of a navigation record, line by line, after the date. */
export function recordOf(orbit, referenceS) {
  const system = orbit.id[0];
  if (system === "R") {
    // The record's integration adds the Earth's oblateness, which the circular orbit lacks, so the lunisolar term cancels it.
    const [r, before, after] = [0, -0.5, 0.5].map((t) => positionOf(orbit, t));
    const oblate = (1.5 * 1.08262575e-3 * MU.R * 6378136 ** 2) / RADIUS.R ** 5;
    const cancel = r.map((value, axis) => oblate * value * ((axis === 2 ? 3 : 1) - (5 * r[2] ** 2) / RADIUS.R ** 2));
    const line = (axis, last) => [r[axis] / 1e3, (after[axis] - before[axis]) / 1e3, cancel[axis] / 1e3, last];
    return [[orbit.clockS, orbit.clockRate, 0], line(0, orbit.health ?? 0), line(1, orbit.channel), line(2, 0)];
  }
  const toe = (referenceS - (system === "C" ? 14 : 0)) % 604800;
  const omega0 = (orbit.node + SPIN[system] * toe) % (2 * Math.PI);
  const delays = system === "E" ? [orbit.groupDelayS + 3e-8, orbit.groupDelayS] : [orbit.groupDelayS, 1];
  return [
    [orbit.clockS, orbit.clockRate, 0],
    [orbit.issue ?? 1, 0, 0, orbit.phase],
    [0, 0, 0, Math.sqrt(orbit.radius ?? RADIUS[system])],
    [toe, 0, omega0, 0],
    [orbit.inclination, 0, 0, 0],
    [0, system === "E" ? 517 : 0, Math.floor(referenceS / 604800), 0],
    [2, orbit.health ?? 0, ...delays],
    [toe - 600, 4],
  ];
}
