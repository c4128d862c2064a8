// The part of a station's result that the other stations' results are compared with.
import { IntegrityError, quote } from "../errors.js";
import { letterOf } from "../gnss/systems.js";
import { parseTime, totalSeconds } from "../gnss/time.js";
import type { EpochResult, SatelliteResult } from "../monitor/result.js";

export interface RangeResidual {
  readonly id: string;
  readonly residualM: number;
  readonly elevationDeg: number;
  readonly azimuthDeg: number;
  /** The most that a new ephemeris has moved the range since the station's previous epoch. */
  readonly orbitStepM: number;
  /** Whether it failed one of the station's own tests in this epoch. */
  readonly isFailing: boolean;
}

export interface StationEpoch {
  /** Seconds of GPS time. */
  readonly timeS: number;
  readonly status: EpochResult["status"];
  /** What the station excludes or is in alert for: satellites, the letters of constellations, or `"several"`. */
  readonly suspects: readonly string[];
  readonly residuals: readonly RangeResidual[];
}

export const SEVERAL = "several";
/** A receiver's time tags may lie a little before the second. */
const EARLY_S = 0.05;

/** Stations are compared once a second at most, in the epochs that share this number. */
export function secondOf({ timeS }: StationEpoch): number {
  return Math.floor(timeS + EARLY_S);
}

export function isSatellite(suspect: string): boolean {
  return suspect.length > 1 && suspect !== SEVERAL;
}

/** Reduces one station's results, in their order. */
export class EpochReducer {
  private last: StationEpoch | undefined = undefined;
  private alertSuspect: string | undefined = undefined;
  private readonly orbitStepsM = new Map<string, number>();

  /** Undefined for a further epoch of the same second, unless it has a new suspect. */
  reduce(result: EpochResult): StationEpoch | undefined {
    const time = typeof result?.time === "string" ? parseTime(result.time) : undefined;
    if (!time || !Array.isArray(result.satellites))
      throw new IntegrityError("invalid-epoch", `a station's epoch must be a monitor's result, not ${quote(result)}`);
    // A silent stream's placeholders have times of their own, and say nothing of any satellite.
    if (result.satellites.length === 0) return undefined;
    for (const { id, orbitStepM } of result.satellites as readonly (SatelliteResult & { orbitStepM?: number })[])
      if (orbitStepM) this.orbitStepsM.set(id, orbitStepM);
    const residuals: RangeResidual[] = [];
    const epoch = { timeS: totalSeconds(time), status: result.status, suspects: this.suspectsOf(result), residuals };
    const { last, orbitStepsM } = this;
    if (last && secondOf(last) === secondOf(epoch) && epoch.suspects.every((id) => last.suspects.includes(id)))
      return undefined;
    for (const { id, state, residualM, elevationDeg, azimuthDeg, testRatio } of result.satellites) {
      if (state !== "used" && state !== "excluded" && state !== "over-limit") continue;
      if (residualM === null || elevationDeg === null || azimuthDeg === null || !Number.isFinite(residualM)) continue;
      const orbitStepM = orbitStepsM.size > 0 ? (orbitStepsM.get(id) ?? 0) : 0;
      residuals.push({ id, residualM, elevationDeg, azimuthDeg, orbitStepM, isFailing: (testRatio ?? 0) > 1 });
    }
    if (residuals.length > 0 && orbitStepsM.size > 0) orbitStepsM.clear();
    this.last = epoch;
    return epoch;
  }

  private suspectsOf({ status, excluded, excludedConstellations, alarms }: EpochResult): string[] {
    // A spell of alert keeps the suspect with which it began, as an event of `check` does.
    this.alertSuspect = status === "alert" ? (this.alertSuspect ?? alarms[0]?.suspect ?? SEVERAL) : undefined;
    const suspects = [...excludedConstellations];
    for (const id of excluded) if (!excludedConstellations.includes(letterOf(id))) suspects.push(id);
    if (this.alertSuspect !== undefined && !suspects.includes(this.alertSuspect)) suspects.push(this.alertSuspect);
    return suspects;
  }
}
