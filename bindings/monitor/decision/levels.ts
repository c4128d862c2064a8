// The protection levels, and everything that is added to them.
//
// The equation is that of baseline ARAIM (Blanch et al., "Baseline advanced RAIM user algorithm and possible
// improvements", IEEE Transactions on Aerospace and Electronic Systems, 2015).
import { ionosphereObliquity, peakIonosphereM } from "../../gnss/atmosphere.js";
import { displace, localCovariance, toLocal } from "../../gnss/frames.js";
import { type Fit, LeastSquares } from "../../gnss/least-squares.js";
import { UNMONITORED_SHARE } from "../../integrity/tests.js";
import { isOfPair } from "../bank/clocks.js";
import { isConstellation } from "../bank/priors.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import type { RangeObservation } from "../models/observation.js";
import { holdsIonosphere } from "../noise/variances.js";
import type { Settings } from "../settings.js";
import { fitOf, rangesOf } from "../snapshot/agreement.js";
import { agrees } from "./constellations.js";
import type { Detector } from "./detection.js";

/** A position this uncertain leans on the diffuse priors, which are centred on unchecked data. It bounds nothing. */
const UNBOUNDED_SIGMA_M = 200;
/** A level that covers a constellation reaches this many standard deviations beyond the solution without it. */
const DOUBT_SIGMAS = 3;
/** Short of that, it is this many σ for each z² by which the constellation pulls the position. */
const DOUBT_GROWTH = 4;
/** A level reaches this many σ beyond the pull of a storm. */
const STORM_SIGMAS = 5;
/** One excluded satellite is far likelier to be faulty itself than outvoted. */
const LEAST_OUTVOTED = 2;
/** The share of the weight that settled ranges must carry, for the levels to rest on measured separations. */
const LEAST_SETTLED_WEIGHT = 0.75;
/** And the share of the signals that may be below 30° and this much too weak, as several faint reflections can agree. */
const SHADOWED = { leastDb: 2.5, sine: 0.5, mostShare: 0.11 };

export interface ProtectionLevels {
  readonly hplM: number;
  readonly vplM: number;
}

const NO_LEVELS: ProtectionLevels = { hplM: 0, vplM: 0 };

/**
 * Valid once the detector's tests have passed. Undefined if the faults that cannot be bounded are too likely.
 * @param share Of the risk that is left after those faults, the share that this solution may use.
 */
export function protectionLevels(
  detector: Detector,
  epoch: LinearisedEpoch,
  { integrityRisk, horizontalRiskShare, motion }: Settings,
  share: number,
): ProtectionLevels | undefined {
  const { tests, source, weights } = detector;
  const { sigmas } = tests;
  let unbounded = source.hypotheses.unmonitored;
  const { hypotheses } = source.keyed;
  for (let filter = 0; filter < hypotheses.length; filter++) {
    const { prior } = hypotheses[filter];
    const isBounded = Math.max(sigmas[0][filter], sigmas[1][filter], sigmas[2][filter]) < UNBOUNDED_SIGMA_M;
    if (!isBounded) unbounded += filter === 0 ? 1 : prior;
    weights[filter] = !isBounded ? 0 : filter === 0 ? 2 : prior;
  }
  if (unbounded > UNMONITORED_SHARE * integrityRisk) return undefined;
  const risk = share * (integrityRisk - unbounded);
  const used = epoch.used();
  const biasSigmas = nominalBiasSigmas(epoch, used);
  const isMeasured = biasSigmas === 0 && restsOnOrbits(epoch, used);
  const level = (axis: number, axisShare: number): number => {
    const biasOf = biasSigmas > 0 ? (filter: number) => biasSigmas * sigmas[axis][filter] : undefined;
    const solvedM = isMeasured
      ? tests.measuredLevel(axis, weights, risk * axisShare)
      : tests.level(axis, weights, risk * axisShare, biasOf);
    return Math.max(solvedM, doubtM(detector, axis));
  };
  const outvoted = outvotedLevels(detector, epoch, used);
  const moved = motion.accelerationM2PerS3 === 0 ? covering(detector, epoch, fitOf(rangesOf(used))) : NO_LEVELS;
  const storm = stormLevels(detector, epoch, used);
  const horizontalM = Math.sqrt(level(0, horizontalRiskShare / 2) ** 2 + level(1, horizontalRiskShare / 2) ** 2);
  const verticalM = Math.max(level(2, 1 - horizontalRiskShare), outvoted.vplM, moved.vplM);
  const hplM = Math.max(horizontalM, outvoted.hplM, moved.hplM, storm.hplM);
  const vplM = Math.max(verticalM + verticalBiasM(epoch, used), storm.vplM);
  return Number.isFinite(hplM + vplM) ? { hplM, vplM } : undefined;
}

function weightShare(used: readonly RangeObservation[], counts: (o: RangeObservation) => boolean): number {
  let all = 0;
  let counted = 0;
  for (let i = 0; i < used.length; i++) {
    const weight = 1 / (used[i].gaussMarkovM2 + used[i].whiteM2);
    all += weight;
    if (counts(used[i])) counted += weight;
  }
  return counted / all;
}

/** Where the errors have not been measured against precise orbits, the levels keep the margin of the thresholds. */
function restsOnOrbits({ noise }: LinearisedEpoch, used: readonly RangeObservation[]): boolean {
  return (
    noise.name === "geodetic" &&
    weightShare(used, (o) => o.isSettled) >= LEAST_SETTLED_WEIGHT &&
    used.filter(({ up, code }) => up < SHADOWED.sine && code.shadowDb > SHADOWED.leastDb).length <=
      SHADOWED.mostShare * used.length
  );
}

/** The ionosphere's common error moves the height. Ranges on one frequency pull with twice their share of the weight. */
function verticalBiasM(
  { corrections: { ionosphere }, noise, site }: LinearisedEpoch,
  used: RangeObservation[],
): number {
  if (ionosphere === "free") return 0;
  const delayM = typeof ionosphere === "object" ? peakIonosphereM(ionosphere, site) : noise.assumedIonosphereM;
  return noise.ionosphereBiasShare * Math.min(1, 2 * weightShare(used, (o) => !isOfPair(o.clock))) * delayM;
}

/** A storm delays all ranges on one frequency together, and leaves almost no residual. The levels reach beyond its pull. */
function stormLevels(
  { tests }: Detector,
  { corrections, noise, site }: LinearisedEpoch,
  used: RangeObservation[],
): ProtectionLevels {
  // Ranges that arrive corrected have a variance that covers a storm already.
  const stormM = holdsIonosphere(corrections) ? noise.ionosphereBiasShare * noise.ionosphereStormM : 0;
  if (stormM === 0) return NO_LEVELS;
  const problem = LeastSquares.begin();
  for (let i = 0; i < used.length; i++) {
    const o = used[i];
    const slant = o.isDual
      ? 0
      : o.ionosphereScale * (ionosphereObliquity(o.elevationRad) - (o.code.measured?.obliquity ?? 0));
    problem.add(o, stormM * slant, 1 / (o.gaussMarkovM2 + o.whiteM2), o.clock);
  }
  const pullM = toLocal(site, problem.solve(Number.POSITIVE_INFINITY)?.step ?? [0, 0, 0]);
  const reachM = (axis: number): number => Math.abs(pullM[axis]) + STORM_SIGMAS * tests.sigmas[axis][0];
  return { hplM: Math.sqrt(reachM(0) ** 2 + reachM(1) ** 2), vplM: reachM(2) };
}

/**
 * The most that nominal biases can move a filter, in its own standard deviations. With gains g and Gauss-Markov
 * variances s², Σ|g|·b ≤ √(Σ g²s²)·√(Σ b²/s²), and the first root is at most the filter's σ.
 */
function nominalBiasSigmas({ noise }: LinearisedEpoch, used: readonly RangeObservation[]): number {
  let sum = 0;
  for (let i = 0; i < used.length; i++) {
    const biasM = used[i].code.nominalBiasM ?? noise.nominalBiasM;
    if (biasM > 0) sum += (biasM * biasM) / used[i].gaussMarkovM2;
  }
  return Math.sqrt(sum);
}

/** A constellation may be wrong by too little to fail its test. Whatever its prior, the level grows with the doubt. */
function doubtM({ tests, source }: Detector, axis: number): number {
  const { hypotheses } = source.keyed;
  const sigmas = tests.sigmas[axis];
  let levelM = 0;
  for (let filter = 1; filter < hypotheses.length; filter++) {
    if (!isConstellation(hypotheses[filter].mask)) continue;
    const coveringM = tests.separations[axis][filter] + DOUBT_SIGMAS * sigmas[filter];
    const growingM = DOUBT_GROWTH * tests.separationSigmas(axis, filter) ** 2 * sigmas[0];
    levelM = Math.max(levelM, Math.min(coveringM, growingM));
  }
  return levelM;
}

/**
 * A constellation that drifts away slowly takes the solution with it, and the satellites of another then fail one by
 * one. They still agree with each other, so the levels cover each place on which all but one constellation agree.
 */
function outvotedLevels(detector: Detector, epoch: LinearisedEpoch, used: RangeObservation[]): ProtectionLevels {
  let levels = NO_LEVELS;
  if (detector.source.excludedRows.size < LEAST_OUTVOTED) return levels;
  for (const doubted of new Set(used.map(({ system }) => system))) {
    const rest = epoch.observations.filter(
      ({ use, system }) => system !== doubted && (use === "used" || use === "excluded"),
    );
    if (rest.filter(({ use }) => use === "excluded").length < LEAST_OUTVOTED) continue;
    const fit = fitOf(rangesOf(rest));
    const { hplM, vplM } = covering(detector, epoch, fit && agrees(fit) ? fit : undefined);
    levels = { hplM: Math.max(levels.hplM, hplM), vplM: Math.max(levels.vplM, vplM) };
  }
  return levels;
}

/**
 * Levels that reach beyond the position of a fit of this epoch alone. A static filter needs them for the fit of all its
 * ranges, because it would lag behind an antenna that creeps away too slowly for the rates to show it.
 */
function covering({ source }: Detector, { site }: LinearisedEpoch, fit: Fit | undefined): ProtectionLevels {
  if (!fit) return NO_LEVELS;
  const [ee, , nn, , , uu] = localCovariance(site, fit.covariance);
  const [east, north, up] = toLocal(site, displace(displace(site.ecefM, fit.step), source.position(), -1)).map(
    (offsetM, axis) => Math.abs(offsetM) + DOUBT_SIGMAS * Math.sqrt([ee, nn, uu][axis]),
  );
  return { hplM: Math.hypot(east, north), vplM: up };
}
