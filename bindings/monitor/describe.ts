// Builds the result objects. They share nothing with the monitor.
import type { SkippedSatellite } from "../gnss/epoch.js";
import { DEGREE, siteAt } from "../gnss/frames.js";
import { formatTime } from "../gnss/time.js";
import type { ProtectionLevels } from "./decision/detection.js";
import type { Quarantine } from "./decision/quarantine.js";
import type { Solution } from "./decision/solution.js";
import type { LinearisedEpoch, LineOfSight } from "./model/linearised-epoch.js";
import { CLOCK, VELOCITY } from "./model/motion.js";
import type { AlertLimits } from "./options.js";
import type { Alarm, EpochResult, Fix, SatelliteResult } from "./result.js";

const OBSERVED_VELOCITY_M2_PER_S2 = 100 ** 2;

/** What the monitor decided, and how far it got: nowhere, to the satellites' directions, or to a filtered position. */
export type Decision =
  | {
      readonly status: "usable";
      readonly reached: "solution";
      readonly levels: ProtectionLevels;
      readonly alarms: readonly Alarm[];
    }
  | {
      readonly status: "alert" | "unavailable";
      readonly reached: "nothing" | "geometry" | "solution";
      readonly reason: string;
      readonly alarms: readonly Alarm[];
    };

export interface Context {
  readonly solution: Solution;
  readonly quarantine: Quarantine;
  readonly limits: AlertLimits | undefined;
}

export function describeAlarm({ test, statistic, threshold }: Alarm): string {
  const figure = (value: number): string =>
    value < 1e7 ? value.toFixed(threshold < 10 ? 2 : 1) : value.toExponential(1);
  return `${test} test, ${figure(statistic)} against ${figure(threshold)}`;
}

function fixOf(solution: Solution): Fix {
  const { main } = solution;
  const { ecefM, latitudeRad, longitudeRad, heightM } = siteAt(main.position());
  return {
    ecefM,
    latitudeDeg: latitudeRad / DEGREE,
    longitudeDeg: longitudeRad / DEGREE,
    heightM,
    velocityMps: solution.variance(VELOCITY) < OBSERVED_VELOCITY_M2_PER_S2 ? main.velocity() : null,
    clockBiasM: main.clock.biasM + main.bank.estimates[CLOCK],
  };
}

function untested(id: string, state: SatelliteResult["state"]): SatelliteResult {
  return { id, state, elevationDeg: null, azimuthDeg: null, lambda: null, degreesOfFreedom: null, threshold: null };
}

function satelliteOf(
  sight: LineOfSight,
  reached: Decision["reached"],
  { solution, quarantine }: Context,
): SatelliteResult {
  const { id, use } = sight;
  const state = use === "used" && reached !== "solution" ? "no-fix" : use;
  if (reached === "nothing") return untested(id, state);
  const elevationDeg = sight.elevationRad / DEGREE;
  const bearingDeg = Math.atan2(sight.east, sight.north) / DEGREE;
  const azimuthDeg = bearingDeg < 0 ? bearingDeg + 360 : bearingDeg;
  const { bank, layout } = solution.main;
  const track = state === "used" ? layout.tracks.get(id) : undefined;
  if (!track) {
    const watch = state === "excluded" && reached === "solution" ? quarantine.test(solution.main, sight) : undefined;
    const { lambda = null, degreesOfFreedom = null, threshold = null } = watch ?? {};
    return { id, state, elevationDeg, azimuthDeg, lambda, degreesOfFreedom, threshold };
  }
  const lambda = bank.lambda[track.filter];
  const degreesOfFreedom = bank.degreesOfFreedom[track.filter];
  const threshold = degreesOfFreedom > 0 ? solution.detector.lambdaThreshold(track.filter) : null;
  const result = { id, state, elevationDeg, azimuthDeg, lambda, degreesOfFreedom, threshold };
  return solution.deltaLambda
    ? { ...result, deltaLambda: solution.deltaLambda.of(lambda, layout.hypotheses[track.filter]) }
    : result;
}

export function describe(
  epoch: LinearisedEpoch,
  skipped: readonly SkippedSatellite[],
  decision: Decision,
  context: Context,
): EpochResult {
  const satellites: SatelliteResult[] = [];
  const excluded: string[] = [];
  for (let i = 0; i < epoch.sights.length; i++) {
    const sight = epoch.sights[i];
    satellites.push(satelliteOf(sight, decision.reached, context));
    if (sight.use === "excluded") excluded.push(sight.id);
  }
  for (let i = 0; i < skipped.length; i++) satellites.push(untested(skipped[i].id, skipped[i].state));
  excluded.sort();
  const { limits } = context;
  const fix = decision.reached === "solution" ? fixOf(context.solution) : undefined;
  const levels = decision.status === "usable" ? decision.levels : undefined;
  const within =
    levels !== undefined &&
    !(levels.hplM > (limits?.horizontalM ?? Number.NaN) || levels.vplM > (limits?.verticalM ?? Number.NaN));
  const usable = decision.status === "usable";
  // The decision ties the status to the fix and the levels, as EpochResult requires.
  return {
    time: formatTime(epoch.time),
    status: !usable ? decision.status : excluded.length > 0 ? "excluded" : "ok",
    reason: !usable ? decision.reason : excluded.length > 0 ? `consistent without ${excluded.join(", ")}` : null,
    ecefM: fix?.ecefM ?? null,
    latitudeDeg: fix?.latitudeDeg ?? null,
    longitudeDeg: fix?.longitudeDeg ?? null,
    heightM: fix?.heightM ?? null,
    velocityMps: fix?.velocityMps ?? null,
    clockBiasM: fix?.clockBiasM ?? null,
    hplM: levels?.hplM ?? null,
    vplM: levels?.vplM ?? null,
    limitsMet: limits ? within : null,
    excluded,
    alarms: decision.alarms,
    satellites,
  } as EpochResult;
}
