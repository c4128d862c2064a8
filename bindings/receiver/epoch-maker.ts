// The last step of the reading, for recordings and pushed bytes alike: a raw epoch to the monitor's.
import type { TimedEpoch } from "../gnss/epoch.js";
import { totalSeconds } from "../gnss/time.js";
import type { BaseStation } from "./base/base-station.js";
import type { Shared } from "./inputs/shared.js";
import type { StreamEpoch } from "./inputs/stream.js";
import { Coverage } from "./measure/coverage.js";
import { Measurer } from "./measure/measurer.js";
import type { RunOrbits } from "./navigation/run-orbits.js";

export class EpochMaker {
  readonly measurer: Measurer;
  private readonly orbits: RunOrbits;
  private readonly shared: Shared;

  constructor(orbits: RunOrbits, shared: Shared) {
    this.orbits = orbits;
    this.shared = shared;
    this.measurer = new Measurer(orbits.usable, shared.choices, shared.warnings);
  }

  coverageOf(name: string, protocols: () => string[]): Coverage {
    const { choices, orbits, warnings } = this.shared;
    return new Coverage({ name, systems: choices.systems, navigation: orbits.navigation, warnings, protocols });
  }

  make(raw: StreamEpoch, base: BaseStation | undefined): TimedEpoch {
    const { claimedEcefM } = raw;
    this.orbits.advanceTo(totalSeconds(raw.time));
    const epoch = base ? base.measure(raw, this.measurer) : this.measurer.measure(raw);
    return claimedEcefM ? { ...epoch, claimedEcefM } : epoch;
  }
}
