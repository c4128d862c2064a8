import type { Vector3 } from "../gnss/frames.js";
import type { Alarm, Observable, TestName } from "../integrity/alarm.js";
import type { NoiseName } from "./noise/presets.js";

/** `"used"`, or why not. Later releases may add reasons. */
export type SatelliteUse =
  | "used"
  | "excluded"
  | "unhealthy"
  | "below-mask"
  | "weak-signal"
  | "mistracked"
  | "over-limit"
  | "duplicate"
  | "no-range"
  | "no-ephemeris"
  | "no-fix"
  | "no-base";

export interface SatelliteResult {
  /** As it was given, such as `"G05"`. */
  readonly id: string;
  /** `"used"`, or why not. */
  readonly state: SatelliteUse;
  /** Above the horizon. Null if the epoch has no position. */
  readonly elevationDeg: number | null;
  /** Clockwise from north. Null if the epoch has no position. */
  readonly azimuthDeg: number | null;
  /** How far the filter without it has moved or, while it is excluded, the test for its return. Null if it was not tested. */
  readonly lambda: number | null;
  /** Of `lambda`, which is χ² without a fault. */
  readonly degreesOfFreedom: number | null;
  /** The limit on `lambda`. */
  readonly threshold: number | null;
  /** The range as measured, less the range from the epoch's position and clock. Null if there is no position. */
  readonly residualM: number | null;
  /** The signal's strength, if it was given. */
  readonly cn0DbHz: number | null;
  /** The worst of its statistics, each over its threshold. Above 1 it fails. Null if it was not tested. */
  readonly testRatio: number | null;
  /** Only where satellites share a filter: the ids of them all. `lambda` is then the group's. */
  readonly group?: readonly string[];
  /** Only where the satellite is in use without some of its observables, which have failed a test. */
  readonly dropped?: readonly Observable[];
  /** Only where a new ephemeris, or a change of signals, has just moved `residualM`: by about how much. */
  readonly orbitStepM?: number;
  /** Only with `station.deltaLambda`. `threshold` then applies to its magnitude. */
  readonly deltaLambda?: number;
}

export type { Alarm, Observable, TestName };

/** `single` uses no base. The others use the base's code, its carrier too, and whole cycles of that carrier. */
export type SolutionKind = "single" | "differential" | "float" | "fixed";

/** What widens the protection levels most. Later releases may add causes. */
export type Limitation =
  "no-ionosphere-model" | "ionosphere" | "noisy-rates" | "noisy-ranges" | "obstructed-sky" | "few-satellites";

/** The check of a position that someone else computed. */
export interface ClaimResult {
  readonly ecefM: Vector3;
  /** Bounds on that position's error, at the integrity risk. Null if it is `unchecked`. */
  readonly hplM: number | null;
  readonly vplM: number | null;
  readonly verdict: "consistent" | "contradicted" | "unchecked";
}

export interface Fix {
  /** Earth-centred and Earth-fixed, on WGS 84. */
  readonly ecefM: Vector3;
  /** Geodetic, and positive to the north. */
  readonly latitudeDeg: number;
  /** Positive to the east. */
  readonly longitudeDeg: number;
  /** Above the WGS 84 ellipsoid. */
  readonly heightM: number;
  /** Earth-fixed. Null until it has been observed. */
  readonly velocityMps: Vector3 | null;
  /** The same in east, north and up. */
  readonly velocityEnuMps: Vector3 | null;
  /** The receiver clock's error against the first constellation in use. */
  readonly clockBiasM: number;
  /** The position's covariance in east, north and up, as `[ee, en, nn, eu, nu, uu]`. It assumes that there is no fault. */
  readonly covarianceEnuM2: readonly number[];
}

interface Common {
  /** GPS time, ISO 8601, no zone letter. */
  readonly time: string;
  /** Satellites in view that the monitor itself has removed. */
  readonly excluded: readonly string[];
  /** The letters of the constellations that the monitor has removed whole. Their satellites are in `excluded` too. */
  readonly excludedConstellations: readonly string[];
  /** The last time that all satellites jumped together to another place, as they may under spoofing. Null until then. */
  readonly lastJump: { readonly time: string; readonly distanceM: number } | null;
  /** The tests that failed in this epoch: the strongest for each suspect that was removed, or for the likeliest. */
  readonly alarms: readonly Alarm[];
  /** Whether the epoch is usable and within the operation's alert limits. Null without an operation. */
  readonly limitsMet: boolean | null;
  /** Every satellite that was given, used or not. */
  readonly satellites: readonly SatelliteResult[];
  /** The noise model in force, or the preset on which your own values rest. */
  readonly noise: NoiseName;
  /** With a base, the position and the levels are relative to it unless this is `single`. */
  readonly solution: SolutionKind;
  /** How old the base's last observations are. Null without any. */
  readonly baseAgeS: number | null;
  /** Only in an epoch that came with a claimed position. */
  readonly claimed?: ClaimResult;
  /** Null if the epoch is not usable, or if no cause stands out. */
  readonly limitedBy: Limitation | null;
  /** The horizontal dilution of precision of the satellites in use. Null without a position. */
  readonly hdop: number | null;
  /** The vertical one. */
  readonly vdop: number | null;
  /** That of the position as a whole. */
  readonly pdop: number | null;
}

/** Checked and clean: with every satellite (`ok`), or without those in `excluded`. */
export interface UsableResult extends Common, Fix {
  /** `ok`: with every satellite. `excluded`: without those in `excluded`. */
  readonly status: "ok" | "excluded";
  /** In words, which may change. Null if `ok`. */
  readonly reason: string | null;
  /** The horizontal protection level: a bound on the horizontal error, at the integrity risk. */
  readonly hplM: number;
  /** The vertical protection level. */
  readonly vplM: number;
}

/** `alert`: a fault that could not be removed. `unavailable`: could not be checked. Any position is not to be trusted. */
export interface UnusableResult extends Common, Nullable<Fix> {
  /** `alert`: a fault that could not be removed. `unavailable`: could not be checked. */
  readonly status: "alert" | "unavailable";
  /** In words, which may change. */
  readonly reason: string;
  /** Nothing bounds the horizontal error. */
  readonly hplM: null;
  /** Nothing bounds the vertical error. */
  readonly vplM: null;
}

type Nullable<T> = { readonly [Key in keyof T]: T[Key] | null };

export type EpochResult = UsableResult | UnusableResult;
