// The chance that a monitor misleads in one setting: with no fault, and with each satellite's worst.
import { createMonitor, type MonitorOptions } from "../../bindings/index.js";
import { Random } from "../../bindings/stats/random.js";
import type { Mode } from "./modes.js";
import { type Probability, probabilityOf, sumOf } from "./sampling.js";
import { Session } from "./session.js";
import { type Aim, Steering } from "./steering.js";
import { type Fault, World } from "./world.js";

export const SATELLITE_PRIOR = 1e-5;

export interface Case {
  readonly mode: Mode;
  readonly systems: string;
  readonly intervalS: number;
  readonly epochs: number;
  /** How many of the last epochs count. Default 1. */
  readonly window?: number;
  readonly options?: MonitorOptions;
}

export interface Risk {
  readonly faultFree: Probability;
  /** Each satellite's prior, times the chance under its worst fault of that shape. */
  readonly step: Probability;
  readonly ramp: Probability;
  /** No fault, and each satellite's worse shape. */
  readonly single: Probability;
  /** Of two faults at once, which are not simulated. */
  readonly pairPrior: number;
}

/** A long session is probed in about this many parts. */
const PROBED_BLOCKS = 6;
/** This share of the sessions is dealt evenly among the satellites, whatever the steering expects of them. */
const EVEN_SHARE = 0.25;

export class Estimator {
  readonly steering: Steering;
  readonly session: Session;
  private readonly random = new Random(1);

  private constructor(session: Session, mode: Mode) {
    this.session = session;
    this.steering = new Steering(session, mode, session.window > 1 ? Math.ceil(session.window / PROBED_BLOCKS) : 1);
  }

  static async create({ mode, window = 1, options, ...setting }: Case): Promise<Estimator> {
    const monitor = await createMonitor({
      ...mode.options,
      satelliteFaultProbability: SATELLITE_PRIOR,
      onWarning: () => undefined,
      ...options,
    });
    return new Estimator(new Session(new World({ ...mode, ...setting }), monitor, window), mode);
  }

  /** Given the aim's fault. */
  sample(aim: Aim, sessions: number, scale: number, isPlain = false): Probability {
    const shifts = this.steering.shiftsOf(aim).slice(0, isPlain ? 1 : undefined);
    const misleading = (z: Float64Array): number => this.session.misleading(z, aim.fault, scale);
    return probabilityOf(misleading, shifts, Math.max(2, Math.ceil(sessions)), this.random);
  }

  aims(shape: Fault["shape"], scale: number): Aim[] {
    return this.session.world.ids.map((_, satellite) => this.steering.worst(satellite, shape, scale));
  }

  /**
   * @param sessions For each shape of fault. A third as many have no fault.
   * @param scale The monitor's levels are taken times this.
   */
  risk(sessions: number, scale = 1): Risk {
    const faultFree = this.sample(this.steering.faultFree(scale), sessions / 3, scale);
    const [steps, ramps] = (["step", "ramp"] as const).map((shape) => {
      const aims = this.aims(shape, scale);
      const all = aims.reduce((sum, { probability }) => sum + probability, 0) || 1;
      const shareOf = ({ probability }: Aim): number =>
        EVEN_SHARE / aims.length + ((1 - EVEN_SHARE) * probability) / all;
      return aims.map((aim) => this.sample(aim, sessions * shareOf(aim), scale));
    });
    const worse = steps.map((step, i) => (step.mean > ramps[i].mean ? step : ramps[i]));
    const pairPrior = (steps.length * (steps.length - 1) * SATELLITE_PRIOR ** 2) / 2;
    return {
      faultFree,
      step: sumOf(steps, SATELLITE_PRIOR),
      ramp: sumOf(ramps, SATELLITE_PRIOR),
      single: sumOf([faultFree, sumOf(worse, SATELLITE_PRIOR)]),
      pairPrior,
    };
  }
}
