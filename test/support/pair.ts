// A rover and a base under one sky. Satellite clocks and the ionosphere change with time and are common to both, so a
// late base errs as a real one does. None of the product's error model is used.

import { Injector } from "../../bindings/check/fault.js";
import { nominalConstellation } from "../../bindings/gnss/constellation.js";
import type { BaseEpoch, Measurement, TimedEpoch } from "../../bindings/gnss/epoch.js";
import {
  displace,
  dot,
  ecefOf,
  fromLocal,
  LIGHT_MPS,
  norm,
  siteAt,
  toLocal,
  type Vector3,
} from "../../bindings/gnss/frames.js";
import { addSeconds, totalSeconds } from "../../bindings/gnss/time.js";
import { createMonitor } from "../../bindings/monitor/monitor.js";
import type { MonitorOptions } from "../../bindings/monitor/options.js";
import type { EpochResult } from "../../bindings/monitor/result.js";
import { Random } from "../../bindings/stats/random.js";

export const BASE_M = ecefOf(48, 11, 500);
const BANDS_HZ = [1575.42e6, 1227.6e6];

export interface PairOptions {
  readonly systems?: string;
  readonly bands?: number;
  readonly epochs?: number;
  readonly intervalS?: number;
  readonly startS?: number;
  readonly seed?: number;
  readonly baselineM?: number;
  readonly speedMps?: number;
  /** The base measures at every so many of the rover's epochs, this much before them, and arrives this many late. */
  readonly baseEvery?: number;
  readonly baseOffsetS?: number;
  readonly baseLate?: number;
  /** Factors on the errors. At 1 the differences have the least errors that the monitor assumes. */
  readonly codeNoise?: number;
  readonly carrierNoise?: number;
  /** The rover's extra vertical delay for each metre of baseline: common, and the σ of each satellite's own. */
  readonly gradient?: number;
  readonly roughness?: number;
  /** A further one, times the eastward part of the line of sight. */
  readonly tilt?: number;
}

export interface PairEpoch extends TimedEpoch {
  readonly truthM: Vector3;
}

/** Errors of unit variance, by name, that are sampled in order of time. */
class Errors {
  readonly random: Random;
  private readonly last = new Map<string, { timeS: number; value: number }>();

  constructor(seed: number) {
    this.random = new Random(seed);
  }

  at(name: string, timeS: number, correlationS = Number.POSITIVE_INFINITY): number {
    const last = this.last.get(name) ?? { timeS, value: this.random.normal() };
    const decay = Math.exp(-Math.abs(timeS - last.timeS) / correlationS);
    const value = decay * last.value + Math.sqrt(1 - decay * decay) * this.random.normal();
    this.last.set(name, { timeS, value });
    return value;
  }
}

export function* pairEpochs(options: PairOptions = {}): Generator<PairEpoch> {
  const { systems = "GE", bands = 2, epochs = 60, intervalS = 1, startS = 36000, seed = 1 } = options;
  const { baselineM = 100, speedMps = 2, baseEvery = 1, baseOffsetS = 0, baseLate = 0 } = options;
  const { codeNoise = 0.7, carrierNoise = 0.7, gradient = 0, tilt = 0, roughness = 0.7e-6 } = options;
  const nominal = nominalConstellation(systems);
  const gps = nominalConstellation("G");
  // J stands for a fourth constellation, like GPS but elsewhere.
  const constellation = (timeS: number) => [
    ...nominal(timeS),
    ...(systems.includes("J") ? gps(timeS + 9000).map((each) => ({ ...each, id: `J${each.id.slice(1)}` })) : []),
  ];
  const site = siteAt(BASE_M);
  const errors = new Errors(seed);
  const timeAt = (elapsedS: number) => addSeconds({ week: 2300, secondOfWeek: startS }, elapsedS);

  const measure = (receiver: "rover" | "base", ecefM: Vector3, t: number): Measurement[] =>
    constellation(totalSeconds(timeAt(t))).flatMap(({ id, positionM }) => {
      const sight = displace(positionM, ecefM, -1);
      const sine = dot(sight, site.axes[2]) / norm(sight);
      if (sine < 0.15) return [];
      // Each receiver has half of a difference's variance.
      const spread = Math.sqrt((1 + 1 / sine ** 2) / 2);
      const extra =
        receiver === "rover"
          ? gradient + (tilt * dot(sight, site.axes[0])) / norm(sight) + roughness * errors.at(`${id} front`, t, 900)
          : 0;
      const verticalM =
        1.5 + 0.1 * errors.at(`${id} ionosphere`, t, 1e5) + 0.3 * Math.sin(t / 400 + positionM[0] / 1e9);
      const delayM = (verticalM + extra * baselineM) / Math.sqrt(1 - 0.9 * (1 - sine * sine));
      const clockM = (receiver === "rover" ? 2.9e5 + 45 * t : -80 - 0.3 * t) + 0.5 * errors.at(`${id} clock`, t, 1e5);
      const [first, second] = BANDS_HZ.slice(0, bands).map((hz, band) => {
        const name = `${receiver} ${id} ${band}`;
        const ionosphereM = delayM * (BANDS_HZ[0] / hz) ** 2;
        const rangeM = norm(sight) + clockM + errors.at(`${receiver} ${id[0]} ${band} delay`, 0);
        const codeM = 0.2 * errors.random.normal() + 0.1 * errors.at(`${name} code`, t, 100);
        const carrierM = 0.0018 * errors.random.normal() + 0.003 * errors.at(`${name} carrier`, t, 300);
        const cycles = Math.round(1e6 * errors.at(`${name} cycles`, 0));
        return {
          codeM: rangeM + ionosphereM + codeNoise * spread * codeM,
          carrierM: rangeM - ionosphereM + carrierNoise * spread * carrierM + (cycles * LIGHT_MPS) / hz,
        };
      });
      const other = second && { pseudorange2M: second.codeM, carrier2M: second.carrierM, frequency2Hz: BANDS_HZ[1] };
      return [{ id, positionM, pseudorangeM: first.codeM, carrierM: first.carrierM, ...other }];
    });

  const sent: BaseEpoch[] = [];
  let newest: BaseEpoch | undefined;
  for (let index = 0; index < epochs; index++) {
    const t = index * intervalS;
    if (!newest || index % baseEvery === 0)
      newest = {
        time: timeAt(t - baseOffsetS),
        positionM: BASE_M,
        satellites: measure("base", BASE_M, t - baseOffsetS),
      };
    sent.push(newest);
    const turn = (speedMps * t) / 30;
    const truthM = displace(BASE_M, fromLocal(site, [baselineM + 30 * Math.sin(turn), 30 * Math.cos(turn), 2]));
    const base = sent.length > baseLate ? sent.shift() : undefined;
    yield { time: timeAt(t), satellites: measure("rover", truthM, t), base, truthM };
  }
}

/** A result, with its errors against the truth. They are NaN where either is missing. */
export interface Scored {
  readonly result: EpochResult;
  readonly horizontalM: number;
  readonly verticalM: number;
  /** The larger of the two errors over its level. Above 1 the result misleads. Zero without a level or a truth. */
  readonly ratio: number;
}

export function scored(result: EpochResult, truthM: Vector3 | undefined): Scored {
  const { ecefM, hplM, vplM } = result;
  if (!ecefM || !truthM) return { result, horizontalM: Number.NaN, verticalM: Number.NaN, ratio: 0 };
  const [east, north, up] = toLocal(siteAt(truthM), displace(ecefM, truthM, -1));
  const horizontalM = Math.hypot(east, north);
  const verticalM = Math.abs(up);
  const ratio = hplM === null ? 0 : Math.max(horizontalM / hplM, verticalM / (vplM as number));
  return { result, horizontalM, verticalM, ratio };
}

/** @param faults As `--inject` takes them. */
export async function runPair(
  epochs: Iterable<TimedEpoch & { readonly truthM?: Vector3 }>,
  options: MonitorOptions = {},
  faults: readonly string[] = [],
): Promise<{ scores: Scored[]; results: EpochResult[]; warnings: string[]; worst: number }> {
  const warnings: string[] = [];
  const monitor = await createMonitor({ base: {}, onWarning: (message) => warnings.push(message), ...options });
  const injector = new Injector(faults);
  const scores = Array.from(epochs, ({ truthM, ...epoch }) => scored(monitor.step(injector.apply(epoch)), truthM));
  const worst = scores.reduce((most, { ratio }) => Math.max(most, ratio), 0);
  return { scores, results: scores.map(({ result }) => result), warnings, worst };
}

/** Both receivers' measurements, each changed by `change`. */
export function withBoth<E extends TimedEpoch>(epoch: E, change: (measurement: Measurement) => Measurement): E {
  const { satellites, base } = epoch;
  return {
    ...epoch,
    satellites: satellites.map(change),
    base: base && { ...base, satellites: base.satellites.map(change) },
  };
}

export function onOneBand(measurement: Measurement): Measurement {
  const tracking = measurement.tracking?.slice(0, 1);
  return { ...measurement, pseudorange2M: undefined, carrier2M: undefined, frequency2Hz: undefined, tracking };
}

/** Carriers that may be half a cycle off hold no integers, so the solution stays float. */
export function withoutIntegers(measurement: Measurement): Measurement {
  const { tracking = [{ code: "1C" }, { code: "2W" }] } = measurement;
  return { ...measurement, tracking: tracking.map((signal) => ({ ...signal, halfCycle: true })) };
}
