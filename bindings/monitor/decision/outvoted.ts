// Widens the levels where the satellites that were excluded may be the sound ones.
//
// A constellation that drifts away slowly takes the solution with it, and the satellites of another then fail their tests
// one by one, each a plausible single fault. What gives this away is that they still agree with each other.
import { displace, toLocal, type Vector3 } from "../../gnss/frames.js";
import { chiSquareTail } from "../../stats/chi-square.js";
import { fitOf, rangesOf } from "../model/agreement.js";
import type { LinearisedEpoch } from "../model/linearised-epoch.js";
import { AGREEING_PROBABILITY } from "./constellations.js";
import { DOUBT_SIGMAS, type ProtectionLevels } from "./detection.js";

/** One excluded satellite is far likelier to be faulty itself than outvoted. */
const LEAST_OUTVOTED = 2;

function varianceAlong([a, b, c]: Vector3, P: readonly number[]): number {
  return a * a * P[0] + b * b * P[2] + c * c * P[5] + 2 * (a * b * P[1] + a * c * P[3] + b * c * P[4]);
}

/** Levels about `position` that also cover each place on which all but one constellation agree, the excluded included. */
export function coveringOutvoted(
  levels: ProtectionLevels,
  epoch: LinearisedEpoch,
  position: Vector3,
): ProtectionLevels {
  const { site } = epoch;
  const inView = epoch.sights.filter(({ use }) => use === "used" || use === "excluded");
  let { hplM, vplM } = levels;
  for (const doubted of new Set(epoch.used().map(({ system }) => system))) {
    const rest = inView.filter(({ system }) => system !== doubted);
    if (rest.filter(({ use }) => use === "excluded").length < LEAST_OUTVOTED) continue;
    const fit = fitOf(rangesOf(rest));
    // With no satellite to spare they cannot be shown to disagree, so their place counts.
    if (!fit || chiSquareTail(fit.misfit, fit.redundancy || 1) < AGREEING_PROBABILITY) continue;
    const [east, north, up] = toLocal(site, displace(displace(site.ecefM, fit.step), position, -1)).map(
      (offsetM, axis) => Math.abs(offsetM) + DOUBT_SIGMAS * Math.sqrt(varianceAlong(site.axes[axis], fit.covariance)),
    );
    hplM = Math.max(hplM, Math.hypot(east, north));
    vplM = Math.max(vplM, up + epoch.verticalBiasM());
  }
  return { hplM, vplM };
}
