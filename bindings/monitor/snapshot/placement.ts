// Finds an epoch's linearisation point, and chooses its satellites there.
import { isNearEarth, type Vector3 } from "../../gnss/frames.js";
import type { Fit } from "../../gnss/least-squares.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import type { RangeObservation } from "../models/observation.js";
import { selectSatellites } from "../models/selection.js";
import type { Tuning } from "../options.js";
import { fitInPlace, hasGeometry, locate } from "./snapshot.js";

const LEAST_TO_FIX = 4;

/** `masked`: enough satellites for a position, but too few once it has shown their elevations. */
export type Misplacement = "too-few" | "masked" | "degenerate" | "impossible";

export class Placement {
  /** Where the next search starts, if the filters predict nothing better. */
  lastPosition: Vector3 = [0, 0, 0];
  private readonly tuning: Tuning;
  /** Of each satellite, before it was tried in place. */
  private readonly uses: RangeObservation["use"][] = [];

  constructor(tuning: Tuning) {
    this.tuning = tuning;
  }

  /** Mostly the prediction will do as the linearisation point. If it will not, the epoch is left as it was. */
  tryInPlace(epoch: LinearisedEpoch, previous: LinearisedEpoch | undefined): Fit | undefined {
    const { observations } = epoch;
    const { uses } = this;
    for (let i = 0; i < observations.length; i++) uses[i] = observations[i].use;
    selectSatellites(epoch, previous, this.tuning);
    const fit = fitInPlace(epoch);
    if (fit) this.lastPosition = epoch.site.ecefM;
    else for (let i = 0; i < observations.length; i++) observations[i].use = uses[i];
    return fit;
  }

  /** Undefined if the epoch has been placed. */
  place(epoch: LinearisedEpoch, previous: LinearisedEpoch | undefined): Misplacement | undefined {
    const candidates = epoch.used();
    if (candidates.length < LEAST_TO_FIX) return "too-few";
    let outcome = locate(epoch, candidates);
    if (outcome !== "found" && isNearEarth(this.lastPosition)) {
      epoch.moveTo([0, 0, 0]);
      outcome = locate(epoch, candidates);
    }
    if (outcome !== "found") return outcome;
    this.lastPosition = epoch.site.ecefM;
    selectSatellites(epoch, previous, this.tuning);
    const used = epoch.used();
    if (used.length < LEAST_TO_FIX) return "masked";
    // Satellites that are not used must not decide where the rest are linearised.
    const isPlaced = used.length === candidates.length || (hasGeometry(used) && locate(epoch, used) === "found");
    return isPlaced ? undefined : "degenerate";
  }
}
