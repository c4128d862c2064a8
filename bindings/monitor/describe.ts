// Builds the result objects. They share nothing with the monitor.
import type { SkippedSatellite } from "../gnss/epoch.js";
import { DEGREE, localCovariance, siteAt, toLocal } from "../gnss/frames.js";
import { letterOf } from "../gnss/systems.js";
import { formatTime } from "../gnss/time.js";
import { quantileOf } from "../stats/quantiles.js";
import { CLOCK, VELOCITY } from "./bank/motion.js";
import type { ProtectionLevels } from "./decision/detection.js";
import type { Quarantine } from "./decision/quarantine.js";
import type { Solution } from "./decision/solution.js";
import type { LineOfSight } from "./models/line-of-sight.js";
import type { LinearisedEpoch } from "./models/linearised-epoch.js";
import type { AlertLimits } from "./options.js";
import { consistentWithout } from "./reasons.js";
import type { Alarm, EpochResult, Fix, SatelliteResult } from "./result.js";
import type { Fit } from "./snapshot/least-squares.js";
import { unweightedFit } from "./snapshot/snapshot.js";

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
  readonly lastJump: EpochResult["lastJump"];
  /** The unweighted fit of the satellites in use, if it has been made already. */
  readonly geometry: Fit | undefined;
  /** In an epoch with nothing wrong, give only each satellite's state. */
  readonly brief: boolean;
}

function fixOf(solution: Solution): Omit<Fix, "velocityEnuMps"> {
  const { main } = solution;
  const site = siteAt(main.position());
  return {
    ecefM: site.ecefM,
    latitudeDeg: site.latitudeRad / DEGREE,
    longitudeDeg: site.longitudeRad / DEGREE,
    heightM: site.heightM,
    velocityMps: solution.variance(VELOCITY) < OBSERVED_VELOCITY_M2_PER_S2 ? main.velocity() : null,
    clockBiasM: main.clock.biasM + main.bank.estimates[CLOCK],
    covarianceEnuM2: localCovariance(site, main.bank.covariances),
  };
}

type Draft = { -readonly [Key in keyof SatelliteResult]: SatelliteResult[Key] };

function untested(id: string, state: SatelliteResult["state"], cn0DbHz: number | null): Draft {
  return {
    id,
    state,
    elevationDeg: null,
    azimuthDeg: null,
    lambda: null,
    degreesOfFreedom: null,
    threshold: null,
    residualM: null,
    cn0DbHz,
    testRatio: null,
  };
}

function addTests(result: Draft, sight: LineOfSight, { solution, quarantine }: Context): void {
  const { bank, layout } = solution.main;
  const track = sight.use === "used" ? layout.tracks.get(sight.id) : undefined;
  if (track) {
    const lambda = bank.lambda[track.filter];
    result.lambda = lambda;
    result.degreesOfFreedom = bank.degreesOfFreedom[track.filter];
    if (result.degreesOfFreedom > 0) result.threshold = solution.detector.lambdaThresholds[track.filter];
    result.testRatio = solution.testRatio(sight);
    if (solution.deltaLambda) result.deltaLambda = solution.deltaLambda.of(lambda, layout.hypotheses[track.filter]);
  } else if (sight.use === "excluded") {
    const watch = quarantine.test(solution.main, sight);
    if (watch) Object.assign(result, watch, { testRatio: watch.lambda / watch.threshold });
  }
}

function statesOf({ sights }: LinearisedEpoch): SatelliteResult[] {
  const satellites: SatelliteResult[] = [];
  for (let i = 0; i < sights.length; i++) satellites.push(untested(sights[i].id, sights[i].use, null));
  return satellites;
}

function satellitesOf({ sights }: LinearisedEpoch, reached: Decision["reached"], context: Context): SatelliteResult[] {
  const { main } = context.solution;
  const clocksM = reached === "solution" ? main.clocksM() : undefined;
  const satellites: SatelliteResult[] = [];
  for (let i = 0; i < sights.length; i++) {
    const sight = sights[i];
    const { id, use, clock } = sight;
    const result = untested(id, use === "used" && !clocksM ? "no-fix" : use, sight.cn0DbHz ?? null);
    satellites.push(result);
    if (reached === "nothing") continue;
    const bearingDeg = Math.atan2(sight.east, sight.north) / DEGREE;
    result.elevationDeg = sight.elevationRad / DEGREE;
    result.azimuthDeg = bearingDeg < 0 ? bearingDeg + 360 : bearingDeg;
    if (!clocksM) continue;
    // A constellation that is out of use has no clock, so its satellites can only be compared with each other.
    if (Number.isNaN(clocksM[clock])) {
      const fellows = sights.filter((s) => s.clock === clock);
      clocksM[clock] =
        fellows.length > 2
          ? quantileOf(
              fellows.map((s) => main.misclosureM(s)),
              0.5,
            )
          : main.clock.biasM;
    }
    result.residualM = main.misclosureM(sight) - clocksM[clock];
    addTests(result, sight, context);
  }
  return satellites;
}

/** The tests above ran after any exclusion, so the one that caused it is not among them. */
function addAlarm(satellites: readonly Draft[], { suspect, statistic, threshold }: Alarm): void {
  for (const satellite of satellites) {
    if (satellite.id === suspect || (satellite.state === "excluded" && letterOf(satellite.id) === suspect))
      satellite.testRatio = Math.max(satellite.testRatio ?? 0, statistic / threshold);
  }
}

export function describe(
  epoch: LinearisedEpoch,
  skipped: readonly SkippedSatellite[],
  decision: Decision,
  context: Context,
): EpochResult {
  const usable = decision.status === "usable";
  const isBrief = context.brief && usable && decision.alarms.length === 0 && context.quarantine.size === 0;
  const satellites = isBrief ? statesOf(epoch) : satellitesOf(epoch, decision.reached, context);
  for (const alarm of decision.alarms) addAlarm(satellites, alarm);
  const excluded: string[] = [];
  for (let i = 0; i < satellites.length; i++) if (satellites[i].state === "excluded") excluded.push(satellites[i].id);
  for (let i = 0; i < skipped.length; i++) satellites.push(untested(skipped[i].id, skipped[i].state, null));
  const geometry = decision.reached === "solution" ? (context.geometry ?? unweightedFit(epoch.used())) : undefined;
  const dilution = geometry && localCovariance(epoch.site, geometry.covariance);
  excluded.sort();
  const constellations = context.quarantine
    .constellations()
    .filter((letter) => excluded.some((id) => letterOf(id) === letter));
  const { limits } = context;
  const fix = decision.reached === "solution" ? fixOf(context.solution) : undefined;
  const levels = decision.status === "usable" ? decision.levels : undefined;
  const within =
    levels !== undefined &&
    !(levels.hplM > (limits?.horizontalM ?? Number.NaN) || levels.vplM > (limits?.verticalM ?? Number.NaN));
  // The decision ties the status to the fix and the levels, as EpochResult requires.
  return {
    time: formatTime(epoch.time),
    status: !usable ? decision.status : excluded.length > 0 ? "excluded" : "ok",
    reason: !usable ? decision.reason : excluded.length > 0 ? consistentWithout(excluded, constellations) : null,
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
    excludedConstellations: constellations,
    lastJump: context.lastJump && { ...context.lastJump },
    alarms: decision.alarms,
    satellites,
    noise: epoch.noise.name,
    hdop: dilution ? Math.sqrt(dilution[0] + dilution[2]) : null,
    vdop: dilution ? Math.sqrt(dilution[5]) : null,
    pdop: dilution ? Math.sqrt(dilution[0] + dilution[2] + dilution[5]) : null,
    covarianceEnuM2: fix?.covarianceEnuM2 ?? null,
    velocityEnuMps: fix?.velocityMps ? toLocal(epoch.site, fix.velocityMps) : null,
    solution: "single",
    baseAgeS: null,
    limitedBy: null,
  } as EpochResult;
}
