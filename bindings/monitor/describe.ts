// Builds the result objects. They share nothing with the monitor.
import type { SkippedSatellite } from "../gnss/epoch.js";
import { DEGREE, localCovariance, siteAt, toLocal } from "../gnss/frames.js";
import type { Fit } from "../gnss/least-squares.js";
import { letterOf } from "../gnss/systems.js";
import { formatTime } from "../gnss/time.js";
import { quantileOf } from "../stats/quantiles.js";
import { CLOCK, VELOCITY } from "./bank/motion.js";
import type { Decider, Decision } from "./decision/decider.js";
import type { Solution } from "./decision/solution.js";
import { limitationOf } from "./limitation.js";
import type { LinearisedEpoch } from "./models/linearised-epoch.js";
import type { RangeObservation } from "./models/observation.js";
import type { ReceiverBank } from "./models/receiver-bank.js";
import type { AlertLimits } from "./options.js";
import { consistentWithout } from "./reasons.js";
import type { Alarm, EpochResult, Fix, Observable, SatelliteResult } from "./result.js";
import { unweightedFit } from "./snapshot/snapshot.js";

const OBSERVED_VELOCITY_M2_PER_S2 = 100 ** 2;
/** How far a residual may move when its range changes between one frequency and two. */
const SIGNALS_STEP_M = 10;

export interface Context {
  readonly decider: Decider;
  readonly limits: AlertLimits | undefined;
  /** The unweighted fit of the satellites in use, if it has been made already. */
  readonly geometry: Fit | undefined;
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
    clockBiasM: main.clocks.biasM + main.bank.estimates[CLOCK],
    covarianceEnuM2: localCovariance(site, main.bank.covariances),
  };
}

type Draft = { -readonly [Key in keyof SatelliteResult]: SatelliteResult[Key] };

function untested(id: string, state: SatelliteResult["state"]): Draft {
  return {
    id,
    state,
    elevationDeg: null,
    azimuthDeg: null,
    lambda: null,
    degreesOfFreedom: null,
    threshold: null,
    residualM: null,
    cn0DbHz: null,
    testRatio: null,
  };
}

function addTests(result: Draft, observation: RangeObservation, { solution, quarantine }: Decider): void {
  const { bank, hypotheses } = solution.main;
  const hypothesis = observation.use === "used" ? hypotheses.satellites.get(observation.id)?.hypothesis : undefined;
  if (hypothesis) {
    const { filter } = hypothesis;
    result.lambda = bank.lambda[filter];
    result.degreesOfFreedom = bank.degreesOfFreedom[filter];
    if (result.degreesOfFreedom > 0) result.threshold = solution.detector.lambdaThresholds[filter];
    result.testRatio = solution.testRatio(observation);
    if (hypothesis.satellites.length > 1) result.group = hypothesis.satellites.map(({ id }) => id).sort();
    if (solution.deltaLambda) result.deltaLambda = solution.deltaLambda.of(result.lambda, hypothesis);
  } else if (observation.use === "excluded") {
    const readmission = quarantine.test(solution.main, observation);
    if (readmission) Object.assign(result, readmission, { testRatio: readmission.lambda / readmission.threshold });
  }
}

function droppedOf({ isRateDropped, isSecondDropped }: RangeObservation): Observable[] {
  return [...(isRateDropped ? ["rate" as const] : []), ...(isSecondDropped ? ["second-signal" as const] : [])];
}

/** A constellation that is out of use has no clock, so its satellites can only be compared with each other. */
function unusedClockM(observations: readonly RangeObservation[], clock: number, main: ReceiverBank): number {
  const misclosuresM = observations.filter((o) => o.clock === clock).map((o) => main.misclosureM(o));
  return misclosuresM.length > 2 ? quantileOf(misclosuresM, 0.5) : main.clocks.biasM;
}

function satellitesOf(
  { observations }: LinearisedEpoch,
  reached: Decision["reached"],
  decider: Decider,
): SatelliteResult[] {
  const { main } = decider.solution;
  const clocksM = reached === "solution" ? main.clocks.estimatesM() : undefined;
  const satellites: SatelliteResult[] = [];
  for (let i = 0; i < observations.length; i++) {
    const observation = observations[i];
    const { id, use, clock } = observation;
    const isMistracked = use === "excluded" && decider.quarantine.isMistracked(id);
    const result = untested(id, isMistracked ? "mistracked" : use === "used" && !clocksM ? "no-fix" : use);
    result.cn0DbHz = observation.code.cn0DbHz ?? null;
    satellites.push(result);
    if (use === "used" && (observation.isRateDropped || observation.isSecondDropped))
      result.dropped = droppedOf(observation);
    if (reached === "nothing") continue;
    const bearingDeg = Math.atan2(observation.east, observation.north) / DEGREE;
    result.elevationDeg = observation.elevationRad / DEGREE;
    result.azimuthDeg = bearingDeg < 0 ? bearingDeg + 360 : bearingDeg;
    if (!clocksM) continue;
    if (Number.isNaN(clocksM[clock])) clocksM[clock] = unusedClockM(observations, clock, main);
    result.residualM = main.misclosureM(observation) - clocksM[clock];
    const stepM = observation.orbitStepM + (observation.hasChangedSignals ? SIGNALS_STEP_M : 0);
    if (stepM > 0) result.orbitStepM = stepM;
    addTests(result, observation, decider);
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

// Loops over the satellites stay out of `describe`, which V8 would optimise again for each new kind of satellite result.
function excludedOf(satellites: readonly Draft[]): string[] {
  const excluded: string[] = [];
  for (let i = 0; i < satellites.length; i++) if (satellites[i].state === "excluded") excluded.push(satellites[i].id);
  return excluded.length > 1 ? excluded.sort() : excluded;
}

function addSkipped(satellites: Draft[], skipped: readonly SkippedSatellite[]): void {
  for (let i = 0; i < skipped.length; i++) satellites.push(untested(skipped[i].id, skipped[i].state));
}

export function describe(
  epoch: LinearisedEpoch,
  skipped: readonly SkippedSatellite[],
  decision: Decision,
  context: Context,
): EpochResult {
  const usable = decision.status === "usable";
  const { decider, limits } = context;
  const satellites = satellitesOf(epoch, decision.reached, decider);
  for (const alarm of decision.alarms) addAlarm(satellites, alarm);
  const excluded = excludedOf(satellites);
  addSkipped(satellites, skipped);
  const geometry = decision.reached === "solution" ? (context.geometry ?? unweightedFit(epoch.used())) : undefined;
  const dilution = geometry && localCovariance(epoch.site, geometry.covariance);
  const constellations = decider.quarantine
    .constellations()
    .filter((letter) => excluded.some((id) => letterOf(id) === letter));
  const fix = decision.reached === "solution" ? fixOf(decider.solution) : undefined;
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
    lastJump: decider.lastJump && { ...decider.lastJump },
    alarms: [...decision.alarms, ...decider.secondSignalAlarms(epoch)],
    satellites,
    noise: epoch.noise.name,
    hdop: dilution ? Math.sqrt(dilution[0] + dilution[2]) : null,
    vdop: dilution ? Math.sqrt(dilution[5]) : null,
    pdop: dilution ? Math.sqrt(dilution[0] + dilution[2] + dilution[5]) : null,
    covarianceEnuM2: fix?.covarianceEnuM2 ?? null,
    velocityEnuMps: fix?.velocityMps ? toLocal(epoch.site, fix.velocityMps) : null,
    solution: "single",
    baseAgeS: null,
    limitedBy: usable ? limitationOf(epoch, decider.solution.main.intervalS) : null,
  } as EpochResult;
}
