// The scenario file, version 1. docs/reference/studies.md describes every key.
import * as v from "valibot";
import { IntegrityError, quote } from "../errors.js";
import { parseTime } from "../gnss/time.js";
import { between, flag, listOf, oneOf, record, seedNumber, validate, wholeBetween } from "../schema.js";

export const MAX_REALISATIONS = 1e9;
export const MAX_SATELLITES = 32;
const DETECTOR_KINDS = ["lambda", "lambda-printed", "delta-lambda", "innovation-window", "snapshot-raim"] as const;

export interface SkyDirection {
  /** By which a fault may name it. */
  readonly id?: string;
  /** Clockwise from north. */
  readonly azimuthDeg: number;
  readonly elevationDeg: number;
}

/** Either `satellites`, or a place and time with a nominal `constellation` or an almanac or navigation `file`. */
export interface Geometry {
  /** Directions, which move as GPS satellites do. */
  readonly satellites?: readonly SkyDirection[];
  /** Letters from `GECR`, each a Walker constellation of 24. */
  readonly constellation?: string;
  /** Its path, relative to the scenario. The library takes the file itself as the option `orbits`. */
  readonly file?: string;
  /** Of the user, and positive to the north. */
  readonly latitudeDeg?: number;
  /** Positive to the east. */
  readonly longitudeDeg?: number;
  /** Above the ellipsoid. Default 0. */
  readonly heightM?: number;
  /** ISO 8601. */
  readonly time?: string;
  /** The lowest elevation used. Default 10. */
  readonly maskDeg?: number;
  /** The highest are taken. Default 32. */
  readonly maxSatellites?: number;
}

export interface DetectorSpec {
  /** Its statistic; docs/reference/studies.md defines each. */
  readonly kind: (typeof DETECTOR_KINDS)[number];
  readonly label?: string;
  /** From fault-free realisations, which is the default, or a χ² quantile. */
  readonly threshold?: "calibrated" | "analytic";
  /** Δλ only: σ_ε, the noise on the computed ranges. Default 0. */
  readonly sigmaM?: number;
  /** Δλ only: whether the test is on |Δλ|. Default true. */
  readonly twoSided?: boolean;
  /** The innovation window only. */
  readonly windowSteps?: number;
  /** This detector's own P₀, in place of the filter's. */
  readonly initialVariance?: readonly number[];
}

/** Vectors of eight follow the paper's state: x, Vx, y, Vy, z, Vz, D′, V′, on east, north and up axes. */
export interface Scenario {
  readonly version: 1;
  readonly name?: string;
  /** Default: the six directions that were fitted to the paper. */
  readonly geometry?: Geometry;
  /** Between steps. Default 0.001. */
  readonly intervalS?: number;
  /** In each realisation. Default 10. */
  readonly steps?: number;
  /** The user's path. Default: at rest. */
  readonly motion?: {
    readonly velocityMps?: readonly number[];
    readonly accelerationMps2?: readonly number[];
    /** The true state also takes the filter's process noise. */
    readonly random?: boolean;
  };
  /** The true noise. */
  readonly noise?: { readonly rangeM?: number; readonly rateMps?: number };
  /** What the filter assumes. */
  readonly filter?: {
    readonly rangeVarianceM2?: number | readonly number[];
    readonly rateVarianceM2PerS2?: number;
    readonly velocityNoiseM2PerS2?: readonly number[];
    readonly clockNoise?: readonly (readonly number[])[];
    readonly initialVariance?: readonly number[];
  };
  /** `"random"` draws it from the filter's P₀. */
  readonly startError?: readonly number[] | "random";
  /** Default: extra noise of 5 to 75 m on the first satellite. */
  readonly fault?: {
    /** An id, or a place in the list of satellites counted from 0. */
    readonly satellite?: string | number;
    readonly kind?: "noise" | "step" | "ramp";
    /** Metres, or metres a second for a ramp. */
    readonly sizes?: readonly number[];
    readonly firstStep?: number;
  };
  /** Default: λ alone. */
  readonly detectors?: readonly DetectorSpec[];
  /** For one reading. A list gives a ROC curve. Default 0.004. */
  readonly falseAlarmProbability?: number | readonly number[];
  /** Test at every step from the fault's first, and count a realisation from its first alarm. */
  readonly everyStep?: boolean;
  /** For each size of fault. Default 5,000. */
  readonly realisations?: number;
  /** The fault-free ones that set the thresholds. Default: at least 100,000. */
  readonly calibrationRealisations?: number;
  /** With the same seed, the result is the same. Default 1. */
  readonly seed?: number;
}

function oneOrList(item: v.GenericSchema<number>, most: number): v.GenericSchema {
  return v.lazy((input) => (Array.isArray(input) ? listOf(item, 1, most) : item));
}

function schema(): v.GenericSchema {
  const text = v.pipe(v.string("text"), v.maxLength(300, "text of up to 300 characters"));
  const triple = (low: number, high: number): v.GenericSchema => listOf(between(low, high), 3, 3);
  const initialVariance = listOf(between(1e-9, 1e9), 8, 8);
  const direction = record({ id: text, azimuthDeg: between(-360, 360), elevationDeg: between(0, 90) }, [
    "azimuthDeg",
    "elevationDeg",
  ]);
  const detector = record(
    {
      kind: oneOf(DETECTOR_KINDS),
      label: text,
      threshold: oneOf(["calibrated", "analytic"]),
      sigmaM: between(0, 1e4),
      twoSided: flag(),
      windowSteps: wholeBetween(1, 1000),
      initialVariance,
    },
    ["kind"],
  );
  return record(
    {
      version: v.literal(1, "1, the only version that this release knows"),
      name: text,
      geometry: record({
        satellites: listOf(direction, 5, MAX_SATELLITES),
        constellation: v.custom((x) => typeof x === "string" && /^[GECR]+$/.test(x), "letters from GECR"),
        file: text,
        latitudeDeg: between(-90, 90),
        longitudeDeg: between(-360, 360),
        heightM: between(-1000, 1e6),
        time: v.custom((x) => typeof x === "string" && parseTime(x) !== undefined, "an ISO 8601 date and time"),
        maskDeg: between(0, 89),
        maxSatellites: wholeBetween(5, MAX_SATELLITES),
      }),
      intervalS: between(1e-6, 600),
      steps: wholeBetween(1, 1000),
      motion: record({ velocityMps: triple(-1e4, 1e4), accelerationMps2: triple(-1e3, 1e3), random: flag() }),
      noise: record({ rangeM: between(1e-6, 1e4), rateMps: between(0, 1e4) }),
      filter: record({
        rangeVarianceM2: oneOrList(between(1e-6, 1e8), MAX_SATELLITES),
        rateVarianceM2PerS2: between(1e-8, 1e8),
        velocityNoiseM2PerS2: triple(0, 1e8),
        clockNoise: listOf(listOf(between(-1e8, 1e8), 2, 2), 2, 2),
        initialVariance,
      }),
      startError: v.lazy((input) =>
        Array.isArray(input) ? listOf(between(-1e5, 1e5), 8, 8) : v.literal("random", 'a list of 8, or "random"'),
      ),
      fault: record({
        satellite: v.lazy((input) => (typeof input === "string" ? text : wholeBetween(0, MAX_SATELLITES - 1))),
        kind: oneOf(["noise", "step", "ramp"]),
        sizes: listOf(between(-1e7, 1e7), 1, 100),
        firstStep: wholeBetween(1, 1000),
      }),
      detectors: listOf(detector, 1, 10),
      falseAlarmProbability: oneOrList(between(1e-12, 0.5), 20),
      everyStep: flag(),
      realisations: wholeBetween(1, MAX_REALISATIONS),
      calibrationRealisations: wholeBetween(100, MAX_REALISATIONS),
      seed: seedNumber(),
    },
    ["version"],
  );
}

/** Checks a parsed scenario file. `place` names it in messages. */
export function checkScenario(value: unknown, place = "scenario"): Scenario {
  validate(schema(), value, place);
  const scenario = value as Scenario;
  const refuse = (problem: string): never => {
    throw new IntegrityError("invalid-option", `${place}: ${problem}`);
  };
  const { geometry, filter, detectors = [] } = scenario;
  if (geometry) {
    const sources = (["satellites", "constellation", "file"] as const).filter((key) => geometry[key] !== undefined);
    if (sources.length !== 1) refuse("geometry needs exactly one of satellites, constellation and file");
    const missing = (["latitudeDeg", "longitudeDeg", "time"] as const).find((key) => geometry[key] === undefined);
    if (!geometry.satellites && missing) refuse(`geometry.${missing} is missing`);
    const idle = Object.keys(geometry).find((key) => key !== "satellites");
    if (geometry.satellites && idle) refuse(`geometry.${idle} has no meaning beside geometry.satellites`);
  }
  const [[a, b], [c, d]] = filter?.clockNoise ?? [
    [1, 0],
    [0, 1],
  ];
  if (b !== c || a < 0 || d < 0 || b * c > a * d) {
    refuse(`filter.clockNoise must be symmetric and positive semi-definite, not ${JSON.stringify(filter?.clockNoise)}`);
  }
  for (const { kind, threshold, sigmaM, twoSided, windowSteps } of detectors) {
    if (threshold === "analytic" && (kind === "lambda-printed" || kind === "delta-lambda")) {
      refuse(`${quote(kind)} is not χ², so its threshold must be "calibrated"`);
    }
    if (kind !== "delta-lambda" && (sigmaM ?? twoSided) !== undefined)
      refuse(`sigmaM and twoSided belong to "delta-lambda", not ${quote(kind)}`);
    if (kind !== "innovation-window" && windowSteps)
      refuse(`windowSteps belongs to "innovation-window", not ${quote(kind)}`);
  }
  return scenario;
}
