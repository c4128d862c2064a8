// The result with a base. The velocity, the clock and the sky are those of the single receiver.
import { DEGREE, type Site } from "../../../gnss/frames.js";
import type { ProtectionLevels } from "../../decision/levels.js";
import type { AlertLimits } from "../../options.js";
import { consistentWithout } from "../../reasons.js";
import type { Alarm, EpochResult, SatelliteResult, SatelliteUse, SolutionKind } from "../../result.js";
import type { DifferencedEpoch } from "./differences.js";
import type { BankSolution } from "./solver.js";

export interface RelativeFix {
  readonly site: Site;
  readonly covarianceEnuM2: readonly number[];
  readonly levels: ProtectionLevels;
  readonly solution: BankSolution;
  /** The rover's present epoch, which may be later than the bank's. */
  readonly epoch: DifferencedEpoch;
  readonly alarms: readonly Alarm[];
  readonly isExcluded: (id: string) => boolean;
}

/** The single receiver's reasons that say nothing of whether the satellite serves with a base. */
const OVERRULED: readonly SatelliteUse[] = ["used", "excluded", "no-fix"];

function kindOf({ isFixed, source }: BankSolution): SolutionKind {
  if (isFixed) return "fixed";
  // Four carriers are the fewest that say anything of a position.
  return source.rows.filter(({ carriers }) => carriers.length > 0).length >= 4 ? "float" : "differential";
}

function satelliteOf(single: SatelliteResult, present: ReadonlySet<string>, fix: RelativeFix): SatelliteResult {
  const { id, elevationDeg, azimuthDeg, residualM, cn0DbHz } = single;
  const { verdict, source } = fix.solution;
  const unshared = OVERRULED.includes(single.state) ? "no-base" : single.state;
  const otherwise = fix.epoch.spare.includes(id) ? "over-limit" : unshared;
  const state = !present.has(id) ? otherwise : fix.isExcluded(id) ? "excluded" : "used";
  const tests = state === "used" ? verdict.satellites.get(id) : undefined;
  const alarm = fix.alarms.find(({ suspect }) => suspect === id);
  const result: { -readonly [Key in keyof SatelliteResult]: SatelliteResult[Key] } = {
    id,
    state,
    elevationDeg,
    azimuthDeg,
    lambda: tests?.lambda ?? null,
    degreesOfFreedom: tests?.degreesOfFreedom ?? null,
    threshold: tests?.degreesOfFreedom ? tests.threshold : null,
    residualM,
    cn0DbHz,
    testRatio: alarm ? alarm.statistic / alarm.threshold : (tests?.ratio ?? null),
  };
  const group = tests && source.hypotheses.groupOf(id)?.members.filter((member) => present.has(member));
  if (group && group.length > 1) result.group = group;
  if (alarm && state === "used") result.dropped = ["carrier"];
  return result;
}

export function describeRelative(
  single: EpochResult,
  fix: RelativeFix,
  baseAgeS: number | null,
  limits: AlertLimits | undefined,
): EpochResult {
  const { site, levels, epoch } = fix;
  const present = new Set(epoch.satellites.map(({ id }) => id));
  const excluded = [...present].filter(fix.isExcluded).sort();
  const isOver = levels.hplM > (limits?.horizontalM ?? Number.NaN) || levels.vplM > (limits?.verticalM ?? Number.NaN);
  return {
    ...single,
    status: excluded.length > 0 ? "excluded" : "ok",
    reason: excluded.length > 0 ? consistentWithout(excluded, []) : null,
    ecefM: site.ecefM,
    latitudeDeg: site.latitudeRad / DEGREE,
    longitudeDeg: site.longitudeRad / DEGREE,
    heightM: site.heightM,
    clockBiasM: single.clockBiasM ?? 0,
    hplM: levels.hplM,
    vplM: levels.vplM,
    limitsMet: limits ? !isOver : null,
    excluded,
    excludedConstellations: [],
    alarms: fix.alarms,
    satellites: single.satellites.map((satellite) => satelliteOf(satellite, present, fix)),
    covarianceEnuM2: [...fix.covarianceEnuM2],
    solution: kindOf(fix.solution),
    baseAgeS,
    limitedBy: null,
  };
}
