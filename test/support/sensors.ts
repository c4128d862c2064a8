// Small worlds for createFilter, and a dense extended filter that shares no code with it.
import { Random } from "../../bindings/stats/random.js";
import { column, diagonal, inverse, plus, times, transposed, zeros } from "./dense.js";

const listOf = (value) => (typeof value === "number" ? [value] : value);
const rowsOf = (value) => (typeof value === "number" ? [[value]] : typeof value[0] === "number" ? [value] : value);

/** It takes the same arguments as createFilter's calls. */
export class DenseFilter {
  constructor({ state, covariance }) {
    this.x = column(state);
    this.P = rowsOf(covariance);
  }

  get state() {
    return this.x.flat();
  }

  predict({ transition, jacobian, processNoise, control, controlMatrix }) {
    const F = jacobian ? jacobian(this.state) : transition;
    this.x = jacobian ? column(transition(this.state)) : times(F, this.x);
    if (control) this.x = plus(this.x, controlMatrix ? times(controlMatrix, column(control)) : column(control));
    this.P = plus(times(F, this.P, transposed(F)), rowsOf(processNoise));
  }

  update(sensors) {
    if (sensors.length === 0) return;
    const H = sensors.flatMap((sensor) => rowsOf(sensor.observation ?? sensor.jacobian(this.state)));
    const h = sensors.flatMap((sensor) =>
      sensor.expected ? listOf(sensor.expected(this.state)) : times(rowsOf(sensor.observation), this.x).flat(),
    );
    const R = zeros(H.length, H.length);
    let at = 0;
    for (const { covariance } of sensors) {
      const block = rowsOf(covariance);
      for (const [i, row] of block.entries()) R[at + i].splice(at, row.length, ...row);
      at += block.length;
    }
    const K = times(this.P, transposed(H), inverse(plus(times(H, this.P, transposed(H)), R)));
    const kept = plus(diagonal(this.state.map(() => 1)), times(K, H), -1);
    this.x = plus(this.x, times(K, column(sensors.flatMap(({ value }) => listOf(value)).map((z, i) => z - h[i]))));
    this.P = plus(times(kept, this.P, transposed(kept)), times(K, R, transposed(K)));
  }
}

export const BEACONS = { a: [0, 0], b: [100, 5], c: [90, 110], d: [-10, 70], e: [55, -40], f: [30, 130] };

export function beacon(id, truth, error, sigma = 0.2) {
  const [bx, by] = BEACONS[id];
  const range = (x) => Math.hypot(x[0] - bx, x[1] - by);
  const jacobian = (x) => [x.map((_, s) => (s < 2 ? (x[s] - BEACONS[id][s]) / range(x) : 0))];
  return { id, value: [range(truth) + error], covariance: [[sigma ** 2]], expected: (x) => [range(x)], jacobian };
}

export const WALK = { transition: diagonal([1, 1]), processNoise: diagonal([0.01, 0.01]) };
export const START = { state: [45, 45], covariance: diagonal([100, 100]) };

/**
 * A random walk from (40, 50), ranged by beacons. Returns each result, with the truth beside it.
 * @param fault (id, step) to the metres added. @param present (id, step) to whether it reports.
 */
export function walk(
  filter,
  { steps, ids = "abcde", seed = 1, sigma = 0.2, fault = () => 0, present = () => true, jump = () => 0 },
) {
  const random = new Random(seed);
  let truth = [40, 50];
  return Array.from({ length: steps }, (_, step) => {
    truth = truth.map((x) => x + 0.1 * random.normal() + jump(step));
    filter.predict(WALK);
    const sensors = [...ids].map((id) => beacon(id, truth, sigma * random.normal() + fault(id, step), sigma));
    return { ...filter.update(sensors.filter(({ id }) => present(id, step))), truth };
  });
}

export function isMisleading({ bounds, state, truth }) {
  return bounds !== null && state.some((x, s) => Math.abs(x - truth[s]) > bounds[s]);
}

/** Runs of equal outcomes, such as "ok×20 excluded:c×5". */
export function story(results) {
  const runs = [];
  for (const { status, excluded } of results) {
    const word = excluded.length > 0 ? `${status}:${excluded.join("+")}` : status;
    if (runs.at(-1)?.word === word) runs.at(-1).count++;
    else runs.push({ word, count: 1 });
  }
  return runs.map(({ word, count }) => `${word}×${count}`).join(" ");
}
