import type { Measurement } from "../../gnss/epoch.js";
import type { Vector3 } from "../../gnss/frames.js";
import type { LinearisedEpoch } from "./linearised-epoch.js";
import type { RangeObservation } from "./observation.js";

/** Turns measurements into observations. What it remembers is each satellite's own, and so outlives an exclusion. */
export interface RangeModel {
  observe(measurements: readonly Measurement[], nowS: number): RangeObservation[];
  /** Takes the epoch of those observations, once it has been placed and weighed. */
  follow(epoch: LinearisedEpoch): void;
  /** Ends an epoch that was followed, with the filters' position and its variance if there is one. */
  settle(epoch: LinearisedEpoch, positionM?: Vector3, positionM2?: number): void;
  /** Ends an epoch that could not be followed. */
  interrupt(): void;
}
