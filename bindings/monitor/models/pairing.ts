// Chooses which ranges take their measured delay. Each pair of signals costs a receiver clock, so it needs company.
import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import { MOST_CLOCKS } from "../bank/clocks.js";
import type { RangeObservation } from "./observation.js";

/** A pair comes into use with the first number of satellites, and stays with the second. */
const LEAST_OF_PAIR = { starting: 3, staying: 2 };
/** Further clocks must leave this many ranges to spare. */
const LEAST_REDUNDANCY = 2;

export class Pairing {
  /** For each system, the clock of its largest pair, or −1. Its ranges on one frequency share that clock. */
  readonly mainClocks = new Int32Array(SYSTEM_LETTERS.length).fill(-1);
  /** As bits: the clocks of the pairs that were chosen last, and of those that the last epoch ended with. */
  private chosen = 0;
  private kept = 0;
  private readonly counts = new Int32Array(MOST_CLOCKS);
  private readonly systems = new Int32Array(MOST_CLOCKS);

  has(clock: number): boolean {
    return clock >= 0 && ((this.chosen >> clock) & 1) === 1;
  }

  /** @param clocks For each observation, the clock of its pair if its delay is worth using, or else −1. */
  choose(observations: readonly RangeObservation[], clocks: Int32Array): void {
    const { counts, systems, mainClocks } = this;
    let used = 0;
    let present = 0;
    counts.fill(0);
    for (let i = 0; i < observations.length; i++) {
      const { use, system } = observations[i];
      if (use !== "used") continue;
      used++;
      present |= 1 << system;
      if (clocks[i] < 0) continue;
      counts[clocks[i]]++;
      systems[clocks[i]] = system;
    }
    const isEnough = (clock: number): boolean =>
      counts[clock] >= ((this.kept >> clock) & 1 ? LEAST_OF_PAIR.staying : LEAST_OF_PAIR.starting);
    let spare = used - 3;
    for (let system = 0; system < mainClocks.length; system++) {
      if (mainClocks[system] >= 0 && !isEnough(mainClocks[system])) mainClocks[system] = -1;
      spare -= (present >> system) & 1;
    }
    this.chosen = 0;
    for (let clock = 0; clock < MOST_CLOCKS; clock++) {
      if (!isEnough(clock)) continue;
      const main = mainClocks[systems[clock]];
      if (main < 0 || counts[clock] > counts[main] + 1) mainClocks[systems[clock]] = clock;
    }
    for (let clock = 0; clock < MOST_CLOCKS; clock++)
      if (isEnough(clock) && (mainClocks[systems[clock]] === clock || spare-- > LEAST_REDUNDANCY))
        this.chosen |= 1 << clock;
  }

  /** Ends an epoch. */
  settle(): void {
    this.kept = this.chosen;
  }
}
