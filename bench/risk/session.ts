// The public monitor as a black box: normal numbers and a fault go in, and errors and levels come out.
import type { Monitor } from "../../bindings/index.js";
import { type Fault, localOf, type Vector, type World } from "./world.js";

export interface Outcome {
  /** East, north and up. */
  readonly errorM: Vector;
  readonly hplM: number;
  readonly vplM: number;
}

/** How the position error at one epoch depends on the normal numbers: a row each for east, north and up. */
export type Gradient = readonly Float64Array[];

const PROBE = 0.5;

export class Session {
  readonly world: World;
  /** The epochs that count: the last ones of the session. */
  readonly window: number;
  private readonly monitor: Monitor;

  constructor(world: World, monitor: Monitor, window: number) {
    this.world = world;
    this.monitor = monitor;
    this.window = window;
  }

  /** The share of the window's epochs that are usable, with an error above `scale` times their level. */
  misleading(z: Float64Array, fault: Fault | undefined, scale: number): number {
    const misleading = this.run(z, fault, false).filter(
      ({ errorM, hplM, vplM }) => Math.hypot(errorM[0], errorM[1]) > scale * hplM || Math.abs(errorM[2]) > scale * vplM,
    );
    return misleading.length / this.window;
  }

  /** The window's usable epochs. With `untilNoticed`, those before the first that is not `ok`. */
  run(z: Float64Array, fault: Fault | undefined, untilNoticed: boolean): Outcome[] {
    const { world, monitor } = this;
    const { epochs } = world.setting;
    const values = world.observe(z, fault);
    const outcomes: Outcome[] = [];
    monitor.reset();
    for (let epoch = 0; epoch < epochs; epoch++) {
      const { status, alarms, ecefM, hplM, vplM } = monitor.step(world.epochOf(values, epoch));
      const counts = epoch >= epochs - this.window;
      if (untilNoticed && (alarms.length > 0 || (counts && status !== "ok"))) break;
      if (counts && hplM !== null) outcomes.push({ errorM: localOf(ecefM), hplM, vplM });
    }
    return outcomes;
  }

  /**
   * For each epoch of the window, by finite differences.
   * @param block A long session is probed only in its slow errors, this many epochs at a time.
   */
  gradients(block: number): Gradient[] {
    const { size, channels, setting } = this.world;
    const { epochs } = setting;
    const z = new Float64Array(size);
    const still = this.run(z, undefined, true);
    if (still.length < this.window) throw new Error("the monitor is not usable on measurements with no error");
    const gradients = still.map(() => [0, 1, 2].map(() => new Float64Array(size)));
    channels.forEach(({ decay }, c) => {
      if (block > 1 && decay === 0) return;
      // The first number is the process's starting value, and weighs far more than the others.
      for (let from = 0, to = 1; from < epochs; from = to, to = Math.min(epochs, to + block)) {
        const [first, end, step] = [c * epochs + from, c * epochs + to, PROBE / Math.sqrt(to - from)];
        this.run(z.fill(step, first, end), undefined, true).forEach(({ errorM }, t) => {
          for (let axis = 0; axis < 3; axis++)
            gradients[t][axis].fill((errorM[axis] - still[t].errorM[axis]) / (step * (to - from)), first, end);
        });
        z.fill(0, first, end);
      }
    });
    return gradients;
  }
}
