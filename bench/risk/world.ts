// Measurements as a linear function of independent standard normal numbers. Nothing here comes from the monitor: the
// orbits, the frame and the errors are all made from their own definitions.
import type { Epoch, Measurement } from "../../bindings/gnss/epoch.js";

export type Vector = readonly [number, number, number];
/** The first and second signal's code and carrier, and the rate. */
export const [CODE, CODE_2, CARRIER, CARRIER_2, RATE, OBSERVABLES] = [0, 1, 2, 3, 4, 5];

/** A first-order Gauss-Markov error of every satellite. */
export interface ErrorSource {
  sigma(sine: number, system: string): number;
  /** Zero for white noise. */
  timeS(system: string): number;
  /** Its factor on each observable. */
  effects(system: string): readonly number[];
  /** One process serves all satellites, as the troposphere's zenith delay does. */
  readonly isShared?: boolean;
}

export interface Setting {
  readonly systems: string;
  readonly sources: readonly ErrorSource[];
  readonly signals: "code" | "carrier" | "base";
  readonly intervalS: number;
  readonly epochs: number;
}

export interface Fault {
  readonly satellite: number;
  /** It moves the observables that these errors move. */
  readonly like: readonly ErrorSource[];
  readonly shape: "step" | "ramp";
  /** The first epoch of a step, or the last before a ramp. */
  readonly onset: number;
  /** At the last epoch. */
  readonly sizeM: number;
}

/** One process. It takes `epochs` numbers in a row. */
interface Channel {
  readonly source: ErrorSource;
  readonly satellites: readonly number[];
  readonly decay: number;
  /** By satellite and then by epoch. */
  readonly sigmas: readonly Float64Array[];
}

interface View {
  readonly positionM: Vector;
  readonly velocityMps: Vector;
  readonly sine: number;
}

/** 45° N, 0° E, on the ellipsoid. */
const ANTENNA_M: Vector = [4517590.8788, 0, 4487348.4089];
const SHELLS: Readonly<Record<string, { radiusM: number; planes: number; count: number }>> = {
  G: { radiusM: 26560e3, planes: 6, count: 30 },
  E: { radiusM: 29600e3, planes: 3, count: 24 },
};
/** A little above the monitor's mask of 10°. */
const LOWEST_SINE = 0.18;
const CLOCK = { biasM: 1.7e5, driftMps: 31, galileoM: 9 };
const IONOSPHERE_M = 3;

export function secondHz(system: string): number {
  return system === "E" ? 1176.45e6 : 1227.6e6;
}

/** The second signal's ionospheric delay over the first's. */
export function dispersion(system: string): number {
  return (1575.42e6 / secondHz(system)) ** 2;
}

export function obliquity(sine: number): number {
  return 1 / Math.sqrt(1 - 0.9 * (1 - sine * sine));
}

function positionOf(system: string, slot: number, timeS: number): Vector {
  const { radiusM, planes, count } = SHELLS[system];
  const angle = (2 * Math.PI * slot) / count + Math.sqrt(3.986e14 / radiusM ** 3) * timeS;
  const node = (2 * Math.PI * (slot % planes)) / planes + 0.3 * planes - 7.292e-5 * timeS;
  const [x, y, z] = [Math.cos(angle), Math.sin(angle) * Math.cos(0.96), Math.sin(angle) * Math.sin(0.96)];
  const [cos, sin] = [Math.cos(node), Math.sin(node)];
  return [radiusM * (x * cos - y * sin), radiusM * (x * sin + y * cos), radiusM * z];
}

/** East, north and up from the antenna. */
export function localOf([x, y, z]: Vector): Vector {
  const [dx, dz] = [x - ANTENNA_M[0], z - ANTENNA_M[2]];
  return [y, (dz - dx) * Math.SQRT1_2, (dz + dx) * Math.SQRT1_2];
}

function viewOf(system: string, slot: number, timeS: number): View {
  const [before, positionM, after] = [-0.5, 0, 0.5].map((laterS) => positionOf(system, slot, timeS + laterS));
  const local = localOf(positionM);
  const velocityMps: Vector = [after[0] - before[0], after[1] - before[1], after[2] - before[2]];
  return { positionM, velocityMps, sine: local[2] / Math.hypot(...local) };
}

export class World {
  readonly setting: Setting;
  readonly ids: string[] = [];
  readonly channels: Channel[];
  /** How many normal numbers a session takes. */
  readonly size: number;
  /** By satellite and then by epoch. */
  private readonly views: View[][] = [];
  private readonly exact: Float64Array;

  constructor(setting: Setting) {
    const { systems, sources, intervalS, epochs } = setting;
    this.setting = setting;
    for (const system of systems) {
      for (let slot = 0; slot < SHELLS[system].count; slot++) {
        const views = Array.from({ length: epochs }, (_, epoch) => viewOf(system, slot, epoch * intervalS));
        if (views.every(({ sine }) => sine < LOWEST_SINE)) continue;
        this.ids.push(system + String(slot + 1).padStart(2, "0"));
        this.views.push(views);
      }
    }
    const all = [...this.ids.keys()];
    this.channels = sources.flatMap((source) =>
      (source.isShared ? [all] : all.map((i) => [i])).map((satellites) => ({
        source,
        satellites,
        decay: Math.exp(-intervalS / source.timeS(this.ids[satellites[0]][0])),
        sigmas: satellites.map((i) =>
          Float64Array.from(this.views[i], ({ sine }) => source.sigma(Math.max(sine, LOWEST_SINE), this.ids[i][0])),
        ),
      })),
    );
    this.size = this.channels.length * epochs;
    this.exact = Float64Array.from(
      all.flatMap((i) => this.views[i].flatMap((view, epoch) => this.exactOf(i, view, epoch))),
    );
  }

  /** The observables of a session, by satellite, epoch and observable. */
  observe(z: Float64Array, fault?: Fault): Float64Array {
    const { epochs } = this.setting;
    const values = this.exact.slice();
    const add = (satellite: number, source: ErrorSource, errorOf: (epoch: number) => number): void => {
      const effects = source.effects(this.ids[satellite][0]);
      for (let epoch = 0; epoch < epochs; epoch++) {
        const errorM = errorOf(epoch);
        const at = OBSERVABLES * (satellite * epochs + epoch);
        for (let i = 0; i < OBSERVABLES; i++) values[at + i] += effects[i] * errorM;
      }
    };
    this.channels.forEach(({ source, satellites, decay, sigmas }, c) => {
      const fresh = Math.sqrt(1 - decay * decay);
      satellites.forEach((satellite, k) => {
        let state = 0;
        add(satellite, source, (epoch) => {
          state = decay * state + (epoch === 0 ? 1 : fresh) * z[c * epochs + epoch];
          return sigmas[k][epoch] * state;
        });
      });
    });
    for (const source of fault?.like ?? [])
      if (fault) add(fault.satellite, source, (epoch) => this.sizeAt(fault, epoch));
    return values;
  }

  /** The normal numbers with which a satellite's own errors would look just like the fault. */
  imitation(fault: Fault): Float64Array {
    const { epochs } = this.setting;
    const z = new Float64Array(this.size);
    this.channels.forEach(({ source, satellites, decay, sigmas: [sigmas] }, c) => {
      if (!fault.like.includes(source) || satellites[0] !== fault.satellite) return;
      const state = (epoch: number): number => this.sizeAt(fault, epoch) / sigmas[epoch];
      for (let epoch = 0; epoch < epochs; epoch++)
        z[c * epochs + epoch] =
          epoch === 0 ? state(0) : (state(epoch) - decay * state(epoch - 1)) / Math.sqrt(1 - decay * decay);
    });
    return z;
  }

  /** The geometry matrix at the last epoch, by column: east, north, up, and each system's clock. */
  geometry(): number[][] {
    const sights = this.views.map((views) => localOf(views[views.length - 1].positionM));
    return [
      ...[0, 1, 2].map((axis) => sights.map((sight) => sight[axis] / Math.hypot(...sight))),
      ...[...this.setting.systems].map((system) => this.ids.map((id) => Number(id[0] === system))),
    ];
  }

  epochOf(values: Float64Array, epoch: number): Epoch {
    const { signals, intervalS } = this.setting;
    const time = { week: 2300, secondOfWeek: 36000 + epoch * intervalS };
    const satellites = this.measurementsOf(values, epoch);
    if (signals === "code") return { time, satellites, corrections: { ionosphere: "free" } };
    const corrections = { ionosphere: "unknown" } as const;
    if (signals === "carrier") return { time, satellites, corrections };
    // Only the difference between the receivers counts, so the base has none of the errors.
    const base = { time, positionM: ANTENNA_M, satellites: this.measurementsOf(this.exact, epoch) };
    return { time, satellites, corrections, base };
  }

  private measurementsOf(values: Float64Array, epoch: number): Measurement[] {
    const measurements: Measurement[] = [];
    this.ids.forEach((id, i) => {
      const { positionM, velocityMps, sine } = this.views[i][epoch];
      if (sine < LOWEST_SINE) return;
      const at = OBSERVABLES * (i * this.setting.epochs + epoch);
      const [pseudorangeM, rangeRateMps] = [values[at + CODE], values[at + RATE]];
      measurements.push(
        this.setting.signals === "code"
          ? { id, positionM, velocityMps, pseudorangeM, rangeRateMps }
          : {
              id,
              positionM,
              velocityMps,
              pseudorangeM,
              rangeRateMps,
              carrierM: values[at + CARRIER],
              pseudorange2M: values[at + CODE_2],
              carrier2M: values[at + CARRIER_2],
              frequency2Hz: secondHz(id[0]),
            },
      );
    });
    return measurements;
  }

  private sizeAt({ shape, onset, sizeM }: Fault, epoch: number): number {
    if (epoch < onset) return 0;
    return shape === "step" ? sizeM : (sizeM * (epoch - onset)) / (this.setting.epochs - 1 - onset);
  }

  private exactOf(satellite: number, { positionM, velocityMps, sine }: View, epoch: number): number[] {
    const system = this.ids[satellite][0];
    const sight = positionM.map((value, axis) => value - ANTENNA_M[axis]);
    const distanceM = Math.hypot(...sight);
    const clockM =
      CLOCK.biasM + CLOCK.driftMps * epoch * this.setting.intervalS + (system === "E" ? CLOCK.galileoM : 0);
    const rangeM = distanceM + clockM;
    const delayM = this.setting.signals === "code" ? 0 : IONOSPHERE_M * obliquity(sine);
    const secondM = dispersion(system) * delayM;
    const rateMps = sight.reduce((sum, value, axis) => sum + value * velocityMps[axis], 0) / distanceM + CLOCK.driftMps;
    return [rangeM + delayM, rangeM + secondM, rangeM - delayM, rangeM - secondM, rateMps];
  }
}
