// Widens the levels where the satellites that were excluded may be the sound ones.
//
// A constellation that drifts away slowly takes the solution with it, and the satellites of another then fail their tests
// one by one, each a plausible single fault. What gives this away is that they still agree with each other.
import { displace, localCovariance, toLocal, type Vector3 } from "../../gnss/frames.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import { fitOf, rangesOf } from "../snapshot/agreement.js";
import { agrees } from "./constellations.js";
import { DOUBT_SIGMAS, type ProtectionLevels } from "./detection.js";

/** One excluded satellite is far likelier to be faulty itself than outvoted. */
const LEAST_OUTVOTED = 2;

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
    if (!fit || !agrees(fit)) continue;
    const [ee, , nn, , , uu] = localCovariance(site, fit.covariance);
    const [east, north, up] = toLocal(site, displace(displace(site.ecefM, fit.step), position, -1)).map(
      (offsetM, axis) => Math.abs(offsetM) + DOUBT_SIGMAS * Math.sqrt([ee, nn, uu][axis]),
    );
    hplM = Math.max(hplM, Math.hypot(east, north));
    vplM = Math.max(vplM, up + epoch.verticalBiasM());
  }
  return { hplM, vplM };
}
