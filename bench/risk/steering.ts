// Where a misleading epoch is likeliest, and under which fault. All of this is a rough model that only steers: the
// estimate comes from the monitor itself.
//
// In the model, noise does two independent things. It moves the position, along the position's gradient. And it hides
// part of a fault, so that the tests and the levels are those of a smaller fault with no noise.
import { normalTail } from "../../bindings/stats/normal.js";
import type { FaultKind, Mode } from "./modes.js";
import { apartFrom, combination, dot, type Shift } from "./sampling.js";
import type { Gradient, Outcome, Session } from "./session.js";
import type { Fault, Vector } from "./world.js";

/** A fault is just noticed where its test stands at about this many standard deviations. */
const THRESHOLD = 5;
/** A sweep takes this many sizes up to the one that is noticed. */
const SIZES = 10;
/** The epochs of a window that are aimed at. */
const MOST_TARGETS = 12;
const MOST_SHIFTS = 32;
/** Samples with no shift, which bound the weights, and find what the model has not foreseen. */
const PLAIN_SHARE = 0.1;
/** With no fault, this share of the samples has codes that agree on another place, this many σ away. */
const LURES = { share: 0.4, sigmas: 5.5 };
const DIRECTIONS: readonly Vector[] = [
  [0, 0, 1],
  [0, 0, -1],
  ...Array.from({ length: 16 }, (_, i): Vector => [Math.sin((i * Math.PI) / 8), Math.cos((i * Math.PI) / 8), 0]),
];

/** An error in one direction at one epoch. */
interface Target {
  readonly epoch: number;
  readonly direction: Vector;
  readonly sigmaM: number;
}

/** One way to mislead: noise moves the position by `pull` standard deviations, and hides `hidden` of the fault. */
interface Way {
  readonly target: Target;
  readonly pull: number;
  readonly hidden: number;
  readonly probability: number;
}

/** What faults of rising size do with no noise, until they are noticed. */
interface Sweep {
  readonly fault: Fault;
  readonly stepM: number;
  /** Each is in the middle of its step. */
  readonly runs: readonly { readonly sizeM: number; readonly outcomes: readonly Outcome[] }[];
}

export interface Aim {
  readonly fault?: Fault;
  readonly ways: readonly Way[];
  /** The model's, which only ranks faults and shares out the samples. */
  readonly probability: number;
}

function along(direction: Vector, vector: Vector): number {
  return direction[0] * vector[0] + direction[1] * vector[1] + direction[2] * vector[2];
}

function levelOf({ direction }: Target, outcome: Outcome): number {
  return direction[2] === 0 ? outcome.hplM : outcome.vplM;
}

function aimOf(ways: Way[]): Aim {
  return { ways, probability: ways.reduce((sum, { probability }) => sum + probability, 0) };
}

export class Steering {
  private readonly session: Session;
  private readonly mode: Mode;
  private readonly gradients: readonly Gradient[];
  private readonly targets: readonly Target[];
  private readonly still: Float64Array;
  private readonly sweeps = new Map<string, Sweep[]>();

  constructor(session: Session, mode: Mode, block: number) {
    this.session = session;
    this.mode = mode;
    this.gradients = session.gradients(block);
    this.still = new Float64Array(session.world.size);
    const stride = Math.ceil(session.window / MOST_TARGETS);
    const epochs = [...this.gradients.keys()].filter((epoch) => (session.window - 1 - epoch) % stride === 0);
    this.targets = epochs.flatMap((epoch) =>
      DIRECTIONS.map((direction) => {
        const row = this.rowOf({ epoch, direction });
        return { epoch, direction, sigmaM: Math.sqrt(dot(row, row)) };
      }),
    );
  }

  /** @param scale The levels are taken times this. */
  faultFree(scale: number): Aim {
    const outcomes = this.session.run(this.still, undefined, true);
    return aimOf(
      this.targets.map((target) => {
        const pull = (scale * levelOf(target, outcomes[target.epoch])) / target.sigmaM;
        return { target, pull, hidden: 0, probability: normalTail(pull) };
      }),
    );
  }

  /** Over the mode's kinds of fault, several onsets, and every size. */
  worst(satellite: number, shape: Fault["shape"], scale: number): Aim {
    const waysOf = (sweep: Sweep, sizeM: number, isLevelFixed = false): Way[] =>
      this.targets.flatMap((target) => this.waysOf(sweep, sizeM, target, scale, isLevelFixed));
    const trials = this.sweepsOf(satellite, shape).flatMap((sweep) =>
      // The worst fault may be one that the noise must hide, so these go beyond the sweep.
      Array.from({ length: sweep.runs.length + SIZES / 2 }, (_, j) => {
        const sizeM = (j + 1) * sweep.stepM;
        return { sweep, sizeM, probability: aimOf(waysOf(sweep, sizeM)).probability };
      }),
    );
    const { sweep, sizeM, probability } = trials.reduce((a, b) => (b.probability > a.probability ? b : a));
    const [ways, others] = [waysOf(sweep, sizeM), waysOf(sweep, sizeM, true)];
    const factor = probability / (aimOf(others).probability || 1);
    const rescaled = others.map((way) => ({ ...way, probability: factor * way.probability }));
    return { fault: { ...sweep.fault, sizeM }, ways: [...ways, ...rescaled], probability };
  }

  /** The first is no shift at all. */
  shiftsOf({ fault, ways }: Aim): Shift[] {
    const likeliest = ways.toSorted((a, b) => b.probability - a.probability).slice(0, MOST_SHIFTS);
    // The root spreads samples over the lesser ways too, in case the model has ranked them wrongly.
    const shares = likeliest.map(({ probability }) => Math.sqrt(probability));
    const total = shares.reduce((sum, share) => sum + share, 0);
    const hiding = fault ? this.hidingOf(fault) : this.still;
    const shifts = likeliest.map(({ target, pull, hidden }, i) => {
      const row = this.rowOf(target);
      const mean = combination([
        [Math.max(0, pull) / target.sigmaM, row],
        [-hidden, apartFrom(hiding, [row])],
      ]);
      return { mean, share: ((1 - PLAIN_SHARE) * shares[i]) / total };
    });
    return [{ mean: this.still, share: PLAIN_SHARE }, ...(total > 0 ? shifts : []), ...(fault ? [] : this.lures())];
  }

  /** The noise that looks like the fault, less the part that a position and clocks explain, which no test sees. */
  private hidingOf(fault: Fault): Float64Array {
    return apartFrom(this.session.world.imitation(fault), this.displacements(fault));
  }

  /** The noise that looks like a move east, north or up, or of a clock, in the observables and the shape of a fault. */
  private displacements(fault: Omit<Fault, "satellite">): Float64Array[] {
    const { world } = this.session;
    const imitations = world.ids.map((_, satellite) => world.imitation({ ...fault, satellite }));
    return world.geometry().map((column) => combination(column.map((factor, i) => [factor, imitations[i]])));
  }

  /** Towards the faces, edges and corners of a cube. */
  private lures(): Shift[] {
    const { lures: like } = this.mode;
    if (!like) return [];
    const moves = this.displacements({ like, shape: "step", onset: 0, sizeM: 1 });
    const axes = [0, 1, 2].map((axis) => apartFrom(moves[axis], moves.slice(axis + 1)));
    const signs = [-1, 0, 1];
    const directions = signs.flatMap((e) => signs.flatMap((n) => signs.map((u) => [e, n, u])));
    return directions
      .filter((direction) => direction.some(Boolean))
      .map((direction, _, all) => ({
        mean: combination(
          direction.map((sign, axis) => [(LURES.sigmas * sign) / Math.hypot(...direction), axes[axis]]),
        ),
        share: LURES.share / (1 - LURES.share) / all.length,
      }));
  }

  private rowOf({ epoch, direction }: Pick<Target, "epoch" | "direction">): Float64Array {
    return combination(direction.map((factor, axis) => [factor, this.gradients[epoch][axis]]));
  }

  /**
   * A way for each size of fault that the noise may leave in sight.
   * @param isLevelFixed A level may grow with a fault, and noise may undo that too. This takes the growth as undone.
   */
  private waysOf({ runs, stepM }: Sweep, sizeM: number, target: Target, scale: number, isLevelFixed: boolean): Way[] {
    const { epoch, direction, sigmaM } = target;
    const passing = runs.filter(({ outcomes }) => outcomes.length > epoch);
    const gain = passing.length > 0 ? along(direction, passing[0].outcomes[epoch].errorM) / passing[0].sizeM : 0;
    if (gain <= 0) return [];
    const unitM = (passing.length * stepM) / THRESHOLD;
    const upTo = (seenM: number): number => normalTail((sizeM - seenM - stepM / 2) / unitM);
    return passing.map(({ sizeM: seenM, outcomes }, j) => {
      const errorM = along(direction, outcomes[epoch].errorM) + gain * (sizeM - seenM);
      const pull = (scale * levelOf(target, (isLevelFixed ? passing[0].outcomes : outcomes)[epoch]) - errorM) / sigmaM;
      const probability = (upTo(seenM) - (j > 0 ? upTo(passing[j - 1].sizeM) : 0)) * normalTail(pull);
      return { target, pull, hidden: (sizeM - seenM) / unitM, probability };
    });
  }

  private sweepsOf(satellite: number, shape: Fault["shape"]): Sweep[] {
    const { epochs } = this.session.world.setting;
    const onsets = [0, Math.floor((epochs - 1) / 2), ...(shape === "step" ? [epochs - 1] : [])];
    const key = `${satellite} ${shape}`;
    const sweeps =
      this.sweeps.get(key) ??
      this.mode.faults.flatMap(({ like, rangeM }) =>
        [...new Set(onsets)].map((onset) => this.sweep({ satellite, like, shape, onset, sizeM: 0 }, rangeM)),
      );
    this.sweeps.set(key, sweeps);
    return sweeps;
  }

  private sweep(fault: Fault, [leastM, mostM]: FaultKind["rangeM"]): Sweep {
    const { session } = this;
    const outcomesOf = (sizeM: number): Outcome[] => session.run(this.still, { ...fault, sizeM }, true);
    const isNoticed = (sizeM: number): boolean => outcomesOf(sizeM).length < session.window;
    let noticedM = leastM;
    while (noticedM < mostM && !isNoticed(noticedM)) noticedM *= 2;
    for (let ratio = Math.SQRT2; ratio > 1.05; ratio = Math.sqrt(ratio))
      if (isNoticed(noticedM / ratio)) noticedM /= ratio;
    const stepM = noticedM / SIZES;
    const runs: Sweep["runs"][number][] = [];
    // In a window, a fault that is noticed by the end may still mislead sooner.
    for (let sizeM = stepM / 2; sizeM < Math.min(2 * noticedM, mostM); sizeM += stepM) {
      const outcomes = outcomesOf(sizeM);
      if (outcomes.length === 0) break;
      runs.push({ sizeM, outcomes });
    }
    return { fault, stepM, runs };
  }
}
